"""Figures of a calibration."""

import numpy as np

from hivdash.calibration.profiles import DROP
from hivdash.calibration.result import Estimate, FittedSeries, NoiseCurve
from hivdash.data.table import Table
from hivdash.web.ui.figures import palette
from hivdash.web.ui.figures.parts import (
    FLOOR,
    Figure,
    Trace,
    axis,
    band,
    bars,
    dots,
    figure,
    guide,
    line,
    log_axis,
)
from hivdash.web.ui.figures.series import reported, time_axis
from hivdash.web.ui.words import number

#: Values that span a larger factor than this are drawn on a log axis.
_WIDE = 30
#: How far a band may stretch the axis beyond the reports.
_MOST_BEYOND = 2.0


def bands_figure(table: Table, series: FittedSeries, is_noisy: bool) -> Figure:
    least, most = float(np.nanmin(series.reported)), float(np.nanmax(series.reported))
    top = float(np.clip(np.nanmax(series.high), 1.05 * most, _MOST_BEYOND * most))
    low, high = (np.clip(each, FLOOR, 1e3 * top) for each in (series.low, series.high))
    traces = [band(table.time, low, high, "95%, from the start" if is_noisy else "95%", 0.16)]
    if is_noisy:
        near, far = (
            np.clip(each, FLOOR, 1e3 * top) for each in (series.forecast_low, series.forecast_high)
        )
        traces.append(band(table.time, near, far, "95%, from the row before", 0.3, palette.EXACT))
    middle = series.median if is_noisy else series.forecast
    traces += [
        line(table.time, middle, "Median", palette.SAMPLED),
        reported(table, series.reported),
    ]
    if most > _WIDE * least > 0:
        return figure(traces, time_axis(table), log_axis("Reported", least / _MOST_BEYOND, top))
    return figure(traces, time_axis(table), axis("Reported", range=[0, top], exponentformat="SI"))


def residual_figure(table: Table, series: FittedSeries) -> Figure:
    ends = table.time[[0, -1]]
    limits = [guide(ends, [side, side]) for side in (-1.96, 1.96)]
    traces = [*limits, bars(table.time, np.clip(series.residuals, -1e6, 1e6), "", palette.EXACT)]
    return figure(traces, time_axis(table), axis("Standard deviations", zeroline=True))


def profile_figure(estimate: Estimate, title: str) -> Figure:
    assert estimate.value is not None
    held = estimate.held
    traces = [
        guide(held[[0, -1]], [-DROP] * 2),
        line(held, -estimate.drop, "", palette.EXACT, width=2.5, shape="linear"),
        dots([estimate.value], [0], "", palette.INK, size=8),
    ]
    is_wide = held[-1] > _WIDE * held[0] > 0
    across = (
        log_axis(title, held[0], held[-1])
        if is_wide
        else axis(title, exponentformat="SI", nticks=5)
    )
    return figure(traces, across, axis("Log-likelihood", range=[-1.7 * DROP, 0.25]))


def noise_figure(curve: NoiseCurve, allowed: Estimate | None, name: str, unit: str) -> Figure:
    rates = curve.growth_rates[np.isfinite(curve.growth_rates)]
    margin = 0.12 * (float(np.ptp([*rates, 0])) or 1.0)
    heights = [min(rates.min(), 0) - margin, max(rates.max(), 0) + margin]
    traces = [
        guide(curve.values[[0, -1]], [0, 0]),
        line(curve.values, curve.growth_rates, "Growth rate", palette.INK, width=2.5),
    ]
    if allowed:
        ends = np.array(
            [allowed.low or 0.0, curve.values[-1] if allowed.high is None else allowed.high]
        )
        least, most = (np.full(2, each) for each in heights)
        traces.insert(0, band(ends, least, most, "The data allow", 0.35, palette.EXACT))
    if curve.needed is not None:
        what = "Extinction" if rates[0] > 0 else "Persistence"
        named: Trace = {"mode": "markers+text", "text": [number(curve.needed, 2)]}
        named |= {"textposition": "top right", "cliponaxis": False}
        traces.append(dots([curve.needed], [0], f"{what} needs", palette.DIES, size=12, **named))
    across = axis(name, range=[0, float(curve.values[-1])])
    return figure(traces, across, axis(f"Growth rate a {unit}", range=heights))
