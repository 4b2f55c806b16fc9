"""Where the uninfected stages settle when there is no infection."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from hivdash.algebra.nodes import TIME, names_in
from hivdash.arrays import Cells, Floats
from hivdash.engine.kernels.network.implicit import ENDED_AT, ENDING, STILL, Rules, Solved
from hivdash.engine.kernels.network.surroundings import Calendar
from hivdash.systems.network import linear, timing
from hivdash.systems.network.solving import AGES, shape_of, solve_cells
from hivdash.systems.network.structure import Network

#: A population that grows or shrinks by this factor does so without end.
_ENDLESS = 1e30
_RULES = Rules(tolerance=1e-6, floor=1e-12, most_steps=5000, fades_below=1 / _ENDLESS)
#: Nothing counts as at rest before this time, or before the later one if rates read the time.
_EARLIEST_REST, _EARLIEST_TIMED_REST = 100.0, 1e5


class DiseaseFree(NamedTuple):
    state: Mapping[str, Cells]
    #: Well before the end of the run, to show what still changes if the state is not at rest.
    earlier: Mapping[str, Cells]
    is_at_rest: Cells
    #: How the run ended, as the implicit kernel says it, and when.
    ending: Cells
    ended_at: Cells


def handed_back(network: Network, starts: Mapping[str, Cells]) -> dict[str, Cells]:
    """The uninfected at the start, with the infected returned to where infection took them from."""
    healthy = {stage: starts[stage] for stage in network.stages if stage not in network.infected}
    for stage in network.infected:
        origins = network.origins(stage)
        people = sum(starts[each] for each in origins)
        for each in origins:
            share = np.where(people > 0, starts[each] / people, 1 / len(origins))
            healthy[each] = healthy[each] + starts[stage] * share
    return healthy


def long_run(
    network: Network, values: Mapping[str, Cells], varies: Cells
) -> tuple[Calendar, float]:
    """For a run from time 0 to far beyond any horizon: its dates, and when it may first rest."""
    if TIME.name not in network.read:
        return timing.NO_DATES, _EARLIEST_REST
    if np.any(varies):
        seasons = timing.periods(network, values, timing.scattered(8))
        calendar = timing.calendar(network, values, 500 * float(seasons.max(initial=1.0)))
    else:
        grid = np.append(0.0, np.geomspace(1e-3, _EARLIEST_TIMED_REST, 8191))
        calendar = timing.calendar(network, values, _EARLIEST_TIMED_REST, grid=grid)
        calendar = Calendar(0.0, np.append(calendar.dates[:-1][:500], np.inf), np.inf)
    return calendar, 2 * timing.fixed_dates(network, values).max(initial=_EARLIEST_TIMED_REST)


def settle(
    network: Network, values: Mapping[str, Cells], starts: Mapping[str, Cells], varies: Cells
) -> DiseaseFree:
    stages, system = network.uninfected, linear.healthy_system(network)
    if not stages:
        return DiseaseFree({}, {}, np.True_, STILL, 0.0)
    calendar, rests_after = timing.NO_DATES, _EARLIEST_REST
    if TIME.name in names_in(system.drift.values()):
        calendar, rests_after = long_run(network, values, varies)
    most = _ENDLESS * max(1.0, *(float(np.nanmax(starts[each], initial=0)) for each in stages))
    rules = _RULES._replace(rests_after=rests_after, most=most)
    setting = shape_of(system, load=stages), AGES, calendar, rules
    ending, ended_at, *states = np.moveaxis(
        solve_cells(system, values, starts, setting, _ends), -1, 0
    )
    last, earlier = (dict(zip(stages, half, strict=True)) for half in np.split(np.array(states), 2))
    return DiseaseFree(last, earlier, ending == STILL, ending, ended_at)


def _ends(solved: Solved) -> Floats:
    before_the_end = np.maximum(AGES.searchsorted(solved.summary[ENDED_AT]) - 2, 0)
    earlier = np.take_along_axis(solved.states, before_the_end[None, None], axis=0)[0]
    return np.vstack([solved.summary[[ENDING, ENDED_AT]], solved.states[-1], earlier])
