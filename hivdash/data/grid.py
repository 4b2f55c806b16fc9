"""Rows of cells, whichever kind of file they came from."""

import datetime
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from hivdash.data.options import MOST_CELLS, MOST_COLUMNS
from hivdash.errors import InputError

#: A workbook's cells may be typed already. Empty is "".
Cell = str | float | datetime.datetime

_GOLDEN = (5**0.5 - 1) / 2
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff\u00ad"))


class Row(NamedTuple):
    #: As an editor or a spreadsheet shows it.
    number: int
    cells: list[Cell]


class Grid(NamedTuple):
    """Rows of equal length, none of them empty."""

    rows: list[Row]
    #: None for a workbook.
    delimiter: str | None


def tidy(rows: Iterable[Row], delimiter: str | None) -> Grid:
    kept = []
    for number, cells in rows:
        cells = [_tidy_text(cell) if isinstance(cell, str) else cell for cell in cells]
        while cells and cells[-1] == "":
            cells.pop()
        if len(cells) > MOST_COLUMNS:
            raise InputError(f"Row {number} has more columns than the limit of {MOST_COLUMNS:,}.")
        if cells:
            kept.append(Row(number, cells))
    width = max((len(row.cells) for row in kept), default=0)
    if width * len(kept) > MOST_CELLS:
        raise InputError(f"The file has more cells than the limit of {MOST_CELLS:,}.")
    for row in kept:
        row.cells.extend([""] * (width - len(row.cells)))
    return Grid(kept, delimiter)


def _tidy_text(text: str) -> str:
    if not text.isascii():
        # Full-width forms and odd spaces become plain. A superscript is a footnote, not a digit.
        text = "".join(
            each if unicodedata.category(each) == "No" else unicodedata.normalize("NFKC", each)
            for each in text.translate(_INVISIBLE)
        )
    text = " ".join(text.split())
    if text.startswith('="') and text.endswith('"'):  # How exports stop Excel from converting.
        return text[2:-1]
    return text.strip("'") if text.startswith("'") else text


def as_text(cell: Cell) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def sample(rows: list[Row], size: int) -> list[Row]:
    """In order, and spread by the golden ratio, so as not to meet one year of every place."""
    if len(rows) <= size:
        return rows
    places = {int(count * _GOLDEN % 1 * len(rows)) for count in range(size)}
    return [rows[place] for place in sorted(places)]


def simplify(name: Cell) -> str:
    """A name without case, accents, punctuation or odd spacing."""
    text = as_text(name)
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join("".join(c if c.isalnum() else " " for c in letters).casefold().split())
