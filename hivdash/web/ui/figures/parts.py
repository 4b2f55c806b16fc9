"""Traces, axes and layouts."""

import base64
import math
import re
import textwrap
from collections.abc import Iterable
from typing import Any

import numpy as np

from hivdash.arrays import Cells, Floats
from hivdash.web.ui.figures import palette
from hivdash.web.ui.words import for_plotly, scientific

Figure = dict[str, Any]
Trace = dict[str, Any]

#: Where 0, and loads too small for single precision, are drawn on a log axis.
FLOOR = 1e-37
#: The legend group of pinned scenarios. On a projector the list of pins is their legend.
PINS = "pins"
_MOST_SINGLE = 1e38
_GAP = np.array([np.nan])


def packed(values: Cells) -> dict[str, str]:
    """Plotly's binary form for an array: single precision, unless that could not hold it."""
    array = np.asarray(values, float)
    kind = "f4"
    if np.count_nonzero(np.abs(array) > _MOST_SINGLE):
        array = np.where(np.isinf(array), np.nan, array)
        kind = "f8" if (np.abs(array) > _MOST_SINGLE).any() else "f4"
    spec = {"dtype": kind, "bdata": base64.b64encode(array.astype(f"<{kind}").tobytes()).decode()}
    return spec | {"shape": ", ".join(map(str, array.shape))} if array.ndim > 1 else spec


def _named(name: str) -> Trace:
    return {"name": for_plotly(name), "showlegend": bool(name)}


def line(
    x: Cells, y: Cells, name: str, color: str, dash: str = "solid", width: float = 2, **more: Any
) -> Trace:
    style = {"color": color, "dash": dash, "width": width, "shape": more.pop("shape", "linear")}
    trace = {"type": "scatter", "mode": "lines", "x": packed(x), "y": packed(y), "line": style}
    return trace | _named(name) | more


def guide(x: Cells, y: Cells, name: str = "", color: str = palette.MUTED) -> Trace:
    return line(x, y, name, color, "dot", 1.5, hoverinfo="skip")


def joined(pieces: Iterable[Cells]) -> Floats:
    """Many lines as one trace's array, with gaps between them: far quicker to draw."""
    return np.concatenate([part for piece in pieces for part in (piece, _GAP)] or [np.empty(0)])


def faint_lines(x: Floats, rows: Floats, name: str, **more: Any) -> Trace:
    xs, ys = joined(x for _ in rows), joined(rows)
    return line(xs, ys, name, palette.SAMPLED_PALE, width=1, hoverinfo="skip", **more)


def band(
    x: Floats, low: Cells, high: Cells, name: str, opacity: float, color: str = palette.SAMPLED
) -> Trace:
    outline = line(np.append(x, x[::-1]), np.append(high, low[::-1]), name, color, width=0)
    return outline | {"fill": "toself", "fillcolor": color, "opacity": opacity, "hoverinfo": "skip"}


def dots(
    x: Cells, y: Cells, name: str, color: str, symbol: str = "circle", size: float = 6, **more: Any
) -> Trace:
    marker = {"color": color, "symbol": symbol, "size": size}
    marker["line"] = {"color": palette.PAPER, "width": size / 8}
    trace = {"type": "scatter", "mode": "markers", "x": packed(x), "y": packed(y), "marker": marker}
    return trace | _named(name) | more


def bars(x: Cells, y: Cells, name: str, color: str = palette.SAMPLED, **more: Any) -> Trace:
    trace = {"type": "bar", "x": packed(x), "y": packed(y), "marker": {"color": color}}
    return trace | {"opacity": 0.6} | _named(name) | more


def axis(title: str = "", **more: Any) -> dict[str, Any]:
    return {
        "title": {"text": for_plotly(title), "standoff": 6},
        "gridcolor": palette.GRID,
        "linecolor": palette.MUTED,
        "zeroline": False,
        "exponentformat": "power",
        "separatethousands": True,
        "hoverformat": ".4~g",
    } | more


def log_axis(title: str, low: float, high: float) -> dict[str, Any]:
    ends = [math.log10(max(low, FLOOR * 10)), math.log10(max(high, low * 2, FLOOR * 100))]
    return axis(title, type="log", range=ends, **log_ticks(*ends))


def log_ticks(low: float, high: float) -> dict[str, Any]:
    """Between two powers of ten. Plotly's own labels mix three styles on one axis."""
    if high - low > 2.5:
        every = math.ceil((high - low) / 7)
        values = [10.0**n for n in range(math.ceil(low), math.floor(high) + 1) if n % every == 0]
    else:
        decades = range(math.floor(low), math.ceil(high))
        values = [digit * 10.0**n for n in decades for digit in (1, 2, 5)]

    def text(value: float) -> str:
        if not 1e-3 <= value < 1e9:
            return scientific(value, 1).removeprefix("1×")
        if value >= 1e6:
            return f"{value / 1e6:g}M"
        return f"{value / 1e3:g}k" if value >= 1e4 else f"{value:g}"

    return {"tickvals": values, "ticktext": [text(value) for value in values]}


def share_axis(title: str) -> dict[str, Any]:
    return axis(title, range=[-0.02, 1.04], tickformat=".0%", hoverformat=".1%", dtick=0.25)


def figure(traces: list[Trace], x: dict[str, Any], y: dict[str, Any], **more: Any) -> Figure:
    """The page draws its own legend, from the traces that have `showlegend`."""
    layout = {
        "xaxis": x,
        "yaxis": y,
        "margin": {"l": 60, "r": 16, "t": 8, "b": 38},
        "font": {"color": palette.INK, "size": 12, "family": "system-ui, sans-serif"},
        "paper_bgcolor": palette.PAPER,
        "plot_bgcolor": palette.PAPER,
        "showlegend": False,
        "hovermode": "closest",
        "dragmode": "zoom",
    }
    return {"data": traces, "layout": layout | more}


def _wrapped(name: str) -> str:
    """In short lines. A symbol at the end stays with its last word."""
    lines = textwrap.wrap(re.sub(r" (?=\S{1,3}$)", "\0", name), 24)
    return "<br>".join(map(for_plotly, lines)).replace("\0", " ")


def ranked_bars(
    labels: list[str], values: Cells, texts: list[str], title: str, **more: Any
) -> Figure:
    """Bars across, from the top down: one colour for what feeds the infection, one against."""
    colors = more.pop("colors", [palette.PERSISTS if v > 0 else palette.DIES for v in values])
    trace = {
        "type": "bar",
        "orientation": "h",
        "x": packed(values),
        "y": [_wrapped(each) for each in labels],
        "name": title,
        "hovertext": texts,
        "hovertemplate": f"%{{y}}<br>{for_plotly(title)}: %{{hovertext}}<extra></extra>",
        "marker": {"color": colors},
    }
    beside = {"xref": "paper", "x": 1, "xanchor": "left", "showarrow": False}
    drawn = figure(
        [trace | more],
        axis(title, zeroline=True, zerolinecolor=palette.INK, nticks=4, tickangle=0),
        axis(autorange="reversed", type="category", showgrid=False, dtick=1, ticksuffix=" "),
        annotations=[beside | {"y": place, "text": text} for place, text in enumerate(texts)],
        dragmode=False,
    )
    drawn["layout"]["margin"]["r"] = 12 + 7.5 * max(map(len, texts))
    return drawn
