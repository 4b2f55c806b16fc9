"""The least objective with R0 held at each value, and what that says of R0."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from hivdash.arrays import Floats
from hivdash.papers.levy.fit_problem import Problem, descend

#: A fit whose objective is within this factor of the best is called about as good. It is what a
#: 95% likelihood-ratio test would allow on the Pakistan series if its errors were independent.
ABOUT_AS_GOOD = 1.03
PROFILE_POINTS = 21
#: Where the first grid ends in a good fit, it goes on by this factor, as far as these values.
_FURTHER, _LEAST_R0, _MOST_R0 = 1.3, 0.01, 100.0
_TOLERANCE = 1e-5
#: Errors of a few parts in a thousand. Beside a perfect fit, a margin in per cent would be none.
_NO_WORSE = 1e-4

Stretch = tuple[float | None, float | None]


@dataclass(frozen=True)
class Profile:
    """The least objective found with R0 held at each value."""

    r0: Floats
    objective: Floats


def margin_for(problem: Problem) -> float:
    """By the F test for one parameter, which allows more where few values are left over."""
    spare = int(np.isfinite(problem.data).sum()) - len(problem.keys)
    return max(ABOUT_AS_GOOD, round(1 + float(scipy.special.fdtri(1, spare, 0.95)) / spare, 2))


def good_enough_for(objective: float, margin: float) -> float:
    return max(margin * objective, objective + _NO_WORSE)


def profile_over_r0(
    problem: Problem, optima: list[Floats], good_enough: float, advance: Callable[[float], None]
) -> Profile:
    """Walk outwards from each of the two best optima, each search starting where the last ended."""
    anchors = optima[:2]
    known = [max(problem.r0(point), 0.05) for point in anchors]
    grid = np.unique(
        [*np.geomspace(min(known) / 2, max(known) * 2, PROFILE_POINTS), *known]
    ).tolist()
    best: dict[float, tuple[float, Floats]] = {}

    def hold(r0: float, start: Floats) -> Floats:
        objective, point = descend(problem, start, r0, _TOLERANCE)
        if r0 not in best or objective < best[r0][0]:
            best[r0] = objective, point
        return point

    for anchor, r0 in zip(anchors, known, strict=True):
        middle = grid.index(r0)
        for walk in (grid[middle:], grid[:middle][::-1]):
            point = anchor
            for each in walk:
                point = hold(each, point)
                advance(PROFILE_POINTS / (len(anchors) * len(grid)))
    for optimum in optima[2:]:  # Any other good one may lie in a valley of its own.
        if (objective := float((problem.residuals(optimum[None]) ** 2).sum())) <= good_enough:
            own = max(problem.r0(optimum), _LEAST_R0)
            best.setdefault(own, (objective, optimum))
            for walk in ([r for r in grid if r > own], [r for r in grid[::-1] if r < own]):
                point = optimum
                for each in itertools.takewhile(lambda r: best[r][0] > good_enough, walk):
                    point = hold(each, point)
                    if best[each][0] > good_enough:
                        break
    for r0, factor in ((min(best), 1 / _FURTHER), (max(best), _FURTHER)):
        while best[r0][0] <= good_enough and _LEAST_R0 <= r0 * factor <= _MOST_R0:
            hold(r0 * factor, best[r0][1])
            r0 *= factor
    held = sorted(best)
    return Profile(np.array(held), np.array([best[each][0] for each in held]))


def stretches(
    profile: Profile | None, optima: list[tuple[float, float]], good_enough: float
) -> list[Stretch]:
    """Each runs to where the profile crosses `good_enough`. `optima` are (R0, objective)."""
    if profile is None:
        return []
    good_optima = [each for each in optima if each[1] <= good_enough]
    points = sorted(
        [*zip(profile.r0.tolist(), profile.objective.tolist(), strict=True), *good_optima]
    )
    ends: list[float | None] = [None] if points[0][1] <= good_enough else []
    for (before, height), (after, next_height) in itertools.pairwise(points):
        if (height <= good_enough) != (next_height <= good_enough):
            share = (good_enough - height) / (next_height - height) if height < math.inf else 1.0
            ends.append(before + share * (after - before))
    ends += [None] * (len(ends) % 2)
    return list(zip(ends[::2], ends[1::2], strict=True))


def in_words(found: list[Stretch], profile: Profile | None, margin: float) -> str:
    if profile is None:
        return "R0 was not held at other values, so how well the data determine it is not known."
    parts = [
        f"from {f'{profile.r0[0]:.3g} or less' if low is None else f'{low:.3g}'} "
        f"to {f'at least {profile.r0[-1]:.3g}' if high is None else f'{high:.3g}'}"
        for low, high in found
    ]
    gaps = " Those between were not found to." * (len(found) > 1)
    return f"Values of R0 {', and '.join(parts)} fit within {margin - 1:.0%} of the best.{gaps}"
