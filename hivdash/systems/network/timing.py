"""How the rates depend on the time: the dates of sudden changes, the seasons, the far future."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from hivdash.algebra.calculus import derivatives, is_linear
from hivdash.algebra.evaluation import Formulas, value_of
from hivdash.algebra.nodes import COMPARISONS, TIME, Node, ordered
from hivdash.arrays import Cells, Floats
from hivdash.engine import budget
from hivdash.engine.kernels.network.surroundings import Calendar
from hivdash.systems.network.structure import Network, per_network

#: Every dated change has happened by this time.
FAR_FUTURE = 1e12
NO_DATES = Calendar(0.0, np.array([math.inf]), math.inf)

_GRID, _HALVINGS, _MOST_DATES = 16_381, 42, 20_000
_STEPS_PER_PERIOD, _ROUGH_PIECES, _MOST_PIECES = 8, 4, 30
#: How far the argument of each of these moves before the pattern that it makes can repeat.
_TURNS = {"sin": 2 * math.pi, "cos": 2 * math.pi, "floor": 1.0}
#: A rate that moves by less than this share of itself is steady.
_STEADY = 1e-9


class _Clockwork(NamedTuple):
    """The parts of the rates that read the time and nothing else that varies."""

    #: For each comparison that is linear in the time: the difference of its sides, and its slope.
    lines: Formulas
    #: The other comparisons, and the floors, with the innermost first.
    steps: list[Formulas]
    #: The turns that each sine, cosine or floor makes in a unit of time.
    frequencies: Formulas
    #: The largest such parts.
    shapes: Formulas


@per_network
def _clockwork(network: Network) -> _Clockwork:
    others, roots = network.varying - {TIME.name}, [flow.rate for flow in network.flows]

    def is_clock(node: Node) -> bool:
        return TIME.name in node.names and not node.reads(others)

    lines: list[Node] = []
    steps, frequencies = [], []
    for node in filter(is_clock, ordered(roots)):
        gap = node.arguments[0] - node.arguments[1] if node.operation in COMPARISONS else None
        if gap is not None and is_linear(gap, [TIME.name]):
            lines += [gap, *derivatives([gap], TIME.name)]
        elif gap is not None or node.operation == "floor":
            steps.append(Formulas([node]))
        if node.operation in _TURNS:
            frequencies.append(derivatives(node.arguments, TIME.name)[0] / _TURNS[node.operation])
    shapes = filter(is_clock, ordered(roots, lambda each: not is_clock(each)))
    return _Clockwork(Formulas(lines), steps, Formulas(frequencies), Formulas(list(shapes)))


def spread(values: Mapping[str, Cells]) -> dict[str, Cells]:
    """The values with a last axis free, for many times or probes at once."""
    return {key: each[..., None] if np.ndim(each) else each for key, each in values.items()}


def fixed_dates(network: Network, values: Mapping[str, Cells]) -> Floats:
    """Where a comparison that is linear in the time changes, in any cell."""
    found = _clockwork(network).lines({**values, TIME.name: np.float64(0)})
    with np.errstate(all="ignore"):
        dates = [np.ravel(-gap / slope) for gap, slope in zip(found[::2], found[1::2], strict=True)]
    every = np.unique(np.concatenate([[], *dates]))
    return every[np.isfinite(every) & (every > 0)]


def periods(network: Network, values: Mapping[str, Cells], times: Floats) -> Floats:
    """Of the seasons, around those times, in any cell. Empty if there are none."""
    found = _clockwork(network).frequencies({**spread(values), TIME.name: times})
    fastest = [np.ravel(np.abs(np.atleast_1d(each)).max(axis=-1)) for each in found]
    frequencies = np.concatenate([[], *fastest])
    return 1 / frequencies[np.isfinite(frequencies) & (frequencies > 0)]


def calendar(
    network: Network,
    values: Mapping[str, Cells],
    length: float,
    *,
    origin: float = 0.0,
    pieces: int = _ROUGH_PIECES,
    grid: Floats | None = None,
) -> Calendar:
    """For a run of this length. A smooth rise or fall gets dates too, which cut it into `pieces`.

    Changes are looked for on a fine grid, which is even unless one is given.
    """
    if TIME.name not in network.read:
        return NO_DATES
    clockwork = _clockwork(network)
    grid = origin + (np.linspace(0, length, _GRID) if grid is None else grid)
    dates = fixed_dates(network, values)
    if not any(np.ndim(values[key]) for key in clockwork.shapes.names - {TIME.name}):
        for step in clockwork.steps:
            budget.check()
            around = np.concatenate([grid, dates * (1 - 1e-12), dates * (1 + 1e-12)])
            dates = np.append(dates, _changes(step, values, np.unique(around))[:_MOST_DATES])
        shapes = clockwork.shapes({**values, TIME.name: grid})
        dates = np.concatenate([dates, *(_even_pieces(each, grid, pieces) for each in shapes)])
    shortest = periods(network, values, grid[1::256]).min(initial=math.inf)
    ahead = np.unique(dates[dates > origin] - origin)
    return Calendar(origin, np.append(ahead, math.inf), float(shortest) / _STEPS_PER_PERIOD)


def _changes(step: Formulas, values: Mapping[str, Cells], grid: Floats) -> Floats:
    """Where a step function of the time changes between the points of a grid, by bisection."""
    (heights,) = step({**values, TIME.name: grid})
    cells = np.flatnonzero(heights[1:] != heights[:-1])
    before, after, height = grid[cells], grid[cells + 1], heights[cells]
    for _ in range(_HALVINGS if len(cells) else 0):
        middle = (before + after) / 2
        is_same = step({**values, TIME.name: middle})[0] == height
        before, after = np.where(is_same, middle, before), np.where(is_same, after, middle)
    return after


def _even_pieces(heights: Floats, grid: Floats, pieces: int) -> Floats:
    """The points between which a curve moves by the same share of its range."""
    heights = np.where(np.isfinite(heights), heights, 0.0)
    if pieces > _ROUGH_PIECES:  # The foot of a pulse is low, but wide.
        heights = np.sqrt(heights - heights.min()) * np.sqrt(np.ptp(heights)) + heights
    if not (span := np.ptp(heights)) > 0:
        return np.empty(0)
    travelled = np.floor(np.cumsum(np.abs(np.diff(heights, prepend=heights[0]))) * (pieces / span))
    return grid[1:][np.diff(travelled) > 0][:_MOST_DATES]


def scattered(count: int) -> Floats:
    """Times of every size, which keep step with no season."""
    return np.geomspace(0.01 * math.e, 1e4 * math.pi, count)


def between_steps(network: Network, values: Mapping[str, Cells]) -> Floats:
    """A time within each piece of a few far-off seasons, so that no short pulse is overlooked."""
    seasons = periods(network, values, FAR_FUTURE + scattered(8))
    if not (len(seasons) and _clockwork(network).steps):
        return np.array([FAR_FUTURE])
    length = 2.1 * float(seasons.max())
    found = calendar(network, values, length, origin=1e8 * length, pieces=1)
    edges = np.array([0.0, *found.dates[found.dates < length][:_MOST_PIECES], length])
    return found.origin + (edges[1:] + edges[:-1]) / 2


class FarFuture(NamedTuple):
    #: Some rate never stops changing.
    varies: Cells
    #: Some rate grows without bound.
    runs_away: Cells
    #: Beyond this time some rate is infinity over infinity.
    latest: float = math.inf


def far_future(network: Network, values: Mapping[str, Cells]) -> FarFuture:
    """`values` must hold some state in which every stage has people."""
    varies: Cells = np.False_
    runs_away: Cells = np.False_
    matter = {*network.uninfected, *network.infected}
    timed = [f.rate for f in network.flows if TIME.name in f.rate.names and matter & {*f.change}]
    if not timed:
        return FarFuture(varies, runs_away)
    offsets = scattered(32 if any(map(np.ndim, values.values())) else 1024)
    far = FAR_FUTURE * (1 + np.arange(len(offsets)) % 2) + offsets
    pulses = between_steps(network, values)
    if (latest := _before_overflow(timed, values)) < math.inf:
        far, pulses = latest * (1 - offsets / offsets[-1] / 4), np.array([latest])
        offsets = np.minimum(offsets, latest / 2)
    for rate in timed:
        soon, late, pulsed = (
            value_of(rate, {**spread(values), TIME.name: times}) for times in (offsets, far, pulses)
        )
        usual = np.fmax(np.abs(soon).max(axis=-1), np.abs(pulsed).max(axis=-1) * (len(pulses) > 1))
        eventual = np.abs(late).max(axis=-1)
        swing = np.maximum(np.ptp(late, axis=-1), np.ptp(pulsed, axis=-1))
        moves = ~(swing <= _STEADY * np.fmax(usual, eventual))
        varies, runs_away = varies | moves, runs_away | (moves & ~(eventual <= 2 * usual))
    return FarFuture(varies, varies if latest < math.inf else runs_away, latest)


def _before_overflow(rates: list[Node], values: Mapping[str, Cells]) -> float:
    """A logistic rise, typed as exp(t) / (1 + exp(t)), has ended long before it overflows."""
    times = np.geomspace(1, 2 * FAR_FUTURE, 160)
    found = Formulas(rates)({**spread(values), TIME.name: times})
    fails = np.any(
        [
            (~np.isfinite(r) & np.isfinite(r[..., :1])).reshape(-1, len(times)).any(axis=0)
            for r in found
        ],
        axis=0,
    )
    return float(times[max(fails.argmax() - 2, 0)]) if fails[-1] else math.inf
