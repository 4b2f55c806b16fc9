"""How a reported count strays from its expected value m. Everything here is in terms of ln m."""

import math
from typing import NamedTuple

import numpy as np
import scipy

from hivdash.analysis.summaries import Z_95
from hivdash.arrays import Cells, Floats

#: A spread of 0 would give no density at all, or a negative binomial of infinite size.
LEAST_SPREAD = 1e-5
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(9)
_LOG_WEIGHTS = np.log(_WEIGHTS / _WEIGHTS.sum()) + _NODES**2 / 2
_NEWTON_STEPS = 5
#: Above this size, a difference of two log-gammas has lost more digits than Stirling's series.
_LARGE_SIZE = 1e3


class Update(NamedTuple):
    """What one report says, when ln m was normal beforehand with the variance v."""

    log_density: Floats
    #: The mean of ln m moves by v·pull, and its variance falls by v²·shrink.
    pull: Floats
    shrink: Floats


class Lognormal:
    @staticmethod
    def log_density(reported: float, log_mean: Floats, spread: Cells) -> Floats:
        return Lognormal.update(reported, log_mean, 0.0, spread).log_density

    @staticmethod
    def update(reported: float, centre: Floats, variance: Cells, spread: Cells) -> Update:
        total, surprise = variance + spread**2, math.log(reported) - centre
        density = -(np.log(2 * math.pi * total) + surprise**2 / total) / 2 - math.log(reported)
        return Update(density, surprise / total, 1 / total)

    @staticmethod
    def log_variance(log_mean: Floats, spread: Cells) -> Floats:
        return np.asarray(spread**2 + 0 * log_mean)

    @staticmethod
    def draw(random: np.random.Generator, mean: Floats, spread: float) -> Floats:
        return mean * np.exp(spread * random.standard_normal(mean.shape))

    @staticmethod
    def residuals(reported: Floats, centre: Floats, variance: Floats, spread: float) -> Floats:
        return np.asarray((np.log(reported) - centre) / np.sqrt(variance + spread**2))

    @staticmethod
    def band(centre: Floats, variance: Floats, spread: float) -> tuple[Floats, Floats]:
        reach = Z_95 * np.sqrt(variance + spread**2)
        return np.exp(centre - reach), np.exp(centre + reach)


class Counts:
    """The negative binomial of variance m + (spread·m)², whose size is 1/spread²."""

    @staticmethod
    def log_density(reported: float, log_mean: Floats, spread: Cells) -> Floats:
        size = spread**-2.0
        stirling = (reported + size - 0.5) * np.log1p(reported / size) - reported
        stirling = stirling + (1 / (reported + size) - 1 / size) / 12
        gammaln = scipy.special.gammaln
        direct = gammaln(reported + size) - gammaln(size) - reported * np.log(size)
        fixed = np.where(size > _LARGE_SIZE, stirling, direct) - math.lgamma(reported + 1)
        crowding = np.logaddexp(0, log_mean - np.log(size))
        return np.asarray(fixed + reported * log_mean - (reported + size) * crowding)

    @staticmethod
    def update(reported: float, centre: Floats, variance: Floats, spread: Floats) -> Update:
        """By Gauss-Hermite quadrature about the top of the posterior, in the prior's sds."""
        variance = variance + 1e-14
        sd, size = np.sqrt(variance), spread**-2.0
        blurred = variance + spread**2 + 1 / (reported + 0.5)
        top = sd * (math.log(reported + 0.5) - centre) / blurred
        for _ in range(_NEWTON_STEPS):
            share = 1 / (1 + size * np.exp(-centre - sd * top))
            slope = sd * (reported - (reported + size) * share) - top
            bend = 1 + variance * (reported + size) * share * (1 - share)
            top = top + np.clip(slope / bend, -2 / sd, 2 / sd)
        places = top + _NODES[:, None] / np.sqrt(bend)
        logs = Counts.log_density(reported, centre + sd * places, spread)
        logs += _LOG_WEIGHTS[:, None] - places**2 / 2
        return _from_nodes(logs - np.log(bend) / 2, places, variance)

    @staticmethod
    def log_variance(log_mean: Floats, spread: Cells) -> Floats:
        return np.asarray(spread**2 + np.exp(np.minimum(-log_mean, 15.0)))

    @staticmethod
    def draw(random: np.random.Generator, mean: Floats, spread: float) -> Floats:
        rate = mean * random.gamma(spread**-2, spread**2, mean.shape)
        return np.where(rate < 1e15, random.poisson(np.fmin(rate, 1e15)), rate)

    @staticmethod
    def residuals(reported: Floats, centre: Floats, variance: Floats, spread: float) -> Floats:
        """On the scale of the cube root, where a skewed count is nearly normal."""
        mean = np.exp(centre + variance / 2)
        relative = 1 / mean + np.exp(variance) * (1 + spread**2) - 1
        middle = 1 - np.minimum(relative, 4.5) / 9
        return np.asarray(
            (np.cbrt((reported + 1 / 6) / (mean + 1 / 6)) - middle) * 3 / relative**0.5
        )

    @staticmethod
    def band(centre: Floats, variance: Floats, spread: float) -> tuple[Floats, Floats]:
        """Of the negative binomial with the same mean and variance."""
        mean = np.exp(centre + variance / 2)
        size = 1 / (np.exp(variance) * (1 + spread**2) - 1)
        ends = scipy.special.nbdtrik([[0.025], [0.975]], size, size / (size + mean))
        low, high = np.maximum(np.ceil(ends), 0.0)
        return low, high


Error = type[Lognormal] | type[Counts]
BY_NAME: dict[str, Error] = {"lognormal": Lognormal, "counts": Counts}


def plain_update(
    error: Error, reported: float, mean: Floats, variance: Floats, spread: Floats
) -> Update:
    """As `update`, where m itself was normal. A negative m counts as 0."""
    variance = variance + 1e-14 * mean**2 + 1e-200
    if error is Counts and not reported:
        # The weight lies where m is near 0 or below it, which is the tail of the prior.
        sd = np.sqrt(variance)
        places = np.linspace(-6, 6, 49)[:, None]
        logs = Counts.log_density(0, np.log(np.maximum(mean + sd * places, 1e-12)), spread)
        logs += math.log(0.25) - (places**2 + math.log(2 * math.pi)) / 2
        return _from_nodes(logs, places, variance)
    own = error.log_variance(np.full_like(mean, math.log(reported)), spread)
    shift = (reported - mean) * variance / (variance + own * reported**2)
    middle = np.maximum(mean + shift, 0.05 * reported)
    width = np.sqrt(1 / (1 / own + middle**2 / variance))
    log_means = np.log(middle) + width * _NODES[:, None]
    places = (np.exp(log_means) - mean) / np.sqrt(variance)
    logs = error.log_density(reported, log_means, spread) + _LOG_WEIGHTS[:, None] - places**2 / 2
    return _from_nodes(logs + log_means + np.log(width) - np.log(variance) / 2, places, variance)


def _from_nodes(logs: Floats, places: Floats, variance: Floats) -> Update:
    """From the log weights of some nodes, and their places in the prior's standard deviations."""
    highest = logs.max(axis=0)
    weights = np.exp(logs - highest)
    total = weights.sum(axis=0)
    mean = (weights * places).sum(axis=0) / total
    left = (weights * (places - mean) ** 2).sum(axis=0) / total
    return Update(highest + np.log(total), mean / np.sqrt(variance), (1 - left) / variance)
