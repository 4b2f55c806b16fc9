"""The needle model's own tabs."""

import math

import numpy as np
import scipy

from hivdash.analysis import scans
from hivdash.analysis.simulation import final_states
from hivdash.analysis.sweeps import Sweep
from hivdash.scenarios import Scenario, scenario
from hivdash.schema.parameter import Group, Value
from hivdash.systems.needle import NeedleSystem
from hivdash.systems.needle.laws import coefficients, stationary_density
from hivdash.web.server import services
from hivdash.web.ui.components import Component, apply_button, card, paragraph, row, table
from hivdash.web.ui.figures import palette
from hivdash.web.ui.figures.panels import Canvas
from hivdash.web.ui.figures.parts import axis, bars, dots, figure, guide, line
from hivdash.web.ui.words import duration, number, percent
from hivdash.web.workbench.state import PageState
from hivdash.web.workbench.tabs.outcomes import against_exact
from hivdash.web.workbench.tabs.tab import Question, Tab

_REGIMES = {
    "theorem 2": ("R₀ˢ < 1 and v̄² ≤ vρ/σ", "Extinction; growth rate at most μ(R₀ˢ − 1)"),
    "theorem 3": (
        "R₀ˢ < 1 and v̄² > max(vρ/σ, v²/2μ)",
        "Extinction; growth rate at most v²/2v̄² − μ",
    ),
    "gap": ("R₀ˢ < 1 and v̄² between those", "Extinction is conjectured; Feller's test proves it"),
    "theorems 4 and 7": (
        "R₀ˢ > 1",
        "With noise, π crosses a level η for ever; it has one stationary law",
    ),
}


def _only_for_ito(subject: str) -> list[Component]:
    text = f"{subject} for Itô noise only, and this scenario reads the noise as Stratonovich."
    return [paragraph(text, "lead"), apply_button("Use Itô", {"calculus": "ito"})]


def theorem(page: PageState) -> list[Component]:
    result, n = services.thresholds_of(page.case), page.case.system_as(NeedleSystem)
    rows = [
        [name.capitalize(), *texts, "◀ applies" if name == result.regime else ""]
        for name, texts in _REGIMES.items()
    ]
    if page.case["calculus"] != "ito":
        return _only_for_ito("The paper's theorems are")
    text = f"This scenario's regime: {result.regime}. R₀ˢ = {number(result.r0_stochastic, 5)}"
    if result.published_rate_bound is not None:
        text += (
            f"; the theorem bounds the growth rate by {number(result.published_rate_bound, 4)} a "
            f"day, and it is {number(result.growth_rate, 4)}"
        )
    values = (
        f"Here v̄² = {number(n.v_noise**2, 4)}, v²/2μ = {number(n.v**2 / (2 * n.mu), 4)} and "
        f"vρ/σ = {number(n.v * n.rho / n.sigma if n.sigma else math.inf, 4)}. "
        "π is the share living with HIV, v the rate of infection from infected "
        "needles and v̄ its noise, σ the rate at which clean needles are infected, ρ the rate at "
        "which infected ones are cleared, and μ the rate of stopping sharing."
    )
    header = ["Regime", "Condition", "What the paper shows", "Here"]
    return [
        paragraph(text + ".", "lead"),
        table(header, rows, "Regimes"),
        paragraph(values, "note"),
    ]


def level(page: PageState) -> list[Component]:
    case, n = page.case, page.case.system_as(NeedleSystem)
    if case["calculus"] != "ito":
        return _only_for_ito("The level η is")
    excess = n.v * n.sigma - n.mu * n.rho
    if excess <= 0:
        return [paragraph("R₀ is not above 1, so there is no level η at any noise.", "lead")]
    critical = math.sqrt(2 * n.rho * excess) / n.sigma
    noise = critical * np.sin(np.linspace(0, np.pi / 2, 120)) * (1 - 1e-9)
    sweep = Sweep(case.replace(noise_scale=1), {"sigma_infection": noise})
    upper = excess / (excess + n.mu * n.tau)
    beyond = max(excess - n.mu * n.rho, 0.0)
    lower = beyond / (beyond + n.mu * n.tau)
    traces = [
        line(noise, sweep.closed_form("oscillation_level"), "η", palette.PUBLISHED, width=2.5),
        line([0, critical], [upper] * 2, "No noise: the equilibrium", palette.INK, "dash"),
        guide([0, critical], [lower] * 2, "Limit at the critical noise"),
    ]
    here = services.thresholds_of(case).oscillation_level
    if here is None:
        text = (
            f"Prevalence settles about no level η here: v̄ = {number(n.v_noise)} "
            f"is past the critical {number(critical)}."
        )
    else:
        moves = "keeps crossing" if n.v_noise else "has no noise, and tends to"
        text = f"Prevalence {moves} the level η = {number(here, 4)}."
        if case["start_prevalence"] == 0:
            text = f"The level is η = {number(here, 4)}, but with nobody infected π stays at 0."
        traces.append(dots([n.v_noise], [here], "Here", palette.INK, size=11))
    caption = (
        f"Proposition 5: η falls from {number(upper, 4)} to {number(lower, 4)} as the noise rises."
    )
    drawn = figure(traces, axis("Noise on infection v̄"), axis("Share living with HIV"))
    return [paragraph(text, "lead"), card("The level η against the noise", drawn, caption)]


def _settling_time(case: Scenario) -> float:
    """A few mixing times, which grow without bound near the threshold; within a work limit."""
    drift, variance = coefficients(case.system_as(NeedleSystem).law, -np.inf)
    wanted = 4 * variance / drift**2 + 5 / drift
    affordable = case["horizon"] * services.HEAVY_WORK / services.work_of(case)
    return float(f"{max(case['horizon'], min(wanted, affordable, 1e9)):.2g}")


def _example_12() -> dict[str, Value]:
    """Every value but the simulation's settings, so that no slider that has been moved remains."""
    example = scenario("pwid", "example-10", sigma_infection=0.04)
    parameters = example.spec.by_key.values()
    return {each.key: example[each.key] for each in parameters if each.group != Group.SIMULATION}


def stationary(page: PageState) -> list[Component]:
    case, density = page.case, stationary_density(page.case.system_as(NeedleSystem).law)
    if density is None or case["start_prevalence"] == 0:
        why = "The infection dies out" if density is None else "Nobody is infected at the start"
        text = f"{why}, so there is no stationary law to draw."
        return [paragraph(text, "lead"), apply_button("Try the paper's Example 12", _example_12())]
    law = density.summary()
    if law.sd < 1e-7:
        return [
            paragraph(f"Without noise π settles at one value, {number(law.median, 4)}.", "lead")
        ]
    case = case.replace(horizon=_settling_time(case))
    sample = final_states(case, services.current().settings.limits)[-1]
    low, high = density.quantiles(np.array([0.0005, 0.9995]))
    edges = np.linspace(low, high, 41)
    middles, widths = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
    histogram = [
        bars(middles, np.histogram(sample, edges)[0] / len(sample) / widths, "Sampled"),
        line(
            middles, np.diff(density.share_below(edges)) / widths, "Exact", palette.EXACT, width=2.5
        ),
    ]
    levels = (np.arange(99) + 1) / 100
    exact = density.quantiles(levels)
    normal = law.mean + law.sd * scipy.special.ndtri(levels)
    quantiles = [
        line(exact, exact, "Exact", palette.EXACT),
        line(exact, normal, "A normal law", palette.MUTED, "dot"),
        dots(exact, np.quantile(sample, levels), "Sampled", palette.SAMPLED),
    ]
    text = (
        f"The stationary law has mean {number(law.mean)}, sd {number(law.sd)}, median "
        f"{number(law.median)} and skewness {number(law.skewness)}."
    )
    horizon = duration(case.spec, case["horizon"])
    caption = f"All paths after {horizon}. Near the threshold they need longer than that to settle."
    return [
        paragraph(text, "lead"),
        row(
            card(
                "Density",
                figure(histogram, axis("Share living with HIV"), axis("Density"), bargap=0.05),
                caption,
            ),
            card(
                "QQ plot",
                figure(quantiles, axis("Exact quantile"), axis("Quantile")),
                "Points on the solid line agree with the exact law.",
            ),
        ),
    ]


def exact_extinction(page: PageState) -> list[Component]:
    case, result = page.case, services.simulation(page.case)
    exact = result.exact
    assert exact is not None
    text = (
        f"Exactly: {percent(exact.reached[-1])} of paths reach the level within "
        f"{duration(case.spec, case['horizon'])}. "
        f"The mean wait is {duration(case.spec, exact.mean_time)}."
    )
    caption = "The exact curves solve the backward Kolmogorov equation, with no sampling."
    return [
        paragraph(text, "lead"),
        card("Extinction, sampled and exact", against_exact(result, exact), caption),
    ]


def needles(page: PageState) -> list[Component]:
    result = services.simulation(page.case)
    canvas, both = (
        Canvas(result, log=False),
        page.case.system_as(NeedleSystem).with_needles(result.time),
    )
    reduced = result.series["load"].deterministic
    traces = [
        canvas.curve(both[:, 0], "People, two equations", palette.EXACT, "solid", 3),
        canvas.curve(both[:, 1], "Needles", palette.EXACT, "dot"),
        canvas.curve(reduced, "People, one equation", palette.INK, "dash"),
    ]
    gap = number(float(np.abs(both[:, 0] - reduced).max()), 2)
    drawn = canvas.figure(traces, axis("Share infected", rangemode="tozero"))
    return [
        paragraph(f"Taking the needles to be always in balance moves π by at most {gap}.", "lead"),
        card(
            "People and needles, without noise",
            drawn,
            "The paper's (7), with the needles starting at their balance (10).",
        ),
    ]


def bleaching(page: PageState) -> list[Component]:
    case, shares = page.case, np.linspace(0, 1, 201)
    traces, sentences, highest = [guide([0, 1], [0, 0])], [], 1e-9
    sides = [
        ("With noise", case, palette.SAMPLED, "solid"),
        ("Without noise", case.replace(noise_scale=0), palette.INK, "dash"),
    ]
    for name, each, color, dash in sides:
        needed = scans.least_control(each, "bleaching")
        rates = Sweep(each, {"bleaching": shares}).bounds.high * case.spec.units_per_year
        highest = max(highest, float(np.nanmax(rates)), -float(rates[-1]))
        traces.append(line(shares, rates, name, color, dash, 2.5))
        if needed:
            traces.append(dots([needed], [0], "", color, "diamond", 12))
        sentences.append(
            f"{name}, "
            + (
                f"bleaching above {needed:.1%} is enough."
                if needed
                else "it dies out at any bleaching."
            )
        )
    rate = (services.thresholds_of(case).growth_rate or 0.0) * case.spec.units_per_year
    traces.append(dots([case["bleaching"]], [rate], "Here", palette.INK, size=11))
    y = axis("Growth rate a year", range=[min(-highest, 1.2 * rate), 1.1 * highest])
    caption = "Enough means that the infection dies out at every higher level. "
    if case["calculus"] == "ito":
        caption += "Strong noise can also end it at low bleaching, which nobody should count on."
    else:
        caption += "Under Stratonovich the noise leaves the growth rate as it is."
    drawn = figure(traces, axis("Bleaching ξ", tickformat=".0%"), y)
    return [paragraph(" ".join(sentences), "lead"), card("The bleaching needed", drawn, caption)]


TABS = {
    "pwid": [
        Tab("theorem", "Which theorem", theorem),
        Tab("level", "The level η", level),
        Tab("stationary", "Stationary law", stationary, answers=Question.HAPPENS),
        Tab("exact", "Exact extinction", exact_extinction, answers=Question.HAPPENS),
        Tab("needles", "People and needles", needles, answers=Question.HAPPENS),
        Tab("bleaching", "Bleaching needed", bleaching, answers=Question.CHANGES),
    ]
}
