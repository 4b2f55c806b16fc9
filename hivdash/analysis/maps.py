"""A quantity over two parameters."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from hivdash.analysis.plain import plain
from hivdash.analysis.simulation import Progress, prepare, share_extinct
from hivdash.analysis.sweeps import Sweep, sweepable
from hivdash.analysis.thresholds import thresholds
from hivdash.arrays import Array, Floats
from hivdash.engine.threads import in_order
from hivdash.errors import InputError, quoted
from hivdash.scenarios import Scenario
from hivdash.scenarios.limits import PACKAGE, Limits

MOST_CELLS = 1_000_000
MOST_SAMPLED_CELLS = 40_000
_FROM_GROWTH = ("growth_rate", "growth_rate_error", "verdict")
#: Where a growth rate usually lies, as a share of the way from its upper bound to its lower.
_USUAL_DEPTH = 0.3
#: As shares of the range of the growth rate over a map.
_NEAR_BOUNDARY, _ERROR_AT_BOUNDARY = 0.07, 0.002
_ROUGH_EFFORT, _MOST_EFFORT = 0.25, 5.0


@dataclass(frozen=True)
class Axis:
    key: str
    low: float
    high: float
    count: int
    log: bool = False

    def __post_init__(self) -> None:
        if not -1e15 <= self.low < self.high <= 1e15 or (self.log and self.low <= 0):
            raise InputError(
                f"The range of {quoted(self.key)} is {self.low:g} to {self.high:g}, which is "
                "empty: it must run from a lower finite number to a higher one.",
                [self.key],
            )
        if not isinstance(self.count, int | np.integer) or self.count < 2:
            raise InputError(
                f"The axis {quoted(self.key)} has {self.count} points, but needs a whole number "
                "of at least 2.",
                [self.key],
            )

    def points(self, case: Scenario) -> Floats:
        points = (np.geomspace if self.log else np.linspace)(self.low, self.high, self.count)
        return np.round(points) if sweepable(case, self.key).whole else points


def check_axes(x: Axis, y: Axis) -> None:
    if x.key == y.key:
        raise InputError(
            f"x and y are both {x.key}, but a map needs two different parameters.",
            ["x", "y"],
        )


@dataclass(frozen=True)
class Map:
    x_key: str
    y_key: str
    quantity: str
    x: Floats
    y: Floats
    #: A row for each y. NaN, or None among verdicts, where the model is undefined.
    values: Array

    def to_dict(self) -> dict[str, Any]:
        return dict(plain(self))


class Grid(Sweep):
    """A scenario with two of its values spread over axes. Arrays have a row for each y."""

    def __init__(self, case: Scenario, x: Axis, y: Axis) -> None:
        check_axes(x, y)
        if x.count * y.count > MOST_CELLS:
            raise InputError(
                f"The map has {x.count * y.count:,} cells, but the limit is {MOST_CELLS:,}."
            )
        self.axes = x, y
        self.x, self.y = x.points(case), y.points(case)
        super().__init__(case, {x.key: self.x[None, :], y.key: self.y[:, None]})

    def sample(
        self,
        measure: Callable[[Scenario], Any],
        cells: Iterable[tuple[int, ...]],
        progress: Progress | None = None,
    ) -> Array:
        """`measure` at some cells, on the thread pool. None at the rest, and where it fails."""

        def attempt(cell: tuple[int, ...]) -> Any:
            try:
                return measure(self.at(cell))
            except InputError:
                return None

        wanted = [cell for cell in cells if self.valid[cell]]
        values = np.full(self.shape, None, object)
        for done, (cell, value) in enumerate(zip(wanted, in_order(attempt, wanted), strict=True)):
            values[cell] = value
            if progress:
                progress(done + 1, len(wanted))
        return values

    def share_extinct(self, limits: Limits = PACKAGE, progress: Progress | None = None) -> Floats:
        """At the horizon, on the same random numbers in every cell."""
        cells = np.ndindex(self.shape)
        return self.sample(lambda case: share_extinct(case, limits), cells, progress).astype(float)

    def growth_surface(
        self, nodes: int, *, everywhere: bool, progress: Progress | None = None
    ) -> Floats:
        """The growth rate, from sampling at no more than nodes × nodes cells.

        What is sampled and interpolated is where the rate lies between its closed bounds, which
        varies slowly. Unless asked for `everywhere`, cells whose sign the bounds settle are not
        sampled, and are right only to within those bounds.
        """
        low, high, hold = self.bounds
        width = high - low if hold.all() else np.ones(self.shape)
        wanted = self.valid & (width > 0)
        if hold.all() and not everywhere:
            wanted &= (low < 0) & (high > 0)
        rows, columns = (np.unique(np.linspace(0, n - 1, nodes).round()) for n in self.shape)
        across, down = _hats(columns, self.shape[1]), _hats(rows, self.shape[0])
        needed = np.einsum("yr,yx,xc->rc", down, wanted, across, optimize=True) > 0
        cells = [(int(rows[r]), int(columns[c])) for r, c in np.argwhere(needed)]
        guess = (high - _USUAL_DEPTH * width)[self.valid]
        measure = partial(_growth_rate_for_map, float(np.ptp(guess)) if guess.size else 0.0)
        rates = self.sample(measure, [c for c in cells if width[c] > 0], progress)

        chosen = np.ix_(rows.astype(int), columns.astype(int))
        with np.errstate(all="ignore"):
            depth = ((high - rates.astype(float)) / width)[chosen]
            known = np.isfinite(depth)
            weight = down @ known @ across.T
            spread = down @ np.where(known, depth, 0.0) @ across.T / weight
        unsampled = _USUAL_DEPTH if hold.all() else np.nan
        return np.asarray(high - width * np.where(weight > 0, spread, unsampled))

    @cached_property
    def quantities(self) -> list[str]:
        from_growth = _FROM_GROWTH if self.case.spec.has_growth_rate else ()
        return [*self.closed_forms, "growth_rate_deterministic", *from_growth, "below"]


def _hats(nodes: Floats, length: int) -> Floats:
    """[position, node]: the weights of linear interpolation."""
    return np.column_stack([np.interp(np.arange(length), nodes, row) for row in np.eye(len(nodes))])


def _growth_rate_for_map(span: float, case: Scenario) -> float:
    """Rough, except near the boundary. `span` is the range of the rate over the map."""
    wanted_error = _ERROR_AT_BOUNDARY * span
    with np.errstate(all="ignore"):
        system = case.system()
        growth = system.growth(case["seed"], _ROUGH_EFFORT)
        if abs(growth.rate) < _NEAR_BOUNDARY * span and growth.error > wanted_error:
            effort = _ROUGH_EFFORT * (growth.error / wanted_error) ** 2
            growth = system.growth(case["seed"], min(effort, _MOST_EFFORT))
    return growth.rate


def parameter_map(
    case: Scenario, x: Axis, y: Axis, quantity: str, *, progress: Progress | None = None
) -> Map:
    """`quantity` is a key of the thresholds, or "below" for the share extinct at the horizon."""
    grid = Grid(case, x, y)
    if quantity not in grid.quantities:
        allowed = ", ".join(grid.quantities)
        raise InputError(
            f"quantity is {quoted(quantity)}, but must be one of: {allowed}.", ["quantity"]
        )
    if quantity in grid.closed_forms:
        values = grid.closed_forms[quantity]
    elif quantity == "growth_rate_deterministic":
        values = grid.deterministic_growth
    elif quantity == "growth_rate" and grid.growth_is_closed:
        values = grid.bounds.high
    else:
        values = _sampled(grid, quantity, progress)
    return Map(x.key, y.key, quantity, grid.x, grid.y, values)


def _sampled(grid: Grid, quantity: str, progress: Progress | None) -> Array:
    cells = grid.valid.size
    if cells > MOST_SAMPLED_CELLS:
        raise InputError(
            f"The map has {cells:,} cells, but the limit for {quantity}, which is sampled, "
            f"is {MOST_SAMPLED_CELLS:,}."
        )
    if quantity != "below":
        values = grid.sample(
            lambda case: getattr(thresholds(case), quantity), np.ndindex(grid.shape), progress
        )
        return values if quantity == "verdict" else values.astype(float)
    corners = [(row, column) for row in (0, -1) for column in (0, -1)]
    costs = [prepare(grid.at(cell))[1].cost for cell in corners if grid.valid[cell]]
    work = cells * grid.case["paths"] * float(np.mean(costs or [prepare(grid.case)[1].cost]))
    if work > PACKAGE.work:
        raise InputError(
            f"The map needs about {work:.2g} steps in all, but the limit on cells × paths × steps "
            f"is {PACKAGE.work:.2g}. Use fewer cells or paths.",
            ["paths"],
        )
    return grid.share_extinct(progress=progress)
