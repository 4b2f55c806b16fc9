"""The likelihood by a Gaussian filter on the logs of the stages, for many cases at once.

The state's normal law is carried through the equations by central differences along each of its
axes and each push: the second-order filter of Nørgaard, Poulsen and Ravn (2000). That is exact
where the logs are linear, and smooth in the parameters everywhere. Without noise it is the ODE.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from hivdash.arrays import Floats
from hivdash.calibration.dynamics import Pieces
from hivdash.calibration.likelihood import NOBODY, SCALE_OF, SPREAD_OF, Likelihood
from hivdash.calibration.reporting import plain_update

#: How many standard deviations the differences reach. This one matches a normal's fourth moment.
REACH = math.sqrt(3)
_CALM_TOLERANCE, _NOISY_TOLERANCE = 1e-8, 1e-6
#: Added to each variance, so that a state which is known exactly still has a Cholesky factor.
_JITTER = 1e-13
#: The offset of a stage that can empty, as a share of its start, and that of a counter that can be
#: negative, as a multiple of the largest count.
_OFFSET, _COUNTER_OFFSET = 0.003, 30.0
#: An empty stage is expected to give this share of the smallest report.
_FLOOR = 1e-3
#: A log that is this uncertain is lost.
_MOST_VARIANCE = 200.0


class Filtered(NamedTuple):
    #: For each case. Minus infinity where the equations could not be followed.
    log_likelihood: Floats
    #: [case, row, series]: the mean and the variance of ln m, from the rows before.
    centre: Floats
    variance: Floats
    #: The largest second difference that was met. It is 0 where the filter is exact.
    bend: float


def gaussian_filter(
    likelihood: Likelihood, values: Mapping[str, Floats], pieces: Pieces, reach: float = REACH
) -> Filtered:
    cases = max(map(len, values.values()), default=1)
    scales, spreads = (likelihood.of_series(each, values, cases) for each in (SCALE_OF, SPREAD_OF))
    reported, total = likelihood.reported, np.zeros(cases)
    centre, variance = np.zeros((2, cases, *reported.shape))
    with np.errstate(all="ignore"):
        belief = _Belief(likelihood, values, cases, pieces, scales, reach)
        for row, (first, end) in enumerate(zip([0, *pieces.ends], pieces.ends, strict=False)):
            belief.empty_counter()
            for piece in range(first, end):
                belief.advance(piece, is_last=piece == end - 1)
            for series, count in enumerate(reported[row].tolist()):
                centre[:, row, series], variance[:, row, series] = belief.forecast(series)
                if not math.isnan(count):
                    total += belief.learn(series, count, spreads[series])
    return Filtered(np.where(np.isfinite(total), total, -np.inf), centre, variance, belief.bend)


class _Belief:
    """A normal law for each case: of the state, and at a row also of each series' ln m.

    A stage's coordinate is ln(amount + offset). The offset is 0, except for a stage that can empty.

    A normal law on the logs does not keep a sum such as S + I, and the error would build up. So
    the log of each pool's total is a coordinate too, and its stages are scaled to it.
    The coordinates are the pools, then the stages, then the variables that wander.
    """

    def __init__(
        self,
        likelihood: Likelihood,
        values: Mapping[str, Floats],
        cases: int,
        pieces: Pieces,
        scales: Floats,
        reach: float,
    ) -> None:
        dynamics = likelihood.dynamics
        self._likelihood, self._scales, self._reach = likelihood, scales, reach
        self._loaded = loaded = dynamics.loaded(values, cases, pieces)
        self._pools, pools = dynamics.pools, len(dynamics.pools)
        self.size, self._stages = pools + dynamics.size, slice(pools, pools + len(dynamics.stages))
        self._tolerance = _NOISY_TOLERANCE if dynamics.pushes else _CALM_TOLERANCE
        self._axes = (self.size + dynamics.pushes) * bool(dynamics.pushes)
        self.bend = 0.0

        counted = (np.nanmax(likelihood.reported, axis=0)[:, None] / scales).max(axis=0)
        sizes = np.where(loaded.starts > 0, loaded.starts, counted[:, None]).T
        self._offsets = (dynamics.can_empty[:, None] * _OFFSET * sizes)[..., None]
        #: Under white noise on infection, the new cases of a short time are normal and may be
        #: negative. These series count them, and have m itself as their coordinate.
        self._plain: list[int] = []
        if likelihood.seen.counts_new and dynamics.can_empty[-1]:
            self._offsets[-1] = _COUNTER_OFFSET * counted[:, None]
            self._plain = np.flatnonzero(likelihood.members[:, -1]).tolist()
        smallest = np.nanmin(np.where(likelihood.reported > 0, likelihood.reported, np.nan), axis=0)
        can_empty = likelihood.members @ dynamics.can_empty > 0
        self._floors = np.where(can_empty, _FLOOR * smallest, NOBODY)[:, None, None]

        self.mean = np.zeros((cases, self.size))
        self.mean[:, : self._stages.stop] = self._logs(loaded.starts.T[..., None])[..., 0].T
        self.covariance = np.zeros((cases, self.size, self.size))
        wandering = np.arange(self._stages.stop, self.size)
        self.covariance[:, wandering, wandering] = loaded.sds**2

    def _logs(self, amounts: Floats) -> Floats:
        """The coordinates of the pools and the stages."""
        totals = np.tensordot(self._pools, amounts, 1)
        return np.log(np.maximum(np.concatenate([totals, amounts + self._offsets]), NOBODY))

    def _amounts(self, points: Floats) -> Floats:
        amounts = np.exp(points[self._stages]) - self._offsets
        if len(self._pools):
            excess = np.exp(points[: len(self._pools)]) / np.tensordot(self._pools, amounts, 1) - 1
            amounts *= 1 + np.tensordot(self._pools.T, excess, 1)
        return np.asarray(amounts)

    def empty_counter(self) -> None:
        if not self._likelihood.seen.counts_new:
            return
        counter = self._stages.stop - 1
        self.mean[:, counter] = np.log(np.maximum(self._offsets[-1, :, 0], NOBODY))
        self.covariance[:, counter] = self.covariance[:, :, counter] = 0.0

    def _points(self) -> Floats:
        """[input, case, point]: the mean, then a step along each axis, then the opposite steps."""
        size, axes = self.size, self._axes
        points = np.zeros((max(axes, size), len(self.mean), 1 + 2 * axes))
        if axes:
            covariance = self.covariance[:, :size, :size]
            is_lost = ~(np.abs(covariance).max(axis=(1, 2)) < _MOST_VARIANCE)
            self.mean[is_lost], covariance[is_lost] = math.nan, 0.0
            points[:size, :, 1 : 1 + size] = _root(covariance).transpose(1, 0, 2) * self._reach
            pushes = np.arange(size, axes)
            points[pushes, :, 1 + pushes] = self._reach
            points[..., 1 + axes :] = -points[..., 1 : 1 + axes]
        points[:size] += self.mean[:, :size].T[..., None]
        return points

    def advance(self, piece: int, is_last: bool) -> None:
        points, stages, axes = self._points(), self._stages, self._axes
        points[stages] = self._amounts(points)
        self._loaded.advance(points[stages.start :], piece, self._tolerance)
        people = points[stages.start : stages.start + self._likelihood.counter.start]
        np.maximum(people, 0.0, out=people)
        found = [self._logs(points[stages]), points[stages.stop : self.size]]
        if is_last:
            counted = np.tensordot(self._likelihood.members, points[stages], 1)
            counted *= self._scales[..., None]
            found.append(np.log(np.maximum(counted, self._floors)))
            found[-1][self._plain] = counted[self._plain]
        outputs = np.concatenate(found).transpose(1, 0, 2)
        middle, ahead, behind = (
            outputs[..., :1],
            outputs[..., 1 : 1 + axes],
            outputs[..., 1 + axes :],
        )
        slopes = (ahead - behind) / (2 * self._reach)
        bends = (ahead + behind - 2 * middle) / self._reach**2
        self.mean = middle[..., 0] + bends.sum(axis=-1) / 2
        parts = np.concatenate([slopes, bends * math.sqrt(0.5)], axis=-1)
        self.covariance = parts @ parts.transpose(0, 2, 1)
        self.bend = max(self.bend, float(np.abs(bends[0]).max(initial=0.0)))

    def forecast(self, series: int) -> tuple[Floats, Floats]:
        """The mean and the variance of ln m."""
        place = self.size + series
        mean, variance = self.mean[:, place], self.covariance[:, place, place]
        if series not in self._plain:
            return mean, variance
        mean = np.maximum(mean, self._floors[series, 0])
        of_log = np.log1p(np.minimum(variance / mean**2, 1e6))
        return np.log(mean) - of_log / 2, of_log

    def learn(self, series: int, count: float, spread: Floats) -> Floats:
        """Take in one report. Returns the log of its density."""
        error, place = self._likelihood.error, self.size + series
        centre = self.mean[:, place]
        if not self._axes:
            return error.log_density(count, centre, spread)
        shared = self.covariance[:, place].copy()
        if series in self._plain:
            density, pull, shrink = plain_update(error, count, centre, shared[:, place], spread)
        else:
            density, pull, shrink = error.update(count, centre, shared[:, place], spread)
        self.mean = self.mean + shared * pull[:, None]
        self.covariance -= shared[:, :, None] * shared[:, None, :] * shrink[:, None, None]
        return density


def _root(covariance: Floats) -> Floats:
    """A square root of each matrix."""
    try:
        return np.asarray(np.linalg.cholesky(covariance + _JITTER * np.eye(covariance.shape[-1])))
    except np.linalg.LinAlgError:  # Rounding has left some variance just below 0.
        if len(covariance) > 1:
            return np.concatenate([_root(each[None]) for each in covariance])
        variances, axes = np.linalg.eigh(covariance)
        return np.asarray(axes * np.sqrt(np.maximum(variances, 0.0))[:, None, :])
