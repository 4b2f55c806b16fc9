"""Following a vector field by the classical Runge-Kutta method, each path at its own pace."""

import math
from typing import NamedTuple

import numpy as np

from hivdash.arrays import Array, Floats
from hivdash.engine.jit import called, inlined, spliced
from hivdash.engine.kernels.interpreter import CLOCK, STAGES, Machine, run
from hivdash.engine.kernels.lifting import (
    FLUSH_BELOW,
    LOAD,
    TRANSMITTING,
    lift_the_last_others,
    stay_normal,
)
from hivdash.engine.simd.lanes import Lanes, double, maximum, minimum, read, sqrt, where, write
from hivdash.engine.simd.rows import anywhere, magnitude, rows, weighted_sum

#: The routine that moves the state through time. Any other is followed at one instant.
DRIFT = 0
#: A third row of `Shape.groups`: the uninfected whom the rates read.
OTHERS = 2
#: How a run ends.
FINISHED, STUCK, RAN_OUT = range(3)
#: Rows of `Stepper.control`. One follows for each routine: the length of its next step.
TIME, LEFT, PROPOSED = range(3)

_NODES = np.array([0, 1 / 2, 1 / 2, 1, 0])
_WEIGHTS = np.array([1 / 6, 1 / 3, 1 / 3, 1 / 6])
#: For growth by e^z in a step, these estimate an error of z⁴/24, where the true one is z⁵/120.
_ERROR_WEIGHTS = np.array([1 / 6, 0, -1 / 3, 1 / 6])
#: For the load, that keeps z below 0.4, and so its rate of growth right to 2 parts in 10,000. In a
#: single stage most of the error is in quick transfers, and fades as quickly.
_TOLERANCE, _STAGE_TOLERANCE = 1e-3, 6e-3
#: A stage that grows from less than this share of its new size was empty, in effect.
_WAS_EMPTY = 1e-3
#: The next step is this share of the one that would just meet the tolerance, within two factors.
SAFETY, MOST_SHRINKAGE, MOST_GROWTH = 0.9, 0.1, 5.0
#: A step that is this small a share of the time so far makes no headway.
NO_HEADWAY = 1e-14
_STEPS_BETWEEN_LIFTS = 16


class Shape(NamedTuple):
    #: This many stages, from the first, are amounts. The rest may be negative.
    amounts: int
    #: As `lifting.stay_normal` takes them, and then `OTHERS`.
    groups: Floats
    #: Counts among the others: 1 if the rates read none. Minus infinity forbids all lifts.
    company: float


class Stepper(NamedTuple):
    state: Floats
    trial: Floats
    errors: Floats
    control: Floats
    lifts: Floats
    #: 1 where a stage went below 0, and was set to 0.
    clipped: Floats
    #: The earliest and the latest time at which rates may now be read.
    readable: Floats
    #: How many more steps the block may take.
    allowance: Array


def new_stepper(count: int, routines: int) -> Stepper:
    return Stepper(
        state=rows(count),
        trial=rows(count),
        errors=rows(count),
        control=rows(PROPOSED + routines),
        lifts=rows(2),
        clipped=rows(count),
        readable=np.zeros(2),
        allowance=np.zeros(1, np.int64),
    )


@inlined
def keep_normal(shape: Shape, state: Floats, lifts: Floats) -> None:
    amounts = state[: shape.amounts]
    others = weighted_sum(shape.groups[OTHERS], amounts) + shape.company
    others = lift_the_last_others(amounts, shape.groups[LOAD], shape.groups[OTHERS], others)
    stay_normal(amounts, shape.groups, lifts, others)


@inlined
def next_length(length: Lanes, error: Lanes) -> Lanes:
    """From the error of the last step, as a share of the tolerance. It may be NaN."""
    ideal = SAFETY / sqrt(sqrt(error + 1e-10))
    return length * where(ideal > MOST_SHRINKAGE, minimum(ideal, MOST_GROWTH), MOST_SHRINKAGE)


@called
def follow(
    machine: Machine, routine: int, shape: Shape, stepper: Stepper, origin: float, longest: float
) -> int:
    """Move each path by its row of `LEFT`, which may be negative."""
    control = stepper.control
    so_far = read(control, TIME) if routine == DRIFT else double(0.0)
    least = (so_far + magnitude(read(control, LEFT))) * NO_HEADWAY
    while anywhere(magnitude(read(control, LEFT)) > 0.0):
        left, proposed = read(control, LEFT), read(control, PROPOSED + routine)
        arrives = magnitude(left) <= proposed
        size = where(arrives, magnitude(left), minimum(proposed, magnitude(left) * 0.5))
        length = where(left < 0.0, 0.0 - size, size)
        duration = length if routine == DRIFT else double(0.0)
        _attempt(machine, routine, shape, stepper, length, read(control, TIME) + origin, duration)
        error = _relative_error(shape, stepper)
        accepted = error <= 1.0
        for stage in range(len(stepper.state)):
            value = where(accepted, read(stepper.trial, stage), read(stepper.state, stage))
            set_stage(shape, stepper, stage, value)
        write(control, LEFT, where(accepted, where(arrives, 0.0, left - length), left))
        write(control, TIME, read(control, TIME) + where(accepted, duration, 0.0))
        # A step that was cut short to arrive says little about how long the next may be.
        proposed = maximum(next_length(size, error), where(accepted & arrives, proposed, 0.0))
        write(control, PROPOSED + routine, minimum(proposed, longest))
        stepper.allowance[0] -= 1
        if anywhere(proposed <= least):
            return STUCK
        if stepper.allowance[0] < 0:
            return RAN_OUT
        if stepper.allowance[0] % _STEPS_BETWEEN_LIFTS == 0:
            keep_normal(shape, stepper.state, stepper.lifts)
    return FINISHED


@inlined
def set_stage(shape: Shape, stepper: Stepper, stage: int, value: Lanes) -> None:
    if stage < shape.amounts and anywhere(value < 0.0):
        write(stepper.clipped, stage, where(value < 0.0, 1.0, read(stepper.clipped, stage)))
        value = maximum(value, 0.0)
    write(stepper.state, stage, value)


@inlined
def present(machine: Machine, stepper: Stepper, time: Lanes) -> None:
    """Put the state, and the model's time, where routines read them."""
    _set_clock(machine, stepper, time)
    for stage in range(len(stepper.state)):
        write(machine.registers, STAGES + stage, read(stepper.state, stage))


@inlined
def _set_clock(machine: Machine, stepper: Stepper, time: Lanes) -> None:
    write(
        machine.registers, CLOCK, minimum(maximum(time, stepper.readable[0]), stepper.readable[1])
    )


@spliced
def _attempt(
    machine: Machine,
    routine: int,
    shape: Shape,
    stepper: Stepper,
    length: Lanes,
    time: Lanes,
    duration: Lanes,
) -> None:
    registers, state, trial, errors = (
        machine.registers,
        stepper.state,
        stepper.trial,
        stepper.errors,
    )
    present(machine, stepper, time)
    for node in range(len(_WEIGHTS)):
        run(machine, routine)
        weight, error_weight, next_node = _WEIGHTS[node], _ERROR_WEIGHTS[node], _NODES[node + 1]
        for stage in range(len(state)):
            change = read(registers, machine.outputs + stage) * length
            if node == 0:
                write(trial, stage, read(state, stage) + change * weight)
                write(errors, stage, change * error_weight)
            else:
                write(trial, stage, read(trial, stage) + change * weight)
                write(errors, stage, read(errors, stage) + change * error_weight)
            least = 0.0 if stage < shape.amounts else -math.inf
            write(
                registers, STAGES + stage, maximum(read(state, stage) + change * next_node, least)
            )
        _set_clock(machine, stepper, time + duration * next_node)


@inlined
def _relative_error(shape: Shape, stepper: Stepper) -> Lanes:
    """As a share of the tolerance. A stage that was empty is judged against its group."""
    in_load = shape.groups[LOAD]
    everyone = transmitting = worst = faults = double(0.0)
    for stage in range(shape.amounts):
        everyone += magnitude(read(stepper.trial, stage))
        transmitting += magnitude(read(stepper.trial, stage)) * shape.groups[TRANSMITTING, stage]
    for stage in range(len(stepper.state)):
        before, after = read(stepper.state, stage), magnitude(read(stepper.trial, stage))
        if stage < shape.amounts:
            group = transmitting if shape.groups[TRANSMITTING, stage] > 0 else everyone
            size = where(before < after * _WAS_EMPTY, group, maximum(before, after))
        else:
            size = after + 1.0
        worst = maximum(worst, magnitude(read(stepper.errors, stage)) / (size + FLUSH_BELOW))
        faults += after * 0.0  # NaN for a stage that is not finite.
    load = maximum(weighted_sum(in_load, stepper.state), weighted_sum(in_load, stepper.trial))
    of_load = magnitude(weighted_sum(in_load, stepper.errors)) / (load + FLUSH_BELOW)
    return maximum(worst * (1 / _STAGE_TOLERANCE), of_load * (1 / _TOLERANCE)) + faults
