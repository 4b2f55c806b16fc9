"""Linear equations with a matrix in each lane, of which most entries are 0 in all of them.

There is no pivoting. The matrices of a stiff step lean to their diagonal, and where one does not,
the step fails its test of accuracy and is shortened until it does.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hivdash.arrays import Array, Floats
from hivdash.engine.jit import inlined
from hivdash.engine.simd.lanes import Lanes, double, read, write


class Pattern(NamedTuple):
    """Entry (i, j) of a matrix of n columns is the row of lanes i·n + j."""

    #: The entries that are given.
    places: Array
    #: [i, j]: whether an entry can be other than 0, before or after the elimination.
    filled: Array


def pattern_of(entries: Sequence[tuple[int, int]], count: int) -> Pattern:
    places = np.array([row * count + column for row, column in entries], np.int64)
    filled = np.eye(count, dtype=bool)
    filled.flat[places] = True
    for pivot in range(count):
        rest = slice(pivot + 1, count)
        filled[rest, rest] |= np.outer(filled[rest, pivot], filled[pivot, rest])
    return Pattern(places, filled)


@inlined
def set_diagonal(pattern: Pattern, matrix: Floats, value: Lanes) -> None:
    """And set every other entry to 0."""
    count = len(pattern.filled)
    for row in range(count):
        for column in range(count):
            if pattern.filled[row, column]:
                write(matrix, row * count + column, value if row == column else double(0.0))


@inlined
def factor(pattern: Pattern, matrix: Floats) -> None:
    """LU in place, with one over each pivot on the diagonal."""
    count = len(pattern.filled)
    for pivot in range(count):
        inverse = 1.0 / read(matrix, pivot * count + pivot)
        write(matrix, pivot * count + pivot, inverse)
        for row in range(pivot + 1, count):
            if not pattern.filled[row, pivot]:
                continue
            multiple = read(matrix, row * count + pivot) * inverse
            write(matrix, row * count + pivot, multiple)
            for column in range(pivot + 1, count):
                if pattern.filled[pivot, column]:
                    place, above = row * count + column, read(matrix, pivot * count + column)
                    write(matrix, place, read(matrix, place) - multiple * above)


@inlined
def solve(pattern: Pattern, factored: Floats, vector: Floats) -> None:
    """In place."""
    count = len(vector)
    for row in range(count):
        value = read(vector, row)
        for column in range(row):
            if pattern.filled[row, column]:
                value -= read(factored, row * count + column) * read(vector, column)
        write(vector, row, value)
    for row in range(count - 1, -1, -1):
        value = read(vector, row)
        for column in range(row + 1, count):
            if pattern.filled[row, column]:
                value -= read(factored, row * count + column) * read(vector, column)
        write(vector, row, value * read(factored, row * count + row))
