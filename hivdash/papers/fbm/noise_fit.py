"""Whittle estimates for a fractional Ornstein-Uhlenbeck process, and for fractional noise."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from hivdash.analysis.plain import plain
from hivdash.analysis.summaries import Z_95
from hivdash.arrays import Floats
from hivdash.data.table import Table
from hivdash.errors import InputError, quoted

FEWEST_POINTS = 32
RELIABLE_POINTS = 500
_HURST_RANGE = (0.01, 1.45)
_ALIASES = 24
#: An interval that would span more says only that the value is not determined.
_MOST_DECADES = 6

Interval = tuple[float, float]
Shape = Callable[[Floats, Floats], Floats]


@dataclass(frozen=True)
class OrnsteinUhlenbeck:
    """Intervals are 95%. With H at 1 or above there is no such process, and sigma is NaN.

    The interval of a value that the series does not determine is from 0 to infinity.
    """

    hurst: float
    hurst_interval: Interval
    reversion: float
    reversion_interval: Interval
    mean: float
    mean_interval: Interval
    sigma: float
    sigma_interval: Interval
    aic: float


@dataclass(frozen=True)
class GaussianNoise:
    hurst: float
    hurst_interval: Interval
    aic: float


@dataclass(frozen=True)
class Spectra:
    """Densities against angular frequency, in the series' own unit of time."""

    frequency: Floats
    periodogram: Floats
    fou: Floats
    fgn: Floats


@dataclass(frozen=True)
class NoiseFit:
    """Two models of noise with memory, fitted to one series, as `fit_noise` returns them.

    Both estimate the Hurst exponent H, which is 0.5 for noise without memory and nears 1 as the
    memory grows. Each estimate has a 95% interval beside it, such as `hurst_interval`.

    Attributes:
        fou: The fractional Ornstein-Uhlenbeck process, which is pulled back to a mean. It has
            the estimates `hurst`, `reversion`, `mean` and `sigma`.
        fgn: Fractional Gaussian noise, which has the estimate `hurst`.
        preferred: "fou" or "fgn", whichever has the lower Akaike information criterion (`aic`).
        points: How many values the series has.
        spacing: The time between them.
        warnings: Sentences that say what to know before trusting the result.
        spectra: The series' periodogram and the two fitted spectra, for plotting.

    Example:
        >>> import numpy as np
        >>> result = hivdash.fit_noise(np.random.default_rng(1).normal(size=4096), spacing=1)
        >>> [round(end, 1) for end in result.fgn.hurst_interval]
        [0.5, 0.5]
    """

    fou: OrnsteinUhlenbeck
    fgn: GaussianNoise
    preferred: str
    points: int
    spacing: float
    warnings: tuple[str, ...]
    spectra: Spectra

    def to_dict(self) -> dict[str, Any]:
        """Convert all but the spectra to the plain data that `hivdash fit-noise --json` prints.

        Example:
            >>> hivdash.fit_noise([n * n % 17 for n in range(64)], spacing=1).to_dict()["points"]
            64
        """
        return {key: plain(value) for key, value in vars(self).items() if key != "spectra"}


def fou_shape(frequency: Floats, parameters: Floats) -> Floats:
    """Σ|ω|^(1-2H)/(γ² + ω²) over the aliases of ω, for unit spacing. Takes (H, ln γ)."""
    hurst, reversion = parameters[0], math.exp(parameters[1])

    def density(omega: Floats) -> Floats:
        return np.asarray(omega ** (1 - 2 * hurst) / (reversion**2 + omega**2))

    # The aliases vary slowly, so they are summed on a coarse grid, their far tail in closed form.
    turn = np.linspace(0, 0.5, 65)
    whole = np.arange(1, _ALIASES)[:, None]
    near = density(2 * np.pi * (whole + turn)) + density(2 * np.pi * (whole - turn))
    far = sum(scipy.special.zeta(1 + 2 * hurst, _ALIASES + sign * turn) for sign in (1, -1))
    folded = near.sum(axis=0) + far * (2 * np.pi) ** (-1 - 2 * hurst)
    return np.asarray(density(frequency) + np.interp(frequency, 2 * np.pi * turn, folded))


def fgn_shape(frequency: Floats, parameters: Floats) -> Floats:
    power, turn = 1 + 2 * parameters[0], np.linspace(0, 0.5, 257)
    aliases = scipy.special.zeta(power, 1 + turn) + scipy.special.zeta(power, 1 - turn)
    turns = frequency / (2 * np.pi)
    return np.asarray(
        np.sin(frequency / 2) ** 2 * (turns**-power + np.interp(turns, turn, aliases))
    )


class _Whittle:
    """The Whittle likelihood of one periodogram, with the spectrum's scale profiled out."""

    def __init__(self, centred: Floats, tapered_share: float) -> None:
        count = len(centred)
        edge = np.minimum(np.arange(count) + 0.5, np.arange(count)[::-1] + 0.5) / count
        taper = np.sin(np.pi / 2 * np.minimum(2 * edge / max(tapered_share, 1e-12), 1.0)) ** 2
        kept = slice(1, (count + 1) // 2)
        self.frequency = 2 * np.pi * np.fft.rfftfreq(count)[kept]
        power = np.abs(np.fft.rfft(taper * (centred - np.average(centred, weights=taper)))) ** 2
        self.periodogram = power[kept] / (2 * np.pi * (taper**2).sum()) + 1e-300
        #: Tapering ties neighbouring frequencies together, which inflates variances by this.
        self.inflation = float(count * (taper**4).sum() / (taper**2).sum() ** 2)

    def spectrum(self, shape: Shape, parameters: Floats) -> Floats:
        values = shape(self.frequency, parameters)
        return np.asarray(values * np.mean(self.periodogram / values))

    def deviance(self, shape: Shape, parameters: Floats) -> float:
        return 2 * float(np.log(self.spectrum(shape, parameters)).sum()) / self.inflation

    def best(self, shape: Shape, starts: list[list[float]], bounds: list[Interval]) -> Floats:
        def mean_deviance(point: Floats) -> float:
            return self.deviance(shape, point) / len(self.frequency)

        ranked = sorted((np.array(start) for start in starts), key=mean_deviance)[:3]
        ends = [scipy.optimize.minimize(mean_deviance, each, bounds=bounds) for each in ranked]
        return np.asarray(min(ends, key=lambda end: end.fun).x)

    def covariance(self, shape: Shape, parameters: Floats) -> Floats:
        """Of the parameters and then the log of the scale, from Fisher's information."""
        centre = np.log(shape(self.frequency, parameters))
        scores = [
            (np.log(shape(self.frequency, parameters + nudge)) - centre) / 1e-5
            for nudge in 1e-5 * np.eye(len(parameters))
        ]
        scores.append(np.ones(len(centre)))
        information = np.einsum("if,jf->ij", scores, scores) + 1e-9 * np.eye(len(scores))
        return np.asarray(np.linalg.inv(information) * self.inflation)


def _interval(value: float, variance: float) -> Interval:
    return value - Z_95 * math.sqrt(variance), value + Z_95 * math.sqrt(variance)


def _log_interval(log_value: float, variance: float) -> Interval:
    low, high = _interval(log_value, variance)
    if high - low > _MOST_DECADES * math.log(10):
        return 0.0, math.inf
    return math.exp(low), math.exp(high)


def fit_noise(series: Table | Floats, spacing: float | None = None) -> NoiseFit:
    """Estimate how much memory the noise in an evenly spaced series has.

    A fractional Ornstein-Uhlenbeck process and fractional Gaussian noise are both fitted to the
    series' spectrum, by Whittle's likelihood.

    Args:
        series: A table with one series, or an array. It needs at least 32 values and no gaps,
            and estimates from fewer than 500 are poor.
        spacing: The time between values. It may be left out for a table with a time column.

    Returns:
        A `NoiseFit`, with both models' estimates and which model is preferred.

    Raises:
        InputError: The spacing is missing, or the series is too short, constant, uneven or has
            gaps.

    Example:
        >>> import numpy as np
        >>> white_noise = np.random.default_rng(1).normal(size=4096)
        >>> round(hivdash.fit_noise(white_noise, spacing=1).fgn.hurst, 1)  # 0.5 is no memory.
        0.5
    """
    if isinstance(series, Table):
        series, spacing = series.even_series(spacing)
    values, spacing = _checked(series, spacing)
    size = float(np.abs(values - values.mean()).max())
    centred, count = (values - values.mean()) / size, len(values)

    # An fOU spectrum is steep enough to leak without a taper. That of fractional noise is not.
    tapered, untapered = _Whittle(centred, 0.25), _Whittle(centred, 0.0)
    pulls = (math.log(0.3 / count), math.log(10))
    starts = [[h, pull] for h in (0.2, 0.5, 0.8) for pull in np.linspace(*pulls, 7)[1:-1]]
    point = tapered.best(fou_shape, starts, [_HURST_RANGE, pulls])
    fou = _describe_fou(tapered, point, values, size, spacing)
    plain_point, same_taper = (
        each.best(fgn_shape, [[0.7]], [_HURST_RANGE]) for each in (untapered, tapered)
    )
    hurst = float(plain_point[0])
    fgn = GaussianNoise(
        hurst,
        _interval(hurst, untapered.covariance(fgn_shape, plain_point)[0, 0]),
        tapered.deviance(fgn_shape, same_taper) + 2 * 2,
    )
    unit = size**2 * spacing
    spectra = Spectra(
        tapered.frequency / spacing,
        tapered.periodogram * unit,
        tapered.spectrum(fou_shape, point) * unit,
        untapered.spectrum(fgn_shape, plain_point) * unit,
    )
    preferred = "fou" if fou.aic < fgn.aic else "fgn"
    warnings = _warnings(centred, fou, fgn, fou.reversion * spacing)
    return NoiseFit(fou, fgn, preferred, count, spacing, tuple(warnings), spectra)


def _describe_fou(
    whittle: _Whittle, point: Floats, values: Floats, size: float, spacing: float
) -> OrnsteinUhlenbeck:
    hurst, log_reversion = float(point[0]), float(point[1]) - math.log(spacing)
    covariance = whittle.covariance(fou_shape, point)
    scale = float(np.mean(whittle.periodogram / fou_shape(whittle.frequency, point)))

    def log_sigma(h: float) -> float:
        if h >= 1:
            return math.nan
        constant = math.gamma(2 * h + 1) * math.sin(math.pi * h) / (2 * math.pi)
        return math.log(scale / constant) / 2 + math.log(size) - h * math.log(spacing)

    gradient = np.array([(log_sigma(hurst) - log_sigma(hurst - 1e-6)) / 1e-6, 0.0, 0.5])
    sigma, reversion = math.exp(log_sigma(hurst)), math.exp(log_reversion)
    # Over a span T that is long against 1/γ, the mean of the series errs by σ·B^H(T)/(γT).
    mean, mean_sd = float(values.mean()), sigma / reversion * (len(values) * spacing) ** (hurst - 1)
    return OrnsteinUhlenbeck(
        hurst,
        _interval(hurst, covariance[0, 0]),
        reversion,
        _log_interval(log_reversion, covariance[1, 1]),
        mean,
        (mean - Z_95 * mean_sd, mean + Z_95 * mean_sd),
        sigma,
        _log_interval(log_sigma(hurst), gradient @ covariance @ gradient),
        whittle.deviance(fou_shape, point) + 2 * 3,
    )


def _checked(series: Floats, spacing: float | None) -> tuple[Floats, float]:
    if not isinstance(spacing, int | float) or not 1e-12 <= spacing <= 1e12:
        raise InputError(
            f"spacing is {'not given' if spacing is None else quoted(spacing)}, but must be a "
            "number above 0 (1e-12 to 1e12): the time between values. Give it with --spacing, or "
            "add a time column.",
            ["spacing"],
        )
    values = np.asarray(series, float)
    if values.ndim != 1 or not (np.abs(values) < 1e100).all():
        raise InputError("The series must be one row of finite numbers, each below 1e100.")
    if len(values) < FEWEST_POINTS:
        raise InputError(f"Too few rows: {len(values)} values, but {FEWEST_POINTS} are needed.")
    if np.ptp(values) < 1e-100:
        raise InputError(f"Every value is {values[0]:g}, so there is no noise to fit.")
    return values, float(spacing)


def _warnings(
    centred: Floats, fou: OrnsteinUhlenbeck, fgn: GaussianNoise, pull_per_step: float
) -> list[str]:
    count, found = len(centred), []
    if count < RELIABLE_POINTS:
        found.append(
            f"The series is short: {count} points. Below {RELIABLE_POINTS}, H is poorly "
            "determined and the intervals may be too narrow."
        )
    elif pull_per_step * count < 10:
        found.append("The series is too short to see it return to its mean, so γ is uncertain.")
    explained = np.corrcoef(np.arange(count), centred)[0, 1] ** 2
    if explained > 0.3:
        found.append(
            f"The series has a trend: a straight line explains {explained:.0%} of its variance. "
            "Both models assume none, and mistake one for long memory."
        )
    if not 0.5 <= fou.hurst < 1:
        found.append(
            f"The fOU estimate H = {fou.hurst:.3f} is outside the model's range, [0.5, 1), "
            "so the model cannot take it."
        )
    if fgn.hurst >= 1:
        found.append(
            f"The fGn estimate H = {fgn.hurst:.3f} is above 1, which no fractional Gaussian noise "
            "has. The series is too smooth to be such noise: it may have a trend or a season."
        )
    if unknown := [n for n in ("reversion", "sigma") if math.inf in getattr(fou, f"{n}_interval")]:
        found.append(f"The series does not determine the fOU {' or '.join(unknown)}.")
    return found
