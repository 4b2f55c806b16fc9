"""The finest map of the share extinct, which is a long job. assets/js/map.js orders it."""

from dash import Dash, Input, Output, dcc

from hivdash.analysis.simulation import Progress
from hivdash.web.server import jobs
from hivdash.web.ui.components import Component
from hivdash.web.workbench import addresses, map_layers


def stores() -> list[Component]:
    names = "map-job", "map-job-cancel", "map-job-progress", jobs.SPARE_OUTPUT
    return [dcc.Store(id=name) for name in names]


def finest_map(report: jobs.Report, request: dict[str, str]) -> dict[str, object]:
    """A long job."""

    def work(progress: Progress) -> object:
        page = addresses.page_state(request["model"], request["query"])
        return map_layers.draw_layer(page, map_layers.JOB_LAYER, progress)

    return jobs.run(work, report) | {"key": request["key"]}


def register(app: Dash) -> None:
    app.callback(
        Output(jobs.SPARE_OUTPUT, "data"),
        Input("map-job", "data"),
        background=True,
        progress=[Output("map-job-progress", "data")],
        cancel=[Input("map-job-cancel", "data")],
        interval=600,
        prevent_initial_call=True,
    )(finest_map)
    app.clientside_callback(
        "(detail) => { dispatchEvent(new CustomEvent('hivdash:map-job', {detail})); }",
        Input(jobs.SPARE_OUTPUT, "data"),
        prevent_initial_call=True,
    )
    app.clientside_callback(
        "(detail) => { dispatchEvent(new CustomEvent('hivdash:map-progress', {detail})); }",
        Input("map-job-progress", "data"),
        prevent_initial_call=True,
    )
