"""A user's series in a link, to be drawn over the panels of the model that was fitted to it."""

import functools
import json
from typing import NamedTuple

import numpy as np

from hivdash.arrays import Floats
from hivdash.data.bundled import pakistan
from hivdash.errors import InputError
from hivdash.scenarios import Scenario, from_values, links, packing

#: As the value of the link's key, this stands for the cases that ship with the package.
BUNDLED = "pakistan"
#: More would not fit in a link, and would not show.
_MOST_POINTS, _MOST_NAME = 250, 120


class Overlay(NamedTuple):
    name: str
    #: In the model's unit.
    times: Floats
    loads: Floats
    #: The series counts something else, and was multiplied by the fit's ratio of load to that.
    is_scaled: bool


def link_to_explore(case: Scenario, overlay: Overlay) -> str:
    """From the dashboard's root. No preset lends its name or its cautions to the user's fit."""
    kept = np.flatnonzero(np.isfinite(overlay.loads))
    kept = kept[:: -(-len(kept) // _MOST_POINTS) or 1]
    times, loads = ([float(f"{n:.4g}") for n in each[kept]] for each in overlay[1:3])
    content = [overlay.name[:_MOST_NAME], times, loads, overlay.is_scaled]
    horizon = float(f"{2 * overlay.times[-1]:.2g}")
    short = {key: float(f"{v:.6g}") for key, v in case.changes if isinstance(v, float)}
    exact = {**case.values, "horizon": horizon}
    try:
        case = from_values(case.spec, None, exact | short | {"horizon": horizon})
    except InputError:  # Rounding took a value past its limit.
        case = from_values(case.spec, None, exact)
    view = {links.DATA: packing.pack(json.dumps(content, separators=(",", ":")))}
    return links.Link(case, view).address()


@functools.lru_cache(maxsize=64)
def unpacked(packed: str) -> Overlay:
    if packed == BUNDLED:
        table = pakistan()
        return Overlay("Pakistan", table.years + 1 / 12, table.series["cases"], False)
    try:
        name, times, loads, is_scaled = json.loads(packing.unpack(packed))
        points = np.array([times, loads], float)
        if points.ndim != 2 or not points.size or not (np.abs(points) < 1e30).all():
            raise ValueError
    except (ValueError, TypeError, OverflowError, RecursionError):
        raise InputError(
            "The data in this link are damaged. The link may have been cut short.", [links.DATA]
        ) from None
    printable = "".join(filter(str.isprintable, str(name)))
    return Overlay(printable[:_MOST_NAME], points[0], points[1], bool(is_scaled))
