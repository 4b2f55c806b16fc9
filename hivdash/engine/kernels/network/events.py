"""A network of flows among whole people, one event at a time.

This is Anderson's modified next reaction method (J. Chem. Phys. 127, 214107, 2007). Each flow has
a unit-rate clock of its own, which its rate only speeds up, so a path changes little when a rate
does. Dates and switches are exact. Rates that change smoothly, or wander, are held for one step.
"""

import math
from typing import NamedTuple

import numpy as np

from hivdash.arrays import Array, Floats
from hivdash.engine.jit import kernel, spliced
from hivdash.engine.kernels.brownian import Motions, draw_shocks, new_motions, start_motions
from hivdash.engine.kernels.interpreter import CLOCK, STAGES, Machine
from hivdash.engine.kernels.interpreter import run as run_routine
from hivdash.engine.kernels.network import surroundings
from hivdash.engine.kernels.network.explicit import FINISHED, RAN_OUT, STUCK
from hivdash.engine.kernels.network.outcome import Outcome, Trouble, new_outcome, record, trimmed
from hivdash.engine.kernels.network.surroundings import Calendar, Flips, Surroundings
from hivdash.engine.run import INTERVALS, Run
from hivdash.engine.simd.lanes import WIDTH, double, maximum, minimum, read, where, write
from hivdash.engine.simd.rows import anywhere, fill_rows, negated, rows, weighted_sum
from hivdash.engine.simd.streams import EVENTS, STRIDE_32, exponential_lanes, stream_key

#: The routines. `CHECKS` leaves out the signs of the rates, which the kernel sees for itself.
RATES, CHECKS = range(2)
#: Rows of `_Scratch.times`.
_NOW, _REACHED_AT = range(2)


class Moves(NamedTuple):
    """Flow k adds `amounts[i]` to `stages[i]`, for each i from `bounds[k]` up to `bounds[k+1]`."""

    bounds: Array
    stages: Array
    amounts: Floats


class Setup(NamedTuple):
    start: Floats
    in_load: Floats
    moves: Moves
    around: Surroundings
    calendar: Calendar
    run: Run
    checks: int
    most_steps: int


class _Scratch(NamedTuple):
    #: For each flow: how far its clock is from the next event, and the counter of its draws.
    due: Floats
    counters: Array
    salt: Array
    times: Floats
    flags: Floats
    motions: Motions
    flips: Flips
    allowance: Array


def sample(machine: Machine, setup: Setup, paths: range, every_stage: bool) -> Outcome | Trouble:
    """Simulate `paths`, which must start on a multiple of the lane width."""
    count, flows = len(setup.start), len(setup.moves.bounds) - 1
    out = new_outcome(count, count + setup.checks, len(paths), every_stage)
    scratch = _Scratch(
        due=rows(flows),
        counters=rows(flows, np.uint32),
        salt=rows(1, np.uint32),
        times=rows(2),
        flags=rows(setup.checks),
        motions=new_motions(len(setup.around.sd)),
        flips=surroundings.new_flips(setup.around),
        allowance=np.zeros(1, np.int64),
    )
    ending = _sample(machine, setup, paths.start, scratch, out)
    if ending == FINISHED:
        return trimmed(out, len(paths))
    rates = machine.registers[machine.outputs : machine.outputs + flows]
    lane = int(np.nan_to_num(np.abs(rates), nan=np.inf).max(axis=0).argmax())
    time = scratch.times[_NOW, lane] if ending == RAN_OUT else machine.registers[CLOCK, lane]
    return Trouble(ending, time, machine.registers[STAGES : machine.outputs, lane])


@kernel
def _sample(
    machine: Machine, setup: Setup, first_path: int, scratch: _Scratch, out: Outcome
) -> int:
    run, dates, blocks = setup.run, setup.calendar.dates, len(out.reached_at) // WIDTH
    state = machine.registers[STAGES : STAGES + len(setup.start)]
    substeps = max(run.substeps, 1)
    step = run.horizon / (INTERVALS * substeps)
    for block in range(blocks):
        _begin(machine, setup, scratch, first_path + block * WIDTH)
        record(state, setup.in_load, 0, block, out)
        now, next_date = 0.0, 0
        for index in range(INTERVALS * substeps):
            while now < (index + 1) * step:
                while dates[next_date] <= now:
                    next_date += 1
                end = min((index + 1) * step, dates[next_date])
                write(machine.registers, CLOCK, (now + end) / 2)
                ending = _events_until(machine, setup, scratch, state, end)
                if ending != FINISHED:
                    return ending
                now = end
            left = substeps - index % substeps
            if len(setup.around.sd):
                draw_shocks(scratch.motions, left, substeps)
                surroundings.wander(setup.around, machine.registers, scratch.motions.shocks, step)
            if left == 1:
                record(state, setup.in_load, index // substeps + 1, block, out)
                _check(machine, setup, scratch)
        for stage in range(len(state)):
            write(out.last, stage * blocks + block, read(state, stage))
        for check in range(setup.checks):
            write(out.flags, (len(state) + check) * blocks + block, read(scratch.flags, check))
        write(out.reached_at, block, read(scratch.times, _REACHED_AT))
        write(out.steps, block, setup.most_steps - scratch.allowance[0])
    return FINISHED


@spliced
def _begin(machine: Machine, setup: Setup, scratch: _Scratch, first_path: int) -> None:
    seed, load = setup.run.seed, 0.0
    for stage in range(len(setup.start)):
        write(machine.registers, STAGES + stage, setup.start[stage])
        load += setup.start[stage] * setup.in_load[stage]
    for lane in range(WIDTH):
        scratch.salt[0, lane] = stream_key(seed, first_path + lane, EVENTS) >> np.uint64(32)
        for flow in range(len(scratch.due)):
            key = stream_key(seed, first_path + lane, EVENTS + 1 + flow)
            scratch.counters[flow, lane] = key >> np.uint64(32)
    for flow in range(len(scratch.due)):
        counter = read(scratch.counters, flow)
        write(scratch.due, flow, double(exponential_lanes(counter, read(scratch.salt, 0))))
    write(scratch.times, _NOW, 0.0)
    write(scratch.times, _REACHED_AT, math.inf if load > 0 else 0.0)
    fill_rows(scratch.flags, 0.0)
    scratch.allowance[0] = setup.most_steps
    around, motions = setup.around, scratch.motions
    surroundings.begin(around, scratch.flips, motions, machine.registers, seed, first_path)
    start_motions(motions, seed, first_path)


@spliced
def _events_until(
    machine: Machine, setup: Setup, scratch: _Scratch, state: Floats, end: float
) -> int:
    registers, moves, times, due = machine.registers, setup.moves, scratch.times, scratch.due
    while anywhere(read(times, _NOW) < end):
        run_routine(machine, RATES)
        goal = surroundings.next_flip(scratch.flips, end)
        wait, chosen = goal - read(times, _NOW), double(-1.0)
        total = least = double(0.0)
        counter = read(scratch.salt, 0)
        for flow in range(len(due)):
            rate = read(registers, machine.outputs + flow)
            total, least = total + rate, minimum(least, rate)
            own_wait = read(due, flow) / (maximum(rate, 0.0) + 1e-300)
            is_sooner = own_wait < wait
            wait, chosen = where(is_sooner, own_wait, wait), where(is_sooner, flow, chosen)
            counter = where(is_sooner, read(scratch.counters, flow), counter)
        if anywhere(negated(total * 0.0 <= 0.0)):
            return STUCK
        if anywhere(least < 0.0):
            for flow in range(len(due)):
                is_negative = read(registers, machine.outputs + flow) < 0.0
                write(scratch.flags, flow, where(is_negative, 1.0, read(scratch.flags, flow)))

        counter += STRIDE_32
        fresh = double(exponential_lanes(counter, read(scratch.salt, 0)))
        for flow in range(len(due)):
            fires = (chosen <= flow) & (flow <= chosen)
            passed = maximum(read(registers, machine.outputs + flow), 0.0) * wait
            write(due, flow, where(fires, fresh, maximum(read(due, flow) - passed, 1e-280)))
            write(scratch.counters, flow, where(fires, counter, read(scratch.counters, flow)))
            once = where(fires, double(1.0), 0.0)
            for move in range(moves.bounds[flow], moves.bounds[flow + 1]):
                stage = moves.stages[move]
                write(state, stage, read(state, stage) + once * moves.amounts[move])

        now = where(chosen < 0.0, goal, minimum(read(times, _NOW) + wait, goal))
        write(times, _NOW, now)
        surroundings.flip(setup.around, scratch.flips, registers, now)
        ended_at = where(weighted_sum(setup.in_load, state) <= 0.0, now, math.inf)
        write(times, _REACHED_AT, minimum(read(times, _REACHED_AT), ended_at))
        scratch.allowance[0] -= 1
        if scratch.allowance[0] < 0:
            return RAN_OUT
    return FINISHED


@spliced
def _check(machine: Machine, setup: Setup, scratch: _Scratch) -> None:
    run_routine(machine, CHECKS)
    for check in range(len(scratch.due), setup.checks):
        fails = read(machine.registers, machine.outputs + check - len(scratch.due)) < 0.0
        write(scratch.flags, check, where(fails, 1.0, read(scratch.flags, check)))
