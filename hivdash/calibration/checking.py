"""The log-likelihood at the estimates, and how far it can be trusted."""

import math
from typing import NamedTuple

import numpy as np

from hivdash.calibration.dynamics import Pieces
from hivdash.calibration.gaussian import REACH, Filtered, gaussian_filter
from hivdash.calibration.likelihood import NOBODY
from hivdash.calibration.observations import LOGNORMAL
from hivdash.calibration.optimum import Explored, unsolvable
from hivdash.calibration.particles import Sampled, particle_filter
from hivdash.calibration.problem import Problem
from hivdash.errors import InputError

#: Second differences below this are rounding, and the logs are linear.
_NO_BEND = 1e-5
#: Two figures that are this close agree, however sure of its own the particle filter is.
_ROUNDING = 0.05
#: A particle filter with a larger standard error checks nothing.
_USEFUL_ERROR = 1.0
#: A log-likelihood that is off by more than this can move the ends of an interval.
_HARMLESS, _RUINOUS = 1.0, 5.0


class Checked(NamedTuple):
    log_likelihood: float
    error: float
    method: str
    warnings: list[str]
    filtered: Filtered
    #: The particle filter's figure, if it could give one.
    sampled: Sampled | None = None


def checked(problem: Problem, values: dict[str, float], pieces: Pieces) -> Checked:
    likelihood, one = problem.likelihood, {key: np.array([each]) for key, each in values.items()}
    finer = pieces.halved() if likelihood.dynamics.pushes else pieces

    def height(filtered: Filtered) -> float:
        return float(filtered.log_likelihood[0])

    filtered = gaussian_filter(likelihood, one, finer)
    if (found := height(filtered)) == -math.inf:
        raise unsolvable()
    _refuse_an_empty_model(problem, filtered)
    if not likelihood.dynamics.pushes:
        method = "There is no noise, so the likelihood is exact: it comes from the equations."
        return Checked(found, 0.0, method, [], filtered)
    by_steps = abs(found - height(gaussian_filter(likelihood, one, pieces)))
    method = "The likelihood comes from a Gaussian filter on the logs of the stages"
    if filtered.bend < _NO_BEND and problem.seen.error == LOGNORMAL:
        method += ", which is exact for this model but for the length of its steps."
        return Checked(found, round(by_steps, 4), method, [], filtered)

    sampled = particle_filter(likelihood, values, finer)
    if sampled and sampled.error < _USEFUL_ERROR:
        gap = abs(found - sampled.log_likelihood)
        if gap <= 2 * sampled.error + _ROUNDING:
            method += f". A particle filter agrees, with {_figure(*sampled)}."
            return Checked(found, max(gap, sampled.error), method, [], filtered, sampled)
        method = (
            f"The likelihood comes from a particle filter. The estimates and intervals come from a "
            f"Gaussian filter on the logs of the stages, which gives {found:.2f}."
        )
        is_off = gap > _HARMLESS + 2 * sampled.error
        return Checked(*sampled, method, [_rough(gap)] * is_off, filtered, sampled)

    other = height(gaussian_filter(likelihood, one, finer, REACH / 2))
    error = math.hypot(by_steps, found - other)
    method += (
        ", which is approximate for this model. A particle filter could not check it, since too "
        "few of its paths came near the data, so the error is judged by varying the filter."
    )
    return Checked(found, error, method, [_rough(error)] * (not error < _HARMLESS), filtered)


def _figure(value: float, error: float) -> str:
    return f"{value:.2f} ± {error:.2f}"


def _rough(gap: float) -> str:
    advice = "Take them as rough" if gap < _RUINOUS else "Do not rely on them"
    return (
        f"The Gaussian filter's log-likelihood is off by about {gap:.2g} here, because the noise "
        f"is strong or the fit is poor. The estimates and intervals rest on it. {advice}."
    )


def _refuse_an_empty_model(problem: Problem, filtered: Filtered) -> None:
    is_empty = (filtered.centre[0] < math.log(NOBODY) / 2) & (problem.likelihood.reported > 0)
    for row, series in np.argwhere(is_empty)[:1].tolist():
        raise InputError(
            f"The model has nobody for {problem.seen.series[series].role} to count at "
            f"{problem.table.labels[row]}. Give it a start above 0, or estimate the start."
        )


def at_the_ends(problem: Problem, explored: Explored, key: str, top: Checked) -> list[str]:
    """A warning, if the particle filter does not find one interval's ends where they were put."""
    if not top.sampled or key not in problem.space.keys:
        return []
    profile, best = explored.profiles[problem.space.keys.index(key)], explored.tops[0]
    for side in profile:
        site = side.held[-1].site
        values, pieces = problem.space.named(site.point), explored.surface.pieces.halved()
        there = particle_filter(problem.likelihood, values, pieces) if len(side.held) > 1 else None
        if there:
            gap = abs(top.sampled[0] - there.log_likelihood - (best.height - site.height))
            if gap > _HARMLESS + 2 * math.hypot(there.error, top.sampled.error):
                return [
                    f"At {key} = {values[key]:.2g} a particle filter puts the profile {gap:.1f} "
                    "away from the Gaussian filter's, so take that interval as rough."
                ]
    return []
