"""Profile likelihoods: the best that can be reached with one quantity held, and its interval."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hivdash.arrays import TINY, Floats
from hivdash.calibration.quantities import Local, Quantity
from hivdash.calibration.search import Penalty, Search, Site, Surface, best_step, climb_from
from hivdash.calibration.unknowns import Shape

#: Half of the 95% point of χ² with one degree of freedom.
DROP = 1.92
#: A site that is this much higher than the top shows that the top was not reached.
BETTER = 0.05
#: A profile is nearly straight in its depth, √(2·drop), so steps and ends are found in that.
_END = math.sqrt(2 * DROP)
_DEPTH_A_STEP, _NEAR_ENOUGH, _OVERSHOOT = 0.75, 0.025, 0.9
_MOST_STALLS, _NEAR_THE_LEAST = 3, 0.3
_MOST_POINTS, _MOST_CLIMBING, _TOLERANCE = 36, 25, 0.004
#: The pull towards the wanted level is this many times as stiff as the likelihood over one step.
_STIFFNESS = 60.0
#: A step of the walk moves no coordinate further than this, lest it lose the ridge.
_LONGEST_MOVE = 1.5
#: An edge of the search holds the likelihood down if that still rises this fast across it.
_PRESSING, _NEAR_AN_EDGE = 0.1, 0.1


class Held(NamedTuple):
    """A level, and the best site that has it."""

    level: float
    site: Site


class Side(NamedTuple):
    """One side of a profile."""

    held: list[Held]
    #: The level at which the interval ends. None if the search ended first.
    end: float | None


def _depth(top: float, site: Site) -> float:
    return math.sqrt(2 * max(top - site.height, 0.0))


class Walk:
    """From a site inside the interval, outwards along one quantity's profile.

    A long step can lose a narrow ridge and look like a drop. So the walk believes only an end that
    it has come close to from inside, and otherwise leaves the interval open.
    """

    def __init__(self, surface: Surface, quantity: Quantity, direction: int, top: float) -> None:
        self._space, self._quantity = surface.space, quantity
        self._direction, self._top = direction, top

    def run(self, start: Site) -> Search[Side]:
        inside = Held(self._quantity.level(start.point), start)
        outside: Held | None = None
        held, stride, stalls = [inside], self._first_stride(start), 0
        for _ in range(_MOST_POINTS if stride else 0):
            if outside:
                stride = self._share(inside, outside) * abs(outside.level - inside.level)
            found, stride = yield from self._step(inside, stride)
            moved = self._direction * (found.level - inside.level)
            if not moved > 0.02 * stride:
                if (stalls := stalls + 1) > _MOST_STALLS or not self._first_stride(inside.site):
                    break
                outside, stride = None, stride / 4
                continue
            before, depth = (_depth(self._top, each.site) for each in (inside, found))
            if depth > _END + _OVERSHOOT:
                outside, stride = None, moved * max((_END - before) / (depth - before), 0.15)
                continue
            if abs(depth - _END) < _NEAR_ENOUGH:
                if not (better := (yield from self._second_opinion(found, stride))):
                    return Side([*held, found], self._crossing(start, inside, found))
                held.append(better)
                inside, outside, stride = better, None, self._first_stride(better.site) / 2
                continue
            held.append(found)
            if depth > _END:
                outside = found
                continue
            if outside and depth - before < (_END - before) / 3:  # That drop is in doubt.
                held = [each for each in held if each is not outside]
                outside = None
            inside, stride = found, moved * _DEPTH_A_STEP / max(depth - before, _DEPTH_A_STEP / 3)
        return Side(held, self._crossing(start, inside, outside) if outside else self._last(inside))

    def _share(self, inside: Held, other: Held) -> float:
        """How far from one to the other the profile crosses the interval's end."""
        near, far = (_depth(self._top, each.site) for each in (inside, other))
        return (_END - near) / (far - near) if far > near else 1.0

    def _step(self, inside: Held, stride: float) -> Search[tuple[Held, float]]:
        """The best site about a stride further on, and the stride that was really taken."""
        start, local = inside.site.point, self._quantity.near(inside.site.point)
        tangent = self._tangent(inside.site, local)[0]
        stride = min(stride, _LONGEST_MOVE / max(np.abs(tangent).max(), TINY))
        wanted, move = inside.level + self._direction * stride, tangent * self._direction * stride
        (low, high), index = self._bounds(wanted), self._quantity.index
        guess = yield np.clip(start + move, low, high)
        if guess.height < inside.site.height - DROP:
            # A product's ridge is straight in the logs, and a difference's in the values.
            other = yield np.clip(self._space.straight_on(start, move, index), low, high)
            guess = max(guess, other, key=lambda site: site.height)
        return (yield from self._hold(guess, wanted, stride, local)), stride

    def _bounds(self, wanted: float) -> tuple[Floats, Floats]:
        """An unknown is held by its bounds, and any other quantity by a penalty."""
        low, high, index = self._space.low.copy(), self._space.high.copy(), self._quantity.index
        if index is not None:
            low[index] = high[index] = np.clip(wanted, low[index], high[index])
        return low, high

    def _hold(self, guess: Site, wanted: float, stride: float, local: Local) -> Search[Held]:
        penalty = _pull(local, wanted, stride) if self._quantity.index is None else None
        site = yield from climb_from(
            guess, *self._bounds(wanted), _TOLERANCE, _MOST_CLIMBING, penalty
        )
        return Held(self._quantity.level(site.point) if site.height > -np.inf else math.nan, site)

    def _second_opinion(self, end: Held, stride: float) -> Search[Held | None]:
        """A better site at the same level. Noise and reporting error can stand in for each other,
        with a top for each, so every strength is tried from its other side."""
        local = self._quantity.near(end.site.point)
        for index, unknown in enumerate(self._space.unknowns):
            if unknown.shape is Shape.STRENGTH and index != self._quantity.index:
                point = end.site.point.copy()
                is_off = point[index] <= self._space.low[index]
                point[index] = unknown.coordinate(unknown.usual if is_off else 0.0)
                other = yield from self._hold((yield point), end.level, stride, local)
                is_as_far = self._direction * (other.level - end.level) > -0.02 * stride
                if is_as_far and other.site.height > end.site.height + 2 * BETTER:
                    return other
        return None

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

    def _crossing(self, start: Site, inside: Held, other: Held) -> float | None:
        """None if it is an edge of the search that pulls the profile down there."""
        point, own = other.site.point, {self._quantity.index}
        pressed = (
            abs(other.site.slope[i]) > _PRESSING for i in {*self._space.at_an_edge(point)} - own
        )
        neared = {*self._space.at_an_edge(point, within=_NEAR_AN_EDGE)} - {
            *self._space.at_an_edge(point)
        }
        if any(pressed) or any(abs(point[i] - start.point[i]) > _LONGEST_MOVE for i in neared):
            return None
        return inside.level + (other.level - inside.level) * min(self._share(inside, other), 1.1)

    def _last(self, inside: Held) -> float | None:
        """The walk has stopped inside the interval. That is its end only at a natural bound."""
        point, least = inside.site.point, self._quantity.least_level
        if self._direction < 0 and inside.level < least + _NEAR_THE_LEAST:
            return least
        slope = self._quantity.near(point)(point)[1]
        could_go_on = any(abs(slope[index]) > 1e-9 for index in self._space.at_an_edge(point))
        return None if could_go_on or self._first_stride(inside.site) else inside.level


def _pull(local: Local, wanted: float, stride: float) -> Penalty:
    """Towards a level. Wherever it leads, no point with the same level is higher."""
    stiffness = _STIFFNESS / max(stride**2, 1e-24)

    def penalty(site: Site) -> Site:
        reached, slope = local(site.point)
        if math.isnan(miss := reached - wanted):
            return site._replace(height=-math.inf)
        return Site(
            site.point,
            site.height - stiffness * miss**2 / 2,
            site.slope - stiffness * miss * slope,
            site.information + stiffness * np.outer(slope, slope),
        )

    return penalty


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
