"""The wandering death rate by itself."""

import math

import numpy as np

from hivdash.arrays import Floats
from hivdash.engine.kernels import fractional
from hivdash.engine.simd.lanes import WIDTH
from hivdash.scenarios import Scenario
from hivdash.systems.staged import StagedSystem

_MOST_CELLS = 100_000


def _law(case: Scenario) -> fractional.Reverting:
    system = case.system_as(StagedSystem)
    return system.wandering_law


def death_rate_paths(case: Scenario, span: float, points: int, paths: int = WIDTH) -> Floats:
    """The rate at `points` + 1 even times from 0 to `span`, as [path, time]."""
    law = _law(case)
    finer = max(8, math.ceil(8 * law.reversion * span / points))
    finer = max(1, min(finer, _MOST_CELLS // points))
    blocks = [
        fractional.deviations(law, span, points * finer, case["seed"], first).edges[::finer].T
        for first in range(0, paths, WIDTH)
    ]
    return law.mean + np.vstack(blocks)[:paths].astype(float)


def driving_noise(case: Scenario, length: int, paths: int = WIDTH) -> Floats:
    """The unit fractional Gaussian noise behind the rate, as [path, time]."""
    blocks = [
        fractional.gaussian_noise(case["hurst"], length, case["seed"], first).T
        for first in range(0, paths, WIDTH)
    ]
    return np.vstack(blocks)[:paths].astype(float)


def sample_autocovariance(centred: Floats, lags: int) -> Floats:
    """Over all paths and times of series whose true mean is 0."""
    length = centred.shape[1]
    return np.array([(centred[:, k:] * centred[:, : length - k]).mean() for k in range(lags + 1)])


def stationary_autocorrelation(hurst: float, scaled_lags: Floats) -> Floats:
    """Of the fractional Ornstein-Uhlenbeck process, at lags given in units of 1/γ.

    Its covariance is ½·E[|t + Y|^2H] - ½|t|^2H for a standard Laplace variable Y.
    """
    y = np.linspace(-30, 30, 12_001)
    weights = np.exp(-np.abs(y))
    lags = np.append(0.0, scaled_lags)[:, None]
    covariance = (weights * (np.abs(lags + y) ** (2 * hurst) - lags ** (2 * hurst))).sum(axis=1)
    return np.asarray(covariance[1:] / covariance[0])
