"""A user's series against its own dates."""

import math
from typing import Any

import numpy as np

from hivdash.arrays import Floats
from hivdash.data.table import YEARS_PER_UNIT, Table
from hivdash.web.ui.figures import palette
from hivdash.web.ui.figures.parts import Figure, Trace, axis, dots, figure, line

#: More points than this are thinned, and joined by a line.
_MOST_DOTS = 2000
_MOST_TICKS, _FEW_YEARS = 6, 4


def time_axis(table: Table) -> dict[str, Any]:
    is_dated = table.years_per_unit == 1 and 500 < table.time[0] < 3000
    units = (unit for unit, size in YEARS_PER_UNIT.items() if size == table.years_per_unit)
    title = "Year" if is_dated else next(units, "time" if table.labels else "row").capitalize()
    ticks = _calendar_ticks(float(table.time[0]), float(table.time[-1])) if is_dated else {}
    return axis(title, separatethousands=False, hoverformat=".2f", tickformat="~f", **ticks)


def _calendar_ticks(first: float, last: float) -> dict[str, Any]:
    """Over a few years Plotly would label fractions of one, such as 2015.5."""
    if last - first > _FEW_YEARS:
        return {}
    every = next(
        months for months in (1, 2, 3, 6, 12) if 12 * (last - first) <= _MOST_TICKS * months
    )
    months = range(
        math.ceil(12 * first / every - 1e-6) * every, math.floor(12 * last + 1e-6) + 1, every
    )
    texts = [f"{m // 12}" if every == 12 else f"{m // 12}-{m % 12 + 1:02}" for m in months]
    return {"tickvals": [m / 12 for m in months], "ticktext": texts, "tickangle": 0}


def reported(table: Table, values: Floats) -> Trace:
    if len(values) <= _MOST_DOTS:
        return dots(table.time, values, "Reported", palette.INK, size=5)
    every = slice(None, None, -(-len(values) // _MOST_DOTS))
    return line(table.time[every], values[every], "Reported", palette.INK, width=1)


def series_figure(table: Table, role: str, fitted: Floats | None = None) -> Figure:
    curve = [] if fitted is None else [line(table.time, fitted, "Fit", palette.EXACT, width=2.5)]
    points = reported(table, np.asarray(table.series[role])) | {"showlegend": bool(curve)}
    height = axis("Reported" if fitted is None else "People", exponentformat="SI")
    return figure([*curve, points], time_axis(table), height)
