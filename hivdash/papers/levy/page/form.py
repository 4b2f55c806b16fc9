"""The fit page: its form, and the job behind it."""

from typing import Any

from dash import Dash, Input, Output, dcc, html

from hivdash.analysis.simulation import Progress
from hivdash.data.bundled import PAKISTAN_CREDIT, pakistan
from hivdash.data.table import Table
from hivdash.papers.levy import fitting
from hivdash.papers.levy.fit_problem import Problem
from hivdash.papers.levy.page import report as reports
from hivdash.web.server import jobs, services
from hivdash.web.server.admission import Priority
from hivdash.web.ui.components import Component, attributes, job_controls
from hivdash.web.workbench import deferred, site, upload

_ROLES = ("time", "cases", "art")


def layout(_address: site.Address) -> Component:
    start = f"{fitting.fixed_values({})['start_susceptible']:.0f}"
    form = [
        html.H1("Fit real data"),
        html.P(
            "The six-stage model, without noise, against reported cases (the AIDS stage) and "
            "people on antiretroviral treatment (ART), each up to a scale."
        ),
        html.Div(
            [
                html.Label("Susceptible people at the start", htmlFor="fit-start"),
                dcc.Input(id="fit-start", value=start, inputMode="numeric"),
            ],
            className="field",
            **attributes(data_key="start_susceptible"),
        ),
        job_controls("fit", "Fit"),
        html.H2("Your own series"),
        html.P(
            "A column of dates, and one of cases, of ART or of each. It is not kept.",
            className="caption",
        ),
        upload.upload_form("series", _ROLES),
        html.P(PAKISTAN_CREDIT, className="caption"),
    ]
    opening = services.cached("report", "published", Priority.TAB, _published_report)
    results = html.Div(
        [unknown_r0(), *opening], id="fit-results", className="content stack", disable_n_clicks=True
    )
    sidebar = html.Aside(form, className="form stack", **attributes(aria_label="Data and fitting"))
    return html.Div([sidebar, results], className="fit")


def _published_report() -> list[Component]:
    return reports.report(
        pakistan(), fitting.published_fit(), "The paper's fit to Pakistan", services.href("/")
    )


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


def _problem(order: jobs.Order) -> tuple[Table, dict[str, object]]:
    table = upload.restore(order["table"]) if order.get("table") else pakistan()
    values: dict[str, object] = {"start_susceptible": order.get("start")}
    Problem(table, fitting.fixed_values(values))
    return table, values


@jobs.kind("fit", check=_problem)
def run_fit(order: jobs.Order, progress: Progress) -> list[Component]:
    table, values = _problem(order)
    result = fitting.fit(table, values, progress=progress)
    name = str(order["table"]["name"])[:80] if order.get("table") else "Pakistan"
    return [
        *reports.identifiability(result),
        *reports.report(table, result, f"Your fit to {name}", order["base_path"]),
    ]


def register(app: Dash) -> None:
    description = "Fit the six-stage model to the Pakistan series, or to your own file."
    site.register("fit", site.About("Fit real data", description), layout)
    deferred.fill_with(
        app,
        "pakistan-r0",
        lambda _: reports.identifiability(services.cached_for_all("fit", fitting.fit)),
    )
    upload.register(app, "series", _ROLES, lambda table: Problem(table, fitting.fixed_values({})))

    @app.callback(
        Output("fit-results", "children"),
        Input("series-table", "data"),
        prevent_initial_call=True,
    )
    def show_upload(stored: dict[str, Any]) -> list[Component]:
        return reports.unfitted(upload.restore(stored), str(stored["name"])[:80])
