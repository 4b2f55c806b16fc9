"""CSV, TSV and XLSX as people really save them, to a clean `Table`."""

import math
import os
from collections.abc import Mapping

import numpy as np

from hivdash.arrays import Floats
from hivdash.data import crosstab
from hivdash.data.columns import assign_roles
from hivdash.data.delimited import read_text
from hivdash.data.grid import Grid
from hivdash.data.layout import Sheet, find_table
from hivdash.data.numbers import decimal_mark, is_gap, to_number
from hivdash.data.options import (
    FEWEST_ROWS,
    MOST_BYTES,
    MOST_ROWS,
    Options,
    too_large,
    too_many_rows,
)
from hivdash.data.split_dates import join_dates
from hivdash.data.table import Table
from hivdash.data.times import Times, read_times
from hivdash.data.workbook import read_sheets
from hivdash.errors import InputError, quoted


def read_table(
    source: str | os.PathLike[str] | bytes,
    *,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
) -> Table:
    r"""Read time series from a CSV, TSV or XLSX file.

    The layout, the dates and the style of the numbers are inferred. The keywords settle what the
    file leaves ambiguous.

    Args:
        source: The file's path, or its content as bytes.
        columns: The column to use for each of the roles "time", "cases", "art" (people on
            antiretroviral treatment) and "value". Give its name, its number from 1 as text, or
            "none" to leave the role empty.
        sheet: The name of the workbook's sheet to read.
        encoding: The encoding of a text file, such as "cp1252".
        decimal: The decimal mark, "." or ",".
        day_first: Whether a date such as 03/04/2020 gives the day before the month.

    Returns:
        A `Table`, oldest row first, whose notes say what was inferred or left out.

    Raises:
        InputError: The file cannot be read, is too large, is ambiguous or holds a bad cell.

    Example:
        >>> content = b"month;reported\n2020-01;1.200\n2020-02;1.350\n2020-03;1.410\n"
        >>> table = hivdash.read_table(content, columns={"cases": "reported"}, decimal=",")
        >>> table.series["cases"].tolist()
        [1200.0, 1350.0, 1410.0]
    """
    options = Options(columns or {}, sheet, encoding, decimal, day_first)
    if not isinstance(source, bytes):
        try:
            with open(source, "rb") as file:
                source = file.read(MOST_BYTES + 1)
        except OSError as error:
            name = quoted(str(source), 200)
            raise InputError(f"Cannot read {name}: {error.strerror}.") from None
    notes: list[str] = []
    return interpret(locate(source, options, notes), options, notes)


def locate(content: bytes, options: Options, notes: list[str]) -> Sheet:
    """The table's names and cells, not yet read as dates and numbers."""
    if len(content) > MOST_BYTES:
        raise too_large()
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("The file is an old or encrypted workbook. Save it as XLSX or CSV.")
    if not content.startswith(b"PK\x03\x04"):
        return _sheet(read_text(content, options.encoding, notes), notes)

    found, failure = {}, InputError("Too few rows: the workbook is empty.")
    for name, grid in reversed(read_sheets(content, options.sheet).items()):
        remarks: list[str] = []
        try:
            found[name] = _sheet(grid, remarks), remarks
        except InputError as error:
            failure = error
    if len(found) > 1:
        names = ", ".join(map(quoted, reversed(found)))
        raise InputError(
            f"Several sheets hold a table: {names}. Choose with --sheet, or under Reading options.",
            ["sheet"],
        )
    if not found:
        raise failure
    ((sheet, remarks),) = found.values()
    notes += remarks
    return sheet


def _sheet(grid: Grid, notes: list[str]) -> Sheet:
    if sheet := crosstab.unfold(grid):
        notes.append("The times ran across the table; each now has a row of its own.")
    else:
        sheet = join_dates(find_table(grid, notes), notes)
    if len(sheet.rows) > MOST_ROWS:
        raise too_many_rows()
    _require_rows(len(sheet.rows))
    return sheet


def _require_rows(count: int) -> None:
    if count < FEWEST_ROWS:
        raise InputError(f"Too few rows: {count} of data, but at least {FEWEST_ROWS} are needed.")


def interpret(sheet: Sheet, options: Options, notes: list[str]) -> Table:
    places = assign_roles(sheet, options.columns, notes)
    sources = {role: sheet.names[place] for role, place in places.items()}
    time_place = places.pop("time", None)
    rows = sheet.rows
    if time_place is None:
        times = Times([], np.arange(len(rows), dtype=float))
    else:
        column = [(row.number, row.cells[time_place]) for row in rows]
        times = read_times(sources["time"], column, sheet.delimiter, options, notes)

    cells = ((row.number, row.cells[place]) for row in rows for place in places.values())
    counts = places.keys() <= {"cases", "art"}
    decimal = options.decimal or decimal_mark(cells, sheet.delimiter, counts, notes)
    series = {role: _numbers(sheet, place, role, decimal) for role, place in places.items()}

    order = np.argsort(times.values, kind="stable")
    if len(repeats := np.flatnonzero(np.diff(times.values[order]) == 0)):
        first, again = order[repeats[0]], order[repeats[0] + 1]
        raise InputError(
            f"Row {rows[again].number}: the date {times.labels[again]} is repeated; "
            f"it is also in row {rows[first].number}."
        )
    filled = np.flatnonzero(np.isfinite([each[order] for each in series.values()]).any(axis=0))
    _require_rows(len(filled))
    if empty := len(order) - (filled[-1] + 1 - filled[0]):
        notes.append(f"Left out for having no values: {empty} of the first or last rows.")
    order = order[filled[0] : filled[-1] + 1]
    return Table(
        tuple(times.labels[index] for index in order) if times.labels else (),
        times.values[order],
        times.years_per_unit,
        {role: values[order] for role, values in series.items()},
        sources,
        tuple(name for name in sheet.names if name),
        tuple(rows[index].number for index in order),
        tuple(notes),
    )


def _numbers(sheet: Sheet, place: int, role: str, decimal: str) -> Floats:
    values = []
    for row in sheet.rows:
        cell = row.cells[place]
        value = math.nan if is_gap(cell) else to_number(cell, decimal)
        if value is None or (value < 0 and role in ("cases", "art")) or abs(value) > 1e15:
            if value is None:
                cause = f"is not a number (with '{decimal}' as the decimal mark)"
            else:
                cause = "is beyond 1e15" if abs(value) > 1e15 else "is negative, but it is a count"
            where = f"Row {row.number}, column {quoted(sheet.names[place])}"
            raise InputError(f"{where}: {quoted(cell)} {cause}.")
        values.append(value)
    return np.array(values)
