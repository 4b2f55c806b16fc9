"""Running a user's formulas on a block of paths.

A program is a table of numbers, so a new model compiles nothing, and its text can do nothing but
arithmetic. Each instruction acts on a whole row of lanes, which hides the cost of decoding it.
"""

import math
from typing import NamedTuple

import numpy as np

from hivdash.arrays import Array, Floats
from hivdash.engine.jit import called, inlined
from hivdash.engine.simd import double_math
from hivdash.engine.simd.lanes import WIDTH, double, maximum, minimum, read, sqrt, where, write
from hivdash.engine.simd.rows import anywhere, magnitude, negated

_MUL_ADD, _MUL, _ADD, _SUB, _DIV, _COPY, _IF, _LT, _LE, _MIN, _MAX, _SQRT = range(12)
_EXP, _LOG, _SIN, _COS, _FLOOR, _POW = range(12, 18)
CODES = {
    "mul_add": _MUL_ADD, "mul": _MUL, "add": _ADD, "sub": _SUB, "div": _DIV, "copy": _COPY,
    "if": _IF, "lt": _LT, "le": _LE, "min": _MIN, "max": _MAX, "sqrt": _SQRT,
    "exp": _EXP, "log": _LOG, "sin": _SIN, "cos": _COS, "floor": _FLOOR, "pow": _POW,
}  # fmt: skip

#: The registers of the time and of the first stage.
CLOCK, STAGES = 0, 1
_SMALLEST, _LARGEST = 1e-300, 1e300


class Machine(NamedTuple):
    #: [instruction, 5]: the operation, the register of its result, and those of its operands.
    code: Array
    #: Routine k is the instructions from bounds[k] up to bounds[k + 1].
    bounds: Array
    #: The register of a routine's first output.
    outputs: int
    registers: Floats


@inlined
def run(machine: Machine, routine: int) -> None:
    _run(machine.code, machine.bounds[routine], machine.bounds[routine + 1], machine.registers)


@called
def _run(code: Array, first: int, last: int, registers: Floats) -> None:
    for signed in range(first, last):
        line = np.uint64(signed)  # An unsigned index needs no test for counting from the end.
        operation, target = code[line, 0], code[line, 1]
        a, b, c = code[line, 2], code[line, 3], code[line, 4]
        if operation == _MUL_ADD:
            write(registers, target, read(registers, a) * read(registers, b) + read(registers, c))
        elif operation == _MUL:
            write(registers, target, read(registers, a) * read(registers, b))
        elif operation == _ADD:
            write(registers, target, read(registers, a) + read(registers, b))
        elif operation == _SUB:
            write(registers, target, read(registers, a) - read(registers, b))
        elif operation == _DIV:
            write(registers, target, read(registers, a) / read(registers, b))
        elif operation == _COPY:
            write(registers, target, read(registers, a))
        elif operation == _IF:
            holds = magnitude(read(registers, a)) > 0.0
            write(registers, target, where(holds, read(registers, b), read(registers, c)))
        elif operation < _EXP:
            _compare(operation, target, a, b, registers)
        elif not _on_all_lanes(operation, target, a, b, registers):
            for lane in range(WIDTH):
                registers[target, lane] = _on_one(operation, registers[a, lane], registers[b, lane])


@called
def _compare(operation: int, target: int, a: int, b: int, registers: Floats) -> None:
    left, right = read(registers, a), read(registers, b)
    if operation == _LT:
        write(registers, target, where(left < right, double(1.0), 0.0))
    elif operation == _LE:
        write(registers, target, where(left <= right, double(1.0), 0.0))
    elif operation == _SQRT:
        write(registers, target, sqrt(left))
    else:
        chosen = minimum(left, right) if operation == _MIN else maximum(left, right)
        # A NaN on either side stays, so that a fault is not hidden.
        write(registers, target, where(right <= math.inf, chosen, right))


@called
def _on_all_lanes(operation: int, target: int, a: int, b: int, registers: Floats) -> bool:
    """False, with nothing written, if some lane's argument is out of the ordinary."""
    x = read(registers, a)
    if operation in (_LOG, _POW):
        if anywhere(negated((x > _SMALLEST) & (x < _LARGEST))):
            return False
        x = double_math.log(x)
        if operation == _LOG:
            write(registers, target, x)
            return True
        x *= read(registers, b)
    if operation in (_EXP, _POW):
        if anywhere(negated(magnitude(x) <= double_math.MOST_EXPONENT)):
            return False
        write(registers, target, double_math.exp(x))
    elif anywhere(negated(magnitude(x) <= double_math.MOST_ANGLE)):
        return False
    elif operation == _FLOOR:
        write(registers, target, double_math.floor(x))
    else:
        write(registers, target, double_math.shifted_sin(x, 0.0 if operation == _SIN else 0.5))
    return True


@inlined
def _on_one(operation: int, x: float, y: float) -> float:
    if operation == _EXP:
        return math.exp(x)
    if operation == _LOG:
        return np.log(x)
    if operation == _SIN:
        return np.sin(x)
    if operation == _COS:
        return np.cos(x)
    return np.floor(x) if operation == _FLOOR else np.power(x, y)
