"""Drawing paths in batches on the thread pool, and gathering what they show in bounded memory."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hivdash.analysis.summaries import Continuous, Reduced, Whole
from hivdash.arrays import TINY, Floats
from hivdash.engine import budget
from hivdash.engine.run import INTERVALS
from hivdash.engine.simd.lanes import WIDTH
from hivdash.engine.simd.rows import whole_blocks
from hivdash.engine.threads import in_order
from hivdash.errors import InputError
from hivdash.scenarios.limits import Limits
from hivdash.systems.base import Batch, Plan, System, WholePlan

SAMPLES = 20
TIMES = INTERVALS + 1

_BATCH = 256
_PLENTY_OF_PATHS = 8192
#: In steps.
_CHEAP_PATH, _COSTLY_PATH = 10_000, 50_000
#: The population at the horizon is the median over at most this many paths.
_CENSUS = 16_384

#: glibc hands freed memory back to the system, and every batch then faults it in again, unless it
#: has seen a block this large freed. The block is never touched, so it costs nothing.
np.empty(30_000_000, np.uint8)

#: Called with how much is done and how much there is.
Progress = Callable[[int, int], None]


class Wanted(NamedTuple):
    paths: int
    stages: bool
    prevalence: bool
    limits: Limits


@dataclass(frozen=True)
class Waits:
    """Until a path first reaches the extinction level."""

    #: None if fewer than half of the paths get there within the horizon.
    median: float | None
    #: A path that does not get there counts as the horizon.
    mean: float


@dataclass(frozen=True)
class Summary:
    #: The fields of `Series` after the first, each over (series, time) pairs.
    columns: list[Floats | None]
    #: The last series on the first paths, as [path, time].
    samples: Floats

    def row(self, series: int) -> list[Any]:
        return [None if each is None else each.reshape(-1, TIMES)[series] for each in self.columns]


@dataclass(frozen=True)
class Ensemble(Summary):
    #: Counts of paths, at each time.
    below: Floats
    reached: Floats
    waits: Waits
    shares: dict[str, float]
    prevalence: Summary | None
    #: Medians at the horizon.
    living: float
    susceptible: float


class _Digest(NamedTuple):
    """What is kept of a batch, worked out on the thread that drew it."""

    #: For `Continuous` or `Whole`.
    main: Any
    samples: Floats
    #: 0 for whole people, whose table of counts holds it.
    below: Floats | float
    reached_at: Floats
    shares: dict[str, float]
    prevalence: tuple[Reduced, Floats] | None
    #: [living or susceptible, path], at the horizon.
    census: Floats


def draw(
    system: System, plan: Plan | WholePlan, wanted: Wanted, progress: Progress | None
) -> Ensemble:
    time = np.linspace(0, plan.run.horizon, TIMES)
    main: Continuous | Whole
    if isinstance(plan, WholePlan):
        main = Whole(TIMES, _recorded(system, wanted), len(system.stages), plan.capacity)
    else:
        main = Continuous(wanted.paths, is_whole=plan.is_whole)

    def digest(chosen: range) -> _Digest:
        if isinstance(plan, WholePlan):
            return _of_whole_people(system, plan, wanted, chosen)
        return _of_continuous_state(_metered(plan, wanted, chosen), plan, wanted, time)

    prevalence, first = Continuous(wanted.paths), None
    below, reached = np.zeros(TIMES), np.zeros(TIMES)
    shares: Counter[str] = Counter()
    waits: list[Floats] = []
    census: list[Floats] = []
    for part in in_order(digest, _batches(wanted.paths, plan.cost, progress)):
        first = first or part
        main.add(part.main)
        below += part.below
        reached += np.sort(part.reached_at).searchsorted(time, "right")
        waits.append(np.where(part.reached_at <= time[-1], part.reached_at, np.inf).astype("f4"))
        shares.update(part.shares)
        if part.prevalence:
            prevalence.add(part.prevalence[0])
        if len(census) * len(part.reached_at) < _CENSUS:
            census.append(part.census)
    assert first is not None
    if isinstance(main, Whole):
        below += main.at_zero()
    counted = np.sort(np.hstack(census))
    living, susceptible = counted[:, counted.shape[1] // 2]
    return Ensemble(
        main.columns(),
        first.samples,
        below,
        np.maximum(reached, below),
        _waits(np.concatenate(waits), time[-1]),
        {name: total / wanted.paths for name, total in shares.items()},
        first.prevalence and Summary(prevalence.columns(), first.prevalence[1]),
        living,
        susceptible,
    )


def at_horizon(system: System, plan: Plan | WholePlan, wanted: Wanted) -> Floats:
    """As [series, path]."""

    def ends(chosen: range) -> Floats:
        if isinstance(plan, WholePlan):
            return plan.draw(chosen).counts[:, -1, _recorded(system, wanted)].T.astype(float)
        return _metered(plan, wanted, chosen).values[:, -1].copy()

    states = np.hstack(list(in_order(ends, _batches(wanted.paths, plan.cost, None))))
    refuse_overflow(states.reshape(-1, 1), np.array([plan.run.horizon]), "A path")
    return states


def refuse_overflow(table: Floats, time: Floats, what: str) -> None:
    finite = (np.abs(table) < 1e300).all(axis=0)
    if not finite.all():
        raise InputError(
            f"{what} overflows near time {time[finite.argmin()]:.4g}: it outgrows the largest "
            "number, or changes too fast to follow. Shorten horizon or dt, or lower the rates or "
            "noise_scale.",
            ["horizon"],
        )


def _batches(paths: int, cost: float, progress: Progress | None) -> Iterator[range]:
    """Their size depends on the scenario alone, and keeps each to a fraction of a second."""
    size = _BATCH if cost < _COSTLY_PATH else WIDTH
    if paths <= size:
        size = whole_blocks(paths // 2 or 1)  # So that a draft, too, has work for two threads.
    if paths >= _PLENTY_OF_PATHS and cost < _CHEAP_PATH:
        size = 2 * _BATCH  # With plenty to share out, the threads meet half as often at the lock.
    for first in range(0, paths, size):
        if progress:
            progress(first, paths)
        yield range(first, min(first + size, paths))
    if progress:
        progress(paths, paths)


def _metered(plan: Plan, wanted: Wanted, chosen: range) -> Batch:
    """One batch. If it cost more than was foreseen, the limits are held to what it did cost."""
    batch = plan.draw(chosen, wanted.stages)
    if batch.steps is not None and batch.steps > plan.cost:
        wanted.limits.check(wanted.paths, batch.steps)
        budget.spend(len(chosen) * (batch.steps - plan.cost))
    return batch


def _of_continuous_state(batch: Batch, plan: Plan, wanted: Wanted, time: Floats) -> _Digest:
    load = batch.values[-1]
    with np.errstate(invalid="ignore"):
        reduced = (
            Reduced.of_whole(batch.values)
            if plan.is_whole
            else Reduced.of(batch.values, batch.logs)
        )
    refuse_overflow(reduced.peak.reshape(-1, TIMES), time, "A path")
    census, prevalence = np.zeros((2, load.shape[1])), None
    if batch.living is not None:
        refuse_overflow(batch.living[-1:].T, time[-1:], "A path")
        census = np.array([batch.living[-1], batch.susceptible])
        if wanted.prevalence:
            prevalence = _prevalence(batch.logs[-1], batch.living)
    return _Digest(
        reduced,
        load[:, :SAMPLES].T.copy(),
        np.count_nonzero(load <= plan.run.level, axis=1),
        batch.reached_at,
        {name: float(each.sum()) for name, each in batch.shares.items()},
        prevalence,
        census,
    )


def _of_whole_people(system: System, plan: WholePlan, wanted: Wanted, chosen: range) -> _Digest:
    counts, ended_at = plan.draw(chosen)
    load, prevalence = counts[:, :, _recorded(system, wanted)[-1]], None
    if wanted.prevalence:
        with np.errstate(divide="ignore"):
            prevalence = _prevalence(np.log(load.T), counts.sum(axis=2).T)
    census = np.array([counts[:, -1].sum(axis=1), counts[:, -1, 0]])
    return _Digest(counts, load[:SAMPLES].astype(float), 0.0, ended_at, {}, prevalence, census)


def _recorded(system: System, wanted: Wanted) -> list[int]:
    """For a chain: the stage behind each series. Its load is one stage."""
    stages = range(len(system.stages) if wanted.stages else 0)
    return [*stages, system.stages.index(system.load[0])]


def _prevalence(log_load: Floats, living: Floats) -> tuple[Reduced, Floats]:
    logs = np.ascontiguousarray(np.minimum(log_load - np.log(living + TINY), 0.0))
    shares = np.exp(logs)
    with np.errstate(invalid="ignore"):
        return Reduced.of(shares, logs), shares[:, :SAMPLES].T.copy()


def _waits(times: Floats, horizon: float) -> Waits:
    middle = (len(times) - 1) // 2
    median = float(np.partition(times, middle)[middle])
    mean = float(np.minimum(times, horizon).mean(dtype=float))
    return Waits(min(median, horizon) if median < np.inf else None, min(mean, horizon))
