"""Carrying many states over one stretch of time, closely enough to differentiate the result.

The method is the pair of orders 5 and 4 of Dormand and Prince (1980), each state at its own pace.
"""

import math
from typing import NamedTuple

from hivdash.arrays import Array, Floats
from hivdash.engine.jit import called, inlined, kernel
from hivdash.engine.kernels.dormand_prince import ERRORS, MIXTURES, NODES
from hivdash.engine.kernels.interpreter import CLOCK, STAGES, Machine, run
from hivdash.engine.kernels.network.explicit import DRIFT, next_length
from hivdash.engine.simd.lanes import WIDTH, Lanes, double, maximum, minimum, read, where, write
from hivdash.engine.simd.rows import anywhere, magnitude, rows

_SLOPES = len(NODES)
#: An amount is judged against its own size, plus this share of the largest.
_NEGLIGIBLE = 1e-9
#: Rates are read this share of the stretch inside its ends, where they may change at once.
_CLEARANCE = 1e-9


class Carrier(NamedTuple):
    """The machine's inputs are the amounts, then others that move, then some that stay."""

    machine: Machine
    amounts: int
    #: The registers that hold the program's constants.
    constant_rows: Array
    state: Floats
    trial: Floats
    slopes: Floats


class Stretch(NamedTuple):
    start: float
    length: float
    longest_step: float
    tolerance: float
    most_steps: int


def new_carrier(machine: Machine, constant_rows: Array, amounts: int, moving: int) -> Carrier:
    return Carrier(
        machine, amounts, constant_rows, rows(moving), rows(moving), rows(_SLOPES * moving)
    )


@kernel
def carry(carrier: Carrier, stretch: Stretch, constants: Floats, inputs: Floats) -> None:
    """Move `inputs`, which is [input, state], in place. A state that is lost becomes NaN.

    `constants` is [case, constant], and the states are shared out evenly among the cases.
    """
    registers, count = carrier.machine.registers, inputs.shape[1]
    copies, moving = count // len(constants), len(carrier.state)
    for first in range(0, count, WIDTH):
        for lane in range(WIDTH):
            index = min(first + lane, count - 1)
            case = index // copies
            for place in range(len(carrier.constant_rows)):
                registers[carrier.constant_rows[place], lane] = constants[case, place]
            for row in range(len(inputs)):
                registers[STAGES + row, lane] = inputs[row, index]
        for row in range(moving):
            write(carrier.state, row, read(registers, STAGES + row))
        _follow(carrier, stretch)
        for row in range(moving):
            for lane in range(min(WIDTH, count - first)):
                inputs[row, first + lane] = carrier.state[row, lane]


@called
def _follow(carrier: Carrier, stretch: Stretch) -> None:
    state, slopes, moving = carrier.state, carrier.slopes, len(carrier.state)
    left = where(magnitude(read(state, 0)) < math.inf, double(stretch.length), 0.0)
    proposed = double(min(stretch.length, stretch.longest_step))
    first_node = steps = 0
    while anywhere(left > 0.0) and steps < stretch.most_steps:
        length = minimum(left, proposed)
        for node in range(first_node, _SLOPES):
            _find_slope(carrier, stretch, node, stretch.length - left, length)
        error = _error(carrier, length) / stretch.tolerance
        accepted = error <= 1.0
        for row in range(moving):
            last = read(slopes, (_SLOPES - 1) * moving + row)
            write(state, row, where(accepted, read(carrier.trial, row), read(state, row)))
            write(slopes, row, where(accepted, last, read(slopes, row)))
        left = where(accepted, left - length, left)
        proposed = minimum(next_length(length, error), stretch.longest_step)
        first_node, steps = 1, steps + 1
    for row in range(moving):
        write(state, row, where(left > 0.0, math.nan, read(state, row)))


@inlined
def _find_slope(carrier: Carrier, stretch: Stretch, node: int, done: Lanes, length: Lanes) -> None:
    machine, moving = carrier.machine, len(carrier.state)
    for row in range(moving):
        mixed = double(0.0)
        for earlier in range(node):
            mixed += read(carrier.slopes, earlier * moving + row) * MIXTURES[node, earlier]
        value = read(carrier.state, row) + mixed * length
        write(carrier.trial, row, value)
        least = 0.0 if row < carrier.amounts else -math.inf
        write(machine.registers, STAGES + row, maximum(value, least))
    margin = _CLEARANCE * stretch.length
    elapsed = minimum(maximum(done + length * NODES[node], margin), stretch.length - margin)
    write(machine.registers, CLOCK, elapsed + stretch.start)
    run(machine, DRIFT)
    for row in range(moving):
        write(carrier.slopes, node * moving + row, read(machine.registers, machine.outputs + row))


@inlined
def _error(carrier: Carrier, length: Lanes) -> Lanes:
    """The largest relative error of a step. NaN where the step left the numbers."""
    moving = len(carrier.state)
    largest = worst = faults = double(0.0)
    for row in range(carrier.amounts):
        largest = maximum(largest, magnitude(read(carrier.state, row)))
    for row in range(moving):
        error = double(0.0)
        for node in range(_SLOPES):
            error += read(carrier.slopes, node * moving + row) * ERRORS[node]
        size = maximum(magnitude(read(carrier.state, row)), magnitude(read(carrier.trial, row)))
        floor = largest * _NEGLIGIBLE + 1e-300 if row < carrier.amounts else double(1.0)
        worst = maximum(worst, magnitude(error * length) / (size + floor))
        faults += (error + read(carrier.trial, row)) * 0.0
    return worst + faults
