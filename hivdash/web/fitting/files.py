"""What a visitor can take away from a fit, and the bar of buttons that offers it."""

import base64
import contextlib
import re
from collections.abc import Iterable

from dash import html

from hivdash.analysis import tables
from hivdash.data.table import Table
from hivdash.errors import InputError
from hivdash.scenarios import Scenario
from hivdash.version import __version__
from hivdash.web.ui.components import Component, attributes
from hivdash.web.workbench import exports


def code_for(table: Table, lines: Iterable[str]) -> str:
    """A program that holds the table as understood, and then runs the lines."""
    rows = (f"    {row.encode()!r}" for row in table.to_csv().splitlines(keepends=True))
    return "\n".join(
        [
            "import dataclasses",
            "",
            f"import hivdash  # version {__version__}",
            "",
            "content = (",
            *rows,
            ")",
            "table = dataclasses.replace(",
            '    hivdash.read_table(content, decimal="."),',
            f"    sources={dict(table.sources)!a},",
            f"    selection={dict(table.selection)!a},",
            ")",
            *lines,
            "",
        ]
    )


def explore_link(text: str, address: str, base_path: str, kind: str = "") -> Component:
    """The page's script follows one that is too long for an address."""
    return html.A(text, href=base_path + address[1:], className=kind, **attributes(data_explore=""))


def heading(
    title: str,
    name: str,
    explore: Component,
    sheets: dict[str, tables.Rows],
    case: Scenario,
    code: str,
) -> Component:
    """The files are in the page itself, so they last as long as it does."""
    about: tables.Rows = [
        ["hivdash version", __version__],
        ["data", name],
        ["model", case.spec.title],
    ]
    values = [[key, each.name, each.unit, case[key]] for key, each in case.spec.by_key.items()]
    sheets = sheets | {
        "About": [*about, *sheets["About"]],
        "Parameters": [["key", "name", "unit", "value"], *values],
        **({"Model": exports.text_rows(case.text)} if case.text else {}),
    }
    files = {"Scenario": ("json", case.to_json().encode()), "Code": ("py", code.encode())}
    with contextlib.suppress(InputError):  # A server with no room for it still gives the fit.
        files = {"Workbook": ("xlsx", exports.as_workbook(sheets)), **files}
    stem = "-".join(["fit", *re.findall(r"\w+", re.sub(r"\.\w{3,4}\b", "", name).lower())[:6]])
    links = [
        html.A(
            text,
            href=f"data:application/octet-stream;base64,{base64.b64encode(content).decode()}",
            download=f"{stem}.{ending}",
            title=f"Download {stem}.{ending}",
            className="button",
        )
        for text, (ending, content) in files.items()
    ]
    return html.Div(
        [html.H2(title), html.Div([*links, explore], className="onward")], className="heading"
    )
