"""Tables with the times across, and a row for each place or series."""

import re
from collections import Counter
from collections.abc import Mapping

import numpy as np

from hivdash.data.dates import is_date
from hivdash.data.grid import Cell, Grid, Row, as_text, simplify
from hivdash.data.layout import Heading, Sheet, is_value, most
from hivdash.data.numbers import as_word, is_gap, is_number, without_remark
from hivdash.data.options import FEWEST_ROWS, MOST_COLUMNS
from hivdash.data.roles import is_identifier, is_qualifier, is_total, role_of, words_of
from hivdash.data.times import marked_year
from hivdash.errors import InputError, quoted

_SEARCHED_ROWS = 30
_TIME = "the headings"
#: A year among other words, as in "2006_min", "Cases 2019", "X2019" or "2019 [YR2019]".
_YEAR = re.compile(r"(?<!\d)(?:19|20|21)\d\d(?!\d)")
#: What programs put before a year, since a name may not start with a digit.
_PREFIXES = {"x", "y", "yr", "f", "fy"}
#: Beyond these, numbers that only happen to rise are likelier than years.
_USUAL_YEARS = range(1950, 2061)
_SERIES_WORDS = {"series", "indicator", "variable", "measure", "metric", "unit", "indicador"}


def names_measures(name: str) -> bool:
    """Of a column whose labels say what is counted, and not where or among whom."""
    return bool(words_of(name) & _SERIES_WORDS)


def find_wide(grid: Grid) -> Sheet | None:
    """None if the table is not of this kind."""
    for index, header in enumerate(grid.rows[:_SEARCHED_ROWS]):
        across = {c: found for c, cell in enumerate(header.cells) if (found := _heading(cell))}
        below = grid.rows[index + 1 :]
        if not _heads_a_table(header, across, below[:_SEARCHED_ROWS]):
            continue
        names = [as_text(cell) for cell in header.cells]
        if _names_columns(below[0], across):
            across = _with_second_header(header, below[0], across)
            names = [as_text(low) or name for low, name in zip(below[0].cells, names, strict=True)]
        elif index and _names_columns(grid.rows[index - 1], across):
            across = _under_names(grid.rows[index - 1], across)
        rows = [row for row in below if _holds_data(row, across)]
        labelled = [
            c < min(across) or (c not in across and name and not is_total(name))
            for c, name in enumerate(names)
        ]
        names = [(n or f"column {c + 1}") if labelled[c] else "" for c, n in enumerate(names)]
        return Sheet(names, rows, grid.delimiter, _without_remarks(across))
    return None


def _heading(cell: Cell) -> Heading | None:
    if is_date(cell) and not is_number(cell):
        return Heading(cell, "")
    bare = without_remark(cell) if isinstance(cell, str) else cell
    text = f"{as_word(bare)} {as_text(cell)[len(as_text(bare)) :]}"
    if len(years := set(_YEAR.findall(text))) != 1:
        return Heading(cell, "") if years and marked_year(cell) else None
    year = years.pop()
    words = simplify(text.replace(year, " ")).split()
    if is_number(bare) and as_word(bare) != year:
        return None
    if words and marked_year(cell) and words[-1].isdecimal():  # A fiscal year, as 2016/17.
        return Heading(cell, "")
    rest = " ".join(word for word in words if word not in _PREFIXES)
    return Heading(year, "%" if "%" in as_text(cell) and not rest else rest)


def _heads_a_table(header: Row, across: Mapping[int, Heading], below: list[Row]) -> bool:
    """A row of data may hold numbers that look like years, or several dates."""
    times = list(dict.fromkeys(each.time for each in across.values()))
    if len(times) < FEWEST_ROWS or not any(_holds_data(row, across) for row in below):
        return False
    if any(is_value(cell) for c, cell in enumerate(header.cells) if c not in across):
        return False
    under = [row.cells[min(across)] for row in below if row.cells[min(across)] != ""]
    if not all(as_text(time).isdecimal() for time in times):
        return not any(is_date(cell) and not is_number(cell) for cell in under)
    years = [int(as_text(time)) for time in times]
    steps = np.diff(years)
    if (abs(steps) == 1).all() and min(across) > 0:
        return True
    is_year_column = most(_YEAR.fullmatch(as_word(cell)) for cell in under)
    is_ordered = len({*np.sign(steps)}) == 1 or not is_number(header.cells[min(across)])
    is_ordered = is_ordered or len(times) < len(across)
    return is_ordered and not is_year_column and all(year in _USUAL_YEARS for year in years)


def _holds_data(row: Row, across: Mapping[int, Heading]) -> bool:
    """A place whose every value is "<500" is still one of the choices."""
    cells = (row.cells[column] for column in across)
    return any(is_number(cell) or (cell != "" and is_gap(cell)) for cell in cells)


def _names_columns(row: Row, across: Mapping[int, Heading]) -> bool:
    cells = [row.cells[column] for column in across]
    return not any(map(is_number, cells)) and sum(not is_gap(cell) for cell in cells) >= 2


def _with_second_header(
    header: Row, second: Row, across: Mapping[int, Heading]
) -> dict[int, Heading]:
    """A time is written once, over columns such as "Estimate", "Low" and "High"."""
    found: dict[int, Heading] = {}
    for column in range(min(across), len(header.cells)):
        above = across.get(column) if header.cells[column] != "" else found.get(column - 1)
        if above and (column in across or second.cells[column] != ""):
            found[column] = Heading(above.time, as_text(second.cells[column]))
    return found


def _under_names(above: Row, across: Mapping[int, Heading]) -> dict[int, Heading]:
    """A series' name is written over its first time, or over each."""
    found, name = {}, ""
    for column, heading in across.items():
        name = as_text(above.cells[column]) or name
        found[column] = Heading(heading.time, f"{name} {heading.series}".strip())
    return found


def _without_remarks(across: Mapping[int, Heading]) -> dict[int, Heading]:
    """In "2020 (provisional)" the words name no series, and bounds are no series at all."""
    kept = {c: each for c, each in across.items() if not is_qualifier(each.series)} or across
    columns_a_time = Counter(each.time for each in kept.values())
    usual = Counter(each.series for each in kept.values()).most_common(1)[0][0]
    if max(columns_a_time.values()) == 1:
        return {column: Heading(each.time, usual) for column, each in kept.items()}
    return dict(kept)


def melt(sheet: Sheet) -> Sheet:
    """A row for each time of each row. Its columns are the labels, the time, then the series."""
    labels = [place for place, name in enumerate(sheet.names) if name]
    series = list(dict.fromkeys(each.series for each in sheet.across.values()))
    columns: dict[Cell, list[int | None]] = {}
    for column, heading in sheet.across.items():
        places = columns.setdefault(heading.time, [None] * len(series))
        if places[series.index(heading.series)] is not None:
            raise InputError(f"The time {quoted(heading.time)} heads two columns of one series.")
        places[series.index(heading.series)] = column
    rows = [
        Row(
            row.number,
            [
                *(row.cells[place] for place in labels),
                time,
                *("" if place is None else row.cells[place] for place in places),
            ],
        )
        for row in sheet.rows
        for time, places in columns.items()
    ]
    names = [name or _series_name(sheet, labels) for name in series]
    return Sheet([*(sheet.names[p] for p in labels), _TIME, *names], rows, sheet.delimiter)


def _series_name(sheet: Sheet, labels: list[int]) -> str:
    """A label that all rows share, if it says that they are cases or people on treatment."""
    for place in labels:
        label, *others = {as_text(row.cells[place]) for row in sheet.rows}
        is_code = is_identifier(sheet.names[place]) or re.search(r"\w[._]\w", label)
        if not others and not is_code and role_of(label) in ("cases", "art"):
            return label
    return "value"


def turn(sheet: Sheet, label: int) -> Sheet:
    """Each row becomes a column, under its label."""
    rows = [
        Row(sheet.rows[0].number, [heading.time, *(row.cells[column] for row in sheet.rows)])
        for column, heading in sheet.across.items()
    ]
    names = [as_text(row.cells[label]) or "value" for row in sheet.rows]
    return Sheet([_TIME, *names], rows, sheet.delimiter)


def lists_series(sheet: Sheet, label: int, chosen: Mapping[str, str]) -> bool:
    """Whether the rows are series of one place, such as cases and treatment, to read together."""
    if len({each.series for each in sheet.across.values()}) > 1 or len(sheet.rows) > MOST_COLUMNS:
        return False
    names = [as_text(row.cells[label]) for row in sheet.rows]
    if {*map(simplify, names)} & {*map(simplify, chosen.values())}:
        return True
    found = [role for name in names if (role := role_of(name)) in ("cases", "art")]
    if len(found) != len(set(found)):
        return False
    return bool(found) or (names_measures(sheet.names[label]) and sum(map(bool, sheet.names)) == 1)
