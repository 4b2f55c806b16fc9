"""Whether the infection lasts without noise, from a run far beyond any horizon."""

from collections.abc import Mapping

import numpy as np

from hivdash.algebra.evaluation import Formulas, value_of
from hivdash.algebra.nodes import ZERO
from hivdash.arrays import Cells, Floats
from hivdash.engine.kernels.network.explicit import RAN_OUT, STUCK
from hivdash.engine.kernels.network.implicit import (
    ENDED_AT,
    ENDING,
    FADED,
    PEAK_LOAD,
    Rules,
    Solved,
)
from hivdash.systems.base import Fate
from hivdash.systems.network import disease_free, equations, linear
from hivdash.systems.network.equations import Equations
from hivdash.systems.network.invasion import Invasion
from hivdash.systems.network.solving import AGES, shape_of, solve_cells
from hivdash.systems.network.structure import Flow, Network, closure, per_network

_RULES = Rules(tolerance=1e-4, floor=1e-12, most_steps=1500, fades_below=1e-10, most=1e60)
#: A share of a peak or a population that is as good as nothing.
_NOTHING, _RARE = 1e-6, 1e-3
#: A small outbreak would have fallen by this many e-foldings in a run that was cut short.
_LONG_ENOUGH = 30


@per_network
def _without_counters(network: Network) -> Equations:
    drift = equations.whole_system(network).drift
    kept = {stage: drift[stage] for stage in (*network.uninfected, *network.infected)}
    return Equations(kept, len(kept))


def imports(invasion: Invasion) -> list[tuple[Flow, Cells]]:
    """The flows that can bring infection where there is none, and whether each does."""
    network = invasion.network
    found = [
        (flow, rate)
        for flow, rate in zip(network.flows, linear.healthy_rates(network), strict=True)
        if rate is not ZERO and set(flow.targets) & set(network.infected)
    ]
    rates = Formulas([rate for _, rate in found])(invasion.at_rest)
    return [(flow, rate > 0) for (flow, _), rate in zip(found, rates, strict=True)]


def overlooked(invasion: Invasion) -> list[tuple[Flow, str]]:
    """Each flow that makes infected out of a stage that only they fill, with that stage."""
    network, state = invasion.network, invasion.disease_free.state
    fed = closure(
        network.infected,
        lambda stage: [
            s for flow in network.flows if stage in flow.rate.names for s in flow.targets
        ],
    )
    crowd = sum(invasion.healthy.values()) + sum(state.values())
    empty = [s for s in network.uninfected if s in fed and state[s] <= _NOTHING**2 * crowd]
    rates = dict(zip(map(id, network.flows), linear.healthy_rates(network), strict=True))
    return [
        (flow, stage)
        for flow, _ in imports(invasion)
        for stage in empty
        if value_of(rates[id(flow)], invasion.at_rest | {stage: 1.0})
        > 1e3 * value_of(rates[id(flow)], invasion.at_rest)
    ]


def fate(invasion: Invasion, starts: Mapping[str, Cells]) -> Fate:
    invades = invasion.invades
    is_plain = ~np.isfinite(invasion.rate) | (invades & _is_refilled(invasion))
    for _, brings in imports(invasion):
        is_plain = is_plain | brings
    if np.all(is_plain):
        return Fate(invades, invades)
    return Fate(invades, np.where(is_plain, invades, _lasts(invasion, starts, ~is_plain)))


def _is_refilled(invasion: Invasion) -> Cells:
    """Whether the uninfected come back to the same state even from nobody."""
    if not np.any(invasion.invades) or not invasion.supply:
        return np.False_
    fewer = {stage: each * 0 for stage, each in invasion.healthy.items()}
    again = disease_free.settle(
        invasion.network, invasion.values, fewer, invasion.far_future.varies
    )
    first = invasion.disease_free
    people = sum(first.state[stage] for stage in invasion.supply)
    gap = sum(np.abs(first.state[stage] - again.state[stage]) for stage in invasion.supply)
    return first.is_at_rest & again.is_at_rest & (gap < _NOTHING * people)


def _lasts(invasion: Invasion, starts: Mapping[str, Cells], wanted: Cells) -> Cells:
    network, transmitting = invasion.network, invasion.linear.stages
    system = _without_counters(network)
    people = sum(starts[stage] for stage in system.stages)
    is_free = sum(starts[stage] for stage in transmitting) == 0
    seed = np.where(is_free & invasion.invades, _NOTHING * np.maximum(people, 1.0), 0.0)
    seeded = {**starts, **{stage: starts[stage] + seed for stage in transmitting}}

    calendar, rests_after = disease_free.long_run(
        network, invasion.values, invasion.far_future.varies
    )
    shape = shape_of(system, network.infected, transmitting, network.uninfected)
    setting = shape, AGES, calendar, _RULES._replace(rests_after=rests_after)
    found = solve_cells(system, invasion.values, seeded, setting, _ends, wanted)
    ending, ended_at, peak, *stages = np.moveaxis(found, -1, 0)
    last = dict(zip(system.stages, stages, strict=True))

    has_faded = (ending == FADED) | ~(sum(last[each] for each in network.infected) > 1e-9 * peak)
    goes_on = ~has_faded
    if np.any(has_faded & invasion.invades & wanted):
        goes_on = goes_on | _returns(invasion, last, people)
    is_cut_short = (ending == RAN_OUT) | (ending == STUCK)
    had_time = ~is_cut_short | (ended_at * -invasion.rate > _LONG_ENOUGH)
    is_endemic = (
        ~has_faded & had_time & (sum(last[each] for each in transmitting) > _NOTHING * peak)
    )
    return np.where(invasion.invades, goes_on, is_endemic)


def _ends(solved: Solved) -> Floats:
    return np.vstack([solved.summary[[ENDING, ENDED_AT, PEAK_LOAD]], solved.states[-1]])


def _returns(invasion: Invasion, after: Mapping[str, Cells], people: Cells) -> Cells:
    """Whether an infection that has all but gone finds enough people to grow among again."""
    network = invasion.network
    healthy = {stage: np.nan_to_num(after[stage]) for stage in network.uninfected}
    later = Invasion(network, invasion.values, invasion.noise, healthy)
    is_peopled = not healthy or sum(later.disease_free.state.values()) > _NOTHING * people
    # An infection that fades only because its hosts do stays as common among them as it was.
    is_rare = not healthy or sum(after[s] for s in network.infected) < _RARE * sum(healthy.values())
    return (later.rate > _NOTHING * invasion.rate) & is_peopled & is_rare
