"""The map: regions coloured and named by their verdict, contours, and three boundaries."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from hivdash.analysis import thresholds as verdict_names
from hivdash.analysis.maps import Axis, Grid
from hivdash.analysis.thresholds import BY_SIGN, verdict_numbers
from hivdash.arrays import TINY, Array, Floats
from hivdash.scenarios import Scenario
from hivdash.web.ui.figures import palette
from hivdash.web.ui.figures.contours import Field, contour_lines, generator, shades
from hivdash.web.ui.figures.parts import (
    PINS,
    Figure,
    Trace,
    axis,
    dots,
    figure,
    joined,
    line,
    log_ticks,
)
from hivdash.web.ui.words import literal, with_unit

_GHOST_SYMBOLS = ("square", "diamond", "triangle-up")
#: As shares of the map.
_SMALLEST_NAMED_REGION, _NARROW = 0.015, 0.3
#: The room that a name needs on each side, along and across its letters, as shares of the map.
_HALF_LENGTH, _HALF_HEIGHT = 0.2, 0.08
#: In pixels. It keeps the first labels of the two axes apart.
_LABEL_STANDOFF = 4
#: A narrow region that is this many times taller than wide gets an upright name.
_UPRIGHT = 2.5
#: A name keeps off the hatching if this share of its region is clear.
_ENOUGH_UNHATCHED = 0.3
#: In cells.
_JUST_INSIDE = 1e-3
#: The opacity of a region, through which the contours show.
_TINT = 0.45


def zero_line(grid: Grid, values: Floats) -> tuple[Floats, Floats]:
    pieces = generator(grid.x, grid.y, values).lines(0.0)
    return joined(piece[:, 0] for piece in pieces), joined(piece[:, 1] for piece in pieces)


def _boundary(grid: Grid, values: Floats, *style: Any) -> list[Trace]:
    x, y = zero_line(grid, values)
    return [line(x, y, *style, hoverinfo="skip")] if len(x) else []


def _area(grid: Grid, name: str, color: str, depths: Sequence[Floats], **more: Any) -> list[Trace]:
    """Wherever one of `depths` is positive."""
    outlines = [
        points[start:end]
        for depth in depths
        for points, offsets in zip(
            *generator(grid.x, grid.y, depth).filled(_JUST_INSIDE, np.inf), strict=True
        )
        for start, end in itertools.pairwise(offsets)
    ]
    if not outlines:
        return []
    x, y = (joined(outline[:, column] for outline in outlines) for column in (0, 1))
    style = {"fill": "toself", "fillcolor": color, "hoverinfo": "skip"} | more
    return [line(x, y, name, color, width=0, **style)]


def _regions(grid: Grid, r0: Floats, growth: Floats | None) -> list[Trace]:
    """In the colours of the verdict. Where that is neither, or not yet known, there is none."""
    tint: Trace = {"opacity": _TINT, "showlegend": False}
    if growth is None:
        return _area(grid, "Can take off", palette.GRID, [_by_distance(r0 - 1)], **tint)
    numbers, size = verdict_numbers(grid.fate, growth), np.abs(_by_distance(growth))
    regions = [
        ("Persists", verdict_names.PERSISTING, palette.PERSISTS_FILL),
        ("Dies out", verdict_names.DYING, palette.DIES_FILL),
    ]
    traces = []
    for name, members, color in regions:
        inside = np.array([each in members for each in BY_SIGN])[numbers]
        traces += _area(grid, name, color, [np.where(inside, size, -size)], **tint)
    return traces


def _disagreement(grid: Grid, published: Floats, growth: Floats) -> list[Trace]:
    """Hatching where the two have opposite signs."""
    ours, theirs = _by_distance(growth), _by_distance(published)
    sides = np.minimum(ours, -theirs), np.minimum(-ours, theirs)
    hatch = {"shape": "/", "size": 6, "solidity": 0.2, "fgcolor": palette.PUBLISHED}
    more: Trace = {"fillcolor": "rgba(0,0,0,0)", "fillpattern": hatch}
    return _area(grid, "Formula ≠ truth", palette.PUBLISHED, sides, **more)


def _by_distance(values: Floats) -> Floats:
    """Scaled to a slope of about 1 a cell, so that two quantities can be compared near 0."""
    slope = np.hypot(*np.gradient(values))
    known = np.isfinite(slope)
    usual = np.median(slope[known]) if known.any() else 1.0  # Beside a cell that has no value.
    return np.asarray(values / (np.where(known, slope, usual) + 1e-9 * np.abs(values) + TINY))


def _deepest(region: Array) -> tuple[int, int]:
    """The cell with the most room around it, by peeling the region. Text needs room sideways."""
    rows, columns = region.shape
    wide = np.zeros((rows + 2, columns + 4), bool)
    while True:
        wide[1:-1, 2:-2] = region
        inner = region & wide[:-2, 2:-2] & wide[2:, 2:-2]
        for shift in (0, 1, 3, 4):
            inner &= wide[1:-1, shift : shift + columns]
        if not inner.any():
            cells = np.argwhere(region)
            nearest = np.abs(cells - [rows / 2, cells[:, 1].mean() - 0.5]).sum(axis=1).argmin()
            return int(cells[nearest, 0]), int(cells[nearest, 1])
        region = inner


def _inside(place: float, room: float, anchors: tuple[str, str, str]) -> tuple[float, str]:
    """A place and an anchor. A name that lacks room hangs inward from the edge of the map."""
    first, middle, last = anchors
    if place < room:
        return 0.0, first
    return (1.0, last) if place > 1 - room else (place, middle)


def _region_names(grid: Grid, r0: Floats, growth: Floats | None) -> list[dict[str, Any]]:
    names: Sequence[str]
    if growth is None:
        names = "can take off", "fades" if grid.case.text else "fades at once"
        numbers, known = np.where(r0 > 1, 0, 1), np.isfinite(r0)
    else:
        names, numbers, known = BY_SIGN, verdict_numbers(grid.fate, growth), np.isfinite(growth)
    threshold, notes = grid.case.spec.threshold, []
    predicted = grid.closed_form(threshold.key) > threshold.critical
    agrees = known if growth is None else predicted == (growth > 0)
    for number, name in enumerate(names):
        region = known & (numbers == number)
        is_edge = not (region[1:, 1:] & region[:-1, :-1] & region[1:, :-1]).any()
        if is_edge or region.mean() < _SMALLEST_NAMED_REGION:
            continue
        clear = region & agrees
        region = clear if clear.sum() > _ENOUGH_UNHATCHED * region.sum() else region
        row, column = _deepest(region)
        across, up = column / (region.shape[1] - 1), row / (region.shape[0] - 1)
        height, width = region[:, column].mean(), region[row].mean()
        tall = width < _NARROW and height > _UPRIGHT * width
        two_lines = name in (verdict_names.NOISE_EXTINCTION, verdict_names.NOISE_PERSISTENCE)
        room_x, room_y = (_HALF_HEIGHT, _HALF_LENGTH) if tall else (_HALF_LENGTH, _HALF_HEIGHT)
        x, xanchor = _inside(across, room_x, ("left", "center", "right"))
        y, yanchor = _inside(up, room_y, ("bottom", "middle", "top"))
        notes.append(
            {
                "text": name.capitalize().replace(" ", "<br>" if two_lines else " "),
                "x": x,
                "y": y,
                "xref": "paper",
                "yref": "paper",
                "xanchor": xanchor,
                "yanchor": yanchor,
                "textangle": -90 if tall else 0,
                "showarrow": False,
                "font": {"size": 12, "weight": 600},
            }
        )
    return notes


def _axis(case: Scenario, span: Axis) -> dict[str, Any]:
    title = with_unit(case.spec.by_key[span.key])
    plain = {"showgrid": False, "ticks": "", "ticklabelstandoff": _LABEL_STANDOFF}
    if span.log:
        ends = [math.log10(span.low), math.log10(span.high)]
        return axis(title, type="log", range=ends, **plain, **log_ticks(*ends))
    return axis(title, range=[span.low, span.high], **plain)


def map_figure(grid: Grid, field: Field, growth: Floats | None, *, signs_known: bool) -> Figure:
    """`growth` is NaN where its sign is not known yet, and None for a model without one."""
    spec, r0 = grid.case.spec, grid.closed_form("r0")
    threshold = spec.threshold
    published = grid.closed_form(threshold.key) - threshold.critical
    axes = [_axis(grid.case, span) for span in grid.axes]
    labels: list[dict[str, Any]] = []
    if field.is_share:
        traces = [shades(field, axes)]
    else:
        contours, labels = contour_lines(field, axes)
        traces = [contours, *_regions(grid, r0, growth)]
    if growth is not None and signs_known:
        # A paper's formula is about Itô noise, and about a steady supply of susceptibles.
        if threshold.kind in ("bound", "guess") and grid.case["calculus"] == "ito":
            traces += _disagreement(grid, published, np.where(grid.bounds.hold, growth, np.nan))
        traces += _boundary(grid, growth, "Growth = 0", palette.INK, "solid", 2.5)
    traces += _boundary(grid, r0 - 1, "R₀ = 1", palette.INK, "dash", 1.5)
    if threshold.key != "r0":
        name = f"{threshold.symbol} = {threshold.critical:g}"
        traces += _boundary(grid, published, name, palette.PUBLISHED, "dot", 3)
    drawn = figure(traces, *axes, annotations=[*_region_names(grid, r0, growth), *labels])
    drawn["layout"]["margin"] |= {"r": 70} if field.is_share else {"r": 42, "t": 16}
    return drawn


def map_marks(
    case: Scenario, axes: tuple[Axis, Axis], ghosts: Sequence[tuple[str, Scenario]] = ()
) -> list[Trace]:
    """The current point comes last."""

    def mark(at: Scenario, *style: Any) -> Trace:
        x, y = ([at[span.key]] for span in axes)
        return dots(x, y, *style, hoverinfo="skip", cliponaxis=False)

    pinned = [
        mark(ghost, "", palette.MUTED, symbol, 11)
        | {"name": literal(name), "showlegend": True, "legendgroup": PINS}
        for (name, ghost), symbol in zip(ghosts, _GHOST_SYMBOLS, strict=False)
        if ghost.text == case.text  # Another model has another map.
    ]
    return [*pinned, mark(case, "Here", palette.INK, "circle", 13)]
