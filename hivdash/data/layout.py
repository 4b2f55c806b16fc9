"""Finding the table among titles, notes and totals."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from hivdash.data.dates import is_date, month_of
from hivdash.data.grid import Cell, Grid, Row, sample, simplify
from hivdash.data.numbers import is_gap, is_number
from hivdash.data.options import FEWEST_ROWS
from hivdash.data.roles import role_of
from hivdash.errors import InputError

_SUMMARY = re.compile(r"(grand |sub ?)?(totals?|sum|summe|gesamt|mean|average|source|notes?)\b")
_SLIP = re.compile(r"#[A-Z/0]+[!?]?|[-+]?inf(inity)?|\S{0,7} ?[-+]?\d[\d.,]*\S{0,3}", re.IGNORECASE)
_SAMPLE = 300


class Sheet(NamedTuple):
    """The table proper: a name for each column, and rows of data."""

    names: list[str]
    rows: list[Row]
    delimiter: str | None
    #: Where the times run across the table: what heads each such column, by its place.
    across: Mapping[int, "Heading"] = {}

    def filled(self, place: int) -> list[Cell]:
        """A sample of a column's cells, gaps left out."""
        cells = (row.cells[place] for row in sample(self.rows, _SAMPLE))
        return [cell for cell in cells if not is_gap(cell)]


class Heading(NamedTuple):
    time: Cell
    #: Which of a time's columns this is, such as "max". Empty for the main one.
    series: str


def most(flags: Iterable[object]) -> bool:
    truths = [bool(each) for each in flags]
    return 2 * sum(truths) > len(truths)


def is_value(cell: Cell) -> bool:
    return cell != "" and (is_number(cell) or is_date(cell) or month_of(cell) is not None)


def _is_bound(cell: Cell) -> bool:
    """Such as "<500": no value, but a sign that its column holds them."""
    return is_gap(cell) and any(map(str.isdecimal, str(cell)))


def _label(row: Row) -> Cell:
    return next(cell for cell in row.cells if cell != "")


def is_summary(row: Row) -> bool:
    first = _label(row)
    return isinstance(first, str) and bool(
        re.match("#(?![A-Z/0]+[!?]?$)", first) or _SUMMARY.match(simplify(first))
    )


def find_table(grid: Grid, notes: list[str]) -> Sheet:
    rows = grid.rows
    some = sample(rows, _SAMPLE)
    columns = [
        index
        for index in range(len(rows[0].cells) if rows else 0)
        if _mostly_values([row.cells[index] for row in some])
    ]

    def values_in(row: Row) -> int:
        return sum(is_value(row.cells[index]) for index in columns)

    def bounds_in(row: Row) -> int:
        return sum(_is_bound(row.cells[index]) for index in columns)

    def words_in(row: Row) -> int:
        return sum(not is_gap(row.cells[index]) for index in columns) - values_in(row)

    def is_data(row: Row) -> bool:
        return not words_in(row) and values_in(row) + bounds_in(row) >= min(2, len(columns))

    body = next((index for index, row in enumerate(rows) if columns and is_data(row)), None)
    if body is None:
        raise InputError("Too few rows: the file has no rows of dates and numbers.")
    headers = [row for row in rows[:body] if not values_in(row) and words_in(row)]
    header = max(
        headers,
        key=lambda row: (
            words_in(row),
            any(map(role_of, row.cells)),
            not _is_slip(row),
            row.number,
        ),
        default=None,
    )
    if header and words_in(header) < len(columns) - 1 - (len(columns) > 3):
        header = None  # Only a title.
    first = rows.index(header) + 1 if header else body
    while first < body and not values_in(rows[first]) and not _is_slip(rows[first]):
        first += 1  # A row of units.
    while not header and first and _could_be_data(rows[first - 1], columns):
        first -= 1

    # "Total" may be one of the places, with a row for each time like the others.
    usual = [row for row in some if is_data(row) and not is_summary(row)]
    always = [each for each in columns if all(row.cells[each] != "" for row in usual)]
    summaries = {row.number: _label(row) for row in rows[first:] if is_summary(row)}
    repeats = Counter(summaries.values())

    def is_note(row: Row) -> bool:
        return row.number in summaries and not (
            repeats[summaries[row.number]] >= FEWEST_ROWS
            and is_data(row)
            and all(row.cells[each] != "" for each in always)
        )

    last = len(rows)
    while last > body + 1 and (
        is_note(rows[last - 1]) or not _could_be_data(rows[last - 1], columns)
    ):
        last -= 1
    kept = [
        row
        for row in rows[first:last]
        if not (is_note(row) or (header and row.cells == header.cells))
    ]
    if left_out := sorted({row.number for row in rows[first:]} - {row.number for row in kept}):
        listed = ", ".join(map(str, left_out[:10])) + (" and more" if len(left_out) > 10 else "")
        notes.append(f"Left out as notes or totals: row {listed}.")
    return Sheet(_names(header, kept, grid.delimiter), kept, grid.delimiter)


def _mostly_values(cells: list[Cell]) -> bool:
    filled = [cell for cell in cells if _is_bound(cell) or not is_gap(cell)]
    values = sum(is_value(cell) or _is_bound(cell) for cell in filled)
    return values > 0 and (values >= 3 or len(cells) < 8) and 3 * values >= len(filled)


def _is_slip(row: Row) -> bool:
    """A lone cell that was meant as a number, such as "ca. 12" or "#DIV/0!"."""
    filled = [str(cell) for cell in row.cells if cell != ""]
    return len(filled) == 1 and bool(_SLIP.fullmatch(filled[0]))


def _could_be_data(row: Row, columns: list[int]) -> bool:
    """A row with a slip in it is still data, to be refused by name and not dropped as a note."""
    cells = [row.cells[index] for index in columns]
    if len(cells) == 1:
        return is_value(cells[0]) or _is_bound(cells[0]) or _is_slip(row)
    if cells[0] == "" and all(map(is_value, cells[1:])):  # Under a year that is written once.
        return True
    numbers = sum(map(is_number, cells[1:]))
    label_has_digits = any(each.isdigit() for each in str(cells[0])) and len(str(cells[0])) < 20
    return is_value(cells[0]) or numbers == len(cells) - 1 or (numbers > 0 and label_has_digits)


def _names(header: Row | None, rows: list[Row], delimiter: str | None) -> list[str]:
    width = len(rows[0].cells) if rows else 0
    if header is None:
        return [f"column {index + 1}" for index in range(width)]
    names = [cell if isinstance(cell, str) else simplify(cell) for cell in header.cells]
    named = max(index for index, name in enumerate(names) if name) + 1
    spilled = [row for row in rows if any(map(is_number, row.cells[named:]))]
    if spilled and delimiter:
        if len(spilled) == len(rows) and _counts_rows([row.cells[0] for row in rows]):
            return ["", *names[:-1]]  # R writes row names without a heading for them.
        raise InputError(
            f"Row {spilled[0].number} has more numbers than the header has names. A number with "
            f"'{delimiter}' in it needs quotation marks."
        )
    return names


def _counts_rows(cells: list[Cell]) -> bool:
    return cells == [str(number) for number in range(1, len(cells) + 1)]
