"""Elementary functions on single-precision lanes, good to a few parts in ten million.

numba has no vector maths library to call, and these functions are most of a step's cost.
The polynomials are Taylor series on a reduced range.
"""

import math

from hivdash.engine.jit import inlined
from hivdash.engine.simd.lanes import (
    Lanes,
    bits_of,
    from_bits,
    from_signed,
    maximum,
    minimum,
    where,
)

_LN2 = math.log(2)
_LN2_HEAD = 355 / 512  # Few bits, so that its product with a small whole number is exact.
_ROUNDER = 1.5 * 2**23  # Adding this leaves the nearest whole number in the low bits.
_ROOT_HALF_BITS = 0x3F3504F3
_ONE_BITS = 0x3F800000


@inlined
def exp(x: Lanes) -> Lanes:
    """e^x. The argument is held to ±87, where single precision ends."""
    x = minimum(maximum(x, -87.0), 87.0)
    shifted = x * (1 / _LN2) + _ROUNDER
    twos = shifted - _ROUNDER
    r = (x - twos * _LN2_HEAD) - twos * (_LN2 - _LN2_HEAD)
    tail = 1 / 24 + r * (1 / 120 + r * (1 / 720 + r * (1 / 5040)))
    near_one = 1.0 + r * (1.0 + r * (1 / 2 + r * (1 / 6 + r * tail)))
    return near_one * from_bits((bits_of(shifted) << 23) + _ONE_BITS)


@inlined
def log(x: Lanes) -> Lanes:
    """ln x for positive, normal x."""
    moved = bits_of(x) + (_ONE_BITS - _ROOT_HALF_BITS)
    twos = from_signed((moved >> 23) - 127)
    near_one = from_bits((moved & 0x007FFFFF) + _ROOT_HALF_BITS)
    s = (near_one - 1.0) / (near_one + 1.0)
    q = s * s
    return twos * _LN2 + s * (2.0 + q * (2 / 3 + q * (2 / 5 + q * (2 / 7 + q * (2 / 9)))))


@inlined
def log1p(x: Lanes) -> Lanes:
    """ln(1 + x) for x > -1, without losing a small x."""
    rounded = 1.0 + x
    return log(rounded) + (x - (rounded - 1.0)) / rounded


@inlined
def mean_decay(x: Lanes) -> Lanes:
    """(1 - e^-x)/x for x ≥ 0: the mean of a decay over a step."""
    series = 1.0 - x * (1 / 2 - x * (1 / 6 - x * (1 / 24 - x * (1 / 120 - x * (1 / 720)))))
    return where(x < 0.25, series, (1.0 - exp(0.0 - x)) / x)


@inlined
def sin_cos(x: Lanes) -> tuple[Lanes, Lanes]:
    """sin x and cos x for |x| ≤ π/2."""
    q = x * x
    sine_tail = 1 / 5040 - q * (1 / 362880 - q * (1 / 39916800))
    cosine_tail = 1 / 720 - q * (1 / 40320 - q * (1 / 3628800 - q * (1 / 479001600)))
    sine = x - x * q * (1 / 6 - q * (1 / 120 - q * sine_tail))
    return sine, 1.0 - q * (1 / 2 - q * (1 / 24 - q * cosine_tail))
