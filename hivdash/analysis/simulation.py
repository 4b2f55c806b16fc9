"""Monte-Carlo ensembles."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hivdash.analysis.plain import plain
from hivdash.analysis.summaries import Continuous, Reduced, Series, Whole, wilson
from hivdash.arrays import Floats
from hivdash.engine.run import INTERVALS
from hivdash.engine.simd.lanes import WIDTH
from hivdash.engine.threads import in_order
from hivdash.errors import InputError
from hivdash.scenarios import Scenario
from hivdash.scenarios.limits import PACKAGE, Limits
from hivdash.systems.base import Exact, Plan, Stationary, System, WholePlan

SAMPLES = 20
TIMES = INTERVALS + 1

_BATCH = 256
_PLENTY_OF_PATHS = 8192
#: In steps.
_CHEAP_PATH, _COSTLY_PATH = 10_000, 50_000

#: Called with how much is done and how much there is.
Progress = Callable[[int, int], None]


@dataclass(frozen=True)
class Extinction:
    #: The share of paths at or below the extinction level, and its 95% Wilson interval.
    below: Floats
    below_low: Floats
    below_high: Floats
    #: The share that has been there by each time, between steps too.
    reached: Floats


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

    @property
    def median_wait(self) -> float | None:
        """When half of the paths have reached the extinction level, if they do in time."""
        passed = self.extinction.reached >= 0.5
        return float(self.time[np.argmax(passed)]) if passed.any() else None

    @cached_property
    def exact(self) -> Exact | None:
        """Extinction solved without sampling, or None where the model has no such solution."""
        return self.scenario.system().exact(self.scenario.sampling())

    @cached_property
    def stationary(self) -> Stationary | None:
        """A summary of the load's long-run distribution, or None where none is known."""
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


@dataclass(frozen=True)
class _Ensemble:
    columns: list[Floats | None]
    below: Floats
    reached: Floats
    samples: Floats
    shares: dict[str, float]


def prepare(case: Scenario, limits: Limits = PACKAGE) -> tuple[System, Plan | WholePlan]:
    """Choose the step, and refuse at once if that is too much work."""
    with np.errstate(all="ignore"):
        system = case.system()
        plan = system.plan(case.sampling())
    limits.check(case["paths"], plan.cost)
    return system, plan


def simulate(
    case: Scenario,
    *,
    stages: bool = True,
    progress: Progress | None = None,
    limits: Limits = PACKAGE,
) -> Simulation:
    """Draw a scenario's random paths and summarise them.

    Args:
        case: The scenario. Its `paths`, `horizon` and `seed` say how many paths to draw, how far
            and with which random numbers.
        stages: Whether to summarise every stage. If it is false, only the load is kept, which is
            the model's measure of infection.
        progress: A function to call with how many paths have been started and how many there are.
        limits: The most work to accept. A server passes lower limits than the package's own.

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
    time = np.linspace(0, case["horizon"], TIMES)
    curves = dict(zip(system.stages, system.deterministic(time).T, strict=True))
    curves["load"] = sum(curves[stage] for stage in system.load)
    _refuse_overflow(np.array(list(curves.values())), time, "The solution without noise")

    paths, names = case["paths"], list(curves) if stages else ["load"]
    batches = _batches(paths, plan.cost, progress)
    if isinstance(plan, WholePlan):
        ensemble = _of_whole_people(plan, system, names, batches)
    else:
        ensemble = _of_continuous_state(plan, paths, stages, batches, time)
    tables = [None if each is None else each.reshape(-1, TIMES) for each in ensemble.columns]
    series = {
        name: Series(curves[name], *(None if each is None else each[row] for each in tables))  # type: ignore[arg-type]
        for row, name in enumerate(names)
    }
    below = ensemble.below / paths
    return Simulation(
        case,
        time,
        series,
        Extinction(below, *wilson(below, paths), ensemble.reached / paths),
        ensemble.samples,
        system.jump_times(case.sampling(), 0),
        plan.run.step,
        ensemble.shares,
        tuple(system.path_warnings(case.sampling(), ensemble.shares)),
    )


def final_states(case: Scenario, limits: Limits = PACKAGE, *, stages: bool = False) -> Floats:
    """Every path's state at the horizon, as [series, path]. The load is the last series."""
    system, plan = prepare(case, limits)

    def draw(paths: range) -> Floats:
        if isinstance(plan, WholePlan):
            return plan.draw(paths)[:, -1, [system.stages.index(system.load[0])]].T.astype(float)
        return plan.draw(paths, stages).values[:, -1].copy()

    states = np.hstack(list(in_order(draw, _batches(case["paths"], plan.cost, None))))
    _refuse_overflow(states.reshape(-1, 1), np.array([case["horizon"]]), "A path")
    return states


def share_extinct(case: Scenario, limits: Limits = PACKAGE) -> float:
    """`simulate(case).extinction.below[-1]`, without the other summaries."""
    return float(np.mean(final_states(case, limits)[-1] <= case.sampling().level))


def _batches(paths: int, cost: float, progress: Progress | None) -> Iterator[range]:
    """Their size depends on the scenario alone, and keeps each to a fraction of a second."""
    size = _BATCH if cost < _COSTLY_PATH else WIDTH
    if paths >= _PLENTY_OF_PATHS and cost < _CHEAP_PATH:
        size = 2 * _BATCH  # With plenty to share out, the threads meet half as often at the lock.
    for first in range(0, paths, size):
        if progress:
            progress(first, paths)
        yield range(first, min(first + size, paths))
    if progress:
        progress(paths, paths)


def _of_continuous_state(
    plan: Plan, paths: int, stages: bool, batches: Iterator[range], time: Floats
) -> _Ensemble:
    def draw(chosen: range) -> tuple[Reduced, Floats, Floats, dict[str, float]]:
        batch = plan.draw(chosen, stages)
        load = batch.values[-1]
        with np.errstate(invalid="ignore"):
            reduced = Reduced.of(batch.values, batch.logs)
        _refuse_overflow(reduced.peak.reshape(-1, TIMES), time, "A path")
        first_hits = np.bincount(batch.unreached.astype(int), minlength=TIMES + 1)[:TIMES]
        counts = np.array([np.count_nonzero(load <= plan.run.level, axis=1), first_hits.cumsum()])
        shares = {name: float(each.sum()) / paths for name, each in batch.shares.items()}
        return reduced, counts, load[:, :SAMPLES].T.copy(), shares

    drawn = in_order(draw, batches)
    first, counts, samples, shares = next(drawn)
    summary = Continuous(first, paths)
    for reduced, more_counts, _, more_shares in drawn:
        summary.add(reduced)
        counts += more_counts
        shares = {name: share + more_shares[name] for name, share in shares.items()}
    return _Ensemble(summary.columns(), counts[0], counts.max(axis=0), samples, shares)


def _of_whole_people(
    plan: WholePlan, system: System, names: list[str], batches: Iterator[range]
) -> _Ensemble:
    count, infected = len(system.stages), system.stages.index(system.load[0])
    summary, samples = Whole(TIMES * count, plan.capacity), None
    for heads in in_order(plan.draw, batches):
        summary.add(heads)
        samples = heads[:SAMPLES, :, infected].astype(float) if samples is None else samples
    assert samples is not None
    rows = [infected if name == "load" else system.stages.index(name) for name in names]
    columns = [
        None if each is None else each.reshape(TIMES, count).T[rows] for each in summary.columns()
    ]
    extinct = summary.counts[infected::count, 0].astype(float)
    return _Ensemble(columns, extinct, extinct, samples, {})


def _refuse_overflow(table: Floats, time: Floats, what: str) -> None:
    finite = (np.abs(table) < 1e300).all(axis=0)
    if not finite.all():
        raise InputError(
            f"{what} overflows near time {time[finite.argmin()]:.4g}: it outgrows the largest "
            "number, or changes too fast to follow. Shorten horizon or dt, or lower the rates or "
            "noise_scale.",
            ["horizon"],
        )
