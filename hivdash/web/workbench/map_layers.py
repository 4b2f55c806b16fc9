"""The map in layers: closed forms at once, then ever finer sampled ones while the sliders rest."""

import dataclasses
import time
from typing import Any

import numpy as np

from hivdash.analysis.maps import Grid
from hivdash.analysis.simulation import Progress
from hivdash.engine.budget import OverBudgetError
from hivdash.scenarios.limits import Limits
from hivdash.web.server import services
from hivdash.web.server.admission import Priority
from hivdash.web.ui.figures.contours import Field
from hivdash.web.ui.figures.threshold_map import map_figure
from hivdash.web.workbench.state import PageState, map_quantities

#: For each sampled layer: nodes a side for the growth rate; cells a side and paths for a share.
_GROWTH_NODES = {1: 7, 2: 17, 3: 17}
_SHARE_GRIDS = {1: (7, 64), 2: (13, 128), 3: (25, 256)}
#: The finest map of a share is a long job.
JOB_LAYER = 3
_CELL_LIMITS = Limits(paths=256, steps=100_000, work=3e7)
#: Of the processor, so that a pause or a busy machine does not make a layer count as slow.
_MOST_SECONDS = 2.5


class _TooSlowError(Exception):
    pass


def first_layer(state: PageState) -> dict[str, Any]:
    """It takes its turn before it starts, or frames that hold every turn could wait for it."""
    results = services.current().results
    if found := results.recall("map", _identity(state, 0)):
        return dict(found)
    with results.gate.turn(Priority.LIVE):
        return cached_layer(state, 0)


def finer_layer_at_hand(state: PageState) -> dict[str, Any] | None:
    found = services.current().results.recall("map", _identity(state, JOB_LAYER - 1))
    return found if found and "figure" in found else None


def _identity(state: PageState, layer: int) -> str:
    return f"{state.map_key} {layer}"


def cached_layer(state: PageState, layer: int) -> dict[str, Any]:
    """A layer that turns out too slow to compute in a request comes without a figure."""
    gate, deadline = services.current().results.gate, time.thread_time() + _MOST_SECONDS

    def give_way(_done: int, _total: int) -> None:
        gate.give_way()
        if time.thread_time() > deadline:
            raise _TooSlowError

    def compute() -> dict[str, Any]:
        try:
            if layer:
                return draw_layer(state, layer, give_way)
            return services.shared_out(draw_layer, state, layer)
        except (_TooSlowError, OverBudgetError):
            return {"key": state.map_key, "next": JOB_LAYER}

    priority = Priority.SPARE if layer else Priority.LIVE
    return services.cached("map", _identity(state, layer), priority, compute)


def draw_layer(state: PageState, layer: int, progress: Progress | None = None) -> dict[str, Any]:
    drawn = picture(state, layer, progress)
    return drawn | {"caption": f"{drawn['caption']} A click moves the sliders."}


def picture(state: PageState, layer: int, progress: Progress | None = None) -> dict[str, Any]:
    """The figure, and the number of the next layer if there is one."""
    case, quantity = state.case, state.chosen("quantity")
    grid = Grid(case, *state.axes())
    growth, estimate, settled = None, None, True
    if case.spec.has_growth_rate:
        low, high, hold = grid.bounds
        growth = estimate = high
        if not grid.growth_is_closed and layer:
            growth = estimate = grid.growth_surface(
                _GROWTH_NODES[layer], everywhere=quantity == "growth_rate", progress=progress
            )
        elif not grid.growth_is_closed:
            growth = np.where(hold & ((low > 0) | (high < 0)), high, np.nan)
            settled = False

    name = map_quantities(case)[quantity]
    if quantity == "below" and layer:
        cells, paths = _SHARE_GRIDS[layer]
        axes = (dataclasses.replace(each, count=cells) for each in grid.axes)
        coarse = Grid(case.replace(paths=paths), *axes)
        shares = coarse.share_extinct(_CELL_LIMITS, progress)
        field = Field(name, coarse.x, coarse.y, shares, 0.5, is_share=True)
    elif quantity == "growth_rate" and estimate is not None:
        name = (
            name
            if settled
            else f"{name}, {'at most' if grid.bounds.hold.all() else 'a first guess'}"
        )
        field = Field(name, grid.x, grid.y, estimate, 0.0)
    else:
        threshold = case.spec.threshold
        key = "r0" if quantity == "r0" else threshold.key
        middle = 1.0 if key == "r0" else threshold.critical
        field = Field(
            map_quantities(case).get(key, ""), grid.x, grid.y, grid.closed_form(key), middle
        )

    sampled = growth is not None and not grid.growth_is_closed
    last = JOB_LAYER if quantity == "below" else 2 if sampled else 0
    drawn = map_figure(grid, field, growth, signs_known=settled)
    if field.is_share:
        drawn["layout"]["meta"] = {"paths": _SHARE_GRIDS[layer][1]}
    return {
        "key": state.map_key,
        "figure": drawn,
        "caption": _colour_code(field, grid),
        "next": layer + 1 if layer < last else None,
    }


def _colour_code(field: Field, grid: Grid) -> str:
    spec = grid.case.spec
    if field.is_share or not spec.can.verdict:
        return "The bluer, the more paths are extinct at the horizon."
    if spec.has_growth_rate and (grid.fate.lasts & ~grid.fate.invades).any():
        return "It dies out in blue, and persists in orange. In white, the start decides."
    if spec.has_growth_rate:
        return "The infection dies out in blue, and persists in orange."
    return "In grey, R₀ is above 1, and yet chance can end it."
