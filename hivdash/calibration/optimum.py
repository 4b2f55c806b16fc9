"""Finding the top of the likelihood, and the profiles around it."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hivdash.arrays import Floats
from hivdash.calibration.dynamics import Pieces
from hivdash.calibration.gaussian import gaussian_filter
from hivdash.calibration.likelihood import SCALE_OF, SPREAD_OF
from hivdash.calibration.problem import Problem
from hivdash.calibration.profiles import BETTER, Profile, profiles
from hivdash.calibration.quantities import R0, Coordinate, GrowthRate, Quantity
from hivdash.calibration.search import Site, Surface, climb
from hivdash.errors import InputError
from hivdash.schema.parameter import Group

#: Points are scattered this far about the given ones, and the best few are climbed from.
_SCATTERED, _SCATTER, _CLIMBED = 64, 2.5, 5
_SLOWER = (12, 52, 365)
_ROUGH, _FINE = 0.02, 1e-4
_MOST_ROUGH_STEPS, _MOST_FINE_STEPS, _MOST_ROUNDS = 40, 80, 3
#: Tops that lie this far below the best are of no interest.
_FAR_BELOW = 10.0
#: The shares of the progress that the search and the profiles have.
_SEARCH_SHARE, _PROFILE_SHARE = 0.35, 0.55


class Explored(NamedTuple):
    surface: Surface
    #: The best first.
    tops: list[Site]
    quantities: list[Quantity]
    profiles: list[Profile]
    #: False if the profiles kept finding higher ground.
    is_settled: bool


def pieces_for(problem: Problem, values: dict[str, float]) -> Pieces:
    """A noise that is estimated counts as somewhat stronger, since its profile goes further."""
    stronger = {key: max(1.5 * values[key], 1e-9) for key in problem.noises}
    return problem.likelihood.dynamics.pieces(values | stronger, problem.seen.times)


class _Meter:
    """A search's length is not known, so its share of the progress is neared and never passed."""

    def __init__(self, report: Callable[[float], None]) -> None:
        self._report, self._done, self._goal = report, 0.0, _SEARCH_SHARE

    def aim_at(self, goal: float) -> None:
        self._done, self._goal = max(self._done, min(self._goal, _SEARCH_SHARE)), goal

    def tick(self) -> None:
        self._done += (self._goal - self._done) / 30
        self._report(self._done)


def explore(problem: Problem, report: Callable[[float], None]) -> Explored:
    """`report` is told what share of the work is done."""
    space, meter = problem.space, _Meter(report)
    usual = {each.key: each.usual for each in space.unknowns}
    surface = Surface(problem.likelihood, space, pieces_for(problem, usual), meter.tick)
    tops = _climbed(surface, _starts(problem, surface, usual), _ROUGH, _MOST_ROUGH_STEPS)
    surface.pieces = pieces_for(problem, space.named(tops[0].point))
    starts = [site.point for site in _distinct(tops)]
    for _ in range(_MOST_ROUNDS):
        tops = _distinct(_climbed(surface, starts, _FINE, _MOST_FINE_STEPS))
        meter.aim_at(_SEARCH_SHARE + _PROFILE_SHARE)
        quantities: list[Quantity] = [Coordinate(surface, i) for i in range(len(space.keys))]
        derived = R0(surface), GrowthRate(surface)
        quantities += [each for each in derived if math.isfinite(each.level(tops[0].point))]
        found = profiles(surface, quantities, tops)
        met = (site for profile in found for side in profile for _, site in side.held)
        highest = max(met, key=lambda site: site.height)
        if highest.height < tops[0].height + BETTER:
            return Explored(surface, tops, quantities, found, True)
        starts = [highest.point, *(site.point for site in tops)]
    return Explored(surface, tops, quantities, found, False)


def _starts(problem: Problem, surface: Surface, usual: dict[str, float]) -> list[Floats]:
    space = problem.space
    given = space.point(usual)
    sized = space.point(_sized(problem, surface.pieces, usual))
    random = np.random.default_rng(problem.case["seed"])
    is_scattered = [not key.startswith(SPREAD_OF) for key in space.keys]
    offsets = random.uniform(-_SCATTER, _SCATTER, (_SCATTERED, len(given))) * is_scattered
    slowed = [
        space.point(_sized(problem, surface.pieces, _slowed(problem, usual, by))) for by in _SLOWER
    ]
    scattered = np.clip([*(sized + offsets), *slowed], space.low, space.high)
    best = np.argsort(-surface.heights(scattered))[:_CLIMBED]
    return [given, sized, *scattered[best]]


def _slowed(problem: Problem, usual: dict[str, float], factor: float) -> dict[str, float]:
    """As if the rates had been meant for a longer unit of time."""
    groups = {key: each.group for key, each in problem.case.spec.by_key.items()}
    powers = {Group.RATES: 1.0, Group.TRANSMISSION: 1.0, Group.NOISE: 0.5}
    return {
        key: value / factor ** powers.get(groups.get(key, Group.START), 0)
        for key, value in usual.items()
    }


def _sized(problem: Problem, pieces: Pieces, usual: dict[str, float]) -> dict[str, float]:
    """With the free scales, or else the free starts, changed to meet each series' first value."""
    one = {key: np.array([value]) for key, value in usual.items()}
    centre, sized = gaussian_filter(problem.likelihood, one, pieces).centre[0], dict(usual)
    starts = [
        k for k, p in problem.case.spec.by_key.items() if p.group is Group.START and k in usual
    ]
    for index, series in reversed(list(enumerate(problem.seen.series))):
        row = int(np.argmax(series.values > 0))
        if abs(gap := math.log(series.values[row]) - centre[row, index]) < 50:
            scale = SCALE_OF + series.role
            sized |= {k: usual[k] * math.exp(gap) for k in ([scale] if scale in usual else starts)}
    return sized


def _climbed(surface: Surface, starts: list[Floats], tolerance: float, steps: int) -> list[Site]:
    low, high = surface.space.low, surface.space.high
    tops = surface.together(climb(start, low, high, tolerance, steps) for start in starts)
    tops.sort(key=lambda site: -site.height)
    if tops[0].height == -np.inf:
        raise unsolvable()
    return tops


def unsolvable() -> InputError:
    return InputError(
        "The model cannot be followed over the table's dates with these values: a rate is too "
        "fast for the time between rows, or is no number, or the noise is too strong. Check the "
        "model's unit of time, and start from milder values."
    )


def _distinct(tops: list[Site]) -> list[Site]:
    """Two tops are one if the likelihood cannot tell them apart along the line between them."""
    kept: list[Site] = []
    for site in tops:
        gaps = [(site.point - other.point, other) for other in kept]
        is_new = all(gap @ other.information @ gap > 1.0 for gap, other in gaps)
        if is_new and site.height > tops[0].height - _FAR_BELOW:
            kept.append(site)
    return kept
