"""A column of years beside one of months, quarters or weeks becomes one column of dates."""

import re

from hivdash.data.dates import month_of
from hivdash.data.grid import Row
from hivdash.data.layout import Sheet
from hivdash.data.numbers import as_word
from hivdash.data.roles import MONTH_WORDS, WEEK_WORDS, is_total, role_of, words_of
from hivdash.data.time_column import year_columns
from hivdash.errors import quoted

#: By the letter that marks such a part in a date, as in "2016 q1".
_PART_WORDS = {"w": WEEK_WORDS, "q": {"quarter", "quartal"}, "m": MONTH_WORDS}
_PARTS_A_YEAR = {4: "q", 12: "m"}


def join_dates(sheet: Sheet, notes: list[str]) -> Sheet:
    year = next(iter(year_columns(sheet)), None)
    if year is None:
        return sheet
    times = [p for p, name in enumerate(sheet.names) if p != year and role_of(name) == "time"]
    day = next((place for place in times if "day" in words_of(sheet.names[place])), None)
    for place in sorted(times, key=lambda place: _letter_by_name(sheet.names[place]) is None):
        if place != day and (letter := _letter(sheet, place)):
            joined = [quoted(sheet.names[each]) for each in (year, place, day) if each is not None]
            notes.append(f"Read together as dates: {', '.join(joined)}.")
            return _joined(sheet, year, place, day, letter)
    return sheet


def _letter_by_name(name: str) -> str | None:
    return next((letter for letter, words in _PART_WORDS.items() if words & words_of(name)), None)


def _letter(sheet: Sheet, place: int) -> str | None:
    """Which parts of a year the column holds. None if it merely counts the rows."""
    parts = [as_word(cell) for cell in sheet.filled(place)]
    spelled = [part for part in parts if month_of(part) or re.fullmatch(r"[qmw]\d\d?", part)]
    if 2 * len(spelled) > len(parts):
        return "m"
    numbers = [int(part) for part in parts if part.isdecimal() and len(part) <= 2]
    if 2 * len(numbers) <= len(parts):
        return None
    counts_on = len(set(numbers)) == len(numbers)
    if letter := _letter_by_name(sheet.names[place]):
        too_high = max(numbers) > {"q": 4, "m": 12, "w": 53}[letter]
        return None if counts_on and too_high else letter
    return None if counts_on else _PARTS_A_YEAR.get(max(numbers))


def _joined(sheet: Sheet, year: int, place: int, day: int | None, letter: str) -> Sheet:
    rows, current = [], ""
    for row in sheet.rows:
        current = as_word(row.cells[year]) or current  # Often written only once a year.
        part, cells = as_word(row.cells[place]), list(row.cells)
        if is_total(part):  # Of the year, beside its months.
            continue
        cells[place] = f"{current} {letter if part.isdecimal() else ''}{part}"
        if day is not None:
            cells[place] = f"{current}-{month_of(part) or part}-{as_word(cells[day])}"
        rows.append(Row(row.number, cells))
    names = ["" if index in (year, day) else name for index, name in enumerate(sheet.names)]
    return Sheet(names, rows, sheet.delimiter)
