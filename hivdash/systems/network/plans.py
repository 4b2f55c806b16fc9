"""Plans for drawing a network's paths: without noise, with it, and among whole people."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from hivdash.algebra.evaluation import Formulas
from hivdash.algebra.nodes import TIME
from hivdash.arrays import Cells, Floats
from hivdash.engine.kernels import crossing, lifting
from hivdash.engine.kernels.network import events, implicit, paths
from hivdash.engine.kernels.network.explicit import DRIFT, FINISHED, RAN_OUT, Shape
from hivdash.engine.kernels.network.outcome import Outcome, Trouble
from hivdash.engine.run import AUTO, INTERVALS
from hivdash.errors import InputError, TextError
from hivdash.lazy import lazy
from hivdash.systems.base import TOO_MANY_STEPS, Batch, Plan, Sampling
from hivdash.systems.network import cautions, equations, faults, linear, step, timing
from hivdash.systems.network.equations import CORRECTION, DRAIN_SPEED, LATEST, SOFTNESS
from hivdash.systems.network.noise import Noise
from hivdash.systems.network.solving import affordable_steps, shape_of
from hivdash.systems.network.structure import Network, per_network
from hivdash.systems.staged.step import EXPLICIT_SUBSTEPS, on_ladder

#: The second is a last resort, for rates that no fine step can settle.
_TOLERANCE, _ROUGH_TOLERANCE, _MOST_CALM_STEPS = 1e-6, 1e-4, 100_000
#: A drain empties its source in the horizon over this: without noise, and on sampled paths.
_CALM_DRAIN, _SAMPLED_DRAIN = 1e7, 8 * INTERVALS
#: The limits count steps of a built-in model, each of which is about this many additions.
_ADDITIONS_PER_STEP = 200
#: A block may take this many times the steps that were foreseen, and this many more.
_OVERRUN, _SPARE_STEPS = 10, 300_000
_STEPS_PER_JUMP, _EULER_FACTOR = 3, 4
#: Among whole people, a smooth rise or fall of a rate is cut into this many pieces.
_PIECES = 64


class Course:
    """One scenario's solution without noise, over even times from 0."""

    def __init__(
        self, noise: Noise, values: Mapping[str, Cells], times: Floats, level: float
    ) -> None:
        """`values` holds each stage's start."""
        self.network, self.noise, self.times = noise.network, noise, times
        self.horizon = float(times[-1])
        self.values = {**values, **noise.means, DRAIN_SPEED.name: _CALM_DRAIN / self.horizon}
        self.values |= {SOFTNESS.name: 0.0, LATEST.name: math.inf}
        self.system = equations.whole_system(self.network)
        self.start = np.array([values[stage] for stage in self.network.stages], float)
        self.calendar = timing.calendar(self.network, self.values, self.horizon)
        self.solved = self._solve(level)

    @lazy
    def shape(self) -> Shape:
        network = self.network
        transmitting = linear.linearised(network).stages if network.infected else ()
        shape = shape_of(self.system, network.load, transmitting, network.uninfected)
        # A drained stage does reach 0. Lifts would follow the tail that stands in for that.
        is_drained = any(each.stage in network.load for each in equations.drains(network))
        return shape._replace(company=-math.inf) if is_drained else shape

    def _solve(self, level: float) -> implicit.Solved:
        """A load that falls very fast for very long cannot be followed all the way down."""
        system, most = self.system, affordable_steps(self.system, _MOST_CALM_STEPS)
        unlifted = self.shape._replace(company=-math.inf)
        attempts = [(self.shape, _TOLERANCE), (unlifted, _TOLERANCE), (unlifted, _ROUGH_TOLERANCE)]
        for shape, tolerance in attempts:
            rules = implicit.Rules(tolerance, 1e-40, most + len(self.calendar.dates), level=level)
            machine = system.calm_program.loaded(self.values | {SOFTNESS.name: 10 * tolerance})
            solved = implicit.solve(
                machine, system.pattern, shape, self.start, self.times, self.calendar, rules
            )
            ending, time = solved.summary[[implicit.ENDING, implicit.ENDED_AT], 0]
            if ending == FINISHED:
                return solved
            if ending != RAN_OUT:
                break
        trouble = Trouble(int(ending), time, solved.states[-1, :, 0])
        raise faults.refusal(self.network, self.values, trouble, self.horizon, "without noise")

    @lazy
    def series(self) -> tuple[Floats, Floats]:
        """The stages and then the load, as [series, time], and their logs."""
        states = self.solved.states[..., 0].T
        values = np.vstack([states, self.shape.groups[lifting.LOAD] @ states])
        logs = lifting.undo_lifts(values, self.solved.log_shift[..., 0].T, self.shape.groups)
        return values, logs

    def lost_stages(self) -> list[str]:
        """Those that fell below the smallest number, and would have grown again later."""
        slopes = dict(
            zip(self.system.jacobian, self.system.jacobian_formulas(self.along), strict=True)
        )
        drained = {each.stage for each in equations.drains(self.network)}
        return [
            stage
            for row, (stage, logs) in enumerate(
                zip(self.network.stages, self.series[1], strict=False)
            )
            if stage not in drained
            and np.any(
                np.isneginf(logs)
                & np.isfinite(np.maximum.accumulate(logs))
                & (slopes.get((row, row), 0.0) > 0)
            )
        ]

    @lazy
    def along(self) -> dict[str, Cells]:
        """Every name's value, with the stages and the time as arrays."""
        stages = dict(zip(self.network.stages, self.series[0], strict=False))
        return self.values | stages | {TIME.name: self.times}


@per_network
def _check_formulas(network: Network) -> Formulas:
    return Formulas(equations.checks(network))


def calm_plan(course: Course, sampling: Sampling) -> Plan:
    """Every path is the solution without noise."""
    network, (values, logs) = course.network, course.series
    failed = [np.any(each < 0) for each in _check_formulas(network)(course.along)]
    flags = np.array([*course.solved.clipped[:, 0], *failed])
    susceptible = sum(course.along[stage][-1] for stage in network.susceptible)

    def draw(chosen: range, every_stage: bool) -> Batch:
        def each(single: Cells) -> Floats:
            return np.repeat(np.asarray(single, float)[..., None], len(chosen), axis=-1)

        kept = slice(0 if every_stage else -1, None)
        reached_at = each(course.solved.watch[crossing.REACHED_AT, 0])
        shares, living = _shares(network, each(flags)), each(values[:-1].sum(axis=0))
        return Batch(
            each(values[kept]), each(logs[kept]), reached_at, shares, living, each(susceptible)
        )

    return Plan(sampling.run(0)._replace(substeps=0), INTERVALS, draw)


def noisy_plan(course: Course, sampling: Sampling) -> Plan:
    network, noise, program = course.network, course.noise, course.system.noisy_program
    values = course.values | {DRAIN_SPEED.name: _SAMPLED_DRAIN / course.horizon}
    pace = step.pace(
        noise, _with_and_without_infection(course) | {DRAIN_SPEED.name: 0.0}, course.horizon
    )
    if not all(map(math.isfinite, pace)):
        raise InputError(
            "The noise is too strong to follow within the limit on steps.", ["noise_scale"]
        )
    per_interval = course.horizon / INTERVALS
    substeps = on_ladder(pace.noise_steps * per_interval)
    if sampling.scheme != "auto":
        resolved = on_ladder(
            max(pace.fastest_rate, 1 / course.calendar.longest_step) * per_interval
        )
        substeps = max(EXPLICIT_SUBSTEPS, _EULER_FACTOR * max(substeps, resolved))
    run = sampling.run(substeps)
    noise_steps, length = INTERVALS * run.substeps, run.step or 0.0

    count = len(network.stages)
    weight = (4 * program.costs[DRIFT] + 16 * count + 40) / _ADDITIONS_PER_STEP
    drift_steps = max(pace.drift_steps, 1 / course.calendar.longest_step) * course.horizon
    steps = max(noise_steps + INTERVALS, drift_steps) + noise_steps * len(course.system.fields)
    steps = steps + len(course.calendar.dates) if run.scheme == AUTO else noise_steps / 3
    jumps = _STEPS_PER_JUMP * sum(float(each.rate) for each in noise.jumps) * course.horizon

    reach = math.exp(min(4 * math.sqrt(pace.variance * length), 50.0))
    varies = network.surroundings or TIME.name in network.read or equations.drains(network)
    setup = paths.Setup(
        course.start,
        course.shape,
        noise.for_kernel(network.stages, run.scheme, reach),
        course.calendar,
        run,
        shares=(0, 0),
        checks=len(course.system.checks),
        checks_every_step=bool(varies),
        most_steps=_allowance(steps, weight),
    )
    constants = program.constants.stacked(values | {CORRECTION.name: noise.correction(run.scheme)})

    def sample(chosen: range, every_stage: bool) -> Outcome | Trouble:
        return paths.sample(program.machine(constants), setup, chosen, every_stage)

    return Plan(run, steps * weight + jumps, _drawing(course, values, sample, weight))


def _with_and_without_infection(course: Course) -> dict[str, Cells]:
    """The path, and then its start with the infection gone, where noise may take other paths."""
    network, along = course.network, course.along
    ends = {s: along[s][0] * (1e-9 if s in network.infected else 1.0) for s in network.stages}
    for stage in network.infected:
        for origin in network.origins(stage)[:1]:
            ends[origin] += along[stage][0]
    return along | {key: np.append(along[key], ends.get(key, 0.0)) for key in (*ends, TIME.name)}


def whole_plan(course: Course, sampling: Sampling) -> Plan:
    network, noise, horizon = course.network, course.noise, course.horizon
    for flow in network.flows:
        if any(amount != round(amount) for amount in flow.change.values()):
            raise TextError(flow.line, "among whole people, a flow must move whole numbers.")
    program = equations.event_program(network)
    calendar = timing.calendar(network, course.values, horizon, pieces=_PIECES)
    pace = max(step.fastest_reversion(noise) / step.REVERSION_PER_STEP, 8 / calendar.longest_step)
    run = sampling.run(on_ladder(pace * horizon / INTERVALS))
    if not pace:
        run = run._replace(substeps=0)

    rates = faults.rate_formulas(network)(course.along)
    expected = sum(float(np.mean(np.abs(np.nan_to_num(each)))) for each in rates) * horizon
    expected += sum(float(on + off) for on, off in noise.leaving) * horizon
    steps = min(expected, TOO_MANY_STEPS) + INTERVALS * max(run.substeps, 1) + len(calendar.dates)
    weight = (program.costs[0] + 12 * len(network.flows) + 30) / _ADDITIONS_PER_STEP
    changes = [flow.change for flow in network.flows]
    moves = events.Moves(
        np.cumsum([0, *map(len, changes)], dtype=np.int64),
        np.array([network.stages.index(stage) for each in changes for stage in each], np.int64),
        np.array([amount for each in changes for amount in each.values()], float),
    )
    setup = events.Setup(
        course.start,
        course.shape.groups[lifting.LOAD],
        moves,
        noise.around(len(network.stages)),
        calendar,
        run,
        checks=len(course.system.checks),
        most_steps=_allowance(steps, weight),
    )
    constants = program.constants.stacked(course.values)

    def sample(chosen: range, every_stage: bool) -> Outcome | Trouble:
        return events.sample(program.machine(constants), setup, chosen, every_stage)

    return Plan(
        run, steps * weight, _drawing(course, course.values, sample, weight, True), is_whole=True
    )


def _allowance(steps: float, weight: float) -> int:
    return int(min(_OVERRUN * steps + _SPARE_STEPS / weight, 1e15))


def _drawing(
    course: Course,
    values: Mapping[str, Cells],
    sample: Callable[[range, bool], Outcome | Trouble],
    weight: float,
    is_whole: bool = False,
) -> Callable[[range, bool], Batch]:
    network = course.network
    is_susceptible = [stage in network.susceptible for stage in network.stages]

    def draw(chosen: range, every_stage: bool) -> Batch:
        out = sample(chosen, every_stage)
        if isinstance(out, Trouble):
            raise faults.refusal(network, values, out, course.horizon, "on a path")
        logged = out.values[-1:] if is_whole else out.values
        logs = lifting.undo_lifts(logged, out.log_shift, course.shape.groups)
        shares, susceptible = _shares(network, out.flags), out.last[is_susceptible].sum(axis=0)
        steps = float(out.steps.mean()) * weight
        return Batch(out.values, logs, out.reached_at, shares, out.living, susceptible, steps)

    return draw


def _shares(network: Network, flags: Floats) -> dict[str, Floats]:
    """Only those that some path has. "clipped" is any stage that was set to 0, or held there."""
    stages, flows = len(network.stages), len(network.flows)
    shares = {"clipped": np.delete(flags, slice(stages, stages + flows), axis=0).max(axis=0)}
    raised = np.flatnonzero(flags.any(axis=1))
    names = cautions.flag_names(network) if len(raised) else []
    for row in raised:
        shares[names[row]] = np.maximum(shares.get(names[row], 0.0), flags[row])
    return shares
