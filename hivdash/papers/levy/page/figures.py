"""Figures of fitted series."""

import numpy as np

from hivdash.arrays import Floats
from hivdash.data.table import Table
from hivdash.papers.levy.fitting import Fit
from hivdash.web.ui.figures import palette
from hivdash.web.ui.figures.parts import (
    FLOOR,
    Figure,
    Trace,
    axis,
    band,
    bars,
    dots,
    faint_lines,
    figure,
    guide,
    line,
    log_axis,
)
from hivdash.web.ui.figures.series import reported, time_axis
from hivdash.web.ui.words import number

#: More labels than this would overprint.
_LABELLED = 2


def _calendar(table: Table, years: Floats) -> Floats:
    return np.asarray(table.time[0] + years / table.years_per_unit)


def residual_figure(table: Table, role: str, fitted: Floats) -> Figure:
    errors = (table.series[role] - fitted) / (table.series[role] + 1)
    y = axis("Above the fit", tickformat="+.1~%", hoverformat="+.1%", zeroline=True)
    return figure([bars(table.time, errors, "", palette.EXACT)], time_axis(table), y)


def noisy_figure(table: Table, role: str, fitted: Floats, years: Floats, paths: Floats) -> Figure:
    time, paths = _calendar(table, years), np.maximum(paths, FLOOR)
    q05, q25, q75, q95 = np.quantile(paths, [0.05, 0.25, 0.75, 0.95], axis=1)
    traces = [
        band(time, q05, q95, "90%", 0.12),
        band(time, q25, q75, "50%", 0.25),
        faint_lines(time, paths.T[:6], "Paths"),
        line(table.time, np.maximum(fitted, FLOOR), "Fit", palette.EXACT, width=2.5),
        reported(table, table.series[role]),
    ]
    top = max(q95.max(), np.nanmax(table.series[role]))
    return figure(traces, time_axis(table), log_axis("People", top / 1e6, 5 * top))


def profile_figure(result: Fit) -> Figure:
    assert result.profile is not None
    r0, best = result.profile.r0, result.objective
    close = result.rivals
    names: Trace = {
        "mode": "markers+text",
        "text": [f"R₀ = {number(each.r0)}" for each in close[:_LABELLED]],
        "textposition": "bottom center",
        "cliponaxis": False,
    }
    traces = [
        guide(r0[[0, -1]], [result.margin * best] * 2, f"{result.margin - 1:.0%} above the best"),
        line(r0, result.profile.objective, "Best fit at this R₀", palette.EXACT, width=2.5),
        dots(
            [o.r0 for o in close],
            [o.objective for o in close],
            "Optima",
            palette.INK,
            size=10,
            **names,
        ),
    ]
    top = max((3 * result.margin - 2) * best, float(np.quantile(result.profile.objective, 0.25)))
    y = axis("Objective", range=[best - 0.2 * (top - best), top])
    return figure(traces, log_axis("R₀, held fixed", r0[0], r0[-1]), y)
