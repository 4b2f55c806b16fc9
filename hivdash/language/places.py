"""Where each stage stands in the flow diagram."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Sequence

Place = tuple[float, float]

#: A longer chain is folded back, in a band of its own.
_MOST_COLUMNS = 6
#: In columns: how near an arrow may pass a stage that is neither of its ends.
_CLEARANCE = 0.3
#: A diagram of more stages is crowded anyway, and nothing is moved aside.
_MOST_TIDIED = 24


def lay_out(stages: Sequence[str], arrows: Iterable[tuple[str, str]]) -> dict[str, Place]:
    """Each stage is one column beyond the first stage that leads to it."""
    links = list(dict.fromkeys(arrow for arrow in arrows if arrow[0] != arrow[1]))
    depths: dict[str, int] = {}
    for first in stages:
        queue = [first] if first not in depths else []
        depths.setdefault(
            first,
            min((max(depths[b] - 1, 0) for a, b in links if a == first and b in depths), default=0),
        )
        for stage in queue:
            for _, target in (link for link in links if link[0] == stage):
                if target not in depths:
                    depths[target] = depths[stage] + 1
                    queue.append(target)

    height = max(Counter(depths.values()).values()) + 0.5
    places, filled = {}, Counter[int]()
    for stage, depth in depths.items():
        band, column = divmod(depth, _MOST_COLUMNS)
        across = _MOST_COLUMNS - 1 - column if band % 2 else column
        places[stage] = float(across), band * height + filled[depth]
        filled[depth] += 1
    for stage in list(places) * 2 if len(stages) <= _MOST_TIDIED else ():
        places[stage] = _clearest(stage, places, links)
    return {stage: places[stage] for stage in stages}


def _clearest(stage: str, places: dict[str, Place], links: Sequence[tuple[str, str]]) -> Place:
    """The nearest free place above or below at which the fewest arrows run through stages."""
    column, row = places[stage]

    def collisions(place: Place) -> int:
        moved = places | {stage: place}
        return sum(
            _distance(moved[other], moved[a], moved[b]) < _CLEARANCE
            for (a, b), other in itertools.product(links, moved)
            if other not in (a, b) and stage in (a, b, other)
        )

    if not collisions((column, row)):
        return column, row
    taken = [place for other, place in places.items() if other != stage]
    near = [(column, row + shift) for shift in (0, 1, -1)]
    return min(
        (each for each in near if all(math.dist(each, t) > 0.9 for t in taken)), key=collisions
    )


def _distance(point: Place, start: Place, end: Place) -> float:
    at, span = complex(*point) - complex(*start), complex(*end) - complex(*start)
    along = min(max((at / span).real, 0.0), 1.0)
    return abs(at - along * span)
