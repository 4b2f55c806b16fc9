"""A calibration in words: what it settles, and what to know before trusting it."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from hivdash.arrays import Floats
from hivdash.calibration.likelihood import SPREAD_OF
from hivdash.calibration.observations import COUNTS, NEW, TOTAL, Series
from hivdash.calibration.problem import Problem
from hivdash.calibration.result import Estimate, FittedSeries, NoiseCurve, rounded
from hivdash.data.nature import Nature, nature_of, title_of
from hivdash.errors import quoted
from hivdash.scenarios import Scenario

#: On fewer values than this, intervals hold the truth less often than they say:
#: benchmarks/coverage.py.
RELIABLE_VALUES = 30
#: Residuals that follow one another this closely, or are this large, show a model that is wrong.
_MOST_CORRELATION, _MOST_RMS, _MOST_RESIDUAL = 0.35, 1.5, 4.5
_MOST_SPREAD = 0.5


IN_DOUBT = "A warning about this fit puts that in doubt."


def conclusion(
    case: Scenario,
    noise: NoiseCurve | None,
    estimates: Mapping[str, Estimate],
    factor: float | None,
    growth: Estimate,
    verdict: str | None,
) -> Iterator[str]:
    if noise:
        allowed = "The noise was given, and not estimated."
        if noise.key in estimates:
            allowed = _allowed(noise.key, estimates[noise.key])
        most = estimates[noise.key].high if noise.key in estimates else None
        yield f"{allowed} {_needed(noise, case[noise.key], most, factor)}"
    low, high = growth.low, growth.high
    interval = f"The growth rate is {growth.describe(2)} a {case.spec.time_unit}"
    if low is None and high is None:
        interval = "The growth rate could have any value"
    if growth.value is None:
        yield (
            "This model has no growth rate, so the data cannot settle whether the infection lasts."
        )
    elif low is not None and low == high:
        yield (
            "Nothing that was estimated bears on the growth rate, so the verdict, "
            f"{verdict}, comes from the values given and not from the data."
        )
    elif low is not None and low > 0:
        yield (f"{interval}, above 0, so within this model the data settle the verdict: {verdict}.")
    elif high is not None and high < 0:
        yield (f"{interval}, below 0, so within this model the data settle the verdict: {verdict}.")
    else:
        yield (
            f"{interval}, which includes 0, so the data do not settle whether the infection "
            "persists or dies out."
        )


def _allowed(key: str, noise: Estimate) -> str:
    noun = "a factor on all of the noise" if key == "noise_scale" else f"a noise ({key})"
    if noise.high is None:
        least = f" They need at least {rounded(noise.low, 2)}." if noise.low else ""
        return f"These data set no upper limit on {noun}.{least}"
    if not noise.low:
        return f"These data allow {noun} between 0 and {rounded(noise.high, 2)}."
    return f"These data allow {noun} of {noise.describe(2)}."


def _needed(noise: NoiseCurve, fitted: float, most: float | None, factor: float | None) -> str:
    """`factor` is for all of the noises together, and the curve for one."""
    dies_anyway = noise.growth_rates[0] <= 0
    together = (
        f"All of the noise together would have to be {rounded(factor or 0, 2)} times as strong."
    )
    if noise.needed is None:
        if dies_anyway:
            return "The infection would die out without this noise."
        return (
            f"No amount of this noise was found to bring extinction.{f' {together}' * bool(factor)}"
        )
    times = noise.needed / fitted if fitted else None
    needed = rounded(noise.needed, 2) + (
        f", {rounded(times, 2)} times that of this fit" if times else ""
    )
    if most and not fitted:
        needed += f", {rounded(noise.needed / most, 2)} times the most that they allow"
    if dies_anyway:
        return f"The infection dies out without it, and would persist from {needed}."
    alone = f"Extinction {'needs only' if times and times < 1 else 'would need'} {needed}."
    differs = factor and not math.isclose(factor, times or 0.0, rel_tol=0.05)
    return f"{alone} {together}" if differs else alone


def about_the_data(problem: Problem) -> Iterator[str]:
    seen = problem.seen
    yield from seen.notes
    if any(note.startswith("Left out for having no values") for note in problem.table.notes):
        yield (
            "Rows without values were left out at the ends, so the model starts one spacing "
            f"before {problem.table.labels[0]}."
        )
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


def doubts(
    problem: Problem,
    values: Mapping[str, float],
    series: Mapping[str, FittedSeries],
    estimates: Mapping[str, Estimate],
) -> Iterator[str]:
    """The warnings that bear on the conclusion."""
    times, labels = problem.seen.times, problem.table.labels
    for date in problem.likelihood.dynamics.later_dates(values, float(times[-1]))[:1]:
        yield (
            f"A rate changes at time {date:g}, after the last row, so the data say nothing of that "
            f"change, yet R0 and the growth rate are those that follow it. The model's time is "
            f"{times[0]:.3g} at {labels[0]}, and {times[-1]:.3g} at {labels[-1]}."
        )
    for role, each in series.items():
        spread = estimates.get(SPREAD_OF + role)
        if faults := list(_faults(each.residuals, (spread.value or 0.0) if spread else 0.0)):
            yield (
                f"The model fits {role} poorly: {', and '.join(faults)}. The intervals assume that "
                "it is right, so they may mislead."
            )


def about_the_search(
    series: Mapping[str, FittedSeries], estimates: Mapping[str, Estimate], edges: list[str]
) -> Iterator[str]:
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
    if unbounded := [key for key, each in estimates.items() if each.high is None]:
        yield f"The data set no upper limit on {', '.join(unbounded)}."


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
