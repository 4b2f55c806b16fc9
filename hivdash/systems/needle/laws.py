"""The needle model solved without sampling, in the log-odds y: dy = a(y) dt + g(y) dB."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
import scipy

from hivdash.arrays import Cells, Floats
from hivdash.engine.kernels import birth_death
from hivdash.engine.kernels.needle import Prevalence
from hivdash.engine.run import INTERVALS
from hivdash.systems.base import Exact, Stationary
from hivdash.systems.needle import stiff

_MOST_NODES = 12_000
_FINE_NODES = 40_001
_LINEAR_BELOW = -30.0


def coefficients(law: Prevalence, y: Cells) -> tuple[Cells, Cells]:
    """a and g²."""
    infected, healthy = scipy.special.expit(y), scipy.special.expit(-y)
    d = healthy + law.tilt * infected
    variance = (law.noise / d) ** 2
    bend = -infected * healthy * (law.tilt - 1) / (2 * d) if law.stratonovich else infected - 0.5
    return law.gain / d - law.loss / healthy + variance * bend, variance


def _ceiling(law: Prevalence) -> float:
    """Log-odds from which the pull back down is overwhelming."""
    push = (law.gain + 12 * law.noise**2 / min(law.tilt, 1.0)) / min(law.tilt, 1.0)
    return math.log(2 + 2 * push / law.loss) + 0.5


def _potential(law: Prevalence, y: Floats) -> tuple[Floats, Floats]:
    """∫2a/g² dy over each cell of an even grid by Simpson's rule, and g² at the cells' middles."""
    edge_drift, edge_variance = coefficients(law, y)
    drift, variance = coefficients(law, (y[1:] + y[:-1]) / 2)
    at_edges = edge_drift / edge_variance
    return (at_edges[1:] + at_edges[:-1] + 4 * drift / variance) * np.diff(y) / 3, variance


def _log_exprel(x: Floats) -> Floats:
    """ln((e^x - 1)/x), for any size of x."""
    return np.asarray(np.maximum(x, 0) + np.log(scipy.special.exprel(-np.abs(x))))


@dataclass(frozen=True)
class Density:
    """The stationary law on a grid of log-odds. Below the grid its tail is exponential in y."""

    log_odds: Floats
    cumulative: Floats
    tail_rate: float

    def quantiles(self, levels: Floats) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            tail = self.log_odds[0] + np.log(levels / self.cumulative[0]) / self.tail_rate
        inside = np.interp(levels, self.cumulative, self.log_odds)
        return np.asarray(scipy.special.expit(np.where(levels < self.cumulative[0], tail, inside)))

    def share_below(self, prevalence: Floats) -> Floats:
        y = scipy.special.logit(prevalence)
        return np.asarray(np.interp(y, self.log_odds, self.cumulative) * (prevalence > 0))

    def summary(self) -> Stationary:
        mass = np.diff(self.cumulative, prepend=0.0)
        middles = scipy.special.expit((self.log_odds[1:] + self.log_odds[:-1]) / 2)
        values = np.append(0.0, middles)
        mean = float((mass * values).sum())
        sd = math.sqrt((mass * (values - mean) ** 2).sum())
        skewness = float((mass * (values - mean) ** 3).sum()) / sd**3 if sd > 0 else 0.0
        return Stationary(mean, sd, skewness, float(self.quantiles(np.array(0.5))))


def stationary_density(law: Prevalence) -> Density | None:
    """∝ exp(∫2a/g²)/g². None when the infection dies out. Without noise, a single point."""
    drift, variance = coefficients(law, -np.inf)
    if drift <= 0:
        return None
    if variance < 1e-14 * drift:
        rest = math.log((law.gain - law.loss) / (law.loss * law.tilt))
        return Density(np.array([rest, rest]), np.array([0.0, 1.0]), math.inf)
    low, high = _LINEAR_BELOW, _ceiling(law)
    for _ in range(2):  # The second pass closes in on where the mass is.
        y = np.linspace(low, high, _FINE_NODES)
        log_density = np.append(0.0, np.cumsum(_potential(law, y)[0]))
        log_density -= np.log(coefficients(law, y)[1])
        log_density -= log_density.max()
        held = np.flatnonzero(log_density > -45)
        low, high = y[max(held[0] - 1, 0)], y[min(held[-1] + 1, len(y) - 1)]
    density = np.exp(log_density)
    tail_rate = float(2 * drift / variance)
    cells = (density[1:] + density[:-1]) / 2 * np.diff(y)
    cumulative = np.cumsum(np.append(density[0] / tail_rate, cells))
    return Density(y, cumulative / cumulative[-1], tail_rate)


def extinction(law: Prevalence, start: float, level: float, horizon: float) -> Exact:
    """The chance of being below the level, and of having reached it, by the backward equation."""
    if start == 0:
        return Exact(np.ones(INTERVALS + 1), np.ones(INTERVALS + 1), 0.0)
    y0, bar = float(scipy.special.logit(start)), float(scipy.special.logit(level))
    grid = _grid(law, y0, bar, horizon)
    if grid is None:
        below, reached = _with_faint_noise(law, y0, bar, horizon)
    else:
        below, reached = _on_grid(law, *grid, y0, bar, horizon)
    return Exact(below, np.maximum(reached, below), _mean_time(law, y0, bar))


def _grid(law: Prevalence, y0: float, bar: float, horizon: float) -> tuple[Floats, int] | None:
    """Nodes that include the start and the level, and the time steps between outputs.

    None when the noise is too faint for any affordable grid.
    """
    if law.noise < 1e-100:
        return None
    drift, variance = coefficients(law, -np.inf)
    reach = min(7 * math.sqrt(variance * horizon), 8 * variance / (abs(drift) + 1e-300))
    bend = -6 - math.log(max(law.tilt, 1.0))
    # Beneath the bend the coefficients are constant, so a few e-foldings of return chance suffice.
    low = min(y0, bar, max(bend, min(y0, bar) - 7 * math.sqrt(variance * horizon))) - reach - 0.1
    high = max(_ceiling(law), y0 + 0.5, bar + 0.5)

    between = np.linspace(min(y0, bar), max(y0, bar), 200)
    drifts, variances = coefficients(law, np.minimum(between, 0.0))
    sharpness = float((np.abs(drifts) / variances).max())
    spacing = min(0.02, 0.4 / (sharpness + 1e-300), math.sqrt(variances.min() * horizon) / 60)
    near = max(low, min(y0, bar, bend) - 2)
    if (high - near) / spacing > 2 * _MOST_NODES:
        return None
    spacing = max(spacing, (high - near) / _MOST_NODES)
    marks = sorted({near, y0, bar, high})
    pieces = [
        np.linspace(left, right, math.ceil((right - left) / spacing), endpoint=False)
        for left, right in itertools.pairwise(marks)
    ]
    far = near - np.cumsum(spacing * 1.02 ** np.arange(2000))
    nodes = np.concatenate([far[far > low][::-1], *pieces, [high]])
    # The front must move by a fraction of its own width in a time step.
    width = math.sqrt(abs(y0 - bar) / (sharpness + 1e-300)) + spacing
    travel = float(np.abs(drifts).max()) * horizon / INTERVALS
    return nodes, min(max(2, math.ceil(6 * travel / width)), 30)


def _on_grid(
    law: Prevalence, y: Floats, substeps: int, y0: float, bar: float, horizon: float
) -> tuple[Floats, Floats]:
    drift, variance = coefficients(law, y)
    gaps = np.diff(y)
    behind, ahead = np.append(gaps[0], gaps), np.append(gaps, gaps[-1])
    # Central differences, with just enough added diffusion to keep every rate positive.
    variance = np.maximum(variance, np.maximum(drift * ahead, -drift * behind))
    up = (variance + drift * behind) / (ahead * (ahead + behind))
    down = (variance - drift * ahead) / (behind * (ahead + behind))
    up[-1] = down[0] = 0.0
    if drift[0] < 0:
        up[0] = 0.0
    start, level = int(np.searchsorted(y, y0)), int(np.searchsorted(y, bar))

    opening = 16 * substeps  # The payoff is a step, which needs a gentle first interval.
    counts = np.array([opening] + [substeps] * (INTERVALS - 1))
    steps = np.repeat(horizon / INTERVALS / counts, counts)
    outputs = np.cumsum(counts) - 1

    def solve(payoff: Floats) -> Floats:
        chances = birth_death.expectations(up, down, payoff, steps, start)[outputs]
        return np.clip(np.append(float(y0 <= bar), chances), 0.0, 1.0)

    payoff = (y <= bar).astype(float)
    payoff[level] = behind[level] / (behind[level] + ahead[level])
    below = solve(payoff)
    up[: level + 1] = down[: level + 1] = 0.0
    return below, solve((y <= bar).astype(float))


def _with_faint_noise(
    law: Prevalence, y0: float, bar: float, horizon: float
) -> tuple[Floats, Floats]:
    """The linear-noise limit: y is Gaussian about the solution of its drift."""

    def slopes(state: Floats) -> list[float]:
        (below, here, above), variance = coefficients(law, state[0] + np.array([-1e-4, 0, 1e-4]))
        return [here, (above - below) / 1e-4 * state[1] + variance[1]]

    times = np.linspace(0, horizon, INTERVALS + 1)
    mean, variance = stiff.solve(slopes, [y0, 0.0], times, atol=[1e-8, 1e-14]).T
    below = scipy.special.ndtr((bar - mean) / np.sqrt(np.maximum(variance, 1e-300)))
    below[0] = float(y0 <= bar)
    return below, np.maximum.accumulate(below)


def _mean_time(law: Prevalence, y0: float, bar: float) -> float:
    """∫ scale · (∫ speed above) from the level to the start, in logs, exact for each cell."""
    if y0 <= bar:
        return 0.0
    lower = np.linspace(bar, y0, _FINE_NODES // 2)
    if law.noise < 1e-100:
        drift = coefficients(law, (lower[1:] + lower[:-1]) / 2)[0]
        return float((np.diff(lower) / -drift).sum()) if (drift < 0).all() else math.inf
    y = np.append(lower, np.linspace(y0, max(_ceiling(law), y0 + 1), _FINE_NODES // 2)[1:])
    rise, variance = _potential(law, y)
    potential = np.append(0.0, np.cumsum(rise))
    cells = potential[:-1] + _log_exprel(rise) + np.log(2 * np.diff(y) / variance)
    above = np.logaddexp.accumulate(cells[::-1])[::-1] - potential[:-1]
    with np.errstate(over="ignore"):
        return float(np.trapezoid(np.exp(above[: len(lower)]), lower))
