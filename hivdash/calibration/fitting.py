"""`calibrate`: from a problem to its result."""

from collections.abc import Iterable, Mapping

import numpy as np

from hivdash.analysis.simulation import Progress
from hivdash.analysis.thresholds import thresholds
from hivdash.calibration import optimum, sentences
from hivdash.calibration.checking import at_the_ends, checked
from hivdash.calibration.dynamics import Pieces
from hivdash.calibration.gaussian import Filtered
from hivdash.calibration.likelihood import SPREAD_OF
from hivdash.calibration.noise_needed import factor_needed, noise_curve
from hivdash.calibration.particles import report_quantiles
from hivdash.calibration.problem import Problem
from hivdash.calibration.profiles import Profile
from hivdash.calibration.quantities import Quantity
from hivdash.calibration.reporting import LEAST_SPREAD
from hivdash.calibration.result import Calibration, Estimate, FittedSeries, Optimum
from hivdash.calibration.search import Site
from hivdash.data.table import Table
from hivdash.scenarios import Scenario

_PROGRESS_STEPS = 100


def calibrate(
    case: Scenario,
    table: Table,
    /,
    observe: Mapping[str, str] | None = None,
    error: str | None = None,
    free: Iterable[str] = (),
    *,
    progress: Progress | None = None,
    **values: object,
) -> Calibration:
    r"""Fit a model to a table by maximum likelihood, its noise included.

    The model starts one spacing before the table's first row. It may have `white` and `ou` noise,
    but no jumps, switches, gamma noise or long memory.

    Args:
        case: The model, with the values that stay fixed and those that the search starts from.
        table: Dated series, from `read_table`.
        observe: What each series counts, by its role: stages joined by "+", "load" for all of the
            infected, "new" for infections since the row before, or "total" for a running total
            of those.
        error: How reports stray from the truth: "lognormal", or "counts" for a negative binomial.
            The default is "lognormal", unless a series has zeros.
        free: The keys to estimate. Beside the model's own there is `scale_<role>`, the share of
            what a series counts that is reported, which is otherwise 1.
        progress: A function to call with how much is done and how much there is.
        **values: Values to change in the scenario, and `scale_<role>` or `spread_<role>`. A
            series' spread, the size of its reporting error, is estimated unless it is given.

    Returns:
        A `Calibration`, with each estimate's 95% interval. With nothing to estimate it gives the
        likelihood of the values as they are.

    Raises:
        InputError: The table, a key or a value cannot be used, the model has a noise that cannot
            be estimated, or a limit is passed.

    Example:
        >>> table = hivdash.read_table(b"year,cases\n2019,120\n2020,150\n2021,170\n2022,220")
        >>> model = hivdash.parse_model("-> I; r * I; infected I; I = 100; r = 0.1")
        >>> result = hivdash.calibrate(
        ...     hivdash.scenario(model), table, observe={"cases": "I"}, free=["r"])
        >>> round(result.growth_rate.value, 2)
        0.19
    """
    return solve(Problem(case, table, observe or {}, error, free, values), progress)


def solve(problem: Problem, progress: Progress | None = None) -> Calibration:
    def report(share: float) -> None:
        if progress:
            progress(round(share * _PROGRESS_STEPS), _PROGRESS_STEPS)

    space, found, warnings = problem.space, {}, list(sentences.about_the_data(problem))
    if space.keys:
        explored = optimum.explore(problem, report)
        tops, pieces = explored.tops, explored.surface.pieces
        pairs = zip(explored.quantities, explored.profiles, strict=True)
        found = {each: _estimate(each, profile, tops[0]) for each, profile in pairs}
        if not explored.is_settled:
            warnings.append(
                "The search kept finding better fits, and was stopped. Estimate fewer values, or "
                "start again from these."
            )
    else:
        tops, pieces = [], optimum.pieces_for(problem, {})
    values = space.named(tops[0].point) if tops else {}
    case = problem.scenario_at(values)
    at_best, check = thresholds(case), checked(problem, values, pieces)
    estimates = {each.key: estimate for each, estimate in found.items() if each.index is not None}
    derived = {each.key: estimate for each, estimate in found.items() if each.index is None}
    r0, growth = (
        derived.get(key) or Estimate(value, value, value)
        for key, value in (("r0", at_best.r0), ("growth_rate", at_best.growth_rate))
    )
    report(0.95)
    factor = curve = None
    if growth.value is not None and problem.likelihood.dynamics.pushes:
        factor = factor_needed(case)
        curve = noise_curve(case, {key: estimates[key] for key in problem.noises})
    reporting = {k: v for k, v in (problem.given | values).items() if k not in case.values}
    series = _series(problem, values, pieces, check.filtered)
    edges = [space.keys[index] for index in space.at_an_edge(tops[0].point)] if tops else []
    doubts = [*sentences.doubts(problem, values, series, estimates), *check.warnings]
    if tops and not check.warnings and curve:
        doubts += at_the_ends(problem, explored, curve.key, check)
    warnings += [*doubts, *sentences.about_the_search(series, estimates, edges)]
    said = sentences.conclusion(case, curve, estimates, factor, growth, at_best.verdict)
    warnings += [each for each in at_best.warnings if not each.startswith("R0 is undefined")]
    report(1.0)
    return Calibration(
        check.log_likelihood,
        check.error,
        check.method,
        estimates,
        r0,
        growth,
        factor,
        curve,
        (*said, *[sentences.IN_DOUBT] * bool(doubts)),
        case,
        reporting,
        problem.seen.error,
        problem.seen.times,
        series,
        tuple(_optimum(problem, site, check.log_likelihood - tops[0].height) for site in tops),
        tuple(warnings),
    )


def _estimate(quantity: Quantity, profile: Profile, top: Site) -> Estimate:
    held = dict(sorted((level, site.height) for side in profile for level, site in side.held))
    low, high = (None if side.end is None else quantity.value(side.end) for side in profile)
    return Estimate(
        quantity.value(quantity.level(top.point)),
        low,
        high,
        np.array([quantity.value(level) for level in held]),
        top.height - np.array(list(held.values())),
    )


def _optimum(problem: Problem, site: Site, correction: float) -> Optimum:
    values = problem.space.named(site.point)
    case = problem.scenario_at(values)
    return Optimum(site.height + correction, thresholds(case, effort=0.1).r0, values, case)


def _series(
    problem: Problem, values: dict[str, float], pieces: Pieces, filtered: Filtered
) -> dict[str, FittedSeries]:
    likelihood, found = problem.likelihood, {}
    bands = report_quantiles(likelihood, values, pieces, [0.5, 0.025, 0.975])
    for index, each in enumerate(problem.seen.series):
        centre, variance = filtered.centre[0, :, index], filtered.variance[0, :, index]
        spread = max((problem.given | values)[SPREAD_OF + each.role], LEAST_SPREAD)
        with np.errstate(all="ignore"):
            residuals = likelihood.error.residuals(each.values, centre, variance, spread)
            low, high = likelihood.error.band(centre, variance, spread)
        median, least, most = bands[index]
        found[each.role] = FittedSeries(
            each.column, each.what, each.values, median, least, most, np.exp(centre), low, high,
            residuals,
        )  # fmt: skip
    return found
