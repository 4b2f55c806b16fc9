"""Small pieces of layout that pages and tabs share."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from dash import html

from hivdash.web.ui.figures.parts import Figure
from hivdash.web.ui.words import SUBSCRIPT

Component = Any


def attributes(**values: object) -> dict[str, Any]:
    """data_key=… as data-key=…, which Python cannot spell as a keyword."""
    return {name.replace("_", "-"): value for name, value in values.items()}


def rich(text: str) -> list[Component]:
    """Our own text, with its subscripts set."""
    pieces = SUBSCRIPT.split(text)
    return [html.Sub(piece) if index % 2 else piece for index, piece in enumerate(pieces) if piece]


def paragraph(text: str, kind: str = "") -> Component:
    return html.P(rich(text), className=kind)


def alert(text: str) -> Component:
    return html.P(text, role="alert", className="message")


def warnings(texts: Iterable[str]) -> list[Component]:
    return [html.P(text, role="alert", className="message warning") for text in texts]


def button(text: str, action: str, hint: str = "", **more: Any) -> Component:
    """A button that the page's script answers. `hint` says more, and names a bare symbol."""
    named = attributes(aria_label=hint) if len(text) == 1 else {}
    hinted = attributes(title=hint) if hint else {}
    return html.Button(
        rich(text), type="button", **attributes(data_action=action), **named, **hinted, **more
    )


def apply_button(text: str, values: Mapping[str, object]) -> Component:
    """Moves the page's controls to these values."""
    return button(text, "apply", **attributes(data_values=json.dumps(values)))


def select(options: Mapping[str, str], name: str, **more: Any) -> Component:
    items = [html.Option(text, value=value) for value, text in options.items()]
    return html.Select(items, disable_n_clicks=True, **attributes(aria_label=name, **more))


def slot_for_select(name: str, view: str) -> Component:
    """For a list whose options depend on the model. The script fills it."""
    return html.Select(disable_n_clicks=True, **attributes(aria_label=name, data_view=view))


def menu(summary: str, name: str, items: list[Component]) -> Component:
    opener = html.Summary(summary, title=name, **attributes(aria_label=name))
    return html.Details([opener, html.Div(items, className="menu-items")], className="menu")


def downloads(title: str) -> Component:
    kinds = [
        button(k.upper(), "download", **attributes(data_format=k)) for k in ("svg", "png", "csv")
    ]
    return menu("↓", f"Download: {title}", kinds)


def card(title: str, figure: Figure, caption: str = "", *, height: int = 300) -> Component:
    """A figure that assets/js/plots.js draws. Dash puts nothing in a `figure` element."""
    figure["layout"]["yaxis"]["automargin"] = True  # Worth its second pass off the slider's path.
    drawing = attributes(data_figure=json.dumps(figure, allow_nan=False), data_title=title)
    return html.Div(
        [
            html.Div([html.H3(rich(title)), downloads(title)], className="panel-head"),
            html.Figure(style={"--height": f"{height / 15}rem"}, **drawing),
            *([paragraph(caption, "caption")] if caption else []),
        ],
        className="panel",
    )


def row(*children: Component, narrow: bool = False) -> Component:
    return html.Div(list(children), className="row narrow" if narrow else "row")


def table(header: Sequence[Component], rows: Iterable[Sequence[Component]], name: str) -> Component:
    """Strings in the cells are ours and may hold subscripts; wrap a user's text in a component."""

    def set_in(cell: Component) -> Component:
        return rich(cell) if isinstance(cell, str) else cell

    head = html.Thead(html.Tr([html.Th(set_in(cell), scope="col") for cell in header]))
    body = html.Tbody([html.Tr([html.Td(set_in(cell)) for cell in cells]) for cells in rows])
    scrollable = attributes(role="region", tabIndex=0, aria_label=name)
    return html.Div(html.Table([head, body]), className="table", **scrollable)


def job_controls(name: str, verb: str) -> Component:
    """Start, cancel, progress and a message, which assets/js/jobs.js puts here and keeps."""
    return html.Div(className="stack", **attributes(data_job=name, data_verb=verb))
