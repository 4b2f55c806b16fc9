"""Linear algebra for small matrices whose off-diagonal entries are not negative."""

import math

import numpy as np

from hivdash.arrays import Floats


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


def perron_vector(matrix: Floats) -> Floats:
    """The right eigenvector for the abscissa, summing to 1."""
    roots, vectors = np.linalg.eig(matrix)
    vector = np.maximum(np.abs(vectors[:, roots.real.argmax()]), 1e-30)
    return np.asarray(vector / vector.sum())


def lifetime_totals(matrices: Floats, yields: Floats, resolution: float = 1e-13) -> Floats:
    """(-Mᵀ)⁻¹ b for stacks of M and b: what one person in each stage yields before leaving.

    A stage that is never left gives 0 if nothing that follows from it yields, and NaN otherwise.
    It counts as never left if its net exit is below `resolution` times its gross one.
    """
    count = matrices.shape[-1]
    table = [[-matrices[..., j, i] for j in range(count)] + [yields[..., i]] for i in range(count)]
    with np.errstate(all="ignore"):
        for k in range(count):
            leaves = table[k][k] > resolution * np.abs(matrices[..., k, k])
            pivot = np.where(leaves, table[k][k], np.nan)
            table[k] = [np.where(entry == 0, 0.0, entry / pivot) for entry in table[k]]
            for i in range(count):
                weight = table[i][k]
                if i != k and np.any(weight):
                    for j in range(k + 1, count + 1):
                        table[i][j] = table[i][j] - np.where(weight == 0, 0.0, weight * table[k][j])
    return np.stack(np.broadcast_arrays(*(row[count] for row in table)), axis=-1)


def irreducible_blocks(matrix: Floats) -> list[list[int]]:
    """The groups of stages that can all reach each other."""
    reach = (matrix != 0) | np.eye(len(matrix), dtype=bool)
    for middle in range(len(matrix)):
        reach |= np.outer(reach[:, middle], reach[middle])
    groups = {tuple(np.flatnonzero(row).tolist()) for row in reach & reach.T}
    return [list(group) for group in sorted(groups)]
