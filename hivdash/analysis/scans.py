"""How the thresholds respond to one parameter at a time."""

import functools
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from hivdash.analysis.sweeps import Sweep, slider_span
from hivdash.analysis.thresholds import Thresholds, thresholds
from hivdash.arrays import Floats
from hivdash.engine.threads import in_order
from hivdash.errors import InputError
from hivdash.scenarios import Scenario
from hivdash.schema.parameter import Group

#: Points along a slider: where closed forms are read, where the rate is sampled, and for a glance.
_FINE, _SAMPLED, _ROUGH = 401, 13, 21


class Crossing(NamedTuple):
    value: float
    #: Whether the infection persists just above `value`.
    persists_above: bool


def _growth_rate(case: Scenario) -> float:
    """The one without noise, for a model that has no other."""
    result = thresholds(case)
    rate = result.growth_rate_deterministic if result.growth_rate is None else result.growth_rate
    return min(rate, 1e300)


def _points(case: Scenario, key: str, span: tuple[float, float] | None) -> Floats:
    low, high, log = (*span, False) if span else slider_span(case, key)
    return (np.geomspace if log else np.linspace)(low, high, _FINE)


def _roots(points: Floats, signs: Floats, function: Callable[[float], float]) -> list[Crossing]:
    """Refine each change of sign. NaN marks a point that is undefined or was not looked at."""
    known = np.flatnonzero(np.isfinite(signs))
    found = []
    for left, right in itertools.pairwise(known):
        if (signs[left] > 0) != (signs[right] > 0):
            ends = points[left], points[right]
            try:
                root = scipy.optimize.brentq(function, *ends, xtol=1e-7 * (ends[1] - ends[0]))
            except ValueError:  # The model is undefined between the two, or rounding hid the sign.
                root = ends[int(abs(signs[right]) < abs(signs[left]))]
            found.append(Crossing(float(root), bool(signs[right] > 0)))
    return found


def flips(case: Scenario, key: str, span: tuple[float, float] | None = None) -> list[Crossing]:
    """The values of `key` at which the growth rate changes sign, over `span` or its slider."""
    points = _points(case, key, span)
    sweep = Sweep(case, {key: points})
    if case.spec.by_key[key].whole:
        return []

    @functools.cache
    def rate(value: float) -> float:
        return _growth_rate(case.replace(**{key: value}))

    if not case.spec.has_growth_rate:
        return _roots(points, sweep.deterministic_growth, rate)
    low, high, hold = sweep.bounds
    signs = np.where(hold & (low > 0), low, np.where(hold & (high <= 0), high, np.nan))
    unsettled = np.flatnonzero(np.isnan(signs) & sweep.valid)
    if len(unsettled):
        chosen = np.unique(unsettled[np.linspace(0, len(unsettled) - 1, _SAMPLED).astype(int)])
        signs[chosen] = list(in_order(rate, points[chosen]))
    return _roots(points, signs, rate)


def can_flip(case: Scenario, key: str) -> bool:
    """Whether `flips` has anything to find, at a small part of its cost."""
    parameter = case.spec.by_key[key]
    if parameter.whole or parameter.group is Group.SIMULATION:
        return False
    points = _points(case, key, None)[:: (_FINE - 1) // (_ROUGH - 1)]
    sweep = Sweep(case, {key: points})
    if not case.spec.has_growth_rate:
        return bool(
            (sweep.deterministic_growth > 0).any() & (sweep.deterministic_growth <= 0).any()
        )
    low, high, hold = sweep.bounds
    grows, falls = (hold & (low > 0)).any(), (hold & (high <= 0)).any()
    unsettled = np.flatnonzero(sweep.valid & ~(hold & ((low > 0) | (high <= 0))))
    if len(unsettled) and not (grows and falls):
        # The rate is most likely at its extremes where the bounds are, or else at the ends.
        by_bounds = unsettled[np.argsort((low + high)[unsettled])]
        for point in points[list({*by_bounds[[0, -1]], *unsettled[[0, -1]]})]:
            is_positive = _growth_rate(case.replace(**{key: point})) > 0
            grows, falls = grows or is_positive, falls or not is_positive
    return bool(grows and falls)


def least_control(case: Scenario, key: str) -> float | None:
    """The least value above which the infection always dies out. None if no value is enough."""
    if crossings := flips(case, key):
        return None if crossings[-1].persists_above else crossings[-1].value
    return None if _growth_rate(case) > 0 else slider_span(case, key)[0]


def published_flips(
    case: Scenario, key: str, span: tuple[float, float] | None = None
) -> list[Crossing]:
    """The values of `key` at which the paper's threshold crosses its critical value."""
    threshold = case.spec.threshold

    def excess(values: Floats) -> Floats:
        return Sweep(case, {key: values}).closed_form(threshold.key) - threshold.critical

    points = _points(case, key, span)
    return _roots(points, excess(points), lambda value: float(excess(np.array([value]))[0]))


@dataclass(frozen=True)
class NoiseScan:
    scale: Floats
    published: Floats
    growth_rate: Floats
    published_critical: float | None
    true_critical: float | None


def noise_scan(case: Scenario) -> NoiseScan:
    """Far enough to show the current noise and both critical values, even past the slider."""
    most = slider_span(case, "noise_scale")[1]
    published, true = (
        find(case, "noise_scale", (0, most)) or find(case, "noise_scale", (most, 20 * most))
        for find in (published_flips, flips)
    )
    critical = [1.5 * found[0].value for found in (published, true) if found]
    top = max(*(critical or [most]), 1.05 * case["noise_scale"], 0.01)
    scale = top * np.linspace(0, 1, 33) ** 1.5
    rates = in_order(lambda value: _growth_rate(case.replace(noise_scale=value)), scale)
    return NoiseScan(
        scale,
        Sweep(case, {"noise_scale": scale}).closed_form(case.spec.threshold.key),
        np.array([rate if rate < 1e300 else np.nan for rate in rates]),
        published[0].value if published else None,
        true[0].value if true else None,
    )


class Effect(NamedTuple):
    key: str
    #: +0.1, or -0.1 where a rise would leave the valid range.
    change: float
    r0: float
    growth_rate: float


def sensitivity(case: Scenario) -> list[Effect]:
    """What a 10% change in each rate and noise does, largest first, on the same random numbers."""

    def read(result: Thresholds) -> Floats:
        return np.array([result.r0, result.growth_rate], float)

    base = read(thresholds(case))

    def effect(key: str) -> Effect:
        for change in (0.1, -0.1):
            try:
                moved = read(thresholds(case.replace(**{key: case[key] * (1 + change)})))
            except InputError:
                continue
            with np.errstate(invalid="ignore"):
                return Effect(key, change, *(moved - base).tolist())
        return Effect(key, 0.1, math.nan, math.nan)

    keys = [
        key
        for key, parameter in case.spec.sweepable.items()
        if parameter.group not in (Group.START, Group.SIMULATION) and case[key] != 0
    ]

    def size(each: Effect) -> tuple[float, ...]:
        return tuple(np.nan_to_num(np.abs([each.growth_rate, each.r0])).round(14).tolist())

    return sorted(in_order(effect, keys), key=size, reverse=True)
