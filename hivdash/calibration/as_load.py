"""Reports in terms of the load, to be drawn beside a fitted model's paths."""

import numpy as np

from hivdash.arrays import Floats
from hivdash.calibration.gaussian import gaussian_filter
from hivdash.calibration.likelihood import SCALE_OF, SPREAD_OF, Likelihood
from hivdash.calibration.problem import Problem
from hivdash.scenarios import Scenario


def load_of(case: Scenario, times: Floats, stages: tuple[str, ...] = ()) -> Floats:
    """Without noise: the sum of the stages, which by default are those of the load."""
    system, grid = case.system(), np.linspace(0, times[-1], 801)
    places = [system.stages.index(stage) for stage in stages or system.load]
    return np.interp(times, grid, system.deterministic(grid)[:, places].sum(axis=1))


def load_for_each_report(problem: Problem, values: dict[str, float]) -> Floats:
    """At each row, how many are infected for each one that the first series reports."""
    case, seen = problem.scenario_at(values).replace(noise_scale=0), problem.seen
    given = {SPREAD_OF + each.role: 1.0 for each in seen.series} | problem.given | values
    if set(seen.series[0].stages) == set(case.system().load):
        return np.full(len(seen.times), 1 / given[SCALE_OF + seen.series[0].role])
    calm = Likelihood(case, seen, given, ())
    expected = gaussian_filter(calm, {}, calm.dynamics.pieces({}, seen.times)).centre[0, :, 0]
    return np.asarray(load_of(case, seen.times) * np.exp(-expected))
