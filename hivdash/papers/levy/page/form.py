"""The paper's fit on the Fit page: its values, and the job behind it."""

from typing import Any

from dash import Dash, html

from hivdash.analysis.simulation import Progress
from hivdash.data.bundled import pakistan
from hivdash.papers.levy import fitting
from hivdash.papers.levy.fit_problem import STARTS, Problem
from hivdash.papers.levy.noise_estimate import pakistan_noise
from hivdash.papers.levy.page import report as reports
from hivdash.schema.parameter import Group
from hivdash.web.fitting import forms
from hivdash.web.fitting import report as general
from hivdash.web.server import jobs, services
from hivdash.web.server.admission import Priority
from hivdash.web.ui.components import Component, row
from hivdash.web.workbench import deferred


def _fixed_values() -> list[dict[str, Any]]:
    case = fitting.fixed_values({})
    return [
        forms.value_row(each, case[key])
        for group in (Group.START, Group.RATES)
        for key, each in case.spec.by_key.items()
        if each.group is group and key not in STARTS
    ]


METHOD = forms.Method(
    "The paper's fit: six stages, no noise",
    "fit",
    "It takes cases as people now in the AIDS stage, and ART as people now treated, each up to a "
    "scale. It finds four transmission rates and five starts, and holds these values fixed.",
    _fixed_values,
)


def opening() -> list[Component]:
    def published() -> list[Component]:
        return reports.Report(pakistan(), fitting.published_fit(), None, services.href("/")).parts()

    return [unknown_r0(), *services.cached("report", "published", Priority.TAB, published)]


def unknown_r0() -> Component:
    """What the Pakistan series says of R0. It takes a few seconds the first time."""
    waiting = html.P(
        "A close fit need not pin down R₀. Trying other values of it…", className="banner"
    )
    return deferred.place("pakistan-r0", waiting, request=True)


def pakistan_summary() -> list[Component]:
    """For a lesson: the fitted series, and what they leave open, folded until it is predicted."""
    answer = html.Details(
        [html.Summary("Refit at other values of R₀"), unknown_r0()], className="reveal"
    )
    return [reports.series_row(pakistan(), fitting.published_fit()), answer]


def _problem(order: jobs.Order) -> Problem:
    start = {"start_susceptible": order["start"]} if "start" in order else {}
    values = forms.mapping_in(order, "values") | start
    return Problem(forms.data_of(order)[0], fitting.fixed_values(values))


@jobs.kind("fit", check=_problem)
def run_fit(order: jobs.Order, progress: Progress) -> list[Component]:
    problem = _problem(order)
    result = fitting.fit(problem.given, dict(problem.fixed.changes), progress=progress)
    report = reports.Report(problem.table, result, forms.data_of(order)[1], order["base_path"])
    heading, *rest = report.parts()
    cautions = len(result.warnings)
    return [heading, *rest[:cautions], *report.identifiability(), *rest[cautions:]]


def register(app: Dash) -> None:
    def of_pakistan(_request: object) -> list[Component]:
        result = services.cached_for_all("fit", fitting.fit)
        return reports.Report(pakistan(), result, "Pakistan", services.href("/")).identifiability()

    deferred.fill_with(app, "pakistan-r0", of_pakistan)


def noise_summary() -> list[Component]:
    """For a lesson: the fit, and then the noise, folded until it is predicted."""
    fit, noise = general.main_cards(pakistan(), pakistan_noise(), height=215)
    answer = [html.Summary("Show the noise"), general.conclusion(pakistan_noise()), noise]
    return [row(fit), html.Details(answer, className="reveal")]
