"""The chain's own tabs."""

import numpy as np

from hivdash.analysis.simulation import final_states
from hivdash.papers.sia.three_stages import endemic_state
from hivdash.scenarios import Scenario
from hivdash.systems.chain import EVENTS, ChainSystem
from hivdash.systems.chain.master_equation import MOST_SOLVED_CAPACITY, Solution
from hivdash.web.server import services
from hivdash.web.server.admission import Priority
from hivdash.web.ui.components import Component, card, paragraph, row, table
from hivdash.web.ui.figures import palette
from hivdash.web.ui.figures.panels import Canvas, extinction_figure
from hivdash.web.ui.figures.parts import axis, bars, dots, figure, guide, line
from hivdash.web.ui.words import duration, number, percent, short
from hivdash.web.workbench.state import PageState
from hivdash.web.workbench.tabs.outcomes import against_exact
from hivdash.web.workbench.tabs.tab import Question, Tab


def _solution(case: Scenario) -> Solution | None:
    identity = case.key(frozenset({"paths", "seed", "dt"}))
    return services.cached(
        "master-equation",
        identity,
        Priority.TAB,
        lambda: case.system_as(ChainSystem).master_equation(case["horizon"]),
    )


def _sampled_only(case: Scenario) -> Component:
    if case["capacity"] > MOST_SOLVED_CAPACITY:
        why = f"is solved up to a capacity of {MOST_SOLVED_CAPACITY}, "
        why += f"and this is {case['capacity']:,}"
    else:
        why = "would take too long with rates this fast over this horizon"
    return paragraph(f"Sampled results only: the master equation {why}.", "lead")


def master_equation(page: PageState) -> list[Component]:
    case, result, solution = page.case, services.simulation(page.case), _solution(page.case)
    canvas = Canvas(result, log=False)
    means = [canvas.curve(result.series["load"].mean, "Sampled", palette.SAMPLED, "solid", 3)]
    if solution is None:
        lead, extinct = _sampled_only(case), extinction_figure(result)
    else:
        exact, extinct = solution.exact, against_exact(result, solution.exact)
        means.append(canvas.curve(exact.mean_infected, "Exact", palette.EXACT, "dash"))
        lead = paragraph(
            f"Exactly: the chance of extinction within {duration(case.spec, case['horizon'])} is "
            f"{percent(exact.below[-1])}, and the mean wait is "
            f"{duration(case.spec, exact.mean_time)}.",
            "lead",
        )
    mean = figure(
        [*means, canvas.without_noise()],
        canvas.time_axis(),
        axis("Infected people", rangemode="tozero"),
    )
    return [
        lead,
        row(
            card(
                "Chance of extinction",
                extinct,
                "The master equation follows the chance of every state at once.",
            ),
            card(
                "Mean number infected", mean, "The ODE knows neither extinction nor the capacity."
            ),
        ),
    ]


def quasi_stationary(page: PageState) -> list[Component]:
    case, solution = page.case, _solution(page.case)
    finals = final_states(case, services.current().settings.limits)[-1].astype(int)
    alive = finals[finals > 0]
    shares = np.bincount(alive, minlength=2) / max(len(alive), 1)
    traces = [bars(np.arange(len(shares))[1:], shares[1:], f"Sampled ({len(alive):,} paths)")]
    lead = _sampled_only(case)
    if solution:
        exact, counts = solution.exact, np.arange(1, case["capacity"] + 1)
        surviving = solution.final_law[1:] / max(solution.final_law[1:].sum(), 1e-300)
        traces += [
            dots(counts, surviving, "Exact at the horizon", palette.EXACT, "diamond", 8),
            line(counts, solution.quasi_stationary_law[1:], "Quasi-stationary", palette.EXACT),
        ]
        lead = paragraph(
            "Long after the start, if the infection is still there, "
            f"{number(exact.quasi_stationary_mean_infected)} people are infected on average. "
            "From that state the mean wait for extinction is "
            f"{duration(case.spec, exact.quasi_stationary_mean_time or 0.0)}."
            if case["start_infected"]
            else "Nobody is infected at the start, so the infection never lasts.",
            "lead",
        )
    if state := endemic_state(case):
        traces.append(guide([state[1]] * 2, [0, shares.max() or 1], "ODE equilibrium", palette.INK))
    drawn = figure(traces, axis("Infected people"), axis("Share", tickformat=".1~%"))
    caption = "Among paths that still have the infection at the horizon. In the end none has."
    return [lead, card("How many are infected, given that anyone is", drawn, caption)]


def one_step(page: PageState) -> list[Component]:
    case, result = page.case, services.thresholds_of(page.case)
    rates = case.system_as(ChainSystem).event_rates()
    total = float(rates.sum())
    step = 0.1 / total if total else 0.0
    rows = [
        [name, number(rate), number(rate * step)] for name, rate in zip(EVENTS, rates, strict=True)
    ]
    rows.append(["Nothing happens", "", number(1 - total * step)])
    state = ", ".join(str(case[f"start_{stage.key}"]) for stage in case.spec.stages)
    counted = {"59": "progression", "60": "all four", "64": "all but AIDS deaths"}
    variants = [
        [f"({equation})", counted[equation], number(value, 5)]
        for equation, value in result.r0_stochastic_variants.items()
    ]
    return [
        paragraph(
            f"From (s, i, a) = ({state}), in one step of Δt = {short(step)} years: a tenth of the "
            "mean wait for the next event. The table leaves out rate noise, which groups events "
            "into bursts and so changes their chances."
            if total
            else f"From ({state}) nothing can happen.",
            "lead",
        ),
        row(
            table(["Event", "Rate a year", "Chance in one step"], rows, "One-step chances"),
            table(
                ["R₀ˢ by the paper's equation", "Noises that it counts", "Value"],
                variants,
                "Forms of R0S",
            ),
        ),
        paragraph(
            f"Early fade-out is {percent(result.early_extinction)}: the chance that the first "
            "infections all end before an outbreak starts, if the population were large. Without "
            "rate noise, each case's line ends with chance 1/R₀, or surely if R₀ is below 1. With "
            "it, cases come and go in bursts, and the chance is solved from their own chain."
        ),
    ]


TABS = [
    Tab("master-equation", "Master equation", master_equation, answers=Question.HAPPENS),
    Tab("quasi-stationary", "Quasi-stationary law", quasi_stationary, answers=Question.HAPPENS),
    Tab("one-step", "One-step chances", one_step, answers=Question.ASSUMED),
]
