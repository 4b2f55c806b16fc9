"""The three-stage model's own tabs."""

import numpy as np

from hivdash.analysis.simulation import final_states
from hivdash.papers.sia import three_stages
from hivdash.web.server import services
from hivdash.web.ui.components import Component, card, paragraph, row, table
from hivdash.web.ui.figures import palette
from hivdash.web.ui.figures.panels import Canvas, stage_figure
from hivdash.web.ui.figures.parts import axis, bars, figure, guide, line
from hivdash.web.ui.words import duration, number, percent
from hivdash.web.workbench.state import PageState
from hivdash.web.workbench.tabs.tab import Question, Tab

_CLOSURE_TOLERANCE = 0.2


def moments(page: PageState) -> list[Component]:
    case, result = page.case, services.simulation(page.case, stages=True)
    canvas, closed = Canvas(result, log=False), three_stages.closed_moments(case, result.time)
    cards, off = [], np.zeros(len(result.time), bool)
    for index, stage in enumerate(case.spec.stages):
        series = result.series[stage.key]
        mean, sd = closed.mean[:, index], closed.sd[:, index]
        slack = 4 * series.sd / np.sqrt(case["paths"]) + 0.02 * series.mean + 1e-6
        for ours, sampled in ((mean, series.mean), (sd, series.sd)):
            off |= ~(np.abs(ours - sampled) <= _CLOSURE_TOLERANCE * sampled + slack)
        traces = [
            canvas.curve(series.mean, "Mean", palette.SAMPLED, "solid", 3),
            canvas.curve(series.sd, "sd", palette.SAMPLED, "solid", 1.3),
            canvas.curve(mean, "Equations", palette.EXACT, "dash"),
            canvas.curve(sd, "", palette.EXACT, "dash", 1.3),
        ]
        y = canvas.value_axis("People", 1.15 * max(series.mean.max(), series.sd.max()))
        cards.append(card(f"{stage.name} {stage.symbol}", canvas.figure(traces, y)))
    if off.any():
        since = duration(case.spec, result.time[off.argmax()])
        state = (
            f"The closure has broken down from {since}: the "
            f"equations are over {_CLOSURE_TOLERANCE:.0%} from the sample, or have no solution."
        )
    else:
        state = (
            f"The closure holds: the equations stay within {_CLOSURE_TOLERANCE:.0%} of the sample, "
            "give or take its own error."
        )
    how = (
        "The equations for the means and covariances are closed by expanding the incidence about "
        "the means, which assumes small swings. They keep the term σ²V that the paper's (12), (15) "
        "and (18) drop."
    )
    return [paragraph(state, "lead"), row(*cards, narrow=True), paragraph(how, "note")]


def disease_free(page: PageState) -> list[Component]:
    case, law = page.case, three_stages.disease_free_law(page.case)
    if law is None:
        why = "S has no random long-run law here: it needs noise σ₁, recruitment, and deaths."
        return [paragraph(why, "lead")]
    variance = 2 * case["recruitment"] / law.scale
    settling = min(12 / (law.shape * variance / 2) + 12 / variance * (law.shape < 2), 5000)
    start, by_key = law.scale / law.shape, case.spec.by_key
    if not (by_key["start_susceptible"].accepts(start) and by_key["horizon"].accepts(settling)):
        raise OverflowError("S settles too high, or too fast, to be simulated.")
    limits = services.current().settings.limits
    healthy = case.replace(
        start_infected=0,
        start_aids=0,
        tau=0,
        delta=0,
        alpha=0,
        paths=min(4096, limits.paths),
        start_susceptible=start,
        horizon=settling,
        dt=None,
        sigma_infected=0,
        sigma_aids=0,
        scheme="auto",
    )
    sample = final_states(healthy, limits, stages=True)[0]
    edges = np.linspace(sample.min(), np.quantile(sample, 0.97), 51)
    fine = np.linspace(edges[0], edges[-1], 301)
    density = np.diff(law.share_below(fine)) / np.diff(fine)
    heights = np.histogram(sample, edges)[0] / len(sample) / np.diff(edges)
    traces = [
        bars((edges[1:] + edges[:-1]) / 2, heights, "Sampled"),
        line((fine[1:] + fine[:-1]) / 2, density, "Inverse gamma", palette.EXACT, width=2.5),
    ]
    text = (
        f"Without infection S settles to an inverse-gamma law with shape {number(law.shape)} and "
        f"scale {number(law.scale)}: mean {number(law.mean)}, variance {number(law.variance)}."
    )
    limit = "2μ" if case["calculus"] == "ito" else "μ"
    caption = (
        f"{len(sample):,} paths without infection, after {duration(case.spec, settling)}; the top "
        f"{percent(0.03)} lie beyond the axis. The variance is infinite once σ₁² ≥ {limit}."
    )
    drawn = figure(
        traces,
        axis("Susceptible people"),
        axis("Density"),
        bargap=0.05,
        meta={"paths": len(sample)},
    )
    return [paragraph(text, "lead"), card("The disease-free law", drawn, caption)]


def endemic(page: PageState) -> list[Component]:
    case, state = page.case, three_stages.endemic_state(page.case)
    if state is None:
        why = "There is no endemic state: it needs R₀ above 1, recruitment, and deaths."
        return [paragraph(why, "lead")]
    result, conditions = (
        services.simulation(case, stages=True),
        three_stages.small_noise_conditions(case),
    )
    cards, rows = [], []
    for stage, level, (variance, limit) in zip(case.spec.stages, state, conditions, strict=True):
        drawn = stage_figure(result, stage.key, log=False)
        drawn["data"].append(guide([0, case["horizon"]], [level] * 2, "Equilibrium", palette.EXACT))
        cards.append(card(f"{stage.name} {stage.symbol}", drawn, height=240))
        holds = "holds" if variance < limit else "fails"
        rows.append([stage.name, number(level, 6), number(variance), number(limit), holds])
    verdict = (
        "hold" if all(variance < limit for variance, limit in conditions) else "do not all hold"
    )
    values = ", ".join(number(level, 4) for level in state)
    settles = "settles" if case["start_infected"] else "would settle, if anyone were infected,"
    header = ["Stage", "Equilibrium", "Noise σ²", "Limit in the paper's (53)", "Condition"]
    return [
        paragraph(
            f"Without noise (S, I, A) {settles} at ({values}). The paper's small-noise conditions "
            f"{verdict}; they are for Itô noise, and are meant as sufficient for stability, not as "
            "necessary.",
            "lead",
        ),
        table(header, rows, "Endemic state"),
        row(*cards, narrow=True),
    ]


TABS = [
    Tab("moments", "Moments", moments, answers=Question.HAPPENS),
    Tab("disease-free", "Disease-free law", disease_free),
    Tab("endemic", "Endemic state", endemic, answers=Question.HAPPENS),
]
