"""How much stronger a noise would have to be to bring the growth rate to 0."""

import contextlib
import functools
import math
from collections.abc import Mapping

import numpy as np
import scipy

from hivdash.analysis.thresholds import thresholds
from hivdash.calibration.dynamics import network_of, noise_keys
from hivdash.calibration.result import Estimate, NoiseCurve
from hivdash.errors import InputError
from hivdash.scenarios import Scenario

#: A noise is doubled until it is this strong, beyond which rounding swamps the growth rate.
_STRONGEST = 1e3
#: A noise that has moved the growth rate this many times further from 0 will not bring it there.
_HOPELESS = 100
_CURVE_POINTS = 25


class _Growth:
    """The growth rate against one key, with all else as fitted."""

    def __init__(self, case: Scenario, key: str) -> None:
        self._case, self._key = case, key
        self.at = functools.cache(self._at)

    def _at(self, value: float) -> float:
        with contextlib.suppress(InputError):
            rate = thresholds(self._case.replace(**{self._key: value})).growth_rate
            if rate is not None:
                return rate
        return math.nan

    def crossing(self, value: float, most: float) -> float | None:
        """The first that is met from 0, doubling `value`."""
        before, calm = 0.0, self.at(0.0)
        while calm and 0 < value <= most and self.at(value) / calm < _HOPELESS:
            if self.at(value) * calm <= 0:
                return float(scipy.optimize.brentq(self.at, before, value, rtol=1e-4, disp=False))
            before, value = value, 2 * value
        return None


def _strengths(case: Scenario) -> dict[str, float]:
    return {key: case[key] for key in sorted(noise_keys(network_of(case))) if key in case.values}


def factor_needed(case: Scenario) -> float | None:
    """On all of the noise together."""
    scale, strongest = case["noise_scale"], max(_strengths(case).values(), default=1.0)
    most = _STRONGEST / strongest if strongest > 0 else _STRONGEST
    found = _Growth(case, "noise_scale").crossing(scale, most)
    return found and found / scale


def noise_curve(case: Scenario, estimated: Mapping[str, Estimate]) -> NoiseCurve:
    """Along the estimated noise that bears most on the growth rate, or else along the given one."""
    reach = {key: e.high or float(e.held[-1]) or 1.0 for key, e in estimated.items()}
    if not reach:
        on = [key for key, value in _strengths(case).items() if value > 0]
        reach = {key: case[key] for key in (on if len(on) == 1 else ["noise_scale"])}
    curves = {key: _Growth(case, key) for key in reach}
    key = max(reach, key=lambda each: abs(curves[each].at(reach[each]) - curves[each].at(0.0)))
    growth = curves[key]
    needed = growth.crossing(case[key] or reach[key], _STRONGEST)
    values = np.linspace(0, 1.2 * max(needed or 2 * reach[key], reach[key]), _CURVE_POINTS)
    return NoiseCurve(key, values, np.array([growth.at(each) for each in values.tolist()]), needed)
