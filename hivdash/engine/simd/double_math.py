"""Elementary functions on double-precision lanes, good to the last digit or two.

Each holds only for the ordinary arguments that its docstring names. The polynomials are Taylor
series on a reduced range.
"""

import math

import numpy as np

from hivdash.arrays import Floats
from hivdash.engine.jit import inlined
from hivdash.engine.simd.lanes import Lanes, double, from_wide_bits, where, wide_bits_of

_LN2 = math.log(2)
# Each head has few bits, so that its product with a whole number is exact.
_LN2_HEAD, _LN2_TAIL = 0.6931471803691238, 1.9082149292705877e-10
_PI_HEAD, _PI_TAIL = 3.1415926534682512, 1.2154201013012384e-10
_ROUNDER = 1.5 * 2.0**52  # Adding this leaves the nearest whole number in the low bits.
_ONE_BITS, _ROOT_HALF_BITS = 0x3FF0000000000000, 0x3FE6A09E667F3BCD
_FRACTION_BITS, _TWO_TO_52_BITS = 0x000FFFFFFFFFFFFF, 0x4330000000000000

# Coefficients, from the highest power down.
_EXP = np.array([1 / math.factorial(k) for k in range(12, -1, -1)])
_ATANH = np.array([1 / k for k in range(19, 0, -2)])
_SIN = np.array([(-1) ** (k // 2) / math.factorial(k) for k in range(19, 0, -2)])

MOST_EXPONENT, MOST_ANGLE = 700.0, 1e9


@inlined
def _polynomial(coefficients: Floats, x: Lanes) -> Lanes:
    total = double(coefficients[0])
    for index in range(1, len(coefficients)):
        total = total * x + coefficients[index]
    return total


@inlined
def exp(x: Lanes) -> Lanes:
    """For |x| ≤ MOST_EXPONENT."""
    shifted = x * (1 / _LN2) + _ROUNDER
    twos = shifted - _ROUNDER
    near_one = _polynomial(_EXP, (x - twos * _LN2_HEAD) - twos * _LN2_TAIL)
    return near_one * from_wide_bits((wide_bits_of(shifted) << 52) + _ONE_BITS)


@inlined
def log(x: Lanes) -> Lanes:
    """For positive, normal x."""
    moved = wide_bits_of(x) + (_ONE_BITS - _ROOT_HALF_BITS)
    twos = from_wide_bits((moved >> 52) | _TWO_TO_52_BITS) - (2.0**52 + 1023)
    near_one = from_wide_bits((moved & _FRACTION_BITS) + _ROOT_HALF_BITS)
    s = (near_one - 1.0) / (near_one + 1.0)
    return twos * _LN2 + 2.0 * s * _polynomial(_ATANH, s * s)


@inlined
def shifted_sin(x: Lanes, half_turns: float) -> Lanes:
    """sin(x + π·half_turns) for |x| ≤ MOST_ANGLE. A half of one gives the cosine."""
    shifted = (x * (1 / math.pi) + half_turns) + _ROUNDER
    removed = (shifted - _ROUNDER) - half_turns
    rest = (x - removed * _PI_HEAD) - removed * _PI_TAIL
    sine = rest * _polynomial(_SIN, rest * rest)
    return from_wide_bits(wide_bits_of(sine) ^ (wide_bits_of(shifted) << 63))


@inlined
def floor(x: Lanes) -> Lanes:
    """For |x| ≤ 2⁵¹."""
    nearest = (x + _ROUNDER) - _ROUNDER
    return where(nearest > x, nearest - 1.0, nearest)
