"""Sampled paths of a fitted model: a bootstrap particle filter, and the bands of its reports."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import scipy

from hivdash.arrays import Floats
from hivdash.calibration.dynamics import Pieces
from hivdash.calibration.likelihood import NOBODY, SCALE_OF, SPREAD_OF, Likelihood

_TOLERANCE = 1e-4
_RUNS, _PARTICLES, _BAND_PATHS = 8, 768, 2048
#: With fewer particles than this in effect at some row, a run has collapsed.
_LEAST_EFFECTIVE = 4.0
#: Particles × pieces × inputs. A longer or larger problem gets fewer particles.
_MOST_WORK = 2e7


class Sampled(NamedTuple):
    log_likelihood: float
    error: float


class _Swarm:
    """`state` is [variable, run, particle]."""

    def __init__(
        self,
        likelihood: Likelihood,
        values: Mapping[str, float],
        pieces: Pieces,
        runs: int,
        size: int,
    ) -> None:
        self._likelihood, self._pieces, dynamics = likelihood, pieces, likelihood.dynamics
        inputs = dynamics.size + dynamics.pushes
        size = max(128, min(size, int(_MOST_WORK / (runs * len(pieces.edges) * inputs))))
        one = {key: np.array([value]) for key, value in values.items()}
        self.scales, self.spreads = (
            likelihood.of_series(each, one, 1)[:, 0] for each in (SCALE_OF, SPREAD_OF)
        )
        self._loaded = dynamics.loaded(one, 1, pieces)
        self.random = np.random.default_rng(likelihood.case["seed"])
        self.state = np.zeros((inputs, runs, size))
        self._amounts, self._moving = len(dynamics.stages), dynamics.size
        self.state[: self._amounts] = self._loaded.starts.T[..., None]
        wandering = self.state[self._amounts : self._moving]
        wandering += self._loaded.sds.T[..., None] * self.random.standard_normal(wandering.shape)

    def rows(self) -> Iterator[Floats]:
        """At each row, every series' expected count, as [series, run, particle]."""
        for first, end in zip([0, *self._pieces.ends], self._pieces.ends, strict=False):
            self.state[self._likelihood.counter] = 0.0
            for piece in range(first, end):
                self.random.standard_normal(out=self.state[self._moving :])
                self._loaded.advance(self.state, piece, _TOLERANCE)
                stages = self.state[: self._likelihood.counter.start]
                np.maximum(stages, 0.0, out=stages)
            counted = np.tensordot(self._likelihood.members, self.state[: self._amounts], 1)
            yield np.maximum(counted * self.scales[:, None, None], NOBODY)

    def resample(self, weights: Floats) -> None:
        """Systematically, each run by itself. Each run's weights add up to 1."""
        size = weights.shape[1]
        for run, each in enumerate(weights):
            marks = (np.arange(size) + self.random.random()) / size
            chosen = np.minimum(np.searchsorted(np.cumsum(each), marks), size - 1)
            self.state[:, run] = self.state[:, run, chosen]


def particle_filter(
    likelihood: Likelihood, values: Mapping[str, float], pieces: Pieces
) -> Sampled | None:
    """None if the particles collapse, as they do when the reports are far surer than the noise."""
    swarm, totals = _Swarm(likelihood, values, pieces, _RUNS, _PARTICLES), np.zeros(_RUNS)
    with np.errstate(all="ignore"):
        for reported, expected in zip(likelihood.reported, swarm.rows(), strict=True):
            logs = np.zeros(expected.shape[1:])
            for count, mean, spread in zip(reported, expected, swarm.spreads, strict=True):
                if not math.isnan(count):
                    logs += likelihood.error.log_density(count, np.log(mean), spread)
            logs[np.isnan(logs)] = -np.inf
            summed = scipy.special.logsumexp(logs, axis=1)
            weights = np.exp(logs - summed[:, None])
            if not np.median(1 / (weights**2).sum(axis=1)) >= _LEAST_EFFECTIVE:
                return None
            totals += summed - math.log(expected.shape[-1])
            swarm.resample(weights)
    # Each run's likelihood is unbiased, and its logarithm is not, so the former is averaged.
    mean = float(scipy.special.logsumexp(totals)) - math.log(_RUNS)
    return Sampled(mean, float(totals.std(ddof=1)) / math.sqrt(_RUNS))


def report_quantiles(
    likelihood: Likelihood, values: Mapping[str, float], pieces: Pieces, shares: list[float]
) -> Floats:
    """[series, share, row]: of what would be reported, along paths that never see the data."""
    swarm, found = _Swarm(likelihood, values, pieces, 1, _BAND_PATHS), []
    with np.errstate(all="ignore"):
        for expected in swarm.rows():
            pairs = zip(expected[:, 0], swarm.spreads, strict=True)
            drawn = [likelihood.error.draw(swarm.random, mean, spread) for mean, spread in pairs]
            found.append(
                np.quantile(np.nan_to_num(drawn, nan=np.inf), shares, axis=1, method="lower")
            )
    return np.array(found).transpose(2, 1, 0)
