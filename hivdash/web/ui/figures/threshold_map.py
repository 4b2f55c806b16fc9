"""The map: a colour, three boundaries, and a name for each region."""

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import contourpy
import numpy as np

from hivdash.analysis import thresholds as verdict_names
from hivdash.analysis.maps import Axis, Grid
from hivdash.analysis.thresholds import verdicts
from hivdash.arrays import Array, Floats
from hivdash.scenarios import Scenario
from hivdash.web.ui.figures import palette
from hivdash.web.ui.figures.parts import (
    Figure,
    Trace,
    axis,
    dots,
    figure,
    joined,
    line,
    log_ticks,
    packed,
)
from hivdash.web.ui.words import for_plotly, label, literal

_GHOST_SYMBOLS = ("square", "diamond", "triangle-up")
#: As shares of the map.
_SMALLEST_NAMED_REGION, _NARROW, _EDGE = 0.015, 0.3, 0.07
#: A narrow region that is this many times taller than wide gets an upright name.
_UPRIGHT = 2.5
#: A name keeps off the hatching if this share of its region is clear.
_ENOUGH_UNHATCHED = 0.3


class Colour(NamedTuple):
    name: str
    x: Floats
    y: Floats
    values: Floats
    #: The value at which the colour turns.
    middle: float
    #: For a share extinct, which runs from 0 to 1 and is high where the infection dies.
    is_share: bool = False


def diverging(low: float, middle: float, high: float) -> list[list[Any]]:
    """A colour scale that turns at `middle`, wherever that lies in the range or beyond it."""
    if middle <= low:
        return [[0, palette.PERSISTS_PALE], [1, palette.PERSISTS_FILL]]
    if middle >= high:
        return [[0, palette.DIES_FILL], [1, palette.DIES_PALE]]
    turn = (middle - low) / (high - low)
    pale = [[turn, palette.DIES_PALE], [turn, palette.PERSISTS_PALE]]
    return [[0, palette.DIES_FILL], *pale, [1, palette.PERSISTS_FILL]]


def _levels(colour: Colour) -> tuple[float, float, float]:
    """Round levels that include the middle. Far tails share the end colours."""
    finite = colour.values[np.isfinite(colour.values)] - colour.middle
    if colour.is_share or not finite.size:
        return 0.0, 1.0, 0.1
    low, high = np.quantile(finite, [0.04, 0.96])
    if low < 0 < high:
        low, high = max(low, -5 * high), min(high, -5 * low)
    rough = (high - low) / 10 if high - low > 1e-9 * abs(high) else abs(high) / 10 or 0.1
    unit = 10 ** math.floor(math.log10(rough))
    size = next(unit * each for each in (1, 2, 5, 10) if unit * each >= rough)
    first, last = math.floor(low / size), math.ceil(high / size)
    first = min(first, -1) if finite.min() < 0 else first
    last = max(last, first + 2, *([1] if finite.max() > 0 else []))
    return colour.middle + first * size, colour.middle + last * size, size


def _fill(colour: Colour, axes: Sequence[str]) -> Trace:
    low, high, size = _levels(colour)
    scale = diverging(low, colour.middle, high)
    bar: dict[str, Any] = {"thickness": 10, "outlinewidth": 0, "xpad": 4, "ypad": 0}
    bar |= {
        "tick0": colour.middle,
        "dtick": 0.5 if colour.is_share else size * math.ceil((high - low) / size / 5),
    }
    bar |= {"title": {"text": for_plotly(colour.name), "side": "right"}, "exponentformat": "power"}
    names = zip([*axes, colour.name], "xyz", strict=True)
    hover = [f"{for_plotly(name)}: %{{{letter}:.3~g}}" for name, letter in names]
    return {
        "type": "contour",
        "name": for_plotly(colour.name),
        "x": packed(colour.x),
        "y": packed(colour.y),
        "z": packed(colour.values),
        "colorscale": scale,
        "reversescale": colour.is_share,
        "zmin": low,
        "zmax": high,
        "contours": {"start": low + size, "end": high - size / 2, "size": size, "showlines": False},
        "line": {"smoothing": 0},
        "colorbar": bar | ({"tickformat": ".0%"} if colour.is_share else {}),
        "hovertemplate": "<br>".join(hover) + "<extra></extra>",
        "hoverongaps": False,
    }


def _generator(grid: Grid, values: Floats) -> Any:
    return contourpy.contour_generator(
        grid.x, grid.y, np.ma.masked_invalid(values), line_type="Separate", fill_type="OuterOffset"
    )


def zero_line(grid: Grid, values: Floats) -> tuple[Floats, Floats]:
    pieces = _generator(grid, values).lines(0.0)
    return joined(piece[:, 0] for piece in pieces), joined(piece[:, 1] for piece in pieces)


def _boundary(grid: Grid, values: Floats, *style: Any) -> list[Trace]:
    x, y = zero_line(grid, values)
    return [line(x, y, *style, hoverinfo="skip")] if len(x) else []


def _disagreement(grid: Grid, published: Floats, growth: Floats) -> list[Trace]:
    """Hatching where the two have opposite signs."""
    ours, theirs = _by_distance(growth), _by_distance(published)
    outlines = [
        points[start:end]
        for side in (np.minimum(ours, -theirs), np.minimum(-ours, theirs))
        for points, offsets in zip(*_generator(grid, side).filled(1e-3, np.inf), strict=True)
        for start, end in itertools.pairwise(offsets)
    ]
    if not outlines:
        return []
    x, y = (joined(outline[:, column] for outline in outlines) for column in (0, 1))
    hatch = {"shape": "/", "size": 6, "solidity": 0.2, "fgcolor": palette.PUBLISHED}
    more: Trace = {"fill": "toself", "fillcolor": "rgba(0,0,0,0)", "fillpattern": hatch}
    return [line(x, y, "Formula ≠ truth", palette.PUBLISHED, width=0, hoverinfo="skip", **more)]


def _by_distance(values: Floats) -> Floats:
    """Scaled to a slope of about 1 a cell, so that two quantities can be compared near 0."""
    return np.asarray(values / (np.hypot(*np.gradient(values)) + 1e-300))


def _deepest(region: Array) -> tuple[int, int]:
    """The cell with the most room around it, by peeling the region. Text needs room sideways."""
    while True:
        wide = np.pad(region, ((1, 1), (2, 2)))
        rows, columns = region.shape
        inner = region & wide[:-2, 2:-2] & wide[2:, 2:-2]
        for shift in (0, 1, 3, 4):
            inner &= wide[1:-1, shift : shift + columns]
        if not inner.any():
            cells = np.argwhere(region)
            nearest = np.abs(cells - [rows / 2, cells[:, 1].mean() - 0.5]).sum(axis=1).argmin()
            return int(cells[nearest, 0]), int(cells[nearest, 1])
        region = inner


def _anchor(place: float, first: str, middle: str, last: str) -> str:
    """A name near an edge of the map hangs inward from it."""
    if place < _EDGE:
        return first
    return last if place > 1 - _EDGE else middle


def _region_names(grid: Grid, r0: Floats, growth: Floats | None) -> list[dict[str, Any]]:
    if growth is None:
        names, known = np.where(r0 > 1, "can take off", "fades at once"), np.isfinite(r0)
    else:
        names, known = verdicts(grid.fate, growth), np.isfinite(growth)
    threshold, notes = grid.case.spec.threshold, []
    predicted = grid.closed_form(threshold.key) > threshold.critical
    agrees = known if growth is None else predicted == (growth > 0)
    for name in np.unique(names[known]):
        region = known & (names == name)
        if region.mean() < _SMALLEST_NAMED_REGION:
            continue
        clear = region & agrees
        region = clear if clear.sum() > _ENOUGH_UNHATCHED * region.sum() else region
        row, column = _deepest(region)
        across, up = column / (region.shape[1] - 1), row / (region.shape[0] - 1)
        height, width = region[:, column].mean(), region[row].mean()
        tall = width < _NARROW and height > _UPRIGHT * width
        two_lines = name in (verdict_names.NOISE_EXTINCTION, verdict_names.NOISE_PERSISTENCE)
        notes.append(
            {
                "text": name.capitalize().replace(" ", "<br>" if two_lines else " "),
                "x": across,
                "y": up,
                "xref": "paper",
                "yref": "paper",
                "xanchor": "center" if tall else _anchor(across, "left", "center", "right"),
                "yanchor": _anchor(up, "bottom", "middle", "top"),
                "textangle": -90 if tall else 0,
                "showarrow": False,
                "font": {"size": 12, "weight": 600},
            }
        )
    return notes


def _axis(case: Scenario, span: Axis) -> dict[str, Any]:
    title = label(case.spec.by_key[span.key])
    if span.log:
        ends = [math.log10(span.low), math.log10(span.high)]
        return axis(title, type="log", range=ends, showgrid=False, ticks="", **log_ticks(*ends))
    return axis(title, range=[span.low, span.high], showgrid=False, ticks="")


def map_figure(grid: Grid, colour: Colour, growth: Floats | None, *, signs_known: bool) -> Figure:
    """`growth` is NaN where its sign is not known yet, and None for a model without one."""
    spec, r0 = grid.case.spec, grid.closed_form("r0")
    threshold = spec.threshold
    published = grid.closed_form(threshold.key) - threshold.critical
    traces = [_fill(colour, [spec.by_key[span.key].name for span in grid.axes])]
    if growth is not None and signs_known:
        # A paper's formula is about Itô noise, and about a steady supply of susceptibles.
        if threshold.kind in ("bound", "guess") and grid.case["calculus"] == "ito":
            traces += _disagreement(grid, published, np.where(grid.bounds.hold, growth, np.nan))
        traces += _boundary(grid, growth, "Growth = 0", palette.INK, "solid", 2.5)
    traces += _boundary(grid, r0 - 1, "R₀ = 1", palette.INK, "dash", 1.5)
    if threshold.key != "r0":
        name = f"{threshold.symbol} = {threshold.critical:g}"
        traces += _boundary(grid, published, name, palette.PUBLISHED, "dot", 3)
    drawn = figure(
        traces,
        *(_axis(grid.case, span) for span in grid.axes),
        annotations=_region_names(grid, r0, growth),
    )
    drawn["layout"]["margin"]["r"] = 70
    return drawn


def map_marks(
    case: Scenario, axes: tuple[Axis, Axis], ghosts: Sequence[tuple[str, Scenario]] = ()
) -> list[Trace]:
    """The current point comes last."""

    def mark(at: Scenario, *style: Any) -> Trace:
        x, y = ([at[span.key]] for span in axes)
        return dots(x, y, *style, hoverinfo="skip", cliponaxis=False)

    pinned = [
        mark(ghost, "", palette.MUTED, symbol, 11) | {"name": literal(name), "showlegend": True}
        for (name, ghost), symbol in zip(ghosts, _GHOST_SYMBOLS, strict=False)
    ]
    return [*pinned, mark(case, "Here", palette.INK, "circle", 13)]
