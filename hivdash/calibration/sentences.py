"""A calibration in words: what it settles, and what to know before trusting it."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from hivdash.analysis.thresholds import Thresholds
from hivdash.arrays import Floats
from hivdash.calibration.likelihood import SPREAD_OF
from hivdash.calibration.observations import COUNTS, NEW, TOTAL, Series
from hivdash.calibration.problem import Problem
from hivdash.calibration.result import Estimate, FittedSeries, NoiseCurve, rounded
from hivdash.data.nature import Nature, nature_of, title_of
from hivdash.errors import quoted

#: On fewer values than this, intervals hold the truth less often than they say:
#: benchmarks/coverage.py.
RELIABLE_VALUES = 30
#: Residuals that follow one another this closely, or are this large, show a model that is wrong.
_MOST_CORRELATION, _MOST_RMS, _MOST_RESIDUAL = 0.35, 1.5, 4.5
_MOST_SPREAD = 0.5


def conclusion(
    noise: NoiseCurve | None,
    estimates: Mapping[str, Estimate],
    factor: float | None,
    growth: Estimate,
    at_best: Thresholds,
    unit: str,
) -> Iterator[str]:
    if noise and noise.key in estimates:
        yield f"{_allowed(noise.key, estimates[noise.key])} {_needed(noise, factor)}"
    elif noise:
        yield f"The noise was given, and not estimated. {_needed(noise, factor)}"
    low, high = growth.low, growth.high
    interval = f"The growth rate is {growth.describe(2)} a {unit}"
    if growth.value is None:
        yield (
            "This model has no growth rate, so the data cannot settle whether the infection lasts."
        )
    elif low is not None and low == high:
        yield (
            "Nothing that was estimated bears on the growth rate, so the verdict, "
            f"{at_best.verdict}, comes from the values given and not from the data."
        )
    elif low is not None and low > 0:
        yield (
            f"{interval}, above 0, so within this model the data settle the verdict: "
            f"{at_best.verdict}."
        )
    elif high is not None and high < 0:
        yield (
            f"{interval}, below 0, so within this model the data settle the verdict: "
            f"{at_best.verdict}."
        )
    else:
        yield (
            f"{interval}, which includes 0, so the data do not settle whether the infection "
            "persists or dies out."
        )


def _allowed(key: str, noise: Estimate) -> str:
    if noise.high is None:
        least = f" They need at least {rounded(noise.low, 2)}." if noise.low else ""
        return f"These data set no upper limit on the noise ({key}).{least}"
    if not noise.low:
        return f"These data allow a noise ({key}) between 0 and {rounded(noise.high, 2)}."
    return f"These data allow a noise ({key}) of {noise.describe(2)}."


def _needed(noise: NoiseCurve, factor: float | None) -> str:
    rates = noise.growth_rates[np.isfinite(noise.growth_rates)]
    if noise.needed is None:
        if len(rates) and rates[0] <= 0:
            return "The infection would die out without any noise."
        return "No amount of this noise was found to bring extinction."
    needed = rounded(noise.needed, 2)
    times = f", which is {rounded(factor, 2)} times the noise of this fit" if factor else ""
    if rates[0] < 0:
        return f"The infection dies out without noise, and would persist from {needed}{times}."
    return f"Extinction {'needs only' if factor and factor < 1 else 'would need'} {needed}{times}."


def about_the_data(problem: Problem) -> Iterator[str]:
    seen = problem.seen
    yield from seen.notes
    for series in seen.series:
        yield from _about_its_nature(problem, series)
        filled = series.values[np.isfinite(series.values)]
        if seen.error == COUNTS and (filled != filled.round()).any():
            yield f"The error {COUNTS} is meant for whole numbers, but {series.role} has fractions."
    steps = np.diff(seen.times)
    if seen.counts_new and steps.max() > 1.5 * seen.times[0]:
        label = problem.table.labels[int(steps.argmax()) + 1]
        yield (
            "The rows are unevenly spaced, and each is taken as the new cases since the row "
            f"before. If {label} counts only its own period, add the missing rows with empty "
            "values."
        )
    if problem.counts_whole_people:
        yield (
            "The model counts whole people, but was fitted as continuous amounts. Chance among "
            "small numbers is then taken for reporting error or noise."
        )


def _about_its_nature(problem: Problem, series: Series) -> Iterator[str]:
    nature = nature_of(problem.table, series.column)
    said = {NEW: Nature.FLOW, TOTAL: Nature.TOTAL}.get(series.what, Nature.STOCK)
    is_of_the_dead = nature is Nature.DEATHS and said is Nature.STOCK and series.what != "load"
    if nature not in (said, Nature.UNKNOWN) and not (is_of_the_dead and problem.case.text):
        title = quoted(title_of(problem.table, series.column), 120)
        yield f"{title} seems to count {nature.value}, but was fitted as {said.value}."


def about_the_fit(
    series: Mapping[str, FittedSeries], estimates: Mapping[str, Estimate], edges: list[str]
) -> Iterator[str]:
    for role, each in series.items():
        spread = estimates.get(SPREAD_OF + role)
        if faults := list(_faults(each.residuals, (spread.value or 0.0) if spread else 0.0)):
            yield (
                f"The model fits {role} poorly: {', and '.join(faults)}. The intervals assume that "
                "it is right, so they may mislead."
            )
    count = sum(int(np.isfinite(each.reported).sum()) for each in series.values())
    if count < RELIABLE_VALUES and any(not key.startswith(SPREAD_OF) for key in estimates):
        yield (
            f"The series is short: {count} values. Below {RELIABLE_VALUES}, the 95% intervals hold "
            "the truth less often than they say, and the noise tends to be underestimated."
        )
    if edges:
        yield (
            f"The search ended at its edge for {', '.join(edges)}, so the data may favour a value "
            "beyond it. Give it a value instead, or start it nearer."
        )
    if unbounded := [key for key, each in estimates.items() if each.high is None and not each.low]:
        yield f"The data do not determine {', '.join(unbounded)}."


def _faults(residuals: Floats, spread: float) -> Iterator[str]:
    errors = np.clip(residuals[np.isfinite(residuals)], -1e6, 1e6)
    if not (squares := float(errors @ errors)):
        return
    correlation = float(errors[1:] @ errors[:-1]) / squares
    if correlation > max(_MOST_CORRELATION, 2.3 / math.sqrt(len(errors))):
        yield "its errors come in runs, as from a season or a change that it lacks"
    if (rms := math.sqrt(squares / len(errors))) > _MOST_RMS + 1 / math.sqrt(len(errors)):
        yield f"its errors are {rounded(rms, 2)} times as large as it expects"
    elif np.abs(errors).max() > _MOST_RESIDUAL:
        yield f"one value lies {np.abs(errors).max():.1f} standard deviations from it"
    if spread > _MOST_SPREAD:
        yield f"it needs a reporting error as large as {spread:.2g}"
