"""Uploading a table. The visitor's browser holds it, and sends it along with each request."""

import base64
import binascii
from collections.abc import Callable, Mapping
from typing import Any

from dash import Dash, Input, Output, ctx, dcc, html, no_update

from hivdash.data import reader
from hivdash.data.options import MOST_BYTES, Options, too_large
from hivdash.data.table import Table
from hivdash.errors import InputError
from hivdash.web.server import services
from hivdash.web.server.admission import Priority
from hivdash.web.ui.components import Component, alert, attributes, table

_ROLE_NAMES = {"time": "Time", "cases": "Cases", "art": "On treatment", "value": "Values"}
_CHOICES = {
    "decimal": ("Decimal mark", {".": "Point: 1.5", ",": "Comma: 1,5"}),
    "order": ("Dates", {"day": "Day first: 31/01", "month": "Month first: 01/31"}),
}
_TYPED = {"sheet": "Sheet", "encoding": "Encoding"}
_PREVIEW_ROWS = 100
_LARGE_BYTES = 300_000


def field(title: str, entry: Component) -> Component:
    return html.Div([html.Label(title, htmlFor=entry.id), entry], className="field")


def upload_form(name: str, roles: tuple[str, ...]) -> Component:
    """The table as understood ends up in the store `<name>-table`."""

    def dropdown(key: str, options: Mapping[str, str]) -> Component:
        return dcc.Dropdown(
            dict(options), id=f"{name}-{key}", placeholder="Automatic", searchable=False
        )

    fields = [field(f"{_ROLE_NAMES[role]} column", dropdown(role, {})) for role in roles]
    fields += [field(title, dropdown(key, options)) for key, (title, options) in _CHOICES.items()]
    fields += [
        field(title, dcc.Input(id=f"{name}-{key}", placeholder="Automatic", debounce=True))
        for key, title in _TYPED.items()
    ]
    chooser = dcc.Upload(
        html.Button("Choose or drop a CSV, TSV or XLSX file", type="button"),
        id=f"{name}-file",
        max_size=MOST_BYTES,
        className="drop",
    )
    # dcc.Upload drops an oversize file in silence, so the page's script says so for it.
    limit = attributes(data_most_bytes=MOST_BYTES, data_refusal=str(too_large()), data_upload=name)
    return html.Div(
        [
            html.Div([chooser, html.Div(className="refusal")], **limit),
            html.Div(id=f"{name}-message", disable_n_clicks=True),
            html.Details(
                [html.Summary("Reading options"), html.Div(fields, className="fields")],
                className="options",
                open=False,
                id=f"{name}-options",
            ),
            html.Div(id=f"{name}-preview", className="stack", disable_n_clicks=True),
            dcc.Store(id=f"{name}-table"),
        ],
        className="stack",
    )


def restore(stored: Mapping[str, Any]) -> Table:
    """From the store, through the reader again: what a browser sends is never trusted."""
    return reader.read_table(str(stored["csv"]).encode(), decimal=".")


def preview(content: Table, source: str) -> list[Component]:
    header, *rows = content.cells()
    used = "; ".join(f"{role} from “{name}”" for role, name in content.sources.items())
    shown = rows if len(rows) <= _PREVIEW_ROWS else [*rows[:60], ["⋮"] * len(header), *rows[-20:]]
    return [
        html.P(f"{source}: {len(rows):,} rows, with {used}.", className="caption"),
        *(html.P(note, className="note") for note in content.notes),
        html.Div(
            table([html.Span(each) for each in header], shown, "The table as understood"),
            className="preview",
        ),
    ]


def _decode(contents: str) -> bytes:
    try:
        return base64.b64decode(contents.partition(",")[2])
    except (binascii.Error, ValueError):
        raise InputError("The upload did not arrive whole. Choose the file again.") from None


def register(
    app: Dash, name: str, roles: tuple[str, ...], check: Callable[[Table], object]
) -> None:
    """`check` raises if the table, though readable, will not serve."""
    keys = [*roles, *_CHOICES, *_TYPED]

    @app.callback(
        output={
            "table": Output(f"{name}-table", "data"),
            "preview": Output(f"{name}-preview", "children"),
            "message": Output(f"{name}-message", "children"),
            "open": Output(f"{name}-options", "open"),
            "names": [Output(f"{name}-{role}", "options") for role in roles],
            "values": [Output(f"{name}-{key}", "value") for key in keys],
        },
        inputs={
            "contents": Input(f"{name}-file", "contents"),
            "filename": Input(f"{name}-file", "filename"),
            "values": [Input(f"{name}-{key}", "value") for key in keys],
        },
        prevent_initial_call=True,
    )
    def read(contents: str | None, filename: str | None, values: list[Any]) -> dict[str, Any]:
        answer: dict[str, Any] = dict.fromkeys(("table", "preview", "message", "open"), no_update)
        answer |= {"names": [no_update] * len(roles), "values": [no_update] * len(keys)}
        if contents is None:
            return answer
        if ctx.triggered_id == f"{name}-file":  # The last file's options must not misread this one.
            values = answer["values"] = [None] * len(keys)
        given = {key: str(value) for key, value in zip(keys, values, strict=True) if value}
        order = given.get("order")
        priority = Priority.HEAVY if len(contents) > _LARGE_BYTES else Priority.TAB
        try:
            options = Options(
                {role: given[role] for role in roles if role in given},
                given.get("sheet"),
                given.get("encoding"),
                given.get("decimal"),
                None if order is None else order == "day",
            )
            with services.current().results.gate.turn(priority):
                notes: list[str] = []
                sheet = reader.locate(_decode(contents), options, notes)
                columns = [
                    {"label": each, "value": each} for each in dict.fromkeys(sheet.names) if each
                ]
                answer["names"] = [[*columns, {"label": "None", "value": "none"}]] * len(roles)
                content = reader.interpret(sheet, options, notes)
                check(content)
        except InputError as error:
            return answer | {
                "message": alert(str(error)),
                "open": True if error.keys else no_update,
            }
        source = str(filename)[:80]
        stored = {"csv": content.to_csv(), "name": source}
        return answer | {"table": stored, "preview": preview(content, source), "message": None}
