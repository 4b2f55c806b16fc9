"""One quantity over a map: as labelled contour lines, or for a share as shades."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import contourpy
import numpy as np

from hivdash.arrays import Floats
from hivdash.web.ui.figures import palette
from hivdash.web.ui.figures.parts import Trace, packed
from hivdash.web.ui.words import for_plotly, short

Layout = dict[str, Any]

_ABOUT_LEVELS = 7
#: Far tails get no lines of their own.
_BULK_AND_QUARTILES = 0.04, 0.96, 0.25, 0.75
#: How much further the lines may reach on one side of the critical value than on the other.
_MOST_LOPSIDED = 5
#: As shares of the map: the room that a label needs across and up.
_LABEL_ROOM = 0.11, 0.1
_ON_THE_EDGE = 0.999
_ON_THE_RIGHT: Layout = {"xanchor": "left", "yanchor": "middle", "xshift": 2}
_ON_TOP: Layout = {"xanchor": "center", "yanchor": "bottom"}


class Field(NamedTuple):
    name: str
    x: Floats
    y: Floats
    values: Floats
    #: One of the contours lies at this value.
    critical: float
    #: For a share extinct, which runs from 0 to 1.
    is_share: bool = False


def generator(x: Floats, y: Floats, values: Floats) -> Any:
    """Made directly, since `contour_generator` spends longer on its masked arrays than on lines."""
    is_missing = ~np.isfinite(values)
    across, up = np.broadcast_arrays(x[None, :], y[:, None])
    return contourpy.SerialContourGenerator(
        across,
        up,
        values,
        is_missing,
        corner_mask=True,
        line_type=contourpy.LineType.Separate,
        fill_type=contourpy.FillType.OuterOffset,
        quad_as_tri=False,
        z_interp=contourpy.ZInterp.Linear,
    )


def shades(field: Field, axes: Sequence[Layout]) -> Trace:
    bar = {"thickness": 10, "outlinewidth": 0, "xpad": 4, "ypad": 0, "tick0": 0, "dtick": 0.5}
    title = {"text": for_plotly(field.name), "side": "right"}
    return _trace(field, axes, ".1%") | {
        "colorscale": [[0, palette.PAPER], [1, palette.DIES_FILL]],
        "zmin": 0,
        "zmax": 1,
        "contours": {"start": 0.1, "end": 0.95, "size": 0.1, "showlines": False},
        "line": {"smoothing": 0},
        "colorbar": bar | {"title": title, "tickformat": ".0%"},
    }


def contour_lines(field: Field, axes: Sequence[Layout]) -> tuple[Trace, list[Layout]]:
    """The lines, and their labels."""
    levels, size = _levels(field)
    span = {"start": levels[0], "end": levels[-1] + size / 2, "size": size}
    trace = _trace(field, axes, ".3~g") | {
        "contours": span | {"coloring": "none"},
        "line": {"smoothing": 0, "color": palette.MUTED, "width": 0.8},
        "showscale": False,
        "showlegend": True,
    }
    return trace, _labels(field, levels, axes)


def _trace(field: Field, axes: Sequence[Layout], number_format: str) -> Trace:
    across, up = (each["title"]["text"] for each in axes)
    hover = [
        f"{for_plotly(field.name)}: %{{z:{number_format}}}",
        f"{across}: %{{x:.3~g}}",
        f"{up}: %{{y:.3~g}}",
    ]
    return {
        "type": "contour",
        "name": for_plotly(field.name),
        "x": packed(field.x),
        "y": packed(field.y),
        "z": packed(field.values),
        "hovertemplate": "<br>".join(hover) + "<extra></extra>",
        "hoverongaps": False,
    }


def _levels(field: Field) -> tuple[list[float], float]:
    """Round levels in step with the critical value, and the step."""
    finite = field.values[np.isfinite(field.values)] - field.critical
    if not finite.size:
        return [field.critical], 1.0
    low, high, lower_quartile, upper_quartile = np.quantile(finite, _BULK_AND_QUARTILES)
    if low < 0 < high:
        low, high = max(low, -_MOST_LOPSIDED * high), min(high, -_MOST_LOPSIDED * low)
        low, high = min(low, lower_quartile), max(high, upper_quartile)
    is_flat = high - low <= 1e-9 * abs(high)
    rough = max(abs(high) if is_flat else high - low, 1e-30) / _ABOUT_LEVELS
    unit = 10.0 ** math.floor(math.log10(rough))
    size = next(unit * each for each in (1, 2, 5, 10, 20) if unit * each >= rough)
    steps = range(math.floor(low / size), math.ceil(high / size) + 1)
    return [field.critical + step * size for step in steps], size


def _labels(field: Field, levels: list[float], axes: Sequence[Layout]) -> list[Layout]:
    """In the margin, where a line leaves the map at the top or on the right."""
    lines, notes = generator(field.x, field.y, field.values), []
    placed: list[Floats] = []
    for level in sorted(levels, key=lambda each: abs(each - field.critical)):
        ends = [end for piece in lines.lines(level) for end in piece[[0, -1]]]
        places = (np.array([_share(*pair) for pair in zip(axes, end, strict=True)]) for end in ends)
        free = (
            place
            for place in places
            if place.max() > _ON_THE_EDGE
            and not any((np.abs(place - other) < _LABEL_ROOM).all() for other in placed)
        )
        if (place := next(free, None)) is not None:
            placed.append(place)
            anchors = _ON_THE_RIGHT if place[0] > _ON_THE_EDGE else _ON_TOP
            at = {"x": float(place[0]), "y": float(place[1]), "xref": "paper", "yref": "paper"}
            style = {"showarrow": False, "font": {"size": 10, "color": palette.MUTED}}
            notes.append({"text": short(level, 3), "borderpad": 0} | at | anchors | style)
    return notes


def _share(axis: Layout, value: float) -> float:
    low, high = axis["range"]
    return ((math.log10(value) if axis.get("type") == "log" else value) - low) / (high - low)
