"""Random numbers. Every path has its own streams, which depend only on (seed, path, purpose).

Normal draws come from xoshiro128++ (Blackman and Vigna) through Box-Muller, a lane a path.
Events that are rare, and so handled one at a time, use SplitMix64 (Steele, Lea and Flood).
"""

import math

import numpy as np

from hivdash.arrays import Array
from hivdash.engine.jit import inlined, kernel
from hivdash.engine.simd.lane_math import log, sin_cos
from hivdash.engine.simd.lanes import (
    WIDTH,
    Lanes,
    bits_of,
    from_bits,
    from_signed,
    maximum,
    read,
    sqrt,
    write,
)
from hivdash.engine.simd.rows import rows

# Purposes. Event streams count up from EVENTS, one for each jump channel or kind of event.
COARSE, FINE, CROSSING, FRACTIONAL, EVENTS = range(5)

#: What a counter for `exponential_lanes` advances by.
STRIDE_32 = 0x9E3779B9

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@inlined
def _mix(z: np.uint64) -> np.uint64:
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@inlined
def stream_key(seed: int, path: int, purpose: int) -> np.uint64:
    """Where a stream starts. Mixing at each level keeps neighbouring seeds and paths apart."""
    key = _mix(np.uint64(seed) + _GOLDEN)
    key = _mix(key + np.uint64(path) * _GOLDEN)
    return _mix(key + np.uint64(purpose + 1) * _GOLDEN)


@inlined
def to_uniform(key: np.uint64) -> float:
    """The number strictly inside (0, 1) that belongs to a key."""
    return (np.int64(_mix(key) >> np.uint64(12)) + 0.5) * 2.0**-52


@inlined
def uniform(keys: Array, stream: int) -> float:
    """The next number of one of the streams in `keys`."""
    keys[stream] += _GOLDEN
    return to_uniform(keys[stream])


@inlined
def exponential(keys: Array, stream: int) -> float:
    return -math.log(uniform(keys, stream))


@inlined
def _mix_lanes(z: Lanes) -> Lanes:
    """The finaliser of MurmurHash3."""
    z = (z ^ (z >> 16)) * 0x85EBCA6B
    z = (z ^ (z >> 13)) * 0xC2B2AE35
    return z ^ (z >> 16)


@inlined
def _exponential_of(word: Lanes) -> Lanes:
    """From a word's upper 31 bits."""
    return 0.0 - log((from_signed(word >> 1) + 0.5) * 2.0**-31)


@inlined
def exponential_lanes(counter: Lanes, salt: Lanes) -> Lanes:
    """The unit exponential that belongs to a counter, for lanes that advance at their own pace."""
    return maximum(_exponential_of(_mix_lanes(_mix_lanes(counter) ^ salt)), 1e-20)


@inlined
def seed_lanes(state: Array, seed: int, first_path: int, purpose: int) -> None:
    """Fill the four rows of a xoshiro128++ state."""
    for lane in range(WIDTH):
        key = stream_key(seed, first_path + lane, purpose)
        for word in range(4):
            key += _GOLDEN
            state[word, lane] = _mix(key) >> np.uint64(32)


@inlined
def _advance(a: Lanes, b: Lanes, c: Lanes, d: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes, Lanes]:
    total = a + d
    word = ((total << 7) | (total >> 25)) + a
    c ^= a
    d ^= b
    return word, a ^ d, b ^ c, c ^ (b << 9), (d << 11) | (d >> 21)


@inlined
def normal_pair(state: Array) -> tuple[Lanes, Lanes]:
    """Two independent standard normals in every lane. The largest possible is 6.66."""
    first, a, b, c, d = _advance(read(state, 0), read(state, 1), read(state, 2), read(state, 3))
    second, a, b, c, d = _advance(a, b, c, d)
    write(state, 0, a)
    write(state, 1, b)
    write(state, 2, c)
    write(state, 3, d)
    radius = sqrt(2.0 * _exponential_of(first))
    # The angle covers half a turn; the bit that the radius left over picks the half.
    radius = from_bits(bits_of(radius) ^ (first << 31))
    sine, cosine = sin_cos(from_signed(second) * (math.pi * 2.0**-32))
    return radius * sine, radius * cosine


@inlined
def fill_normals(state: Array, out: Array) -> None:
    """Fill an even number of rows."""
    for row in range(0, len(out), 2):
        first, second = normal_pair(state)
        write(out, row, first)
        write(out, row + 1, second)


@kernel
def _normals(seed: int, first_path: int, purpose: int, state: Array, out: Array) -> None:
    seed_lanes(state, seed, first_path, purpose)
    fill_normals(state, out)


def normals(seed: int, first_path: int, purpose: int, pairs: int) -> Array:
    """The first draws of one block of paths, a column for each path."""
    out = rows(2 * pairs, np.float32)
    _normals(seed, first_path, purpose, rows(4, np.uint32), out)
    return out
