"""A network without noise, for a block of cases at once, however stiff it is.

The method is RODAS, a Rosenbrock method of order 4 (Hairer and Wanner, Solving Ordinary
Differential Equations II, section IV.7), with the exact Jacobian. Each lane has its own constants,
its own start and its own steps.
"""

import math
from typing import NamedTuple

import numpy as np

from hivdash.arrays import Floats
from hivdash.engine.jit import called, inlined, kernel, spliced
from hivdash.engine.kernels import crossing
from hivdash.engine.kernels.interpreter import CLOCK, STAGES, Machine, run
from hivdash.engine.kernels.lifting import FLUSH_BELOW, LOAD, TRANSMITTING, log_shift
from hivdash.engine.kernels.network import sparse
from hivdash.engine.kernels.network.explicit import (
    FINISHED,
    NO_HEADWAY,
    RAN_OUT,
    STUCK,
    Shape,
    keep_normal,
    next_length,
)
from hivdash.engine.kernels.network.sparse import Pattern
from hivdash.engine.kernels.network.surroundings import Calendar, readable_times
from hivdash.engine.simd.lanes import WIDTH, Lanes, double, maximum, minimum, read, where, write
from hivdash.engine.simd.rows import (
    anywhere,
    copy_rows,
    magnitude,
    negated,
    rows,
    sum_of_rows,
    weighted_sum,
)

#: The routines. The second gives the Jacobian's entries, and then the derivatives by the time.
SLOPES, JACOBIAN = range(2)
#: Further ways for a case to end, after those of the explicit method.
STILL, FADED, EXPLODED = range(RAN_OUT + 1, RAN_OUT + 4)

_GAMMA = 0.25
_NODES = np.array([0, 0.386, 0.21, 0.63, 1, 1])
_TIME_WEIGHTS = np.array([0.25, -0.1043, 0.1035, -0.0362, 0, 0])
_LAST = [1.221224509226641, 6.019134481288629, 12.53708332932087, -0.687886036105895]
_STATE_WEIGHTS = np.array([
    [0, 0, 0, 0, 0, 0],
    [1.544, 0, 0, 0, 0, 0],
    [0.9466785280815826, 0.2557011698983284, 0, 0, 0, 0],
    [3.314825187068521, 2.896124015972201, 0.9986419139977817, 0, 0, 0],
    [*_LAST, 0, 0],
    [*_LAST, 1, 0],
    [*_LAST, 1, 1],
])  # fmt: skip
_CARRIED = np.array([
    [0, 0, 0, 0, 0],
    [-5.6688, 0, 0, 0, 0],
    [-2.430093356833875, -0.2063599157091915, 0, 0, 0],
    [-0.1073529058151375, -9.594562251023355, -20.47028614809616, 0, 0],
    [7.496443313967647, -10.24680431464352, -33.99990352819905, 11.7089089320616, 0],
    [8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136,
     -6.058818238834054],
])  # fmt: skip

#: While a stage fills from empty, it is judged against at least this share of its group.
_FILLING = 1e-6
#: Below this share of its own peak, a stage is only followed to this tolerance.
_DEEP, _DEEP_TOLERANCE = 1e-30, 1e-4
#: At rest, no stage changes between two outputs by this share of itself and a sliver of its group.
_AT_REST, _SLIVER = 1e-9, 1e-4

#: Rows of `Solved.summary`.
ENDING, ENDED_AT, PEAK_LOAD, _PROPOSED, _STEPS = range(5)


class Rules(NamedTuple):
    tolerance: float
    #: A stage is judged against at least this share of its group.
    floor: float
    most_steps: int
    #: From this time on, a case that has come to rest is `STILL`.
    rests_after: float = math.inf
    #: A load below this share of its peak has `FADED`.
    fades_below: float = 0.0
    #: A total above this has `EXPLODED`.
    most: float = 1e290
    #: The extinction level.
    level: float = 0.0


class Solved(NamedTuple):
    """The last axis of each is the case. One that ends early keeps its last state."""

    #: [time, stage, case] and [time, group, case].
    states: Floats
    log_shift: Floats
    summary: Floats
    #: [stage, case]: 1 where a stage went below 0, and was set to 0.
    clipped: Floats
    watch: Floats


class _Scratch(NamedTuple):
    state: Floats
    trial: Floats
    peaks: Floats
    start: Floats
    by_time: Floats
    #: The six increments of a step, each with a row for every stage.
    increments: Floats
    matrix: Floats
    lifts: Floats


def solve(
    machine: Machine,
    pattern: Pattern,
    shape: Shape,
    starts: Floats,
    times: Floats,
    calendar: Calendar,
    rules: Rules,
) -> Solved:
    """`starts` is [case, stage] for a whole block, or [stage]. They hold at time 0."""
    count = starts.shape[-1]
    scratch = _Scratch(*map(rows, [count] * 5 + [len(_NODES) * count, count**2, 2]))
    scratch.start[:] = np.atleast_2d(starts).T
    out = Solved(
        np.empty((len(times), count, WIDTH)),
        np.empty((len(times), 2, WIDTH)),
        rows(5),
        rows(count),
        crossing.new_watch(),
    )
    _solve(machine, pattern, shape, times, calendar, rules, scratch, out)
    return out


@kernel
def _solve(
    machine: Machine,
    pattern: Pattern,
    shape: Shape,
    times: Floats,
    calendar: Calendar,
    rules: Rules,
    scratch: _Scratch,
    out: Solved,
) -> None:
    state, count = scratch.state, len(scratch.state)
    copy_rows(scratch.start, state)
    copy_rows(state, scratch.peaks)
    write(out.summary, _PROPOSED, min(times[1] * 0.1, calendar.longest_step))
    crossing.start_watch(out.watch, 0, 0)
    _watch(shape, rules, scratch, out)
    now, next_date = 0.0, 0
    for index in range(len(times)):
        while now < times[index]:
            while calendar.dates[next_date] <= now:
                next_date += 1
            end = min(times[index], calendar.dates[next_date])
            _follow(machine, pattern, shape, calendar, rules, scratch, out, now, end)
            now = end
        if index and times[index - 1] >= rules.rests_after:
            _end(out, _is_at_rest(shape, state, out.states[index - 1]), STILL)
        for stage in range(count):
            write(out.states, index * count + stage, read(state, stage))
        for group in range(len(scratch.lifts)):
            write(
                out.log_shift, index * len(scratch.lifts) + group, log_shift(scratch.lifts, group)
            )


@inlined
def _end(out: Solved, cases: Lanes, ending: int) -> None:
    so_far = read(out.summary, ENDING)
    write(out.summary, ENDING, where(cases & (so_far <= FINISHED), ending, so_far))


@spliced
def _follow(
    machine: Machine,
    pattern: Pattern,
    shape: Shape,
    calendar: Calendar,
    rules: Rules,
    scratch: _Scratch,
    out: Solved,
    start: float,
    end: float,
) -> None:
    summary, state = out.summary, scratch.state
    earliest, latest = readable_times(calendar, start, end)
    while True:
        time, proposed = read(summary, ENDED_AT), read(summary, _PROPOSED)
        moves = (time < end) & (read(summary, ENDING) <= FINISHED)
        if not anywhere(moves):
            return
        left = where(moves, end - time, 1.0)
        arrives = left <= proposed
        length = where(arrives, left, minimum(proposed, left * 0.5))
        _attempt(machine, pattern, shape, scratch, time + calendar.origin, length, earliest, latest)
        error = _error(shape, rules, scratch)
        accepted = moves & (error <= 1.0)
        for stage in range(len(state)):
            value = where(accepted, read(scratch.trial, stage), read(state, stage))
            if stage < shape.amounts:
                is_clipped = value < read(scratch.peaks, stage) * -_FILLING
                write(out.clipped, stage, where(is_clipped, 1.0, read(out.clipped, stage)))
                write(scratch.peaks, stage, maximum(read(scratch.peaks, stage), value))
            write(state, stage, value)
        keep_normal(shape, state, scratch.lifts)
        write(summary, ENDED_AT, where(accepted, where(arrives, end, time + length), time))
        wanted = maximum(next_length(length, error), where(accepted & arrives, proposed, 0.0))
        write(summary, _PROPOSED, where(moves, minimum(wanted, calendar.longest_step), proposed))
        write(summary, _STEPS, read(summary, _STEPS) + where(moves, double(1.0), 0.0))
        _end(out, moves & (wanted <= (time + end * NO_HEADWAY) * NO_HEADWAY), STUCK)
        _end(out, read(summary, _STEPS) > rules.most_steps, RAN_OUT)
        _watch(shape, rules, scratch, out)


@called
def _watch(shape: Shape, rules: Rules, scratch: _Scratch, out: Solved) -> None:
    load = weighted_sum(shape.groups[LOAD], scratch.state)
    write(out.summary, PEAK_LOAD, maximum(read(out.summary, PEAK_LOAD), load))
    _end(out, load < read(out.summary, PEAK_LOAD) * rules.fades_below, FADED)
    _end(out, sum_of_rows(scratch.state) > rules.most, EXPLODED)
    if rules.level > 0:
        crossing.watch_drift(out.watch, load, rules.level, read(out.summary, ENDED_AT))


@spliced
def _attempt(
    machine: Machine,
    pattern: Pattern,
    shape: Shape,
    scratch: _Scratch,
    time: Lanes,
    length: Lanes,
    earliest: float,
    latest: float,
) -> None:
    registers, increments, count = machine.registers, scratch.increments, len(scratch.state)
    per_length = 1.0 / length
    for node in range(len(_NODES) + 1):
        for stage in range(count):
            value = read(scratch.state, stage)
            for earlier in range(node):
                value += _STATE_WEIGHTS[node, earlier] * read(increments, earlier * count + stage)
            write(scratch.trial, stage, value)
            write(
                registers,
                STAGES + stage,
                maximum(value, 0.0 if stage < shape.amounts else -math.inf),
            )
        if node == len(_NODES):
            return
        write(registers, CLOCK, minimum(maximum(time + length * _NODES[node], earliest), latest))
        if node == 0:
            _linearise(machine, pattern, scratch, per_length * (1 / _GAMMA))
        run(machine, SLOPES)
        for stage in range(count):
            carried = double(0.0)
            for earlier in range(node):
                carried += _CARRIED[node, earlier] * read(increments, earlier * count + stage)
            forced = read(scratch.by_time, stage) * length * _TIME_WEIGHTS[node]
            slope = read(registers, machine.outputs + stage)
            write(increments, node * count + stage, slope + carried * per_length + forced)
        sparse.solve(pattern, scratch.matrix, increments[node * count : (node + 1) * count])


@inlined
def _linearise(machine: Machine, pattern: Pattern, scratch: _Scratch, diagonal: Lanes) -> None:
    """Factor `diagonal` less the Jacobian. An infinite slope, as a root has at 0, counts as 0."""
    run(machine, JACOBIAN)
    entries = len(pattern.places)
    sparse.set_diagonal(pattern, scratch.matrix, diagonal)
    for entry in range(entries + len(scratch.state)):
        slope = read(machine.registers, machine.outputs + entry)
        slope = where(magnitude(slope) < math.inf, slope, 0.0)
        if entry < entries:
            place = pattern.places[entry]
            write(scratch.matrix, place, read(scratch.matrix, place) - slope)
        else:
            write(scratch.by_time, entry - entries, slope)
    sparse.factor(pattern, scratch.matrix)


@inlined
def _group_totals(shape: Shape, state: Floats) -> tuple[Lanes, Lanes, Lanes]:
    amounts = state[: shape.amounts]
    transmitting = weighted_sum(shape.groups[TRANSMITTING], amounts)
    return transmitting, weighted_sum(shape.groups[LOAD], amounts), sum_of_rows(amounts)


@inlined
def _group_of(shape: Shape, stage: int, totals: tuple[Lanes, Lanes, Lanes]) -> Lanes:
    """The total of the narrowest group that holds the stage."""
    if shape.groups[TRANSMITTING, stage] > 0:
        return magnitude(totals[0])
    return magnitude(totals[1] if shape.groups[LOAD, stage] > 0 else totals[2])


@inlined
def _error(shape: Shape, rules: Rules, scratch: _Scratch) -> Lanes:
    """As a share of the tolerance. It is the last increment."""
    count, totals = len(scratch.state), _group_totals(shape, scratch.trial)
    worst = faults = double(0.0)
    for stage in range(count):
        after, peak = magnitude(read(scratch.trial, stage)), read(scratch.peaks, stage)
        allowed = (after + 1.0) * rules.tolerance
        if stage < shape.amounts:
            size = maximum(read(scratch.state, stage), after)
            is_filling = (read(scratch.start, stage) <= 0.0) & (peak <= after)
            floor = where(is_filling, max(_FILLING, rules.floor), double(rules.floor))
            loose = max(_DEEP_TOLERANCE, rules.tolerance)
            tolerance = where(size < peak * _DEEP, loose, double(rules.tolerance))
            allowed = (size + floor * _group_of(shape, stage, totals)) * tolerance + FLUSH_BELOW
        worst = maximum(worst, magnitude(read(scratch.increments, 5 * count + stage)) / allowed)
        faults += after * 0.0  # NaN for a stage that is not finite.
    return worst + faults


@inlined
def _is_at_rest(shape: Shape, state: Floats, earlier: Floats) -> Lanes:
    totals, moved = _group_totals(shape, state), double(0.0) > 0.0
    for stage in range(shape.amounts):
        size = read(state, stage) + _SLIVER * _group_of(shape, stage, totals)
        moved = moved | (magnitude(read(state, stage) - read(earlier, stage)) > size * _AT_REST)
    return negated(moved)
