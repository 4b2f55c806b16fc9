"""The panels that are drawn from a simulation. They show prevalence if it has that."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hivdash.analysis.simulation import Measure, Simulation
from hivdash.analysis.summaries import Series
from hivdash.arrays import Cells, Floats
from hivdash.web.ui.figures import palette
from hivdash.web.ui.figures.parts import (
    FLOOR,
    PINS,
    Figure,
    Trace,
    axis,
    band,
    dots,
    faint_lines,
    figure,
    guide,
    line,
    log_axis,
    share_axis,
)
from hivdash.web.ui.words import clock, literal

#: Pinned scenarios, by name.
Ghosts = Sequence[tuple[str, Simulation]]

GHOST_DASHES = ("solid", "dashdot", "longdash")
_JUMP_SYMBOLS = ("diamond", "triangle-up", "square")
#: How far below its start a log axis of prevalence reaches.
_PREVALENCE_DECADES = 3
#: As a multiple of the highest mean.
_MOST_SPREAD_SHOWN = 1.5
#: A curve has settled once it stays within this share of its panel's height.
_SETTLED = 0.04
#: A fitted time axis runs this much past the last change, and keeps this share of the horizon.
_AFTER_SETTLING, _LEAST_FITTED = 1.2, 0.05


class Reports(NamedTuple):
    """A user's series, in the model's time and in terms of its load."""

    name: str
    times: Floats
    loads: Floats


def _measure(result: Simulation) -> Measure:
    return result.prevalence or result.load


@dataclass(frozen=True)
class Canvas:
    """Time across, and a head count or share up."""

    result: Simulation
    log: bool = True

    @property
    def times(self) -> Floats:
        return self.result.time / clock(self.result.scenario.spec)[1]

    @property
    def time_title(self) -> str:
        return f"{clock(self.result.scenario.spec)[0].capitalize()}s"

    @property
    def level(self) -> float:
        return self.result.scenario.sampling().level

    @property
    def measure(self) -> Measure:
        return _measure(self.result)

    def series(self, stage: str | None) -> Series:
        return self.result.series[stage] if stage else self.measure.series

    def time_axis(self) -> dict[str, Any]:
        return axis(self.time_title, range=[0, float(self.times[-1])])

    def figure(self, traces: list[Trace], y: dict[str, Any]) -> Figure:
        case = self.result.scenario
        about = {"paths": case["paths"], "horizon": case["horizon"]}
        return figure(traces, self.time_axis(), y, meta=about)

    def height(self, values: Cells) -> Floats:
        return np.asarray(np.maximum(values, FLOOR) if self.log else values)

    def curve(self, values: Cells, name: str, color: str, *style: Any, **more: Any) -> Trace:
        return line(self.times, self.height(values), name, color, *style, **more)

    def band(self, low: Cells, high: Cells, name: str, *style: Any) -> Trace:
        return band(self.times, self.height(low), self.height(high), name, *style)

    def without_noise(self, stage: str | None = None) -> Trace:
        return self.curve(self.series(stage).deterministic, "No noise", palette.INK, "dash")

    def value_axis(self, title: str, top: float, bottom: float | None = None) -> dict[str, Any]:
        """Ends are rounded outwards, so that they seldom move."""
        if not self.log:
            step = 10.0 ** math.floor(math.log10(top)) / 2 if top > 0 else 1
            top = step * (math.floor(top / step) + 1)
            return axis(
                title, range=[-0.02 * top, top], exponentformat="SI" if 1 < top < 1e12 else "power"
            )
        bottom = bottom or (self.level or 5) / 10
        top = 10 ** (math.ceil(2 * math.log10(max(top, 30 * bottom)) + 0.2) / 2)
        return log_axis(title, bottom, min(top, 1.5) if self.result.scenario.spec.is_share else top)

    def of_load(self, traces: list[Trace], top: float, reports: Reports | None = None) -> Figure:
        top = max(top, self.measure.series.deterministic.max())
        if self.result.prevalence:
            return self.figure([*traces, self.without_noise()], self._share_axis(top))
        spec, ends = self.result.scenario.spec, self.times[[0, -1]]
        traces = [*traces, self.without_noise()]
        if self.level:
            traces.append(guide(ends, [self.level] * 2, "Extinct", palette.DIES))
        bottom = None
        if reports:
            times, loads = reports.times / clock(spec)[1], self.height(reports.loads)
            traces.append(dots(times, loads, reports.name, palette.EXACT, size=5))
            top = max(top, reports.loads.max())
            # Far above the extinction level, the reports would be a thin line along the top.
            lowest = min(reports.loads.max(), self.measure.series.q05.min())
            bottom = 10 ** math.floor(math.log10(lowest / 2)) if lowest > 10 * self.level else None
        return self.figure(traces, self.value_axis(spec.load_label, top, bottom))

    def _share_axis(self, top: float) -> dict[str, Any]:
        title = "Prevalence: share of the living"
        if not self.log:
            return self.value_axis(title, min(top, 1.0)) | {
                "tickformat": ".3~%",
                "hoverformat": ".3~%",
            }
        start = self.measure.series.deterministic[0] or 1.0
        return log_axis(title, 10 ** math.floor(math.log10(start) - _PREVALENCE_DECADES), 1.5)

    def ghosts(self, curves: Sequence[tuple[str, Cells]]) -> list[Trace]:
        return [
            self.curve(values, "", palette.MUTED, dash)
            | {"name": literal(name), "showlegend": True, "legendgroup": PINS}
            for (name, values), dash in zip(curves, GHOST_DASHES, strict=False)
        ]


def paths_figure(
    result: Simulation, ghosts: Ghosts = (), *, log: bool = True, reports: Reports | None = None
) -> Figure:
    canvas, samples = Canvas(result, log), _measure(result).samples
    first, pinned = samples[0], [(name, _measure(ghost).samples[0]) for name, ghost in ghosts]
    shape = "hv" if result.scenario.spec.counts_whole_people else "linear"
    traces = [
        faint_lines(canvas.times, canvas.height(samples[1:]), "", shape=shape),
        *canvas.ghosts(pinned),
        canvas.curve(first, "One path", palette.SAMPLED, "solid", 2.2, shape=shape),
    ]
    for (channel, times), symbol in zip(result.jumps.items(), _JUMP_SYMBOLS, strict=False):
        # On the line as it is drawn, which is straight between output times on the axis in use.
        heights = np.log(canvas.height(first)) if log else first
        at = np.interp(times, result.time, heights)
        when = times / clock(result.scenario.spec)[1]
        name = f"{channel[0].upper()}{channel[1:]} shock"
        traces.append(dots(when, np.exp(at) if log else at, name, palette.INK, symbol, 7))
    top = samples.max() if log else max(np.quantile(samples, 0.995), first.max())
    return canvas.of_load(traces, max([top, *(path.max() for _, path in pinned)]), reports)


def median_traces(canvas: Canvas, stage: str | None = None) -> list[Trace]:
    series = canvas.series(stage)
    return [
        canvas.band(series.q05, series.q95, "90%", 0.15),
        canvas.band(series.q25, series.q75, "50%", 0.3),
        canvas.curve(series.median, "Median", palette.SAMPLED, "solid", 2.5),
    ]


def bands_figure(
    result: Simulation,
    ghosts: Ghosts = (),
    *,
    log: bool = True,
    mean: bool = False,
    reports: Reports | None = None,
) -> Figure:
    canvas, load = Canvas(result, log), _measure(result).series
    if mean:
        spread = load.mean + load.sd
        # A wide spread would flatten the two lines that this view is about.
        top = spread if log else np.minimum(spread, _MOST_SPREAD_SHOWN * load.mean.max())
        traces = [
            canvas.band(np.maximum(load.mean - load.sd, 0), spread, "± sd", 0.12, palette.MEAN),
            canvas.curve(load.mean, "Mean", palette.MEAN, "solid", 3),
            canvas.curve(load.median, "Median", palette.SAMPLED, "solid", 3),
        ]
    else:
        top, traces = load.q95, median_traces(canvas)
    middles = [
        (name, getattr(_measure(g).series, "mean" if mean else "median")) for name, g in ghosts
    ]
    highest = max([top.max(), *(values.max() for _, values in middles)])
    return canvas.of_load([*traces, *canvas.ghosts(middles)], highest, reports)


def stage_figure(result: Simulation, stage: str, *, log: bool = True) -> Figure:
    canvas, series = Canvas(result, log), result.series[stage]
    top = max(series.q95.max(), series.deterministic.max())
    lowest = min(series.q05[1:].min(), series.deterministic[1:].min())
    bottom = max(lowest / 2, min(canvas.level / 10, top / 1e3), FLOOR * 10)
    y = canvas.value_axis(stage_unit(result), top, bottom)
    return canvas.figure([*median_traces(canvas, stage), canvas.without_noise(stage)], y)


def stage_unit(result: Simulation) -> str:
    spec = result.scenario.spec
    return "Share" if spec.is_share else "Amount" if spec.text else "People"


def extinction_figure(result: Simulation, ghosts: Ghosts = ()) -> Figure:
    """Share of paths at or below the extinction level, with its 95% interval."""
    canvas, shares = Canvas(result, log=False), result.extinction
    traces = [
        band(canvas.times, shares.below_low, shares.below_high, "95% interval", 0.22, palette.DIES),
        canvas.curve(shares.below, "Below now", palette.DIES, "solid", 2.5),
        canvas.curve(shares.reached, "Reached by now", palette.DIES, "dot"),
        *canvas.ghosts([(name, ghost.extinction.below) for name, ghost in ghosts]),
    ]
    return canvas.figure(traces, share_axis("Share of paths"))


def eventful_time(result: Simulation, heights: dict[str, Any]) -> float:
    """How long the typical path and the share extinct keep changing, on a panel's value axis."""
    canvas = Canvas(result, log=heights.get("type") == "log")
    low, high = heights["range"]
    curves = [result.extinction.below]
    for values in (canvas.measure.series.median, canvas.measure.series.q75):
        drawn = np.log10(canvas.height(values)) if canvas.log else values
        curves.append(np.clip((drawn - low) / (high - low), 0, 1))
    moving = np.any([np.abs(curve - curve[-1]) > _SETTLED for curve in curves], axis=0)
    horizon = canvas.times[-1]
    if not moving.any():
        return float(horizon)
    last = _AFTER_SETTLING * canvas.times[moving][-1]
    return float(np.clip(last, _LEAST_FITTED * horizon, horizon))
