"""Slow content: the page arrives first, and a callback fills the place, retrying while busy."""

from collections.abc import Callable
from typing import Any

from dash import Dash, Input, Output, dcc, html, no_update

from hivdash.errors import InputError
from hivdash.web.server.admission import BusyError
from hivdash.web.server.http import BUSY
from hivdash.web.ui.components import Component, alert


def place(name: str, waiting: Component = None, request: bool | None = None) -> Component:
    """Setting the store `<name>-request` asks for the content."""
    return html.Div(
        [
            dcc.Store(id=f"{name}-request", data=request),
            dcc.Interval(id=f"{name}-retry", interval=1200, max_intervals=0),
            html.Div(id=f"{name}-status", disable_n_clicks=True),
            html.Div(waiting, id=name, className="stack", disable_n_clicks=True),
        ],
    )


def fill_with(app: Dash, name: str, build: Callable[..., Component], *more: Input) -> None:
    """Answer a `place`. On bad input or a busy server, what it shows stays, with a message."""

    @app.callback(
        Output(name, "children"),
        Output(f"{name}-status", "children"),
        Output(f"{name}-retry", "max_intervals"),
        Input(f"{name}-request", "data"),
        Input(f"{name}-retry", "n_intervals"),
        *more,
    )
    def fill(request: object, retries: int | None, *others: Any) -> tuple[Any, Any, Any]:
        if request is None:
            return no_update, no_update, no_update
        try:
            return build(request, *others), None, no_update
        except BusyError:
            return no_update, html.P(BUSY, role="status", className="note"), (retries or 0) + 1
        except InputError as error:
            return no_update, alert(str(error)), no_update
