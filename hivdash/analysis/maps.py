"""A quantity over two parameters."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from hivdash.analysis.plain import plain
from hivdash.analysis.simulation import Progress, prepare, share_extinct
from hivdash.analysis.sweeps import Sweep, sweepable
from hivdash.analysis.thresholds import thresholds
from hivdash.arrays import Array, Floats
from hivdash.engine.budget import OverBudgetError
from hivdash.engine.jit import NoCompilerError
from hivdash.engine.threads import in_order
from hivdash.errors import InputError, quoted
from hivdash.lazy import lazy
from hivdash.scenarios import Scenario
from hivdash.scenarios.extremes import blaming_extremes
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
    """One side of a map: a parameter, and the values over which it runs.

    Attributes:
        key: The parameter's key.
        low: The first value.
        high: The last value, which must be above `low`.
        count: How many values there are, at least 2.
        log: Whether the values are evenly spaced in their logarithm. `low` must then be above 0.

    Raises:
        InputError: The range is empty, or `count` is not a whole number of at least 2.

    Example:
        >>> axis = hivdash.Axis("tau", 0, 0.5, 3)
        >>> axis.points(hivdash.scenario("sia")).tolist()
        [0.0, 0.25, 0.5]
    """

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
        """List the values along the axis.

        Args:
            case: A scenario of the model to which the parameter belongs.

        Returns:
            The values from low to high, rounded if the parameter takes only whole numbers.

        Raises:
            InputError: The model has no such parameter, or it cannot be an axis.

        Example:
            >>> axis = hivdash.Axis("mu", 0.001, 0.1, 3, log=True)
            >>> axis.points(hivdash.scenario("sia")).round(3).tolist()
            [0.001, 0.01, 0.1]
        """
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
    """One quantity over a grid of two parameters, as `parameter_map` returns it.

    Attributes:
        x_key: The key of the parameter that changes from column to column.
        y_key: The key of the parameter that changes from row to row.
        quantity: The name of what was computed.
        x: The first parameter's value in each column.
        y: The second parameter's value in each row.
        values: The quantity, with a row for each y. Where the model is undefined it is NaN, or
            None in a map of verdicts.

    Example:
        >>> axes = hivdash.Axis("tau", 0.04, 0.08, 3), hivdash.Axis("contacts", 3, 6, 2)
        >>> result = hivdash.parameter_map(hivdash.scenario("sia"), *axes, "r0")
        >>> result.values.round(2).tolist()
        [[1.0, 1.5, 2.0], [2.0, 3.0, 4.0]]
    """

    x_key: str
    y_key: str
    quantity: str
    x: Floats
    y: Floats
    values: Array

    def to_dict(self) -> dict[str, Any]:
        """Convert the map to the plain data that `hivdash map --json` prints.

        Example:
            >>> axes = hivdash.Axis("tau", 0, 0.5, 3), hivdash.Axis("contacts", 3, 6, 2)
            >>> hivdash.parameter_map(hivdash.scenario("sia"), *axes, "r0").to_dict()["x"]
            [0.0, 0.25, 0.5]
        """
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
                case = self.at(cell)
                with blaming_extremes(case):
                    return measure(case)
            except (OverBudgetError, NoCompilerError):
                raise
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

    @lazy
    def quantities(self) -> list[str]:
        from_growth = _FROM_GROWTH if self.case.spec.has_growth_rate else ()
        return [*self.closed_keys, "growth_rate_deterministic", *from_growth, "below"]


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
    """Compute one quantity at every combination of two parameters' values.

    Args:
        case: The scenario that gives every other value.
        x: The parameter that changes from column to column.
        y: The parameter that changes from row to row.
        quantity: What to compute: a key of the thresholds, such as "r0", "growth_rate" or
            "verdict", or "below" for the share of paths that are extinct at the horizon.
        progress: A function to call with how many cells are done and how many there are. It is
            called only for a quantity that is worked out cell by cell.

    Returns:
        A `Map`, whose values have a row for each point of `y`.

    Raises:
        InputError: An axis or the quantity does not suit the model, or the map is too large.

    Example:
        >>> axes = hivdash.Axis("tau", 0.05, 0.1, 2), hivdash.Axis("sigma_infected", 0, 1, 2)
        >>> result = hivdash.parameter_map(hivdash.scenario("sia"), *axes, "growth_rate")
        >>> result.values.round(2).tolist()  # Noise, in the second row, turns growth to decline.
        [[0.03, 0.18], [-0.47, -0.32]]
    """
    grid = Grid(case, x, y)
    if quantity not in grid.quantities:
        allowed = ", ".join(grid.quantities)
        raise InputError(
            f"quantity is {quoted(quantity)}, but must be one of: {allowed}.", ["quantity"]
        )
    if quantity in grid.closed_keys:
        values = grid.closed_form(quantity)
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
