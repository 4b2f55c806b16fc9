"""Tabs on the true threshold."""

import math

import numpy as np
from dash import html

from hivdash.analysis import scans
from hivdash.arrays import Floats
from hivdash.scenarios import Scenario
from hivdash.systems.base import term_name
from hivdash.web.server import services
from hivdash.web.ui.components import Component, apply_button, card, paragraph, row
from hivdash.web.ui.figures import palette
from hivdash.web.ui.figures.panels import bands_figure
from hivdash.web.ui.figures.parts import Figure, axis, dots, figure, guide, line, ranked_bars
from hivdash.web.ui.words import label, number, short
from hivdash.web.workbench.state import PageState
from hivdash.web.workbench.tabs.tab import Question, Tab, outcome_caption, with_few_paths

_MOST_RANKED = 14


def waterfall(steps: dict[str, float], total: str, title: str) -> Figure:
    """Each bar starts where the one above it ended; the last is their sum."""
    values = np.array([*steps.values(), sum(steps.values())])
    base = [0.0, *np.cumsum(values[:-2]).tolist(), 0.0]
    colors = [palette.PERSISTS if value > 0 else palette.DIES for value in values[:-1]]
    texts = [number(value, signed=True) for value in values]
    return ranked_bars(
        [*steps, total], values, texts, title, base=base, colors=[*colors, palette.INK]
    )


def caveats(case: Scenario) -> list[Component]:
    """Where the published threshold and the growth rate are not about the same thing."""
    symbol, found = case.spec.threshold.symbol, []
    if case.spec.threshold.key == "r0":
        return []
    if case.values.get("calculus") == "stratonovich":
        found.append(f"{symbol} is for Itô noise only, so it says nothing about this reading.")
    if services.thresholds_of(case).growth_rate_bounds is None:
        found.append(
            f"Here the growth rate also averages over swings in the susceptibles, which {symbol} "
            "leaves out and a run may never see. A difference is no fault of the paper's."
        )
    return [paragraph(text, "note") for text in found]


def noise_scan(page: PageState) -> list[Component]:
    case, scan = page.case, scans.noise_scan(page.case)
    threshold, here = case.spec.threshold, case["noise_scale"]

    def plot(values: Floats, name: str, level: float, color: str) -> Figure:
        ends = np.nanmin([level, *values]), np.nanmax([level, *values])
        marks = [
            (threshold.symbol, scan.published_critical, palette.PUBLISHED),
            ("The growth rate", scan.true_critical, palette.INK),
        ]
        traces = [
            guide(scan.scale[[0, -1]], [level] * 2),
            *(
                guide([at] * 2, ends, f"{who} flips at {number(at)}", shade)
                for who, at, shade in marks
                if at is not None
            ),
            line(scan.scale, values, "", color, width=3),
            dots([here], [np.interp(here, scan.scale, values)], "Here", palette.INK, size=11),
        ]
        return figure(traces, axis("All noise s"), axis(name))

    def crossing(subject: str, critical: float | None, digits: int) -> str:
        if critical is None:
            return f"{subject} nowhere from s = 0 to {short(scan.scale[-1])}"
        return f"{subject} at s = {number(critical, digits)}"

    theirs = crossing(
        f"{threshold.symbol} crosses {threshold.critical:g}", scan.published_critical, 4
    )
    ours = crossing("the growth rate crosses 0", scan.true_critical, 3)
    published = plot(
        scan.published,
        threshold.symbol,
        threshold.critical,
        palette.PUBLISHED,
    )
    unit = f"Growth rate a {case.spec.time_unit}"
    title = f"The published threshold, {threshold.symbol}"
    meaning = "Below the level line the paper predicts extinction."
    if threshold.key == "r0":
        title, meaning = (
            "R₀",
            "R₀ leaves out the noise, and this model has no formula that adds it.",
        )
    return [
        paragraph(f"{theirs}; {ours}.", "lead"),
        *caveats(case),
        row(
            card(title, published, meaning),
            card(
                "The growth rate",
                plot(scan.growth_rate, unit, 0.0, palette.INK),
                "Below the level line a small outbreak does die out.",
            ),
        ),
    ]


def growth_terms(page: PageState) -> list[Component]:
    result = services.thresholds_of(page.case)
    if result.growth_rate_terms is None or result.growth_rate == math.inf:
        return [paragraph(" ".join(result.warnings), "lead")]
    steps = {term_name(key): value for key, value in result.growth_rate_terms.items()}
    text = f"The growth rate is {number(result.growth_rate, 4, signed=True)}"
    if not result.growth_rate_error:
        text += ", exactly."
    else:
        text += f" ± {number(result.growth_rate_error, 2)} (one standard error)."
        if bounds := result.growth_rate_bounds:
            text += f" Closed bounds put it between {number(bounds[0])} and {number(bounds[1])}."
    drawn = waterfall(steps, "Growth rate", f"Growth rate a {page.case.spec.time_unit}")
    caption = "Each bar starts where the one above ends. Blue lowers the rate; orange raises it."
    return [paragraph(text, "lead"), card("Where the growth goes", drawn, caption)]


def sensitivity(page: PageState) -> list[Component]:
    spec, effects = page.case.spec, scans.sensitivity(page.case)

    def chart(field: str, name: str) -> Component:
        ranked = [each for each in effects if abs(getattr(each, field)) > 1e-12]
        ranked = sorted(ranked, key=lambda each: -abs(getattr(each, field)))[:_MOST_RANKED]
        if not ranked:
            return paragraph(f"No 10% change moves {name} here, or it is undefined.")
        labels = [
            label(spec.by_key[each.key]) + (" (−10%)" if each.change < 0 else "") for each in ranked
        ]
        values = [getattr(each, field) for each in ranked]
        texts = [number(value, 2, signed=True) for value in values]
        drawn = ranked_bars(labels, values, texts, f"Change in {name}")
        return card(f"Effect on {name}", drawn, height=70 + 31 * len(ranked))

    charts = [chart("r0", "R₀")]
    if spec.has_growth_rate:
        charts.append(chart("growth_rate", "the growth rate"))
    text = (
        "What making each parameter 10% larger in size would do, the strongest first. One that is "
        "0 stays 0, and so is not listed, however much it would matter."
    )
    return [paragraph(text), row(*charts)]


def calculus(page: PageState) -> list[Component]:
    def side(reading: str, name: str) -> Component:
        case = with_few_paths(page.case, calculus=reading)
        result = services.thresholds_of(case)
        title = f"{name}: growth rate {number(result.growth_rate, signed=True)}"
        paths = services.simulation(case)
        drawn = bands_figure(paths, log=page.log_axis)
        switch = apply_button(f"Use {name}", {"calculus": reading})
        return html.Div(
            [card(title, drawn, outcome_caption(result, paths)), switch], className="stack"
        )

    why = (
        "The same equation has two readings. Itô noise cannot see ahead, so it adds nothing on "
        "average, and because a rise and an equal fall do not cancel, a lone stage's growth rate "
        "loses half the variance of its noise. Stratonovich noise is the limit of smooth swings, "
        "which gives that back. The choice does not touch shocks or noise with memory. Which "
        "reading fits is a modelling choice; the papers use Itô."
    )
    ito, other = (
        services.thresholds_of(page.case.replace(calculus=each)) for each in ("ito", "stratonovich")
    )
    is_moot = page.case.text and ito.growth_rate == other.growth_rate
    moot = (
        [paragraph("Here the two readings give the same growth rate.", "lead")] if is_moot else []
    )
    return [*moot, paragraph(why), row(side("ito", "Itô"), side("stratonovich", "Stratonovich"))]


TABS = [
    Tab("noise-scan", "Noise scan", noise_scan, needs_growth_rate=True, answers=Question.CHANGES),
    Tab("growth", "Where the growth goes", growth_terms, needs_growth_rate=True),
    Tab("sensitivity", "Sensitivity", sensitivity, answers=Question.CHANGES),
    Tab(
        "calculus",
        "Itô or Stratonovich",
        calculus,
        needs_growth_rate=True,
        answers=Question.ASSUMED,
    ),
]
