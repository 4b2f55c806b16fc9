"""The fit page: its form, and the job behind it."""

from typing import Any

from dash import Dash, Input, Output, State, dcc, html, no_update

from hivdash.analysis.simulation import Progress
from hivdash.data.bundled import PAKISTAN_CREDIT, pakistan
from hivdash.errors import InputError
from hivdash.papers.levy import fitting
from hivdash.papers.levy.fit_problem import Problem
from hivdash.papers.levy.page import report as reports
from hivdash.web.server import jobs, services
from hivdash.web.server.admission import Priority
from hivdash.web.ui.components import Component, alert, attributes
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
        html.Div(
            [
                html.Button("Fit", id="fit-run", className="primary"),
                html.Button("Cancel", id="fit-cancel", disabled=True),
            ],
            className="chooser",
        ),
        html.Progress(
            id="fit-progress",
            value="0",
            max="1",
            hidden=True,
            **attributes(aria_label="Progress of the fit"),
        ),
        html.Div(id="fit-message", disable_n_clicks=True),
        html.H2("Your own series"),
        html.P(
            "A column of dates, and one of cases, of ART or of each. It is not kept.",
            className="caption",
        ),
        upload.upload_form("series", _ROLES),
        html.P(PAKISTAN_CREDIT, className="caption"),
        dcc.Store(id="fit-order"),
        dcc.Store(id="fit-answer"),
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
    """For a lesson: the fitted series first, and then what they leave open."""
    return [reports.series_row(pakistan(), fitting.published_fit()), unknown_r0()]


def run_fit(report: jobs.Report, order: dict[str, Any]) -> dict[str, Any]:
    """A long job."""

    def work(progress: Progress) -> list[Component]:
        stored = order["table"]
        table = upload.restore(stored) if stored else pakistan()
        result = fitting.fit(table, {"start_susceptible": order["start"]}, progress=progress)
        title = f"Your fit to {str(stored['name'])[:80] if stored else 'Pakistan'}"
        return [
            *reports.identifiability(result),
            *reports.report(table, result, title, order["base_path"]),
        ]

    return jobs.run(work, report)


def register(app: Dash) -> None:
    description = "Fit the six-stage model to the Pakistan series, or to your own file."
    site.register("fit", site.About("Fit real data", description), layout)
    deferred.fill_with(
        app,
        "pakistan-r0",
        lambda _: reports.identifiability(
            services.cached("fit", "pakistan", Priority.HEAVY, fitting.fit)
        ),
    )
    upload.register(app, "series", _ROLES, lambda table: Problem(table, fitting.fixed_values({})))

    @app.callback(
        Output("fit-order", "data"),
        Output("fit-message", "children"),
        Input("fit-run", "n_clicks"),
        State("fit-start", "value"),
        State("series-table", "data"),
        prevent_initial_call=True,
    )
    def order(clicks: int, start: object, stored: Any) -> tuple[Any, Any]:
        """Refuse bad input at once, before a job is started for it."""
        try:
            Problem(pakistan(), fitting.fixed_values({"start_susceptible": start}))
        except InputError as error:
            return no_update, alert(str(error))
        base_path = services.href("/")  # A worker may not know it.
        return {"table": stored, "start": start, "attempt": clicks, "base_path": base_path}, None

    app.callback(
        Output("fit-answer", "data"),
        Input("fit-order", "data"),
        background=True,
        progress=[Output("fit-progress", "value")],
        progress_default=["0"],
        running=[
            (Output("fit-run", "disabled"), True, False),
            (Output("fit-cancel", "disabled"), False, True),
            (Output("fit-progress", "hidden"), False, True),
        ],
        cancel=[Input("fit-cancel", "n_clicks")],
        interval=300,
        prevent_initial_call=True,
    )(run_fit)

    app.clientside_callback(
        """(answer) => [
            answer.result ?? dash_clientside.no_update,
            answer.error ? {
                namespace: 'dash_html_components', type: 'P',
                props: {children: answer.error, role: 'alert', className: 'message'},
            } : null,
        ]""",
        Output("fit-results", "children"),
        Output("fit-message", "children", allow_duplicate=True),
        Input("fit-answer", "data"),
        prevent_initial_call=True,
    )

    @app.callback(
        Output("fit-results", "children", allow_duplicate=True),
        Input("series-table", "data"),
        prevent_initial_call=True,
    )
    def show_upload(stored: dict[str, Any]) -> list[Component]:
        return reports.unfitted(upload.restore(stored), str(stored["name"])[:80])
