"""Slow content: the page arrives first, and a callback fills the place."""

from collections.abc import Callable
from typing import Any

from dash import Dash, Input, Output, dcc, html, no_update

from hivdash.errors import InputError
from hivdash.web.ui.components import Component, alert


def place(name: str, waiting: Component = None, request: bool | None = None) -> Component:
    """Setting the store `<name>-request` asks for the content."""
    return html.Div(
        [
            dcc.Store(id=f"{name}-request", data=request),
            html.Div(id=f"{name}-status", disable_n_clicks=True),
            html.Div(waiting, id=name, className="stack", disable_n_clicks=True),
        ],
    )


def fill_with(app: Dash, name: str, build: Callable[..., Component], *more: Input) -> None:
    """Answer a `place`. On bad input, what it shows stays, with a message."""

    @app.callback(
        Output(name, "children"),
        Output(f"{name}-status", "children"),
        Input(f"{name}-request", "data"),
        *more,
    )
    def fill(request: object, *others: Any) -> tuple[Any, Any]:
        if request is None:
            return no_update, no_update
        try:
            return build(request, *others), None
        except InputError as error:
            return no_update, alert(str(error))
