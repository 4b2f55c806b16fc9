"""Tabs on the simulated paths that every model has."""

import numpy as np

from hivdash.analysis.simulation import Simulation
from hivdash.systems.base import Exact
from hivdash.web.server import services
from hivdash.web.ui.components import Component, card, paragraph, row
from hivdash.web.ui.figures import palette
from hivdash.web.ui.figures.panels import Canvas, extinction_figure, stage_figure
from hivdash.web.ui.figures.parts import Figure, axis, bars, figure, line, share_axis
from hivdash.web.ui.words import duration, percent
from hivdash.web.workbench.state import PageState
from hivdash.web.workbench.tabs.tab import Question, Tab

_BINS = 40


def stages(page: PageState) -> list[Component]:
    result = services.simulation(page.case, stages=True)
    cards = (
        card(
            s.name if page.case.text else f"{s.name} {s.symbol}",
            stage_figure(result, s.key, log=page.log_axis),
            height=230,
        )
        for s in page.case.spec.stages
    )
    return [
        paragraph(
            "Each stage by itself: the median path, with bands that hold 50% and 90% of paths."
        ),
        row(*cards, narrow=True),
    ]


def waiting(page: PageState) -> list[Component]:
    case, result = page.case, services.simulation(page.case)
    canvas, reached = Canvas(result, log=False), result.extinction.reached
    alive, horizon = 1 - reached[-1], duration(case.spec, case["horizon"])
    edges = canvas.times[:: (len(reached) - 1) // _BINS]
    shares = np.diff(np.append(0.0, reached[:: (len(reached) - 1) // _BINS][1:]))
    width = float(edges[1])
    survivors = {"text": [percent(alive)], "textposition": "outside", "cliponaxis": False}
    survivors |= {"constraintext": "none", "textfont": {"color": palette.INK}}
    traces = [
        bars(edges[:-1] + width / 2, shares, "First reached the level", palette.DIES),
        bars(
            [edges[-1] + 2.5 * width],
            [alive],
            "Not by the horizon",
            palette.PERSISTS,
            width=2 * width,
            **survivors,
        ),
    ]
    histogram = figure(
        traces,
        axis(canvas.time_title),
        axis("Share of paths", tickformat=".1~%"),
        barmode="overlay",
    )
    survival = [canvas.curve(1 - reached, "", palette.PERSISTS, "solid", 2.5)]

    if result.median_wait is not None:
        median = f"The median wait is {duration(case.spec, result.median_wait)}."
    else:
        median = "The median wait is longer than the horizon."
    mean = duration(case.spec, result.waits.mean)
    average = f"The mean wait is {'at least ' if alive else ''}{mean}."
    count = f"{round(alive * case['paths']):,} of {case['paths']:,} paths ({percent(alive)})"
    return [
        paragraph(
            f"{count} never reach the extinction level in {horizon}. {median} {average}", "lead"
        ),
        row(
            card(
                "Time to extinction",
                histogram,
                "Each path counts once, when it first reaches the level. It may rise again.",
            ),
            card(
                "Paths that have not yet reached the level",
                canvas.figure(survival, share_axis("Share of paths")),
                "Where the curve ends is the share that never gets there within the horizon.",
            ),
        ),
    ]


def against_exact(result: Simulation, exact: Exact) -> Figure:
    """The extinction panel with exact curves over it."""
    drawn, time = extinction_figure(result), Canvas(result).times
    drawn["data"].append(line(time, exact.below, "Exact: below", palette.EXACT, "dash"))
    if exact.reached is not exact.below:
        drawn["data"].append(line(time, exact.reached, "Exact: reached", palette.EXACT, "dashdot"))
    return drawn


STAGES = Tab("stages", "Stages", stages, answers=Question.HAPPENS)
WAITING = Tab("time-to-extinction", "Time to extinction", waiting, answers=Question.HAPPENS)
