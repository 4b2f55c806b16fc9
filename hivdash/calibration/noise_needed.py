"""How much stronger the fitted noise would have to be to bring the growth rate to 0."""

import contextlib
import functools
import math
from typing import NamedTuple

import numpy as np
import scipy

from hivdash.analysis.thresholds import thresholds
from hivdash.arrays import Floats
from hivdash.errors import InputError
from hivdash.scenarios import Scenario

#: The factors that are tried, until the noise is too strong to compute.
_LADDER = 2.0 ** np.arange(0, 30)
#: A noise that has moved the growth rate this many times further from 0 will not bring it there.
_HOPELESS = 100
_CURVE_POINTS = 25


class Reach(NamedTuple):
    #: The factor on all of the noise at which the growth rate is 0, if there is one.
    needed: float | None
    factors: Floats
    growth_rates: Floats


def reach_of_noise(case: Scenario, shown: float = 1.0) -> Reach:
    """The curve covers the factor that is needed, and `shown`."""

    @functools.cache
    def growth(factor: float) -> float:
        with contextlib.suppress(InputError):
            rate = thresholds(case.replace(noise_scale=case["noise_scale"] * factor)).growth_rate
            if rate is not None:
                return rate
        return math.nan

    needed, before = None, 0.0
    for factor in _LADDER.tolist():
        if not growth(0.0) or not growth(factor) / growth(0.0) < _HOPELESS:
            break
        if growth(factor) * growth(0.0) <= 0:
            needed = float(scipy.optimize.brentq(growth, before, factor, rtol=1e-4, disp=False))
            break
        before = factor
    factors = np.linspace(0, 1.2 * max(needed or 2.0, shown, 1.0), _CURVE_POINTS)
    return Reach(needed, factors, np.array([growth(each) for each in factors.tolist()]))
