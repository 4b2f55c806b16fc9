import numpy as np
import pytest
from scipy import linalg

from hivdash.engine import metzler
from hivdash.engine.kernels.ranks import at_ranks
from hivdash.engine.threads import in_order, using_threads


@pytest.mark.parametrize("length", [1, 2, 5, 64, 1000, 5000])
def test_selection_agrees_with_sorting_whatever_the_ties_and_outliers(length):
    rng = np.random.default_rng(length)
    rows = [
        rng.normal(size=length),
        rng.standard_cauchy(length) ** 3,
        rng.integers(0, 3, length),
        np.zeros(length),
        np.arange(length),
        np.where(rng.random(length) < 0.6, -np.inf, rng.normal(size=length)),
        np.full(length, -np.inf),
    ]
    samples, ranks = np.array(rows, np.float32), rng.integers(0, length, 10)
    np.testing.assert_array_equal(at_ranks(samples, ranks), np.sort(samples)[:, ranks])


@pytest.mark.parametrize("size", [1, 2, 3, 6])
def test_metzler_algebra_agrees_with_scipy(size):
    rng = np.random.default_rng(size)
    matrix, yields = rng.random((size, size)) * 3, rng.random(size)
    matrix -= np.diag(matrix.sum(axis=0) + 0.1)
    np.testing.assert_allclose(metzler.exponential(matrix), linalg.expm(matrix), rtol=1e-11)
    assert metzler.abscissa(matrix) == pytest.approx(-0.1)
    totals = metzler.lifetime_totals(matrix, yields)
    np.testing.assert_allclose(totals, linalg.solve(-matrix.T, yields))


def test_a_stage_that_is_never_left_matters_only_if_it_yields():
    matrix = np.array([[-2.0, 0], [2, 0]])
    np.testing.assert_array_equal(metzler.lifetime_totals(matrix, np.array([1.0, 0])), [0.5, 0])
    assert np.isnan(metzler.lifetime_totals(matrix, np.array([1.0, 1]))).all()


def test_the_pool_keeps_order_and_allows_nested_work():
    with using_threads(2):
        sums = in_order(lambda n: sum(in_order(abs, range(n))), range(30))
        assert list(sums) == [n * (n - 1) // 2 for n in range(30)]
