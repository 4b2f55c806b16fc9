"""A model's flow diagram, drawn from its own arrows."""

import math
from typing import Any

from hivdash.scenarios import Scenario
from hivdash.web.ui.figures import palette
from hivdash.web.ui.figures.parts import Figure, axis, dots, figure
from hivdash.web.ui.words import for_plotly

_RADIUS = 23
_STUB = 34


def diagram_figure(case: Scenario) -> Figure:
    stages = [*case.spec.stages, *case.spec.implied_stages]
    places = {stage.key: (stage.place[0], -stage.place[1]) for stage in stages}
    labels: dict[tuple[str | None, str | None], list[str]] = {}
    for arrow in case.system().arrows():
        labels.setdefault((arrow.source, arrow.target), []).append(arrow.label)

    notes = []
    for (source, target), texts in labels.items():
        text = " + ".join(texts)
        if source and target:
            notes += _between(places[source], places[target], text, (target, source) in labels)
        else:
            notes.append(_outside(places[source or target or ""], text, leaving=target is None))
    x, y = zip(*places.values(), strict=True)
    symbols = [for_plotly(stage.symbol) for stage in stages]
    names = [stage.name for stage in stages]
    more: dict[str, Any] = {
        "mode": "markers+text",
        "text": symbols,
        "hovertext": names,
        "hoverinfo": "text",
    }
    nodes = dots(x, y, "", palette.GRID, size=2 * _RADIUS, textfont={"size": 16}, **more)
    return figure(
        [nodes],
        axis(visible=False, range=[min(x) - 0.45, max(x) + 0.45]),
        axis(visible=False, range=[min(y) - 0.75, max(y) + 0.75]),
        annotations=notes,
        dragmode=False,
        margin={"l": 4, "r": 4, "t": 4, "b": 4},
    )


def _between(
    source: tuple[float, float], target: tuple[float, float], text: str, two_way: bool
) -> list[dict[str, Any]]:
    across, up = target[0] - source[0], target[1] - source[1]
    left = -up / math.hypot(across, up), across / math.hypot(across, up)

    def aside(pixels: float) -> dict[str, float]:
        return {"xshift": left[0] * pixels, "yshift": left[1] * pixels}

    arrow = {"x": target[0], "y": target[1], "ax": source[0], "ay": source[1], "text": ""}
    arrow |= {"axref": "x", "ayref": "y", "standoff": _RADIUS, "startstandoff": _RADIUS}
    middle = {"x": source[0] + across / 2, "y": source[1] + up / 2, "showarrow": False}
    offset, half_width = 5 if two_way else 0, 3 * len(text)
    return [
        arrow | _ARROW | aside(offset),
        middle
        | {"text": for_plotly(text)}
        | aside(offset + 9 + half_width * abs(left[0]) + 3 * abs(left[1])),
    ]


def _outside(place: tuple[float, float], text: str, *, leaving: bool) -> dict[str, Any]:
    """A stub: out and down for deaths, in from above for arrivals."""
    reach = _RADIUS + _STUB
    stub = {
        "x": place[0],
        "y": place[1],
        "ax": 0,
        "ay": reach if leaving else -reach,
        "text": for_plotly(text),
    }
    ends = {"arrowside": "start" if leaving else "end", "startarrowhead": 2, "standoff": _RADIUS}
    return stub | _ARROW | ends | {"arrowcolor": palette.MUTED}


_ARROW: dict[str, Any] = {"arrowhead": 2, "arrowwidth": 1.5, "arrowcolor": palette.INK}
