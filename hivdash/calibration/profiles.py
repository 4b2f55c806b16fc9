"""Profile likelihoods: the best that can be reached with one quantity held, and its interval."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hivdash.arrays import TINY, Floats
from hivdash.calibration.quantities import Local, Quantity
from hivdash.calibration.search import Search, Site, Surface, best_step, climb

#: Half of the 95% point of χ² with one degree of freedom.
DROP = 1.92
#: A site that is this much higher than the top shows that the top was not reached.
BETTER = 0.05
#: A profile is nearly straight in its depth, √(2·drop), so steps and ends are found in that.
_END = math.sqrt(2 * DROP)
_DEPTH_A_STEP, _NEAR_ENOUGH = 0.75, 0.025
_MOST_POINTS, _MOST_CLIMBING, _TOLERANCE = 30, 25, 0.004
#: The pull towards the wanted level is this many times as stiff as the likelihood over one step.
_STIFFNESS = 60.0
#: A step of the walk moves no coordinate further than this, lest it lose the ridge.
_LONGEST_MOVE = 1.5
#: An edge of the search holds the likelihood down if that still rises this fast across it.
_PRESSING = 0.1


class Side(NamedTuple):
    """One side of a profile."""

    #: Each level that was held, with the best site there.
    held: list[tuple[float, Site]]
    #: The level at which the interval ends. None if the search ended first.
    end: float | None


def _depth(top: float, site: Site) -> float:
    return math.sqrt(2 * max(top - site.height, 0.0))


class Walk:
    """From a site inside the interval, outwards along one quantity's profile."""

    def __init__(self, surface: Surface, quantity: Quantity, direction: int, top: float) -> None:
        self._space, self._quantity, self._direction, self._top = (
            surface.space, quantity, direction, top,
        )  # fmt: skip

    def run(self, start: Site) -> Search[Side]:
        inside = self._quantity.level(start.point), start
        outside: tuple[float, Site] | None = None
        held, stride, stalls = [inside], self._first_stride(start), 0
        for _ in range(_MOST_POINTS if stride else 0):
            local = self._quantity.near(inside[1].point)
            tangent = self._tangent(inside[1], local)[0]
            if outside:
                wanted = self._between(inside, outside)
            else:
                stride = min(stride, _LONGEST_MOVE / max(np.abs(tangent).max(), TINY))
                wanted = inside[0] + self._direction * stride
            guess = inside[1].point + tangent * (wanted - inside[0])
            site = yield from self._hold(wanted, abs(wanted - inside[0]), guess, local)
            level = self._quantity.level(site.point) if site.height > -np.inf else math.nan
            moved = self._direction * (level - inside[0])
            if not moved > 0.02 * abs(wanted - inside[0]):  # At an end, or the step was too long.
                if outside or (stalls := stalls + 1) > 2 or self._is_at_its_end(inside[1]):
                    return Side(held, self._end(inside, outside))
                stride /= 4
                continue
            held.append((level, site))
            depth = _depth(self._top, site)
            if depth < _END:
                gained = max(depth - _depth(self._top, inside[1]), _DEPTH_A_STEP / 3)
                inside, stride = (level, site), moved * _DEPTH_A_STEP / gained
            elif not outside or self._direction * (level - outside[0]) < 0:
                outside = level, site
            if outside and abs(depth - _END) < _NEAR_ENOUGH:
                break
        return Side(held, self._end(inside, outside) if outside or not stride else None)

    def _tangent(self, site: Site, local: Local) -> tuple[Floats, float]:
        """How the best point moves with the level, and the variance of the level."""
        slope, space = local(site.point)[1], self._space
        far = np.full(len(slope), np.inf)
        low = np.where(site.point <= space.low, site.point, -far)
        high = np.where(site.point >= space.high, site.point, far)
        pushed = site._replace(slope=self._direction * slope)
        move = self._direction * best_step(pushed, site.information, low, high, 0.3)
        variance = float(slope @ move)
        return (move / variance, variance) if variance > 1e-24 else (0 * move, 0.0)

    def _first_stride(self, site: Site) -> float:
        """0 if no unknown can move the quantity this way."""
        return _DEPTH_A_STEP * math.sqrt(self._tangent(site, self._quantity.near(site.point))[1])

    def _between(self, inside: tuple[float, Site], outside: tuple[float, Site]) -> float:
        near, far = _depth(self._top, inside[1]), _depth(self._top, outside[1])
        share = (_END - near) / (far - near)
        return inside[0] + (outside[0] - inside[0]) * (share if far < 2 * _END else max(share, 0.3))

    def _hold(self, wanted: float, step: float, guess: Floats, local: Local) -> Search[Site]:
        index, low, high = self._quantity.index, self._space.low.copy(), self._space.high.copy()
        if index is not None:
            low[index] = high[index] = np.clip(wanted, low[index], high[index])
            return (
                yield from climb(guess, low, high, tolerance=_TOLERANCE, most_steps=_MOST_CLIMBING)
            )
        stiffness = _STIFFNESS / max(step**2, 1e-24)

        def penalty(site: Site) -> Site:
            """Wherever this leads, no point with the same level is higher."""
            reached, slope = local(site.point)
            if math.isnan(miss := reached - wanted):
                return site._replace(height=-math.inf)
            return Site(
                site.point,
                site.height - stiffness * miss**2 / 2,
                site.slope - stiffness * miss * slope,
                site.information + stiffness * np.outer(slope, slope),
            )

        return (
            yield from climb(
                guess, low, high, tolerance=_TOLERANCE, most_steps=_MOST_CLIMBING, penalty=penalty
            )
        )

    def _is_at_its_end(self, site: Site) -> bool:
        return not self._first_stride(site)

    def _end(self, inside: tuple[float, Site], outside: tuple[float, Site] | None) -> float | None:
        site = (outside or inside)[1]
        edges = self._space.at_an_edge(site.point)
        if outside:
            others = [index for index in edges if index != self._quantity.index]
            if any(abs(site.slope[index]) > _PRESSING for index in others):
                return None
            near, far = _depth(self._top, inside[1]), _depth(self._top, site)
            return inside[0] + (outside[0] - inside[0]) * (_END - near) / (far - near)
        slope = self._quantity.near(site.point)(site.point)[1]
        is_free_to_go_on = any(abs(slope[index]) > 1e-9 for index in edges)
        return inside[0] if self._is_at_its_end(site) and not is_free_to_go_on else None


class Profile(NamedTuple):
    below: Side
    above: Side


def profiles(
    surface: Surface,
    quantities: Sequence[Quantity],
    tops: Sequence[Site],
) -> list[Profile]:
    """`tops` are the optima that were found, the best first.

    A point that is good enough for one quantity's interval lies in every other's too. So wherever
    one such point lies beyond the end of a walk, the walk goes on from there.
    """
    top = tops[0].height

    def walk(quantity: Quantity, direction: int, start: Site) -> Search[Side]:
        return Walk(surface, quantity, direction, top).run(start)

    ways = [(quantity, direction) for quantity in quantities for direction in (-1, 1)]
    sides = surface.together(walk(*way, tops[0]) for way in ways)
    met = [*tops, *(site for side in sides for _, site in side.held)]
    if max(site.height for site in met) < top + BETTER:
        good = [site for site in met if _depth(top, site) < _END - 2 * _NEAR_ENOUGH]
        beyond = {
            place: start
            for place, (way, side) in enumerate(zip(ways, sides, strict=True))
            if (start := _furthest_beyond(*way, side, good))
        }
        further = surface.together(walk(*ways[place], start) for place, start in beyond.items())
        for place, side in zip(beyond, further, strict=True):
            sides[place] = Side(sides[place].held + side.held, side.end)
    return [Profile(*pair) for pair in zip(sides[::2], sides[1::2], strict=True)]


def _furthest_beyond(
    quantity: Quantity, direction: int, side: Side, good: list[Site]
) -> Site | None:
    if side.end is None:
        return None
    leads = np.nan_to_num([direction * (quantity.level(site.point) - side.end) for site in good])
    width = abs(side.end - side.held[0][0])
    return good[int(leads.argmax())] if leads.max() > 0.02 * width + 1e-9 else None
