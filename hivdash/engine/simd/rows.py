"""Blocks of paths, held as a row of lanes for each stage."""

import ctypes

import numpy as np

from hivdash.arrays import Array, Floats
from hivdash.engine.jit import inlined
from hivdash.engine.simd.lanes import WIDTH, Lanes, double, first_lane, maximum, read, write


def rows(count: int, dtype: type = np.float64) -> Array:
    """Zeroed rows of lanes that start on a cache line, so that no read of one straddles two."""
    raw = np.zeros(count * WIDTH * np.dtype(dtype).itemsize + 64, np.uint8)
    skip = -ctypes.addressof(ctypes.c_char.from_buffer(raw.data)) % 64
    return np.ndarray((count, WIDTH), dtype, raw, skip)


def whole_blocks(paths: int) -> int:
    """The number of paths, rounded up to fill its last block of lanes."""
    return -(-paths // WIDTH) * WIDTH


@inlined
def copy_rows(source: Array, target: Array) -> None:
    for row in range(len(source)):
        write(target, row, read(source, row))


@inlined
def fill_rows(target: Array, value: float) -> None:
    for row in range(len(target)):
        write(target, row, value)


@inlined
def magnitude(value: Lanes) -> Lanes:
    return maximum(value, 0.0 - value)


@inlined
def anywhere(mask: Lanes) -> bool:
    return first_lane(mask) < WIDTH


@inlined
def negated(mask: Lanes) -> Lanes:
    """Unlike the opposite comparison, this holds where a NaN made the mask fail."""
    return mask ^ (double(0.0) < 1.0)


@inlined
def sum_of_rows(state: Floats) -> Lanes:
    total = double(0.0)
    for row in range(len(state)):
        total += read(state, row)
    return total


@inlined
def weighted_sum(weights: Floats, state: Floats) -> Lanes:
    total = double(0.0)
    for row in range(len(state)):
        total += weights[row] * read(state, row)
    return total


@inlined
def apply_affine(affine: Floats, source: Floats, target: Floats) -> None:
    """target = affine[:, :-1] @ source + affine[:, -1]."""
    count = len(source)
    for row in range(count):
        total = double(affine[row, count])
        for other in range(count):
            total += affine[row, other] * read(source, other)
        write(target, row, total)
