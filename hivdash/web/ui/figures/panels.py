"""The panels that are drawn from a simulation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hivdash.analysis.simulation import Simulation
from hivdash.arrays import Cells, Floats
from hivdash.web.ui.figures import palette
from hivdash.web.ui.figures.parts import (
    FLOOR,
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
from hivdash.web.ui.words import literal

#: Pinned scenarios, by name.
Ghosts = Sequence[tuple[str, Simulation]]

GHOST_DASHES = ("solid", "dashdot", "longdash")
_JUMP_SYMBOLS = ("diamond", "triangle-up", "square")


@dataclass(frozen=True)
class Canvas:
    """Time across, in years, and a head count or share up."""

    result: Simulation
    log: bool = True

    @property
    def years(self) -> Floats:
        return self.result.time / self.result.scenario.spec.units_per_year

    @property
    def level(self) -> float:
        return self.result.scenario.sampling().level

    def time_axis(self) -> dict[str, Any]:
        return axis("Years", range=[0, float(self.years[-1])])

    def height(self, values: Cells) -> Floats:
        return np.asarray(np.maximum(values, FLOOR) if self.log else values)

    def curve(self, values: Cells, name: str, color: str, *style: Any, **more: Any) -> Trace:
        return line(self.years, self.height(values), name, color, *style, **more)

    def band(self, low: Cells, high: Cells, name: str, opacity: float) -> Trace:
        return band(self.years, self.height(low), self.height(high), name, opacity)

    def without_noise(self, stage: str = "load") -> Trace:
        return self.curve(self.result.series[stage].deterministic, "No noise", palette.INK, "dash")

    def value_axis(self, title: str, top: float, bottom: float | None = None) -> dict[str, Any]:
        """Ends are rounded outwards, so that they seldom move."""
        if not self.log:
            step = 10 ** math.floor(math.log10(top)) / 2 if top > 0 else 1
            top = step * (math.floor(top / step) + 1)
            return axis(
                title, range=[-0.02 * top, top], exponentformat="SI" if 1 < top < 1e12 else "power"
            )
        bottom = bottom or (self.level or 5) / 10
        top = 10 ** (math.ceil(2 * math.log10(max(top, 30 * bottom)) + 0.2) / 2)
        return log_axis(title, bottom, min(top, 1.5) if self.result.scenario.spec.is_share else top)

    def of_load(self, traces: list[Trace], top: float) -> Figure:
        ends = self.years[[0, -1]]
        level = [guide(ends, [self.level] * 2, "Extinct", palette.DIES)] if self.level else []
        top = max(top, self.result.series["load"].deterministic.max())
        y = self.value_axis(self.result.scenario.spec.load_label, top)
        return figure([*traces, self.without_noise(), *level], self.time_axis(), y)

    def ghosts(self, curves: Sequence[tuple[str, Cells]]) -> list[Trace]:
        return [
            self.curve(values, "", palette.MUTED, dash)
            | {"name": literal(name), "showlegend": True}
            for (name, values), dash in zip(curves, GHOST_DASHES, strict=False)
        ]


def paths_figure(result: Simulation, ghosts: Ghosts = (), *, log: bool = True) -> Figure:
    canvas, first = Canvas(result, log), result.samples[0]
    shape = "hv" if result.scenario.spec.counts_whole_people else "linear"
    traces = [
        faint_lines(canvas.years, canvas.height(result.samples[1:]), "", shape=shape),
        *canvas.ghosts([(name, ghost.samples[0]) for name, ghost in ghosts]),
        canvas.curve(first, "One path", palette.SAMPLED, "solid", 2.2, shape=shape),
    ]
    for (channel, times), symbol in zip(result.jumps.items(), _JUMP_SYMBOLS, strict=False):
        # On the line as it is drawn, which is straight between output times on the axis in use.
        heights = np.log(canvas.height(first)) if log else first
        at = np.interp(times, result.time, heights)
        when = times / result.scenario.spec.units_per_year
        name = f"{channel.capitalize()} shock"
        traces.append(dots(when, np.exp(at) if log else at, name, palette.INK, symbol, 7))
    top = result.samples.max() if log else max(np.quantile(result.samples, 0.995), first.max())
    return canvas.of_load(traces, max([top, *(ghost.samples[0].max() for _, ghost in ghosts)]))


def median_traces(canvas: Canvas, stage: str) -> list[Trace]:
    series = canvas.result.series[stage]
    return [
        canvas.band(series.q05, series.q95, "90%", 0.15),
        canvas.band(series.q25, series.q75, "50%", 0.3),
        canvas.curve(series.median, "Median", palette.SAMPLED, "solid", 2.5),
    ]


def bands_figure(
    result: Simulation, ghosts: Ghosts = (), *, log: bool = True, mean: bool = False
) -> Figure:
    canvas, load = Canvas(result, log), result.series["load"]
    if mean:
        top = load.mean + load.sd
        traces = [
            canvas.band(np.maximum(load.mean - load.sd, 0), top, "± sd", 0.2),
            canvas.curve(load.mean, "Mean", palette.SAMPLED, "solid", 2.5),
        ]
    else:
        top, traces = load.q95, median_traces(canvas, "load")
    middles = [
        (name, getattr(g.series["load"], "mean" if mean else "median")) for name, g in ghosts
    ]
    highest = max([top.max(), *(values.max() for _, values in middles)])
    return canvas.of_load([*traces, *canvas.ghosts(middles)], highest)


def stage_figure(result: Simulation, stage: str, *, log: bool = True) -> Figure:
    canvas, series = Canvas(result, log), result.series[stage]
    top = max(series.q95.max(), series.deterministic.max())
    lowest = min(series.q05[1:].min(), series.deterministic[1:].min())
    bottom = max(lowest / 2, min(canvas.level / 10, top / 1e3), FLOOR * 10)
    y = canvas.value_axis(stage_unit(result), top, bottom)
    return figure(
        [*median_traces(canvas, stage), canvas.without_noise(stage)], canvas.time_axis(), y
    )


def stage_unit(result: Simulation) -> str:
    return "Share" if result.scenario.spec.is_share else "People"


def extinction_figure(result: Simulation, ghosts: Ghosts = ()) -> Figure:
    """Share of paths at or below the extinction level, with its 95% interval."""
    canvas, shares = Canvas(result, log=False), result.extinction
    traces = [
        band(canvas.years, shares.below_low, shares.below_high, "95% interval", 0.22, palette.DIES),
        canvas.curve(shares.below, "Below now", palette.DIES, "solid", 2.5),
        canvas.curve(shares.reached, "Reached by now", palette.DIES, "dot"),
        *canvas.ghosts([(name, ghost.extinction.below) for name, ghost in ghosts]),
    ]
    return figure(traces, canvas.time_axis(), share_axis("Share of paths"))
