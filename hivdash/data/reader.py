"""CSV, TSV and XLSX as people really save them, to a clean `Table`."""

import os
from collections.abc import Mapping, Sequence

from hivdash.data import crosstab
from hivdash.data.choosing import fill_down
from hivdash.data.delimited import read_text
from hivdash.data.grid import Grid
from hivdash.data.interpreting import interpret, require_rows
from hivdash.data.layout import Sheet, find_table
from hivdash.data.options import MOST_BYTES, MOST_ROWS, Options, too_large, too_many_rows
from hivdash.data.split_dates import join_dates
from hivdash.data.table import Table
from hivdash.data.wide import find_wide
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
    where: Mapping[str, str | Sequence[str]] | None = None,
    sum: bool = False,
    count_by: str | None = None,
    first_date: str | None = None,
    every: str | None = None,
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
        where: The rows to keep, as a label for each of some columns: `{"Sex": "Female"}`. A list
            of labels keeps the rows that have any of them.
        sum: Whether to add up the rows that share a date. A total is never added to its parts.
        count_by: For a file with a row for each person, the period to count them by: "week",
            "month", "quarter" or "year".
        first_date: For a table without dates, that of its first row, such as "2014-01".
        every: The period between the rows of such a table.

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
    labels = {column: _as_labels(kept) for column, kept in (where or {}).items()}
    first = None if first_date is None else str(first_date)
    options = Options(
        columns or {}, sheet, encoding, decimal, day_first, labels, sum, count_by, first, every
    )
    if not isinstance(source, bytes):
        try:
            with open(source, "rb") as file:
                source = file.read(MOST_BYTES + 1)
        except OSError as error:
            name = quoted(str(source), 200)
            raise InputError(f"Cannot read {name}: {error.strerror}.") from None
    notes: list[str] = []
    return interpret(locate(source, options, notes), options, notes)


def _as_labels(kept: object) -> list[str]:
    return [str(each) for each in (kept if isinstance(kept, list | tuple) else [kept])]


def locate(content: bytes, options: Options, notes: list[str]) -> Sheet:
    """The first step: a tidy table of names and cells, not yet read as dates and numbers."""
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
    if sheet := crosstab.unfold(grid) or find_wide(grid):
        notes.append("The times ran across the table; each now has a row of its own.")
    else:
        sheet = join_dates(find_table(grid, notes), notes)
    if len(sheet.rows) > MOST_ROWS:
        raise too_many_rows()
    require_rows(len(sheet.across or sheet.rows))
    return fill_down(sheet, [place for place, name in enumerate(sheet.names) if name])
