"""The chance that the first cases all end, in a population so large that nobody runs short.

Without rate noise each case's line ends by itself, with chance 1/R0. With it, cases come and go in
bursts that strike all of them at once, so the birth-death chain of their number has to be solved.
"""

import functools
import math
from collections.abc import Callable

import numpy as np
import scipy

from hivdash.arrays import TINY, Floats

#: The chain is solved up to this many cases. Beyond it, the chance follows its known tail.
_SOLVED = 96
#: Births past the solved states are summed over this many points, evenly spread in the log.
_FAR_POINTS = 80
#: Gamma bursts, in units of σ², and the trapezoid weights of their rate e^-x/x.
_SPACING = 0.25
_BURSTS = np.exp(np.arange(-40, 4.5, _SPACING))
_BURST_RATES = np.exp(-_BURSTS) * _SPACING

#: A rate for each case, and the σ² of its gamma noise.
Channel = tuple[float, float]


@functools.lru_cache(maxsize=256)
def chance(cases: int, birth: Channel, deaths: tuple[Channel, ...]) -> float:
    leaving = sum(rate for rate, _ in deaths)
    if cases == 0 or leaving == 0:
        return float(cases == 0)
    if _log_moment(1e-9, birth, deaths) >= 0:  # The log of a large outbreak does not grow.
        return 1.0
    if not any(rate * variance for rate, variance in (birth, *deaths)):
        return float((leaving / birth[0]) ** cases)

    power = _tail_power(birth, deaths)
    # The tail is a power of the number of cases, once shared bursts outweigh each case's own luck.
    offset = (birth[0] + leaving) / sum(rate**2 * variance for rate, variance in (birth, *deaths))

    def beyond(count: Floats) -> Floats:
        """Relative to the last state that is solved."""
        return np.exp(-power * np.log1p((count - _SOLVED) / (_SOLVED + offset)))

    flows, escapes, returns = _births(*birth, beyond)
    for rate, variance in deaths:
        flows += _deaths(rate, variance)
    balance = np.diag(flows.sum(axis=1) + escapes) - flows
    balance[:, -1] -= returns
    solved = np.linalg.solve(balance[1:, 1:], flows[1:, 0])
    found = solved[cases - 1] if cases <= _SOLVED else solved[-1] * beyond(np.array(cases))
    return float(np.clip(found, 0.0, 1.0))


def _log_moment(power: float, birth: Channel, deaths: tuple[Channel, ...]) -> float:
    """The growth rate of E[i^-power] for a large number i of cases, over `power`."""
    rate, variance = birth
    total = -rate * power
    if variance:
        total = float(_BURST_RATES @ np.expm1(-power * np.log1p(rate * variance * _BURSTS)))
        total /= variance
    for rate, variance in deaths:
        if rate * variance * power >= 1:
            return math.inf
        total += -math.log1p(-rate * variance * power) / variance if variance else rate * power
    return total / power


def _tail_power(birth: Channel, deaths: tuple[Channel, ...]) -> float:
    """Cramér's exponent: the power at which that moment neither grows nor falls."""

    def excess(log_power: float) -> float:
        return min(_log_moment(math.exp(log_power), birth, deaths), 1e300)

    low, high = math.log(1e-9), math.log(1e60)
    return math.exp(
        scipy.optimize.brentq(excess, low, high, xtol=1e-9) if excess(high) > 0 else high
    )


def _births(
    rate: float, variance: float, beyond: Callable[[Floats], Floats]
) -> tuple[Floats, Floats, Floats]:
    """Rates [from, to] among the solved states, the rate of passing them, and that times `beyond`.

    A burst infects a Poisson number, so k come at once at the rate x^k/(σ²k), a logarithmic series.
    """
    count = np.arange(_SOLVED + 1.0)
    if variance == 0:
        escapes = np.where(count == _SOLVED, rate * _SOLVED, 0.0)
        return np.diag(rate * count[:-1], 1), escapes, escapes * beyond(count[-1] + 1)
    strength = (rate * variance * count + TINY)[:, None]
    log_ratio = -np.log1p(1 / strength)

    def at_once(added: Floats) -> Floats:
        return np.asarray(np.exp(added * log_ratio) / (variance * added))

    added = count - count[:, None]
    flows = np.where(added > 0, at_once(np.maximum(added, 1)), 0.0)
    escapes = np.maximum(np.log1p(strength[:, 0]) / variance - flows.sum(axis=1), 0.0)
    edges = np.unique(np.geomspace(1, 2 + 40 * strength.max(), _FAR_POINTS).round())
    landing = _SOLVED + (edges[:-1] + edges[1:] - 1) / 2
    weights = at_once(landing - count[:, None]) * np.diff(edges)
    mean_beyond = weights @ beyond(landing) / (weights.sum(axis=1) + TINY)
    return flows, escapes, escapes * mean_beyond


def _deaths(rate: float, variance: float) -> Floats:
    """Rates [from, to]. A burst that takes k of n takes k, or k + 1, of n + 1."""
    count = np.arange(_SOLVED + 1)
    if variance == 0 or rate == 0:
        return np.diag(rate * count[1:].astype(float), -1)
    ways, hazard = _choices(), rate * variance * _BURSTS + TINY
    taken, spared = count[1:, None], _SOLVED - count[1:, None]
    each_group = (
        np.exp(taken * np.log(-np.expm1(-hazard)) - spared * hazard) @ _BURST_RATES / variance
    )
    flows = np.zeros((_SOLVED + 1, _SOLVED + 1))
    for n in range(_SOLVED, 0, -1):
        flows[n, :n] = (each_group * ways[n, 1 : n + 1])[::-1]
        each_group = each_group[:-1] + each_group[1:]
    return flows


@functools.cache
def _choices() -> Floats:
    count = np.arange(_SOLVED + 1)
    return np.asarray(scipy.special.comb(count[:, None], count))
