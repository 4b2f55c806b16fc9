"""What a visitor can take away: code that reproduces the page, tables, and a workbook."""

import io
import keyword
import re
import textwrap

from hivdash.analysis import tables
from hivdash.analysis.simulation import Simulation
from hivdash.errors import InputError
from hivdash.scenarios import Scenario, links
from hivdash.version import __version__
from hivdash.web.server import services
from hivdash.web.workbench.state import PageState

CSV_PANELS = ("paths", "bands", "extinction")


MODEL_FILE = "own.model"
#: A spreadsheet cuts a longer text short.
_MOST_CELL = 32_000
#: A workbook cannot hold these.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]")


def scenario_call(case: Scenario, model: str) -> str:
    """`model` is the variable that holds a typed model."""
    values = {**dict(case.changes), "seed": case["seed"]}
    # A typed name may be Greek or "lambda", which cannot stand before "=" as it is.
    plain = {k: v for k, v in values.items() if k.isascii() and not keyword.iskeyword(k)}
    others = {key: value for key, value in values.items() if key not in plain}
    arguments = [
        model if case.text else f"{case.model!r}, preset={case.preset!r}",
        *(f"{key}={value!r}" for key, value in plain.items()),
        *([f"**{others!r}"] if others else []),
    ]
    return f"hivdash.scenario({', '.join(arguments)})"


def defining(model: str, text: str) -> list[str]:
    """The lines of code that put a typed model in the variable `model`."""
    lines = (f"    {each!r}" for each in text.splitlines(keepends=True))
    return [f"{model} = hivdash.parse_model(", *lines, ")"]


def as_python(state: PageState) -> str:
    texts = dict.fromkeys(case.text for case in state.cases() if case.text)
    models = {text: f"model_{count}" if count else "model" for count, text in enumerate(texts)}
    definitions = [line for text, model in models.items() for line in defining(model, text)]
    lines = [
        f"import hivdash  # version {__version__}",
        "",
        *definitions,
        f"case = {scenario_call(state.case, 'model')}",
        "thresholds = hivdash.thresholds(case)",
        "result = hivdash.simulate(case)",
        "print(thresholds.verdict, thresholds.r0, thresholds.growth_rate)",
        'print(result.extinction.below[-1], result.series["load"].median[-1])',
    ]
    if state.pins:
        pinned = (
            f"    ({name!a}, {scenario_call(ghost, models.get(ghost.text, ''))}),"
            for name, ghost in state.ghosts()
        )
        lines += ["", "pins = [", *pinned, "]"]
    return "\n".join(lines) + "\n"


def as_commands(case: Scenario) -> str:
    """Every word is a validated key, choice or number, so no shell needs it quoted."""
    values = {**dict(case.changes), "seed": case["seed"]}
    words = " ".join(f"{key}={links.as_text(value)}" for key, value in values.items())
    model = MODEL_FILE if case.text else f"{case.model} --preset {case.preset}"
    return "".join(f"hivdash {command} {model} {words}\n" for command in ("thresholds", "simulate"))


def _panel_columns(result: Simulation, panel: str) -> dict[str, object]:
    measure = result.prevalence or result.load
    if panel == "paths":
        return {
            "deterministic": measure.series.deterministic,
            **tables.sample_columns(measure.samples),
        }
    return tables.series_columns(measure.series) if panel == "bands" else vars(result.extinction)


def panel_rows(state: PageState, panel: str) -> tables.Rows:
    prevalence = state.chosen("measure") == "prevalence"
    result = services.simulation(state.case, prevalence=prevalence)
    columns = _panel_columns(result, panel)
    if result.prevalence and panel != "extinction":
        columns = {f"prevalence_{name}": values for name, values in columns.items()}
    header, *rows = tables.from_columns({"time": result.time, **columns})
    for name, ghost in state.ghosts():
        pinned = services.simulation(ghost, prevalence=prevalence)
        extra, *cells = tables.from_columns(_panel_columns(pinned, panel))
        header += [f"{name}: {column}" for column in extra]
        rows = [row + more for row, more in zip(rows, cells, strict=True)]
    return [header, *rows]


def workbook(state: PageState) -> bytes:
    case, ghosts = state.case, state.ghosts()
    result = services.simulation(case, stages=True)
    about = [["hivdash version", __version__], ["model", case.model], ["preset", case.preset]]
    about += [["seed", case["seed"]], ["time unit", case.spec.time_unit]]
    link = state.address() if len(state.query()) <= links.MOST_QUERY else "too long for a link"
    about += [["link", link], ["source", case.spec.source]]
    parameters = [
        [
            key,
            each.name,
            each.unit,
            *(_shown(c.values.get(key, "")) for c in (case, *(g.case for g in ghosts))),
        ]
        for key, each in case.spec.by_key.items()
    ]
    sheets: dict[str, tables.Rows] = {
        "About": [*about, *(["warning", warning] for warning in result.warnings)],
        "Parameters": [["key", "name", "unit", "value", *(g.name for g in ghosts)], *parameters],
        "Thresholds": _flat(services.thresholds_of(case).to_dict()),
        "Summaries": tables.simulation_rows(result),
        "Paths": panel_rows(state, "paths"),
    }
    if case.text:
        sheets["Model"] = text_rows(case.text)
    if ghosts:
        sheets |= {"Pinned bands": panel_rows(state, "bands")}
        sheets |= {"Pinned extinction": panel_rows(state, "extinction")}
    return as_workbook(sheets)


def text_rows(text: str) -> tables.Rows:
    return [textwrap.wrap(line, _MOST_CELL, drop_whitespace=False) for line in text.split("\n")]


def as_workbook(sheets: dict[str, tables.Rows]) -> bytes:
    import openpyxl  # Slow to import, and most visits never need it.

    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.column_dimensions["A"].width = 26
        for row in rows:
            sheet.append([_UNPRINTABLE.sub(" ", c) if isinstance(c, str) else c for c in row])
        for cells in sheet.iter_rows():
            for cell in cells:
                if isinstance(cell.value, str):  # Or a leading "=" would make it a formula.
                    cell.data_type = "s"
    content = io.BytesIO()
    try:
        book.save(content)
    except OSError:  # openpyxl writes each sheet to a temporary file first.
        raise InputError(
            "The server's temporary folder is full or missing, so it cannot make a workbook. "
            "The CSV files do not need it."
        ) from None
    return content.getvalue()


def _shown(value: object) -> object:
    return "auto" if value is None else value


def _flat(fields: dict[str, object], prefix: str = "") -> tables.Rows:
    rows: tables.Rows = []
    for key, value in fields.items():
        if isinstance(value, dict):
            rows += _flat(value, f"{key}.")
        else:
            rows.append([prefix + key, *(value if isinstance(value, list) else [value])])
    return rows
