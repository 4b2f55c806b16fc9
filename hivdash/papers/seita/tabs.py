"""The five-stage model's own tabs."""

import numpy as np

from hivdash.analysis.maps import Axis, Grid
from hivdash.analysis.sweeps import slider_span
from hivdash.papers.seita.audit import TABLE_2
from hivdash.web.server import services
from hivdash.web.ui.components import Component, apply_button, card, paragraph, row, table
from hivdash.web.ui.figures import palette
from hivdash.web.ui.figures.contours import Field
from hivdash.web.ui.figures.panels import Canvas, bands_figure, stage_figure
from hivdash.web.ui.figures.parts import axis, figure, packed
from hivdash.web.ui.figures.threshold_map import map_figure, map_marks
from hivdash.web.ui.words import for_plotly, number, short
from hivdash.web.workbench.state import PageState
from hivdash.web.workbench.tabs.growth import caveats
from hivdash.web.workbench.tabs.tab import Question, Tab, outcome_caption, with_few_paths

_LEVELS = {0.5: ("dot", 1.5), 1.0: ("solid", 1.5), 2.0: ("solid", 3)}


def surface(page: PageState) -> list[Component]:
    case = page.case
    x, y = (Axis(key, *slider_span(case, key)[:2], 33) for key in case.spec.map_axes)
    grid = Grid(case, x, y)
    values = grid.closed_form("r0_stochastic")
    if not np.isfinite(values).any():
        return [paragraph(" ".join(case.cautions()), "lead")]
    sheet = {"type": "surface", "x": packed(grid.x), "y": packed(grid.y), "z": packed(values)}
    contour = {"show": True, "start": 1, "end": 1.001, "size": 1, "color": palette.PUBLISHED}
    # Not in the verdict's colours, since the formula can be on the wrong side.
    shades = [[0, palette.GRID], [1, palette.MUTED]]
    more = {"colorscale": shades, "showscale": False, "contours": {"z": contour}}
    titles = {"xaxis": "Noise on E", "yaxis": "Noise on I", "zaxis": " "}  # The card names z.
    scene = {
        name: {"title": {"text": title}, "gridcolor": palette.MUTED, "nticks": 5}
        for name, title in titles.items()
    }
    view = {"camera": {"eye": {"x": 1.7, "y": 1.7, "z": 0.65}, "center": {"z": -0.2}}}
    solid = figure(
        [sheet | more | {"name": for_plotly("R₀ˢ")}],
        axis(visible=False),
        axis(visible=False),
        scene=scene | view | {"aspectmode": "cube"},
        dragmode="turntable",
        uirevision="kept",
        margin={"l": 0, "r": 0, "t": 0, "b": 0},
    )
    growth = grid.growth_surface(17, everywhere=False)
    flat = map_figure(grid, Field("R₀ˢ", grid.x, grid.y, values, 1.0), growth, signs_known=True)
    flat["data"] += map_marks(case, (x, y))
    return [
        row(
            card(
                "R₀ˢ as a surface",
                solid,
                "Drag to turn it. More of either noise never raises it.",
                height=400,
            ),
            card(
                "The same from above",
                flat,
                "With the true boundary, where there is one.",
                height=400,
            ),
        ),
        *caveats(case),
    ]


def sensitivity_table(page: PageState) -> list[Component]:
    rows = []
    for (exposed, infectious), published in TABLE_2.items():
        values = {"sigma_exposed": exposed, "sigma_infectious": infectious, "noise_scale": 1}
        result = services.thresholds_of(page.case.replace(**values))
        ours = number(result.r0_stochastic, 6), number(result.growth_rate, 4, signed=True)
        rows.append(
            [
                short(exposed),
                short(infectious),
                number(published),
                *ours,
                apply_button("Go there", values),
            ]
        )
    header = [
        "σ_E",
        "σ_I",
        "R₀ˢ in Table 2",
        "R₀ˢ by its formula",
        "Growth rate",
        "Set the sliders",
    ]
    text = (
        "The paper's Table 2, recomputed with this page's other values. The paper's are said to "
        "be in a section that it does not have, so the two columns need not agree."
    )
    return [paragraph(text), table(header, rows, "Table 2 recomputed"), *caveats(page.case)]


def denominators(page: PageState) -> list[Component]:
    names = {
        "living": "N is the living population",
        "fixed": f"N is fixed at {short(page.case['fixed_population'])}",
    }
    cards, rows, notes = [], [], []
    for denominator, name in names.items():
        case = with_few_paths(page.case, denominator=denominator)
        result = services.thresholds_of(case)
        growth = (
            f"{number(result.growth_rate, signed=True)} ± {number(result.growth_rate_error, 1)}"
        )
        switch = apply_button("Use this", {"denominator": denominator})
        rows.append(
            [name, number(result.r0), number(result.r0_stochastic), growth, result.verdict, switch]
        )
        notes += [
            paragraph(each, "note") for each in result.warnings if result.growth_rate_is_fragile
        ]
        paths = services.simulation(case)
        drawn = bands_figure(paths, log=page.log_axis)
        cards.append(card(name, drawn, outcome_caption(result, paths)))
    text = (
        "The model divides by the living population, but the paper's runs divide by a constant. "
        "Then any noise on the susceptibles reaches the incidence too, and makes the growth rate "
        "less certain."
    )
    header = ["Denominator", "R₀", "R₀ˢ", "Growth rate", "In the long run", "Switch"]
    return [paragraph(text), table(header, rows, "Both denominators"), *notes, row(*cards)]


def noise_levels(page: PageState) -> list[Component]:
    now = page.case["noise_scale"] or 1.0
    runs = {
        share: services.simulation(page.case.replace(paths=1, noise_scale=share * now), stages=True)
        for share in _LEVELS
    }
    cards = []
    for stage in page.case.spec.stages:
        canvas = Canvas(runs[1.0], page.log_axis)
        traces = [
            canvas.curve(
                run.series[stage.key].median,
                f"s = {short(share * now)}",
                palette.SAMPLED,
                *_LEVELS[share],
            )
            for share, run in runs.items()
        ]
        axes = [
            stage_figure(run, stage.key, log=page.log_axis)["layout"]["yaxis"]
            for run in runs.values()
        ]
        y = max(axes, key=lambda each: each["range"][1] - each["range"][0])
        y["range"] = [
            min(each["range"][0] for each in axes),
            max(each["range"][1] for each in axes),
        ]
        drawn = canvas.figure([*traces, canvas.without_noise(stage.key)], y)
        cards.append(card(f"{stage.name} {stage.symbol}", drawn, height=240))
    text = "One path, on the same random numbers, at three settings of all noise s."
    return [paragraph(text), row(*cards, narrow=True)]


TABS = {
    "seita": [
        Tab("surface", "3-D surface", surface, answers=Question.CHANGES),
        Tab("sensitivity-table", "The paper's table", sensitivity_table, answers=Question.CHANGES),
        Tab("denominators", "Denominators", denominators, answers=Question.ASSUMED),
        Tab("noise-levels", "Noise levels", noise_levels, answers=Question.HAPPENS),
    ]
}
