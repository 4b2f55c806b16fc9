"""A scenario's random paths, summarised."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from hivdash.analysis import ensembles
from hivdash.analysis.ensembles import TIMES, Progress, Waits, Wanted, refuse_overflow
from hivdash.analysis.plain import plain
from hivdash.analysis.summaries import Series, wilson
from hivdash.arrays import TINY, Floats
from hivdash.engine import budget
from hivdash.lazy import lazy
from hivdash.scenarios import Scenario
from hivdash.scenarios.extremes import blaming_extremes
from hivdash.scenarios.limits import PACKAGE, Limits
from hivdash.systems.base import Exact, Plan, Stationary, System, WholePlan


@dataclass(frozen=True)
class Extinction:
    #: The share of paths at or below the extinction level, and its 95% Wilson interval.
    below: Floats
    below_low: Floats
    below_high: Floats
    #: The share that has been there by each time, between steps too.
    reached: Floats


@dataclass(frozen=True)
class Measure:
    """One number on each path at each time: its summaries, and the first paths as [path, time]."""

    series: Series
    samples: Floats


@dataclass(frozen=True)
class Population:
    """What is left of the people at the start, as shares."""

    #: Medians at the horizon.
    living: float
    susceptible: float
    #: The least that the susceptibles ever are, without noise.
    fewest_susceptible: float


@dataclass(frozen=True)
class Simulation:
    """A summary of many random paths of one scenario, as `simulate` returns it.

    The load is the model's measure of infection, such as the number of people living with HIV.
    A path counts as extinct while its load is at or below the scenario's `extinction_level`.

    Attributes:
        scenario: The scenario that was simulated.
        time: The 201 output times, from 0 to the horizon.
        series: The mean, spread, quantiles and solution without noise at each time, under each
            stage's key and under "load".
        extinction: The share of paths that are extinct at each time (`below`, with its 95%
            interval), and the share that have been extinct by then (`reached`).
        samples: The load on the first 20 paths, as [path, time].
        jumps: The times at which each channel's jumps strike the first path.
        dt: The step taken. It is None when sampling is exact or each path picks its own steps.
        shares: What the system counted for its warnings, such as the share of paths that were
            "clipped".
        warnings: Sentences that say what to know before trusting the result.
        waits: The median and the mean time until a path first reaches the extinction level. They
            come from each path's own time, so the output times do not round them.
        population: What is left of the people at the start. It is None for a model of shares.
        prevalence: The load as a share of everyone alive, if that was asked for.

    Example:
        >>> result = hivdash.simulate(hivdash.scenario("sia", "noise-induced"))
        >>> load = result.series["load"]
        >>> round(load.deterministic[-1]), round(load.median[-1])  # Without noise, and with it.
        (76, 0)
    """

    scenario: Scenario
    time: Floats
    series: Mapping[str, Series]
    extinction: Extinction
    samples: Floats
    jumps: Mapping[str, Floats]
    dt: float | None
    shares: Mapping[str, float]
    warnings: tuple[str, ...]
    waits: Waits = field(default=Waits(None, math.nan))
    population: Population | None = None
    prevalence: Measure | None = None

    @property
    def median_wait(self) -> float | None:
        """When half of the paths have reached the extinction level, if they do in time."""
        return self.waits.median

    @property
    def load(self) -> Measure:
        """The load's summaries and samples together, in the form that `prevalence` has."""
        return Measure(self.series["load"], self.samples)

    @lazy
    def exact(self) -> Exact | None:
        """Extinction solved without sampling, or None where the model has no such solution."""
        with blaming_extremes(self.scenario):
            return self.scenario.system().exact(self.scenario.sampling())

    @lazy
    def stationary(self) -> Stationary | None:
        """A summary of the load's long-run distribution, or None where none is known."""
        with blaming_extremes(self.scenario):
            return self.scenario.system().stationary()

    def to_dict(self) -> dict[str, Any]:
        """Convert the result to the plain data that `hivdash simulate --json` prints.

        Example:
            >>> hivdash.simulate(hivdash.scenario("sia", horizon=10)).to_dict()["time"][:3]
            [0.0, 0.05, 0.1]
        """
        exact = self.exact and {k: v for k, v in vars(self.exact).items() if v is not None}
        extras = {"scenario": self.scenario.to_dict(), "exact": exact}
        return dict(plain(self) | plain(extras | {"stationary": self.stationary}))


def prepare(case: Scenario, limits: Limits = PACKAGE) -> tuple[System, Plan | WholePlan]:
    """Choose the step, and refuse at once if that is too much work."""
    system, plan = _planned(case.without("paths"))
    limits.check(case["paths"], plan.cost)
    return system, plan


@lru_cache(maxsize=64)
def _planned(case: Scenario) -> tuple[System, Plan | WholePlan]:
    """A request is first weighed and then run, so it asks twice."""
    with blaming_extremes(case), np.errstate(all="ignore"):
        system = case.system()
        plan = system.plan(case.sampling())
        if not math.isfinite(plan.cost):
            raise FloatingPointError("The steps cannot be counted.")
    return system, plan


def simulate(
    case: Scenario,
    *,
    stages: bool = True,
    progress: Progress | None = None,
    limits: Limits = PACKAGE,
    prevalence: bool = False,
) -> Simulation:
    """Draw a scenario's random paths and summarise them.

    Args:
        case: The scenario. Its `paths`, `horizon` and `seed` say how many paths to draw, how far
            and with which random numbers.
        stages: Whether to summarise every stage. If it is false, only the load is kept, which is
            the model's measure of infection.
        progress: A function to call with how many paths have been started and how many there are.
        limits: The most work to accept. A server passes lower limits than the package's own.
        prevalence: Whether to summarise the load as a share of everyone alive, too.

    Returns:
        A `Simulation`, with means, quantiles and the share of extinct paths at 201 times.

    Raises:
        InputError: The work would exceed the limits, or the numbers overflow.

    Example:
        >>> result = hivdash.simulate(hivdash.scenario("sia", "noise-induced"))
        >>> print(result.extinction.below[-1] > 0.9)  # Most paths end extinct, though R0 is 1.5.
        True
    """
    system, plan = prepare(case, limits)
    budget.spend(case["paths"] * plan.cost)
    time = np.linspace(0, case["horizon"], TIMES)
    with blaming_extremes(case):
        solution = system.deterministic(time).T
    refuse_overflow(solution, time, "The solution without noise")
    curves = dict(zip(system.stages, solution, strict=True))
    load, living, susceptible = (
        solution[[stage in group for stage in system.stages]].sum(axis=0)
        for group in (system.load, system.stages, system.susceptible)
    )

    wanted = Wanted(case["paths"], stages, prevalence and not case.spec.is_share, limits)
    with blaming_extremes(case):
        drawn = ensembles.draw(system, plan, wanted, progress)
    listed = {**curves, "load": load} if stages else {"load": load}
    series = {
        name: Series(curve, *drawn.row(row)) for row, (name, curve) in enumerate(listed.items())
    }
    below = drawn.below / wanted.paths
    return Simulation(
        case,
        time,
        series,
        Extinction(below, *wilson(below, wanted.paths), drawn.reached / wanted.paths),
        drawn.samples,
        system.jump_times(case.sampling(), 0),
        plan.run.step,
        drawn.shares,
        tuple(system.path_warnings(case.sampling(), drawn.shares)),
        drawn.waits,
        _population(drawn, living, susceptible) if system.susceptible else None,
        _measure(load / (living + TINY), drawn.prevalence) if drawn.prevalence else None,
    )


def _measure(without_noise: Floats, drawn: ensembles.Summary) -> Measure:
    return Measure(Series(without_noise, *drawn.row(0)), drawn.samples)


def _population(drawn: ensembles.Ensemble, living: Floats, susceptible: Floats) -> Population:
    def share(left: float, start: float) -> float:
        return float(left) / float(start) if start > 0 else 1.0

    return Population(
        share(drawn.living, living[0]),
        share(drawn.susceptible, susceptible[0]),
        share(susceptible.min(), susceptible[0]),
    )


def final_states(case: Scenario, limits: Limits = PACKAGE, *, stages: bool = False) -> Floats:
    """Every path's state at the horizon, as [series, path]. The load is the last series."""
    system, plan = prepare(case, limits)
    budget.spend(case["paths"] * plan.cost)
    with blaming_extremes(case):
        return ensembles.at_horizon(system, plan, Wanted(case["paths"], stages, False, limits))


def share_extinct(case: Scenario, limits: Limits = PACKAGE) -> float:
    """`simulate(case).extinction.below[-1]`, without the other summaries."""
    return float(np.mean(final_states(case, limits)[-1] <= case.sampling().level))
