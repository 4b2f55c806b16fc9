"""Uploading a table. The visitor's browser holds it, and sends it along with each request."""

import base64
import binascii
import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from dash import html
from flask import Blueprint, Response, request
from plotly.io.json import to_json_plotly

from hivdash.data import interpreting, reader, sample
from hivdash.data.choosing import UNCHOSEN
from hivdash.data.options import MOST_BYTES, PERIODS, Options, too_large
from hivdash.data.table import Table
from hivdash.errors import InputError
from hivdash.web.server import services
from hivdash.web.server.admission import Priority
from hivdash.web.server.http import answering_slips, json_body, json_response
from hivdash.web.ui.components import Component, attributes, card, row, table
from hivdash.web.ui.figures.series import series_figure
from hivdash.web.ui.flags import without_flags

routes = Blueprint("upload", __name__)

ROLE_NAMES = {"time": "Time", "cases": "Cases", "art": "On treatment", "value": "Values"}
_PERIODS = {each: each.capitalize() for each in PERIODS}
#: Each option's key, its label, its flag on the command line, and its choices unless it is typed.
_OPTIONS: list[tuple[str, str, str, dict[str, str] | None]] = [
    ("count_by", "Count people by", "--count-by", _PERIODS),
    ("sum", "Rows of one date", "--sum", {"yes": "Add them up"}),
    ("first_date", "First date, if none", "--first-date", None),
    ("every", "Then a row each", "--every", _PERIODS),
    ("decimal", "Decimal mark", "--decimal", {".": "Point: 1.5", ",": "Comma: 1,5"}),
    (
        "day_first",
        "Dates",
        "--day-first",
        {"day": "Day first: 31/01", "month": "Month first: 01/31"},
    ),
    ("sheet", "Sheet", "--sheet", None),
    ("encoding", "Encoding", "--encoding", None),
]
_PREVIEW_ROWS, _MOST_PLOTS, _MOST_NAME = 100, 4, 120
_LARGE_BYTES = 300_000


def field(title: str, entry: Component) -> Component:
    return html.Div([html.Label(title, htmlFor=entry.id), entry], className="field")


def upload_form(name: str, roles: tuple[str, ...]) -> Component:
    """assets/js/upload.js fills this, and shows the table as understood in `<name>-preview`."""
    columns = [(role, f"{ROLE_NAMES[role]} column", "--column", dict[str, str]()) for role in roles]
    setup = {
        "name": name,
        "roles": roles,
        "options": [*columns, *_OPTIONS],
        "mostBytes": MOST_BYTES,
        "tooLarge": str(too_large()),
    }
    return html.Div(className="stack", **attributes(data_upload=json.dumps(setup)))


def preview_place(name: str, content: list[Component] | None = None) -> Component:
    return html.Div(content, id=f"{name}-preview", className="stack", disable_n_clicks=True)


def stored(content: Table, file_name: str, chosen: list[str]) -> dict[str, Any]:
    name = f"{file_name} ({', '.join(chosen)})" if chosen else file_name
    words = {"sources": content.sources, "selection": content.selection}
    return {"csv": content.to_csv(), "name": name[:_MOST_NAME], **words}


def restore(kept: object) -> Table:
    """Through the reader again: what a browser sends is never trusted."""
    if not isinstance(kept, Mapping):
        raise InputError("The table did not arrive whole. Choose the file again.")
    content = reader.read_table(str(kept.get("csv")).encode(errors="replace"), decimal=".")
    given = _texts(kept.get("sources"))
    sources = {role: given.get(role, name) for role, name in content.sources.items()}
    return replace(content, sources=sources, selection=_texts(kept.get("selection")))


def name_of(kept: Mapping[str, Any]) -> str:
    return str(kept.get("name"))[:_MOST_NAME]


def _texts(given: object) -> dict[str, str]:
    pairs = given.items() if isinstance(given, Mapping) else ()
    return {str(key): str(value) for key, value in pairs if value not in (None, "")}


def preview(content: Table, *, plotted: bool) -> list[Component]:
    header, *rows = content.cells()
    shown = rows if len(rows) <= _PREVIEW_ROWS else [*rows[:60], ["⋮"] * len(header), *rows[-20:]]
    listed = table([html.Span(each) for each in header], shown, "The table as understood")
    parts = [html.Div(listed, className="preview")]
    if plotted:
        plots = [
            card(content.sources[role], series_figure(content, role), height=190)
            for role in list(content.series)[:_MOST_PLOTS]
        ]
        parts = [row(*plots, *parts, narrow=True)]
    return [
        *(
            html.P(without_flags(each), className="note")
            for each in (content.summary(), *content.notes)
        ),
        *parts,
    ]


def _options(asked: Mapping[str, Any]) -> Options:
    given, where = _texts(asked.get("options")), asked.get("where")
    lists = where.items() if isinstance(where, Mapping) else ()
    return Options(
        {role: given[role] for role in ROLE_NAMES if role in given},
        given.get("sheet"),
        given.get("encoding"),
        given.get("decimal"),
        given["day_first"] == "day" if "day_first" in given else None,
        {column: [*map(str, kept)] for column, kept in lists if isinstance(kept, list) and kept},
        "sum" in given,
        given.get("count_by"),
        given.get("first_date"),
        given.get("every"),
    )


def _decode(content: object) -> bytes:
    try:
        return base64.b64decode(str(content))
    except (binascii.Error, ValueError):
        raise InputError("The upload did not arrive whole. Choose the file again.") from None


def _problem(error: InputError, has_lists: bool) -> str:
    if error.keys[: len(UNCHOSEN)] == UNCHOSEN and has_lists:
        people = " If each row is one person, count them under Reading options."
        return "The file holds several series. Choose from the lists." + people * (
            "count_by" in error.keys
        )
    return without_flags(str(error))


@routes.post("/api/table")
@answering_slips
def read() -> Response:
    """The file as understood, or else why not. Either way, what there is to choose among."""
    asked, notes = json_body(request), list[str]()
    content, options = _decode(asked.get("file")), _options(asked)
    answer: dict[str, Any] = {"columns": [], "choices": []}
    priority = Priority.HEAVY if len(content) > _LARGE_BYTES else Priority.TAB
    try:
        with services.current().results.gate.turn(priority):
            sheet = reader.locate(content, options, notes)
            answer["columns"] = [] if sheet.across else [*filter(None, dict.fromkeys(sheet.names))]
            answer["choices"] = [each._asdict() for each in interpreting.choices(sheet, options)]
            found = interpreting.interpret(sheet, options, notes)
    except InputError as error:
        problem = _problem(error, bool(answer["choices"]))
        answer |= {"problem": problem, "faults": error.keys}
        # A file that may list people is never kept in the browser's storage.
        answer["mayKeep"] = error.keys == UNCHOSEN
    else:
        chosen = [" + ".join(labels) for labels in options.where.values()] + [
            "added up"
        ] * options.sum
        answer["table"] = stored(found, str(asked.get("name"))[:80], chosen)
        answer["preview"] = preview(found, plotted=bool(asked.get("plotted")))
        answer["mayKeep"] = not options.count_by
        if sheet.across:
            answer["columns"] = list(found.columns)
    return json_response(to_json_plotly(answer).encode())


@routes.get("/api/sample.csv")
def sample_file() -> Response:
    disposition = {"Content-Disposition": f'attachment; filename="{sample.NAME}"'}
    return Response(sample.sample_csv(), mimetype="text/csv", headers=disposition)
