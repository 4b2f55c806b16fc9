import numpy as np
import pytest
from scipy import special, stats

from hivdash.engine.jit import inlined
from hivdash.engine.kernels import fractional
from hivdash.engine.kernels.jumps import jump_times
from hivdash.engine.simd import lane_math, streams
from hivdash.engine.simd.lanes import WIDTH, read, write


@pytest.fixture(scope="module")
def draws():
    return np.hstack([streams.normals(7, first, 0, 50_000) for first in (0, 32, 64, 96)])


def test_normals_follow_the_normal_law(draws):
    assert stats.kstest(draws.ravel()[::5].astype(float), "norm").pvalue > 0.01
    for power, moment, variance in [(1, 0, 1), (2, 1, 2), (3, 0, 15), (4, 3, 96)]:
        mean = np.mean(draws.astype(float) ** power)
        assert abs(mean - moment) < 4 * np.sqrt(variance / draws.size)


@pytest.mark.parametrize("level", [3, 4, 4.5])
@pytest.mark.parametrize("side", [1, -1])
def test_both_tails_hold_their_share(draws, level, side):
    expected = draws.size * stats.norm.sf(level)
    assert abs(np.count_nonzero(side * draws > level) - expected) < 4 * np.sqrt(expected)


def test_draws_are_unrelated_across_time_paths_seeds_and_purposes(draws):
    own = draws[:, :WIDTH]
    others = [np.roll(own, 1, axis=0), np.roll(own, 1, axis=1)]
    others += [streams.normals(8, 0, 0, 50_000), streams.normals(7, 0, 1, 50_000)]
    for other in others:
        for power in (1, 2):
            correlation = np.corrcoef(own.ravel() ** power, other.ravel() ** power)[0, 1]
            assert abs(correlation) < 4 / np.sqrt(own.size)


def test_jumps_are_a_poisson_process_that_the_rate_only_speeds_up():
    times = jump_times(3, 5, 0, rate=2.0, until=1e9, most=20_000)
    assert stats.kstest(np.diff(times), "expon", args=(0, 0.5)).pvalue > 0.01
    np.testing.assert_allclose(jump_times(3, 5, 0, 4.0, 1e9, 20_000), times / 2)


@pytest.mark.parametrize(
    ("ours", "theirs", "points"),
    [
        (lane_math.exp, np.exp, np.linspace(-86, 86, 64_000)),
        (lane_math.log, np.log, np.geomspace(1e-37, 1e37, 64_000)),
        (lane_math.log1p, np.log1p, np.geomspace(1e-30, 1e5, 64_000)),
        (lane_math.log1p, np.log1p, -np.geomspace(1e-30, 0.999, 64_000)),
        (lane_math.mean_decay, lambda x: special.exprel(-x), np.geomspace(1e-9, 1e3, 64_000)),
    ],
)
def test_lane_functions_are_good_to_single_precision(ours, theirs, points):
    import numba

    @inlined
    def apply(given, out):
        for row in range(len(given) // WIDTH):
            write(out, row, ours(read(given, row)))

    given = points.astype(np.float32)
    out = np.empty_like(given)
    numba.njit(lambda a, b: apply(a, b))(given, out)
    np.testing.assert_allclose(out, theirs(given.astype(float)), rtol=6e-7)


@pytest.mark.parametrize("hurst", [0.5, 0.75, 0.99])
def test_fractional_noise_has_the_exact_autocovariance(hurst):
    length, paths = 64, 40_000
    noise = np.hstack([fractional.gaussian_noise(hurst, length, 1, k) for k in range(0, paths, 32)])
    for lag in (0, 1, 2, 10, length - 1):
        power = 2 * hurst
        exact = (abs(lag - 1) ** power - 2 * lag**power + (lag + 1) ** power) / 2
        products = (noise[lag:] * noise[: length - lag]).mean(axis=0, dtype=float)
        assert abs(products.mean() - exact) < 4 * products.std() / np.sqrt(paths)
