"""Multi-start least squares, and what it can and cannot tell about R0."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from hivdash.analysis.plain import plain
from hivdash.analysis.simulation import TIMES, Progress, prepare
from hivdash.analysis.thresholds import thresholds
from hivdash.arrays import Floats
from hivdash.data.bundled import pakistan
from hivdash.data.table import Table
from hivdash.errors import InputError
from hivdash.papers.levy.fit_cautions import about_the_result, about_the_table
from hivdash.papers.levy.fit_problem import BETAS, OBSERVED, STARTS, Metrics, Problem, descend
from hivdash.papers.levy.fit_profile import (
    ABOUT_AS_GOOD,
    PROFILE_POINTS,
    Profile,
    Stretch,
    good_enough_for,
    in_words,
    margin_for,
    profile_over_r0,
    stretches,
)
from hivdash.scenarios import Scenario, from_values
from hivdash.scenarios.limits import Limits
from hivdash.systems.base import Plan

DEFAULT_STARTS = 40
MOST_STARTS = 1000
#: Table 8 of Sabbar and Aldosary. The rest of it is the preset `pakistan`.
PUBLISHED_SCALES = {"scale_cases": 2.9313961, "scale_art": 1.4620095}
_MOST_POLISHED = 8

#: An objective, the unknowns, and how many starts led there.
End = tuple[float, Floats, int]


@dataclass(frozen=True)
class Optimum:
    objective: float
    r0: float
    #: How many of the random starts ended here.
    starts: int
    parameters: Mapping[str, float]


@dataclass(frozen=True)
class Fit:
    """The six-stage model fitted to reported cases and treatment, as `fit` returns it.

    Attributes:
        objective: The sum of squared relative and logarithmic errors, which the fit minimises.
        r0: The basic reproduction number at the fitted values.
        theta: The weight θ that the paper's threshold gives to each infected stage.
        t_hiv: The paper's threshold, which proves extinction when it is below 0. It is None
            where it is undefined.
        parameters: The fitted transmission rates, starting counts and reporting scales, by key.
        metrics: The errors `rmse`, `mae` and `mape` and the score `r2`, for each series.
        time: The times of the observations, in years from the first.
        curves: The fitted series at those times, under "cases", "art" or both.
        scenario: The fitted values as a scenario, with the noise of the preset `pakistan` unless
            it was changed.
        optima: The distinct local optima that the searches ended in, best first.
        profile: The least objective found with R0 held at each of a range of values, or None if
            that was not asked for.
        warnings: Sentences that say what to know before trusting the result.
        margin: A fit whose objective is within this factor of the best counts as about as good.
            It is 1.03, or more for a short series.

    Example:
        >>> result = hivdash.fit(starts=5, profile=False)
        >>> round(result.objective, 2), result.scenario.model
        (0.26, 'levy')
    """

    objective: float
    r0: float
    theta: Floats
    t_hiv: float | None
    parameters: Mapping[str, float]
    metrics: Mapping[str, Metrics]
    time: Floats
    curves: Mapping[str, Floats]
    scenario: Scenario
    optima: tuple[Optimum, ...] = ()
    profile: Profile | None = None
    warnings: tuple[str, ...] = ()
    margin: float = ABOUT_AS_GOOD

    @property
    def _good_enough(self) -> float:
        return good_enough_for(self.objective, self.margin)

    @property
    def rivals(self) -> list[Optimum]:
        """The optima that fit about as well as the best, which is among them."""
        return [each for each in self.optima if each.objective <= self._good_enough]

    @property
    def plausible_r0(self) -> tuple[float, float]:
        """The least and the greatest R0 that were found to fit about as well as the best.

        Values between them need not fit, and values beyond them may: see `about_r0`.
        """
        pairs = [(self.r0, self.objective), *((each.r0, each.objective) for each in self.optima)]
        if self.profile:
            pairs += zip(self.profile.r0, self.profile.objective, strict=True)
        close = [r0 for r0, objective in pairs if objective <= self._good_enough]
        return float(min(close)), float(max(close))

    @property
    def stretches(self) -> list[Stretch]:
        """The ranges of R0 that fit about as well as the best. An end is None where it is open."""
        optima = [(self.r0, self.objective), *((o.r0, o.objective) for o in self.optima)]
        return stretches(self.profile, optima, self._good_enough)

    @property
    def about_r0(self) -> str:
        """What the profile says of R0, as a sentence."""
        return in_words(self.stretches, self.profile, self.margin)

    def to_dict(self) -> dict[str, Any]:
        """Convert the fit to the plain data that `hivdash fit --json` prints.

        Example:
            >>> list(hivdash.fit(starts=1, profile=False).to_dict()["curves"])
            ['cases', 'art']
        """
        return dict(plain(self) | {"scenario": self.scenario.to_dict(), "about_r0": self.about_r0})


def fixed_values(values: Mapping[str, object]) -> Scenario:
    for key in (*BETAS, *STARTS, "transmission_scale"):
        if key in values:
            raise InputError(f"{key} is what the fit finds, so it cannot be fixed.", [key])
    return from_values("levy", "pakistan", values)


def published_fit() -> Fit:
    """The paper's own estimates, on its data."""
    case = fixed_values({})
    problem = Problem(pakistan(), case)
    values = dict(case.values) | PUBLISHED_SCALES
    return describe(problem, problem.unknowns(np.array([values[key] for key in problem.keys])))


def fit(
    table: Table | None = None,
    values: Mapping[str, object] | None = None,
    *,
    starts: int = DEFAULT_STARTS,
    profile: bool = True,
    progress: Progress | None = None,
) -> Fit:
    """Fit the six-stage model, without its noise, to reported cases and treatment.

    Args:
        table: Dated series with the role "cases", "art" (people on antiretroviral treatment) or
            both, from `read_table`. The default is the Pakistan series in the package.
        values: Changes to what is held fixed, such as `start_susceptible`. The rest comes from
            the preset `pakistan`. Its `seed` picks the starting points.
        starts: How many random starting points to search from, from 1 to 1,000.
        profile: Whether to refit with R0 held at each of a range of values, which shows how well
            the data determine it.
        progress: A function to call with how much is done and how much there is.

    Returns:
        The best `Fit`, which also lists the other optima that were found.

    Raises:
        InputError: The table cannot be fitted, `starts` is out of range, or one of `values` is
            invalid or is something that the fit finds.

    Example:
        >>> result = hivdash.fit(starts=5, profile=False)
        >>> round(result.metrics["cases"].r2, 2)
        0.99
    """
    if not isinstance(starts, int) or not 1 <= starts <= MOST_STARTS:
        raise InputError(f"starts is {starts}, but must be from 1 to {MOST_STARTS}.", ["starts"])
    problem = Problem(table or pakistan(), fixed_values(values or {}))
    total, done = starts + (PROFILE_POINTS if profile else 0), 0.0

    def advance(amount: float) -> None:
        nonlocal done
        done += amount
        if progress:
            progress(round(done), total)

    ends = []
    for start in problem.random_starts(starts, problem.fixed["seed"]):
        ends.append((*descend(problem, start), 1))
        advance(1)
    # The valleys are so flat that a search may stop early; go on from each place where some did.
    rough = _distinct(problem, ends)
    polished = [
        (*min(descend(problem, point, tolerance=1e-11), (value, point), key=_first), count)
        for value, point, count in rough[:_MOST_POLISHED]
    ]
    found = _distinct(problem, polished + rough[_MOST_POLISHED:])
    if not found:
        raise InputError("The model cannot be solved on these times with these fixed values.")
    good_enough = good_enough_for(found[0][0], margin_for(problem))
    anchors = [point for _, point, _ in found]
    curve = profile_over_r0(problem, anchors, good_enough, advance) if profile else None
    optima = tuple(
        Optimum(objective, problem.r0(point), count, _named(problem, point))
        for objective, point, count in found
    )
    return describe(problem, found[0][1], optima, curve)


def describe(
    problem: Problem,
    unknowns: Floats,
    optima: tuple[Optimum, ...] = (),
    profile: Profile | None = None,
) -> Fit:
    parameters = _named(problem, unknowns)
    case = problem.fixed.replace(**{key: parameters[key] for key in (*BETAS, *STARTS)})
    result, curves = thresholds(case), problem.curves(unknowns[None], problem.years)[0]
    rows = list(zip(problem.series, curves, problem.data, strict=True))
    metrics = {role: Metrics.of(curve, data) for role, curve, data in rows}
    return Fit(
        float((problem.residuals_of(curves) ** 2).sum()),
        problem.r0(unknowns),
        result.theta,
        result.t_hiv,
        parameters,
        metrics,
        problem.years,
        {role: curve for role, curve, _ in rows},
        case,
        optima,
        profile,
        (*about_the_table(problem), *about_the_result(problem, unknowns, metrics)),
        margin_for(problem),
    )


def noisy_curves(result: Fit, limits: Limits) -> tuple[Floats, dict[str, Floats]]:
    """Years, and each fitted series under the scenario's noise as [time, path]."""
    case = result.scenario.replace(horizon=result.time[-1], paths=512)
    system, plan = prepare(case, limits)
    assert isinstance(plan, Plan)
    stages = dict(zip(system.stages, plan.draw(range(case["paths"]), True).values, strict=False))
    series = {
        role: result.parameters[f"scale_{role}"] * np.sum([stages[s] for s in OBSERVED[role]], 0)
        for role in result.curves
    }
    return np.linspace(0, result.time[-1], TIMES), series


def _named(problem: Problem, unknowns: Floats) -> dict[str, float]:
    values = zip(problem.keys, problem.values(unknowns), strict=True)
    return {key: float(f"{value:.10g}") for key, value in values}


def _first(end: tuple[Any, ...]) -> float:
    return float(end[0])


def _distinct(problem: Problem, ends: list[End]) -> list[End]:
    """Ends that agree on R0 and on the objective are one optimum. Best first."""
    found: list[End] = []
    for objective, point, starts in sorted(ends, key=_first):
        for index, (best, other, count) in enumerate(found):
            same_r0 = abs(problem.r0(point) - problem.r0(other)) <= 0.03 * problem.r0(other) + 1e-3
            if same_r0 and objective <= 1.01 * best + 1e-9:
                found[index] = best, other, count + starts
                break
        else:
            if np.isfinite(objective):
                found.append((objective, point, starts))
    return found
