"""Sample paths of a network of flows among continuous amounts.

`AUTO` is the splitting of Ninomiya and Victoir (Appl. Math. Finance 15, 107, 2008), of weak order
2: half a step of the drift, then each noise, then the other half. Noise on a rate is the flow of
its own vector field for a random time, so it keeps a stage positive whenever the model does.
Noise on head counts, and jumps, are exact. `EULER` is the Euler-Maruyama scheme.
"""

import math
from typing import NamedTuple

import numpy as np

from hivdash.arrays import Array, Floats
from hivdash.engine.jit import called, kernel, plain, spliced
from hivdash.engine.kernels import crossing
from hivdash.engine.kernels.brownian import Motions, draw_shocks, new_motions, start_motions
from hivdash.engine.kernels.interpreter import Machine
from hivdash.engine.kernels.interpreter import run as run_routine
from hivdash.engine.kernels.jumps import Channels, Clocks, apply_jumps, new_clocks, wind_clocks
from hivdash.engine.kernels.lifting import FLUSH_BELOW, LOAD, log_shift
from hivdash.engine.kernels.network import explicit, surroundings
from hivdash.engine.kernels.network.explicit import (
    DRIFT,
    FINISHED,
    LEFT,
    PROPOSED,
    TIME,
    Shape,
    Stepper,
)
from hivdash.engine.kernels.network.outcome import Outcome, Trouble, new_outcome, record, trimmed
from hivdash.engine.kernels.network.surroundings import Calendar, Flips, Surroundings
from hivdash.engine.run import AUTO, INTERVALS, Run
from hivdash.engine.simd.lane_math import exp
from hivdash.engine.simd.lanes import WIDTH, Lanes, double, minimum, read, single, where, write
from hivdash.engine.simd.rows import (
    anywhere,
    copy_rows,
    fill_rows,
    magnitude,
    negated,
    rows,
    weighted_sum,
)

#: The routines after `DRIFT`. A check is negative when something is amiss. One field follows for
#: each noise on a rate.
CHECKS, FIELDS = 1, 2


class Noise(NamedTuple):
    #: [line, stage]: the strength of each white noise on head counts.
    on_counts: Floats
    #: What each stage loses per head to compensate for those and the jumps.
    drag: Floats
    #: The strength of each white noise on rates.
    on_rates: Floats
    channels: Channels
    around: Surroundings
    #: Further above the level than this factor, a step has no real chance of touching it.
    reach: float


class Setup(NamedTuple):
    start: Floats
    shape: Shape
    noise: Noise
    calendar: Calendar
    run: Run
    #: The first and one past the last of the stages that are scaled to sum to 1 at every step.
    shares: tuple[int, int]
    checks: int
    #: Otherwise they are made at the output times.
    checks_every_step: bool
    most_steps: int


class _Scratch(NamedTuple):
    stepper: Stepper
    before: Floats
    factors: Floats
    watch: Floats
    flags: Floats
    motions: Motions
    clocks: Clocks
    flips: Flips
    #: The place of the next date in the calendar.
    next_date: Array


def sample(machine: Machine, setup: Setup, paths: range, every_stage: bool) -> Outcome | Trouble:
    """Simulate `paths`, which must start on a multiple of the lane width."""
    count, noise = len(setup.start), setup.noise
    out = new_outcome(count, count + setup.checks, len(paths), every_stage)
    scratch = _Scratch(
        stepper=explicit.new_stepper(count, FIELDS + len(noise.on_rates)),
        before=rows(count),
        factors=rows(count),
        watch=crossing.new_watch(),
        flags=rows(setup.checks),
        motions=new_motions(len(noise.around.sd) + len(noise.on_rates) + len(noise.on_counts)),
        clocks=new_clocks(noise.channels),
        flips=surroundings.new_flips(noise.around),
        next_date=np.zeros(1, np.int64),
    )
    ending = _sample(machine, setup, paths.start, scratch, out)
    if ending == FINISHED:
        return trimmed(out, len(paths))
    stepper = scratch.stepper
    is_faulty = ~np.isfinite(stepper.trial).all(axis=0)
    lane = int(np.where(is_faulty, 0.0, stepper.control[PROPOSED:].min(axis=0)).argmin())
    around = machine.registers[noise.around.first : machine.outputs, lane]
    return Trouble(ending, stepper.control[TIME, lane], np.append(stepper.state[:, lane], around))


@kernel
def _sample(
    machine: Machine, setup: Setup, first_path: int, scratch: _Scratch, out: Outcome
) -> int:
    stepper, run = scratch.stepper, setup.run
    steps, blocks = INTERVALS * run.substeps, len(out.reached_at) // WIDTH
    step = run.horizon / steps
    for block in range(blocks):
        _begin(machine, setup, scratch, first_path + block * WIDTH)
        _record(setup, scratch, plain(0), block, out)
        for index in range(steps):
            left = run.substeps - index % run.substeps
            draw_shocks(scratch.motions, left, run.substeps)
            if run.scheme == AUTO:
                ending = _split_step(machine, setup, scratch, index, step, left == 1)
            else:
                ending = _euler_step(machine, setup, scratch, index, step)
            if ending != FINISHED:
                return ending
            if setup.checks and (left == 1 or setup.checks_every_step):
                _check(machine, setup, scratch)
            if left == 1:
                _record(setup, scratch, index // run.substeps + 1, block, out)
        for stage in range(len(stepper.state)):
            write(out.flags, stage * blocks + block, read(stepper.clipped, stage))
            write(out.last, stage * blocks + block, read(stepper.state, stage))
        for check in range(setup.checks):
            row = len(stepper.state) + check
            write(out.flags, row * blocks + block, read(scratch.flags, check))
        write(out.reached_at, block, read(scratch.watch, crossing.REACHED_AT))
        write(out.steps, block, setup.most_steps - stepper.allowance[0])
    return FINISHED


@spliced
def _begin(machine: Machine, setup: Setup, scratch: _Scratch, first_path: int) -> None:
    stepper, seed = scratch.stepper, setup.run.seed
    for stage in range(len(setup.start)):
        write(stepper.state, stage, setup.start[stage])
    fill_rows(stepper.lifts, 0.0)
    fill_rows(stepper.clipped, 0.0)
    fill_rows(scratch.flags, 0.0)
    fill_rows(stepper.control, math.inf)
    write(stepper.control, PROPOSED + DRIFT, setup.calendar.longest_step)
    write(stepper.control, TIME, 0.0)
    stepper.allowance[0], scratch.next_date[0] = setup.most_steps, 0
    around = setup.noise.around
    surroundings.begin(around, scratch.flips, scratch.motions, machine.registers, seed, first_path)
    start_motions(scratch.motions, seed, first_path)
    wind_clocks(scratch.clocks, seed, first_path)
    crossing.start_watch(scratch.watch, seed, first_path)


@spliced
def _split_step(
    machine: Machine, setup: Setup, scratch: _Scratch, index: int, step: float, is_last: bool
) -> int:
    """Between output times, the second half of one step's drift is joined to the next's first."""
    stepper, noise, shocks = scratch.stepper, setup.noise, scratch.motions.shocks
    ending = _drift_until(machine, setup, scratch, (index + 0.5) * step)
    copy_rows(stepper.state, scratch.before)
    _count_factors(noise, scratch, index, step, setup.run.scheme)
    fields = len(noise.on_rates)
    for turn in range(fields + 1):
        # Noises that do not commute keep the order of the method if they take turns to go first.
        field = turn if index % 2 else fields - turn
        if field == fields:
            for stage in range(len(stepper.state)):
                write(
                    stepper.state, stage, read(stepper.state, stage) * read(scratch.factors, stage)
                )
        elif ending == FINISHED and noise.on_rates[field] != 0:
            shock = double(read(shocks, len(noise.around.sd) + field))
            write(stepper.control, LEFT, shock * (noise.on_rates[field] * math.sqrt(step)))
            origin = setup.calendar.origin
            ending = explicit.follow(
                machine, FIELDS + field, setup.shape, stepper, origin, math.inf
            )
    if ending != FINISHED:
        return ending
    _after_noise(machine, setup, scratch, index, step)
    return _drift_until(machine, setup, scratch, (index + 1) * step) if is_last else FINISHED


@called
def _drift_until(machine: Machine, setup: Setup, scratch: _Scratch, until: float) -> int:
    """Steps land on every date, and on each path's own flips."""
    stepper, calendar, control = scratch.stepper, setup.calendar, scratch.stepper.control
    while control[TIME, 0] < until:
        start = control[TIME, 0]
        while calendar.dates[scratch.next_date[0]] <= start:
            scratch.next_date[0] += 1
        end = min(until, calendar.dates[scratch.next_date[0]])
        stepper.readable[0], stepper.readable[1] = surroundings.readable_times(calendar, start, end)
        while anywhere(read(control, TIME) < end):
            goal = surroundings.next_flip(scratch.flips, end)
            write(control, LEFT, goal - read(control, TIME))
            ending = explicit.follow(
                machine,
                plain(DRIFT),
                setup.shape,
                stepper,
                calendar.origin,
                calendar.longest_step,
            )
            if ending != FINISHED:
                return ending
            write(control, TIME, goal)
            surroundings.flip(setup.noise.around, scratch.flips, machine.registers, goal)
    return FINISHED


@spliced
def _euler_step(machine: Machine, setup: Setup, scratch: _Scratch, index: int, step: float) -> int:
    stepper, noise, registers = scratch.stepper, setup.noise, machine.registers
    state, trial, now = stepper.state, stepper.trial, index * step
    stepper.readable[0], stepper.readable[1] = surroundings.readable_times(
        setup.calendar, now, now + step
    )
    copy_rows(state, scratch.before)
    explicit.present(machine, stepper, double(setup.calendar.origin + now))
    run_routine(machine, DRIFT)
    _count_factors(noise, scratch, index, step, setup.run.scheme)
    for stage in range(len(state)):
        moved = read(state, stage) * (read(scratch.factors, stage) + 1.0)
        write(trial, stage, moved + read(registers, machine.outputs + stage) * step)
    for field in range(len(noise.on_rates)):
        run_routine(machine, FIELDS + field)
        shock = double(read(scratch.motions.shocks, len(noise.around.sd) + field))
        push = shock * (noise.on_rates[field] * math.sqrt(step))
        for stage in range(len(state)):
            write(
                trial, stage, read(trial, stage) + read(registers, machine.outputs + stage) * push
            )
    for stage in range(len(state)):
        if anywhere(negated(magnitude(read(trial, stage)) < math.inf)):
            return explicit.STUCK
    for stage in range(len(state)):
        explicit.set_stage(setup.shape, stepper, stage, read(trial, stage))
    explicit.keep_normal(setup.shape, state, stepper.lifts)
    write(stepper.control, TIME, now + step)
    surroundings.flip(noise.around, scratch.flips, registers, double(now + step))
    _after_noise(machine, setup, scratch, index, step)
    return FINISHED


@called
def _count_factors(noise: Noise, scratch: _Scratch, index: int, step: float, scheme: int) -> None:
    """What multiplies each stage (`AUTO`), or its relative change (`EULER`)."""
    first, root = len(noise.around.sd) + len(noise.on_rates), math.sqrt(step)
    for stage in range(len(scratch.factors)):
        change, is_moved = single(-noise.drag[stage] * step), noise.drag[stage] != 0
        for line in range(len(noise.on_counts)):
            if noise.on_counts[line, stage] != 0:
                shock = read(scratch.motions.shocks, first + line)
                change, is_moved = change + shock * (noise.on_counts[line, stage] * root), True
        if scheme == AUTO:
            change = exp(change) if is_moved else single(1.0)
        write(scratch.factors, stage, double(change))
    apply_jumps(noise.channels, scratch.clocks, (index + 1) * step, scratch.factors, scheme != AUTO)


@called
def _after_noise(
    machine: Machine, setup: Setup, scratch: _Scratch, index: int, step: float
) -> None:
    state = scratch.stepper.state
    if anywhere(read(scratch.watch, crossing.MARGIN) > 0.0):
        _watch(machine, setup, scratch, index * step, step)
    surroundings.wander(setup.noise.around, machine.registers, scratch.motions.shocks, step)
    first, last = setup.shares
    if last > first:
        total = double(0.0)
        for stage in range(first, last):
            total += magnitude(read(state, stage))
        for stage in range(first, last):
            write(state, stage, read(state, stage) / total)


@spliced
def _watch(machine: Machine, setup: Setup, scratch: _Scratch, time: float, step: float) -> None:
    """Look for a touch of the level while the noise moved the state on from `before`."""
    watch, in_load, level = scratch.watch, setup.shape.groups[LOAD], setup.run.level
    before = weighted_sum(in_load, scratch.before)
    after = weighted_sum(in_load, scratch.stepper.state)
    crossing.watch_drift(watch, before, level, time + step / 2)
    crossing.see(watch, after, time + step / 2)
    is_near = minimum(before, after) <= level * setup.noise.reach
    if anywhere(is_near & (read(watch, crossing.MARGIN) > 0.0)):
        spread = single(_variance_of_log_load(machine, setup, scratch.stepper, after) * step)
        above, then_above = crossing.distance(before, level), crossing.distance(after, level)
        crossing.watch_step(watch, above, then_above, spread, double(time), double(step))


@spliced
def _variance_of_log_load(machine: Machine, setup: Setup, stepper: Stepper, load: Lanes) -> Lanes:
    noise, in_load = setup.noise, setup.shape.groups[LOAD]
    variance, per_head = double(0.0), 1.0 / (load + FLUSH_BELOW)
    for line in range(len(noise.on_counts)):
        swing = double(0.0)
        for stage in range(len(in_load)):
            if noise.on_counts[line, stage] * in_load[stage] != 0:
                swing += read(stepper.state, stage) * noise.on_counts[line, stage]
        variance += (swing * per_head) * (swing * per_head)
    for field in range(len(noise.on_rates)):
        explicit.present(machine, stepper, read(stepper.control, TIME) + setup.calendar.origin)
        run_routine(machine, FIELDS + field)
        pushes = machine.registers[machine.outputs : machine.outputs + len(in_load)]
        swing = weighted_sum(in_load, pushes) * per_head * noise.on_rates[field]
        variance += swing * swing
    return variance


@spliced
def _check(machine: Machine, setup: Setup, scratch: _Scratch) -> None:
    stepper = scratch.stepper
    explicit.present(machine, stepper, read(stepper.control, TIME) + setup.calendar.origin)
    run_routine(machine, CHECKS)
    for check in range(setup.checks):
        fails = read(machine.registers, machine.outputs + check) < 0.0
        write(scratch.flags, check, where(fails, 1.0, read(scratch.flags, check)))


@called
def _record(setup: Setup, scratch: _Scratch, time: int, block: int, out: Outcome) -> None:
    stepper, run, blocks = scratch.stepper, setup.run, len(out.reached_at) // WIDTH
    explicit.keep_normal(setup.shape, stepper.state, stepper.lifts)
    load = record(stepper.state, setup.shape.groups[LOAD], time, block, out)
    for group in range(len(stepper.lifts)):
        row = (group * (INTERVALS + 1) + time) * blocks + block
        write(out.log_shift, row, log_shift(stepper.lifts, group))
    crossing.watch_drift(scratch.watch, load, run.level, run.horizon * time / INTERVALS)
