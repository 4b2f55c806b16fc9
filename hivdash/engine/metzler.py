"""Linear algebra for small matrices whose off-diagonal entries are not negative."""

import functools
import math
from collections.abc import Callable

import numpy as np

from hivdash.arrays import Floats

#: Entries in an array.
_MOST_REMEMBERED = 400


def _remembering(function: Callable[..., Floats]) -> Callable[..., Floats]:
    """For a function of small arrays. A slider for the noise leaves every one of them as it was."""

    @functools.lru_cache(maxsize=256)
    def recall(*arrays: tuple[tuple[int, ...], bytes]) -> Floats:
        return function(*(np.frombuffer(data).reshape(shape) for shape, data in arrays))

    @functools.wraps(function)
    def remembered(*arrays: Floats, **options: float) -> Floats:
        if options or any(each.size > _MOST_REMEMBERED for each in arrays):
            return function(*arrays, **options)
        return recall(*((each.shape, np.asarray(each, float).tobytes()) for each in arrays)).copy()

    return remembered


@_remembering
def exponential(matrix: Floats) -> Floats:
    """exp(matrix), as a sum of non-negative terms, so that even its tiniest entries are right.

    SciPy's `expm` would also wake the BLAS threads, which then spin on the kernels' cores.
    """
    identity = np.eye(len(matrix))
    shift = max(0.0, -float(matrix.diagonal().min()))
    positive = matrix + shift * identity
    squarings = max(0, math.ceil(math.log2(2 * float(positive.sum(axis=0).max()) + 1e-300)))
    positive *= 0.5**squarings
    power = identity
    for order in range(14, 0, -1):
        power = identity + positive @ power / order
    power = power * math.exp(-shift * 0.5**squarings)
    for _ in range(squarings):
        power = power @ power
    return power


@_remembering
def abscissa(matrices: Floats) -> Floats:
    """The largest real part among the eigenvalues, for a stack of matrices. NaN passes through."""
    if matrices.shape[-1] == 1:
        return matrices[..., 0, 0]
    if matrices.shape[-1] == 2:
        (a, b), (c, d) = np.moveaxis(matrices, (-2, -1), (0, 1))
        return np.asarray((a + d) / 2 + np.sqrt((a - d) ** 2 / 4 + b * c))
    finite = np.asarray(np.isfinite(matrices).all(axis=(-2, -1)))
    roots = np.linalg.eigvals(np.where(finite[..., None, None], matrices, 0.0))
    return np.where(finite, roots.real.max(axis=-1), np.nan)


@_remembering
def perron_vector(matrix: Floats) -> Floats:
    """The right eigenvector for the abscissa, summing to 1."""
    roots, vectors = np.linalg.eig(matrix)
    vector = np.maximum(np.abs(vectors[:, roots.real.argmax()]), 1e-30)
    return np.asarray(vector / vector.sum())


@_remembering
def lifetime_totals(matrices: Floats, yields: Floats, *, resolution: float = 1e-13) -> Floats:
    """(-Mᵀ)⁻¹ b for stacks of M and b: what one person in each stage yields before leaving.

    A stage that is never left gives 0 if nothing that follows from it yields, and NaN otherwise.
    It counts as never left if its net exit is below `resolution` times its gross one.
    """
    count = matrices.shape[-1]
    cells = np.broadcast_shapes(matrices.shape[:-2], yields.shape[:-1])
    # Gauss-Jordan elimination. The factors need only the matrices, which seldom vary over a map.
    table = -np.swapaxes(matrices, -1, -2)
    totals = np.broadcast_to(yields, (*cells, count))
    with np.errstate(all="ignore"):
        for k in range(count):
            leaves = table[..., k, k] > resolution * np.abs(matrices[..., k, k])
            pivot = np.where(leaves, table[..., k, k], np.nan)[..., None]
            weights = table[..., k]
            totals = _eliminated(totals[..., None], k, pivot, weights)[..., 0]
            table = _eliminated(table, k, pivot, weights)
    return totals


def _eliminated(table: Floats, k: int, pivot: Floats, weights: Floats) -> Floats:
    """Row k over the pivot, and the other rows less their weight times it. 0 times NaN is 0."""
    row = np.where(table[..., k, :] == 0, 0.0, table[..., k, :] / pivot)
    weights = weights[..., None]
    result = table - np.where(weights == 0, 0.0, weights * row[..., None, :])
    result[..., k, :] = row
    return result


def irreducible_blocks(matrix: Floats) -> list[list[int]]:
    """The groups of stages that can all reach each other."""
    reach = (matrix != 0) | np.eye(len(matrix), dtype=bool)
    for middle in range(len(matrix)):
        reach |= np.outer(reach[:, middle], reach[middle])
    groups = {tuple(np.flatnonzero(row).tolist()) for row in reach & reach.T}
    return [list(group) for group in sorted(groups)]
