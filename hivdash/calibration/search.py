"""Climbing the likelihood by damped Fisher scoring.

The filter costs little more for many cases than for one. So a search is a generator, which yields
each point that it wants and is sent what was found there, and many searches run in step.
"""

from collections.abc import Callable, Generator, Iterable
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np

from hivdash.arrays import Floats
from hivdash.calibration.dynamics import Pieces
from hivdash.calibration.gaussian import gaussian_filter
from hivdash.calibration.likelihood import SPREAD_OF, Likelihood
from hivdash.calibration.unknowns import Space

T = TypeVar("T")

#: The step of the differences that give slopes.
NUDGE = 1e-5
#: No step moves a coordinate further, so no value by more than about this power of e.
_LONGEST_STEP = 1.5
_FIRST_DAMPING, _MOST_DAMPING = 1e-3, 1e8


class Site(NamedTuple):
    """What is known of the likelihood at a point."""

    point: Floats
    height: float
    slope: Floats
    information: Floats


Search: TypeAlias = Generator[Floats, Site, T]
#: Something to add to the likelihood: given a site, it returns the site of the sum.
Penalty: TypeAlias = Callable[[Site], Site]


class Surface:
    """The log-likelihood over the unknowns. `on_batch` is called after each run of the filter."""

    def __init__(
        self, likelihood: Likelihood, space: Space, pieces: Pieces, on_batch: Callable[[], None]
    ) -> None:
        self.likelihood, self.space, self.pieces = likelihood, space, pieces
        self._on_batch = on_batch

    def heights(self, points: Floats) -> Floats:
        values = self.space.values(points)
        found = gaussian_filter(self.likelihood, values, self.pieces).log_likelihood
        return np.where(self._is_allowed(values), found, -np.inf)

    def _is_allowed(self, values: dict[str, Floats]) -> Floats:
        numbers = self.likelihood.case.numbers(**values)
        allowed = np.ones(len(next(iter(values.values()))), bool)
        with np.errstate(all="ignore"):
            for rule in self.likelihood.case.spec.rules:
                allowed &= rule.holds(numbers)
        return allowed

    def nudges(self, points: Floats, size: float = NUDGE) -> Floats:
        """A small step for each coordinate, away from the upper end if that is near."""
        return np.where(points + size > self.space.high, -size, size)

    def sites(self, points: Floats) -> list[Site]:
        count, unknowns = points.shape
        nudges = self.nudges(points)
        around = np.repeat(points[:, None], unknowns + 1, axis=1)
        around[:, 1:] += nudges[:, None, :] * np.eye(unknowns)
        values, likelihood = self.space.values(around.reshape(-1, unknowns)), self.likelihood
        filtered = gaussian_filter(likelihood, values, self.pieces)
        self._on_batch()
        seen = np.isfinite(likelihood.reported)
        spreads = likelihood.of_series(SPREAD_OF, values, len(filtered.centre)).T[:, None]
        with np.errstate(all="ignore"):
            heights = filtered.log_likelihood.reshape(count, -1)
            variance = filtered.variance + likelihood.error.log_variance(filtered.centre, spreads)
            centre, variance = (
                each[:, seen].reshape(count, unknowns + 1, -1)
                for each in (filtered.centre, variance)
            )
            # For a normal of mean μ and variance v, the information is μ′²/v + (v′/v)²/2.
            moves = (centre[:, 1:] - centre[:, :1]) / np.sqrt(variance[:, :1])
            widens = (variance[:, 1:] / variance[:, :1] - 1) * np.sqrt(0.5)
            scores = np.concatenate([moves, widens], axis=-1) / nudges[..., None]
            information = scores @ scores.transpose(0, 2, 1)
            slopes = (heights[:, 1:] - heights[:, :1]) / nudges
        is_sound = np.isfinite(slopes).all(axis=1) & np.isfinite(information).all(axis=(1, 2))
        is_sound &= self._is_allowed(values)[:: unknowns + 1]
        tops = np.where(is_sound, heights[:, 0], -np.inf).tolist()
        return list(map(Site, points, tops, slopes, information))

    def together(self, searches: Iterable[Search[T]]) -> list[T]:
        """Run the searches to their ends."""
        running = dict(enumerate(searches))
        answers: dict[int, Site | None] = dict.fromkeys(running)
        results: dict[int, T] = {}
        while running:
            wanted = {}
            for index, search in list(running.items()):
                try:
                    answer = answers[index]
                    wanted[index] = next(search) if answer is None else search.send(answer)
                except StopIteration as end:
                    results[index] = end.value
                    del running[index]
            if wanted:
                answers |= zip(wanted, self.sites(np.array(list(wanted.values()))), strict=True)
        return [results[index] for index in sorted(results)]


def climb(
    start: Floats, low: Floats, high: Floats, tolerance: float, most_steps: int
) -> Search[Site]:
    """Up to a top within the bounds."""
    site = yield np.clip(start, low, high)
    return (yield from climb_from(site, low, high, tolerance, most_steps))


def climb_from(
    site: Site,
    low: Floats,
    high: Floats,
    tolerance: float,
    most_steps: int,
    penalty: Penalty | None = None,
) -> Search[Site]:
    """The site that is returned is without the penalty."""
    if site.height == -np.inf:
        return site
    penalty = penalty or (lambda unchanged: unchanged)
    here, damping = penalty(site), _FIRST_DAMPING
    bend = here.information
    for _ in range(most_steps):
        if _gain(here, bend, best_step(here, bend, low, high, _FIRST_DAMPING)) < tolerance:
            break
        step = best_step(here, bend, low, high, damping)
        step /= max(1.0, np.abs(step).max() / _LONGEST_STEP)
        trial = yield np.clip(here.point + step, low, high)
        there = penalty(trial) if trial.height > -np.inf else trial
        if there.height > here.height:
            is_as_foreseen = there.height - here.height > 0.5 * _gain(here, bend, step)
            damping = damping / 10 if is_as_foreseen else damping * 2
            bend = _corrected(there.information, there.point - here.point, here.slope - there.slope)
            site, here = trial, there
        elif damping > _MOST_DAMPING or _gain(here, bend, step) < tolerance / 10:
            break
        else:
            # Enough damping to halve the step, even where the information is large.
            damping = max(4 * damping, float(step @ bend @ step / (step @ step)))
    return site


def best_step(site: Site, bend: Floats, low: Floats, high: Floats, damping: float) -> Floats:
    """To the top of the quadratic. A coordinate that would pass its bound stops at it."""
    step, is_free = np.zeros(len(low)), low < high
    is_free &= ~((site.point <= low) & (site.slope < 0)) & ~(
        (site.point >= high) & (site.slope > 0)
    )
    damped = bend + np.diag(damping + 1e-10 * np.diag(bend))
    while is_free.any():
        pull = site.slope[is_free] - damped[is_free][:, ~is_free] @ step[~is_free]
        step[is_free] = np.linalg.solve(damped[is_free][:, is_free], pull)
        allowed = np.clip(step, low - site.point, high - site.point)
        if not (passes := allowed != step).any():
            break
        first = np.flatnonzero(passes)[np.argmin(allowed[passes] / step[passes])]
        step[first], is_free[first] = allowed[first], False
    return step


def _gain(site: Site, bend: Floats, step: Floats) -> float:
    return float(site.slope @ step - step @ bend @ step / 2)


def _corrected(information: Floats, step: Floats, fall_of_slope: Floats) -> Floats:
    """Fisher's information is the curvature on average. The last step says what it is here."""
    foreseen = information @ step
    expected, found = float(step @ foreseen), float(step @ fall_of_slope)
    if not 1e-12 < 0.05 * expected < found:
        return information
    return np.asarray(
        information
        - np.outer(foreseen, foreseen) / expected
        + np.outer(fall_of_slope, fall_of_slope) / found
    )
