"""Tables printed as months against years, with a row for each month instead."""

import re
from collections.abc import Container

from hivdash.data.dates import month_of
from hivdash.data.grid import Cell, Grid, Row, as_text, simplify
from hivdash.data.layout import Sheet, is_summary, is_value, most
from hivdash.data.numbers import as_word, is_gap, is_number, to_number
from hivdash.data.roles import is_identifier, role_of
from hivdash.errors import InputError, quoted

_YEAR = re.compile(r"(?:(.*) )?((?:19|20|21)\d\d)(?: (\D.*))?")
_SEARCHED_ROWS = 30


def unfold(grid: Grid) -> Sheet | None:
    """None if the table is not of this kind."""
    for index, row in enumerate(grid.rows[:_SEARCHED_ROWS]):
        below = grid.rows[index + 1 :]
        years = {c: m for c, cell in enumerate(row.cells) if (m := _year_heading(cell))}
        months = {c: month for c, cell in enumerate(row.cells) if (month := month_of(cell))}
        if len(years) >= 2 and min(years) > 0 and (side := _month_column(row, below, years)) >= 0:
            _refuse_unheaded(row, below, years, side)
            labelled = [r.cells for r in grid.rows[:index] if any(r.cells[c] for c in years)]
            above: list[Cell] = labelled[-1] if labelled else [""] * len(row.cells)
            return _years_across(row, years, above, side, below, grid.delimiter)
        if len(set(months.values())) == len(months) >= 4 and min(months) > 0:
            return _months_across(row, months, below, grid.delimiter)
    return None


def _year_heading(cell: Cell) -> re.Match[str] | None:
    """A year may share its cell with a series' name, or wear the number format of the data."""
    numbers = [to_number(cell, mark) for mark in ".,"]
    years = [f"{each:.0f}" for each in numbers if each and each >= 1900 and each.is_integer()]
    return _YEAR.fullmatch(years[0] if years else simplify(cell))


def _refuse_unheaded(header: Row, below: list[Row], years: Container[int], side: int) -> None:
    for column, cell in enumerate(header.cells):
        holds_numbers = sum(is_number(row.cells[column]) for row in below[:4]) >= 3
        is_total = cell != "" and is_summary(Row(header.number, [cell]))
        if column > side and holds_numbers and column not in years and not is_total:
            raise InputError(
                f"Row {header.number}, column {column + 1}: {quoted(cell)} is not a year."
            )


def _month(cell: Cell) -> int | None:
    text = simplify(cell)
    return int(text) if re.fullmatch("0?[1-9]|1[0-2]", text) else month_of(cell)


def _month_column(header: Row, below: list[Row], years: dict[int, re.Match[str]]) -> int:
    """Where the months stand, or -1."""
    if len({match[2] for match in years.values()}) < 2:
        return -1
    for column in reversed(range(min(years))):
        cells = [row.cells[column] for row in below[:4]]
        if sum(_month(cell) is not None for cell in cells) >= 3:
            name = header.cells[column]
            beside_places = _label_columns(below[:4], min(years), least=3)
            is_code = is_number(cells[0]) and role_of(name) != "time"
            is_code = is_code and bool(is_identifier(name) or beside_places)
            return -1 if is_code or is_number(name) or _month(name) else column
    return -1


def _label_columns(rows: list[Row], end: int, least: int = 2) -> list[int]:
    """Those to the left of `end` that hold at least so many different words, such as places."""
    words = (
        {row.cells[column] for row in rows if not is_value(row.cells[column])} - {""}
        for column in range(end)
    )
    return [column for column, found in enumerate(words) if len(found) >= least]


def _names(header: Row, columns: list[int]) -> list[str]:
    return [as_text(header.cells[column]) or f"column {column + 1}" for column in columns]


def _years_across(
    header: Row,
    years: dict[int, re.Match[str]],
    above: list[Cell],
    side: int,
    rows: list[Row],
    delimiter: str | None,
) -> Sheet:
    # A block of years is one series. Its name may stand anywhere above it.
    blocks: list[dict[int, int]] = []
    names: list[str] = []
    for column, match in years.items():
        own = match[1] or match[3] or ""
        label = own or str(above[column])
        if label and label in names:
            block = names.index(label)
        elif not blocks or int(match[2]) in blocks[-1] or (label and names[-1]):
            block = len(blocks)
            blocks.append({})
            names.append(label)
        else:
            block = len(blocks) - 1
            names[block] = names[block] or label
        if int(match[2]) in blocks[block]:
            raise InputError(f"The year {match[2]} heads two columns of {quoted(names[block])}.")
        blocks[block][int(match[2])] = column

    labels = _label_columns([row for row in rows if _month(row.cells[side])], min(years))
    unfolded = []
    for row in rows:
        month = _month(row.cells[side])
        if month is None:
            _refuse_if_data(row, list(years), side, "month")
            continue
        for year in sorted({year for block in blocks for year in block}):
            cells = [row.cells[block[year]] if year in block else "" for block in blocks]
            if not all(map(is_gap, cells)):
                cells += [row.cells[column] for column in labels]
                unfolded.append(Row(row.number, [f"{year}-{month:02}", *cells]))
    names = [name or f"series {number}" for number, name in enumerate(names, 1)]
    return Sheet(["month", *names, *_names(header, labels)], unfolded, delimiter)


def _months_across(
    header: Row, months: dict[int, int], rows: list[Row], delimiter: str | None
) -> Sheet:
    yearly = (c for c in range(min(months)) if most(_year_heading(r.cells[c]) for r in rows[:20]))
    side, unfolded = max(yearly, default=min(months) - 1), []
    labels = _label_columns([row for row in rows if is_number(row.cells[side])], min(months))
    for row in rows:
        year = as_word(row.cells[side])
        if not re.fullmatch(r"\d{4}", year, re.ASCII):
            _refuse_if_data(row, list(months), side, "year")
            continue
        for column, month in months.items():
            if not is_gap(row.cells[column]):
                cells = [row.cells[each] for each in (column, *labels)]
                unfolded.append(Row(row.number, [f"{year}-{month:02}", *cells]))
    return Sheet(["month", "value", *_names(header, labels)], unfolded, delimiter)


def _refuse_if_data(row: Row, columns: list[int], side: int, expected: str) -> None:
    numbers = sum(is_number(row.cells[column]) for column in columns)
    if 2 * numbers > len(columns) and not is_summary(row):
        raise InputError(f"Row {row.number}: {quoted(row.cells[side])} is not a {expected}.")
