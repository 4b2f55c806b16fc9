"""Fractional Gaussian noise, sampled exactly, and the mean-reverting rate that it drives."""

import functools
import math
from typing import NamedTuple

import numpy as np
import scipy

from hivdash.arrays import Array, Floats
from hivdash.engine.jit import kernel
from hivdash.engine.simd.lanes import WIDTH, double, read, single, where, write
from hivdash.engine.simd.rows import rows
from hivdash.engine.simd.streams import FRACTIONAL, normals


class Reverting(NamedTuple):
    """dx = -reversion·x dt + sigma dB^H from x = start; the rate itself is mean + x."""

    mean: float
    reversion: float
    sigma: float
    hurst: float
    start: float


class Deviations(NamedTuple):
    #: [cell + 1, lane]: x at the cells' edges.
    edges: Array
    #: [cell, lane]: the mean of x over each cell.
    means: Array
    #: [lane]: the share of the edges at which the rate is negative.
    negative: Floats


def autocovariance(hurst: float, lags: int) -> Floats:
    """Of unit fractional Gaussian noise, at lags 0 to `lags`, free of cancellation at long lags."""
    power = 2 * hurst
    k = np.arange(2, lags + 1, dtype=float)
    curvature = np.expm1(power * np.log1p(1 / k)) + np.expm1(power * np.log1p(-1 / k))
    return np.concatenate([[1.0, 2 ** (power - 1) - 1], k**power * curvature / 2])[: lags + 1]


@functools.lru_cache(maxsize=8)
def _amplitudes(hurst: float, length: int) -> Array:
    """Circulant embedding (Davies and Harte). The row's middle entry is the lag-n covariance."""
    eigenvalues = np.maximum(scipy.fft.dct(autocovariance(hurst, length), type=1), 0.0)
    eigenvalues[[0, -1]] *= 2  # These two frequencies have no imaginary part.
    return np.asarray(np.sqrt(eigenvalues * length), np.float32)[:, None]


def gaussian_noise(hurst: float, length: int, seed: int, first_path: int) -> Array:
    """Unit fractional Gaussian noise for one block of paths, as [time, lane].

    Low frequencies take the first draws, so a path keeps its shape on a finer grid.
    """
    draws = normals(seed, first_path, FRACTIONAL, length + 1)
    spectrum = np.empty((length + 1, WIDTH), np.complex64)
    np.multiply(draws[0::2], _amplitudes(hurst, length), out=spectrum.real)
    np.multiply(draws[1::2], _amplitudes(hurst, length), out=spectrum.imag)
    return np.ascontiguousarray(scipy.fft.irfft(spectrum, axis=0, overwrite_x=True)[:length])


def deviations(law: Reverting, span: float, cells: int, seed: int, first_path: int) -> Deviations:
    """Solve for x exactly along the motion drawn straight between its exact values."""
    step = span / cells
    noise = gaussian_noise(law.hurst, cells, seed, first_path)
    out = Deviations(rows(cells + 1, np.float32), rows(cells, np.float32), np.zeros(WIDTH))
    _revert(law, step, noise, out)
    return out


@kernel
def _revert(law: Reverting, step: float, noise: Array, out: Deviations) -> None:
    z = law.reversion * step
    kept = math.exp(-z)
    mean_kept = -math.expm1(-z) / z if z > 1e-6 else 1 - z / 2
    mean_gained = (1 - mean_kept) / z if z > 1e-6 else 1 / 2
    scale = law.sigma * step**law.hurst
    x, negative = double(law.start), double(0.0)
    write(out.edges, 0, single(x))
    for cell in range(len(noise)):
        push = double(read(noise, cell)) * scale
        write(out.means, cell, single(x * mean_kept + push * mean_gained))
        x = x * kept + push * mean_kept
        write(out.edges, cell + 1, single(x))
        negative = where(x < -law.mean, negative + 1.0, negative)
    write(out.negative, 0, negative / len(noise))
