"""The growth rate without noise when the rates never stop changing: a long average."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from hivdash.algebra.nodes import TIME, ZERO, name, total
from hivdash.arrays import Cells, Floats
from hivdash.engine.kernels.network.explicit import FINISHED
from hivdash.engine.kernels.network.implicit import ENDING, Rules, Solved
from hivdash.engine.run import INTERVALS
from hivdash.systems.network import linear, timing
from hivdash.systems.network.equations import Equations
from hivdash.systems.network.solving import shape_of, solve_cells
from hivdash.systems.network.structure import Network, per_network

if TYPE_CHECKING:
    from hivdash.systems.network.invasion import Invasion

#: A run lasts this many of the slowest season, and this many times what it takes to forget the
#: start.
_PERIODS, MIXING_TIMES = 40, 25
#: But at most this many of the fastest season: for one scenario, and in each cell of a map.
_MOST_PERIODS, _MOST_PERIODS_ON_A_MAP = 2000, 80
#: The run starts this many seasons from now, when what fades has faded.
_LEAD = 1e5
_RULES = Rules(tolerance=1e-6, floor=1e-30, most_steps=150_000)
#: The first fifth of a run is left out.
BURN_IN = INTERVALS // 5
_GROWN = "#grown"


class Average(NamedTuple):
    rate: Cells
    error: Cells


class Timescales(NamedTuple):
    """In any cell."""

    #: The model's time at which a long run starts.
    origin: float
    shortest_period: float
    longest_period: float


def timescales(invasion: "Invasion") -> Timescales:
    network, values = invasion.network, invasion.values
    periods = timing.periods(network, values, timing.FAR_FUTURE + timing.scattered(8))
    if not len(periods):  # The uninfected cycle by themselves, some dozens of times in their run.
        periods = np.array([np.nanmedian(invasion.disease_free.ended_at) / _PERIODS])
    origin = max(_LEAD * periods.max(), 4 * timing.fixed_dates(network, values).max(initial=0.0))
    return Timescales(float(origin), float(periods.min()), float(periods.max()))


def supply_jacobian(invasion: "Invasion", values: dict[str, Cells]) -> Floats:
    """Among the stages of `invasion.supply`, for one scenario."""
    system = linear.healthy_system(invasion.network)
    matrix = np.zeros((len(system.stages),) * 2)
    for place, entry in zip(system.jacobian, system.jacobian_formulas(values), strict=True):
        matrix[place] = entry
    places = [system.stages.index(stage) for stage in invasion.supply]
    return np.nan_to_num(matrix[np.ix_(places, places)], posinf=0.0, neginf=0.0)


def slowest_return(jacobian: Floats) -> float:
    """The longest time in which a disturbance fades by 1/e. What is conserved does not count."""
    rates = np.abs(np.linalg.eigvals(jacobian).real) if jacobian.size else np.empty(0)
    return float(1 / rates[rates > 1e-9 * rates.max(initial=0.0)].min(initial=np.inf))


def spectral_gap(matrix: Floats) -> float:
    parts = np.sort(np.linalg.eigvals(np.nan_to_num(matrix, posinf=0.0, neginf=0.0)).real)
    return float(parts[-1] - parts[-2]) if len(parts) > 1 else np.inf


def tapered(running_totals: Floats, interval: float) -> Floats:
    """The mean slope along the first axis. With the ends faded out, it hardly matters where in a
    season they fall."""
    weights = np.hanning(len(running_totals) + 1)[1:-1]
    return np.tensordot(weights / weights.sum(), np.diff(running_totals, axis=0), 1) / interval


@per_network
def _equations(network: Network, supply: tuple[str, ...]) -> Equations:
    """The shares of the transmitting stages, and the log of their total."""
    parts, healthy = linear.linearised(network), linear.healthy_system(network).drift
    slopes = dict.fromkeys(parts.stages, ZERO)
    for (to, source), entry in parts.matrix.items():
        slopes[to] += name(f"#transmits {to}") * entry * name(source)
    rate = total(slopes.values()) / total(map(name, parts.stages))
    drift = {stage: healthy[stage] for stage in supply}
    drift |= {stage: slope - rate * name(stage) for stage, slope in slopes.items()}
    return Equations({**drift, _GROWN: rate}, len(drift))


def average(invasion: "Invasion") -> Average:
    supply = invasion.supply if invasion.supply_has_seasons else ()
    stages, scales = invasion.linear.stages, timescales(invasion)
    is_single = not any(map(np.ndim, invasion.at_rest.values()))
    length = scales.shortest_period * (_MOST_PERIODS if is_single else _MOST_PERIODS_ON_A_MAP)
    if is_single:
        mixing = 1 / max(spectral_gap(invasion.matrix), 1e-300)
        if supply:
            mixing = max(mixing, slowest_return(supply_jacobian(invasion, invasion.at_rest)))
        length = min(length, MIXING_TIMES * mixing)
    length = max(length, _PERIODS * scales.longest_period)

    transmits = dict(zip(stages, np.moveaxis(invasion.transmits * 1.0, -1, 0), strict=True))
    values = invasion.at_rest | {f"#transmits {stage}": each for stage, each in transmits.items()}
    del values[TIME.name]
    equations = _equations(invasion.network, supply)
    calendar = timing.calendar(invasion.network, values, length, origin=scales.origin, pieces=1)
    times = np.linspace(0, length, INTERVALS + 1)
    setting = shape_of(equations, transmitting=stages), times, calendar, _RULES

    def keep(solved: Solved) -> Floats:
        grown = solved.states[BURN_IN:, -1]
        halves = [tapered(half, times[1]) for half in np.array_split(grown, 2)]
        found = np.array([tapered(grown, times[1]), np.abs(halves[0] - halves[1])])
        return np.where(solved.summary[ENDING] == FINISHED, found, np.nan)

    starts = {**values, **transmits, _GROWN: 0.0}
    found = solve_cells(equations, values, starts, setting, keep)
    scale = np.abs(invasion.matrix).max(axis=(-2, -1))
    return Average(found[..., 0], found[..., 1] + _RULES.tolerance * scale)
