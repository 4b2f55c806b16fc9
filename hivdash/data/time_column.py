"""Which column holds the times."""

import itertools
import re
from collections.abc import Collection

import numpy as np

from hivdash.data.dates import is_date, month_of, readings
from hivdash.data.grid import Cell, sample
from hivdash.data.layout import Sheet, most
from hivdash.data.numbers import as_word, is_number, to_number
from hivdash.data.options import FEWEST_ROWS
from hivdash.data.roles import BIRTH_WORDS, YEAR_WORDS, is_identifier, role_of, subject_of, words_of
from hivdash.data.times import marked_year

_YEAR = re.compile(r"(19|20|21)\d\d")
#: Dates of the file, or of a person, and not of what is counted.
_OTHER_DATES = {"modified", "updated", "revised", "published", "extracted", *BIRTH_WORDS}


def year_columns(sheet: Sheet) -> list[int]:
    """If the name also suggests a series, the cells decide: "Treatment year", "Cases a year"."""
    return [
        place
        for place, name in enumerate(sheet.names)
        if words_of(name) & YEAR_WORDS
        and not words_of(name) & _OTHER_DATES
        and most(
            _is_time(cell) if role_of(name) == "time" else _YEAR.fullmatch(as_word(cell))
            for cell in sheet.filled(place)
        )
    ]


def dated_columns(sheet: Sheet) -> list[int]:
    dated = [
        place
        for place in range(len(sheet.names))
        if most(is_date(cell) and not is_number(cell) for cell in sheet.filled(place))
    ]
    return [place for place in dated if not words_of(sheet.names[place]) & _OTHER_DATES] or dated


def _is_time(cell: Cell) -> bool:
    return is_number(cell) or is_date(cell) or bool(marked_year(cell) or month_of(cell))


def find_time(sheet: Sheet, taken: Collection[int]) -> int | None:
    """One that holds dates; else one named like a time; else one whose numbers look like times."""
    is_other = [bool(words_of(name) & BIRTH_WORDS) for name in sheet.names]
    free = {p: sheet.filled(p) for p, other in enumerate(is_other) if p not in taken and not other}
    years = [place for place in year_columns(sheet) if place in free]
    named = [p for p in free if role_of(sheet.names[p]) == "time" and most(map(_is_time, free[p]))]
    distinct_years = [place for place in years if len(set(free[place])) == len(free[place])]
    named.sort(key=lambda place: (place not in distinct_years, place in years))
    named = named or years[:1]
    dated = [place for place in dated_columns(sheet) if place in free]
    numeric = [place for place, cells in free.items() if most(map(is_number, cells))]
    plain = [
        p for p in numeric if not (subject_of(sheet.names[p]) or is_identifier(sheet.names[p]))
    ]
    if len(numeric) + len(taken) < 2:
        plain = []  # The only numbers are the series.
    yearly = [place for place in plain if _look_like_years(free[place], place == numeric[0])]

    if year := next(
        ([p] for p in (*years, *named, *yearly) if _look_like_years(free[p], True)), []
    ):
        stamps = [place for place in dated if not _falls_in(sheet, place, year[0])]
        dated, named = ([p for p in places if p not in stamps] for places in (dated, named))

    candidates = [*(p for p in dated if p in named), *dated, *named, *yearly]
    if yearly and named and not dated and not years and not _look_like_years(free[named[0]], True):
        candidates = [p for p in yearly if 2 * len(set(free[p])) > len(free[p])] + candidates
    varied = [place for place in candidates if 2 * len(set(free[place])) > len(free[place])]
    changing = [place for place in candidates if len(set(free[place])) >= FEWEST_ROWS]
    dates = [place for place in (*varied, *changing) if place in dated]
    if found := dates or varied or changing or candidates:
        return found[0]
    return plain[0] if plain and plain[0] == numeric[0] and _is_clock(sheet, plain[0]) else None


def _falls_in(sheet: Sheet, dated: int, year: int) -> bool:
    """Dates that ignore the year beside them say when a row was written, and not what it is of."""
    pairs = (
        (readings(row.cells[dated]), as_word(row.cells[year])) for row in sample(sheet.rows, 60)
    )
    gaps = [
        abs(date.year - int(word))
        for both, word in pairs
        if (date := both[0] or both[1]) and word.isdecimal()
    ]
    return not gaps or most(gap <= 1 for gap in gaps)


def _look_like_years(cells: list[Cell], comes_first: bool) -> bool:
    """Counts may lie near 2000 too, so further right the years must also follow one another."""
    words = [as_word(cell) for cell in cells]
    if not all(_YEAR.fullmatch(word) for word in words) or len(set(words)) < FEWEST_ROWS:
        return False
    return comes_first or bool(np.median(np.diff(np.unique(np.array(words, int)))) == 1)


def _is_clock(sheet: Sheet, place: int) -> bool:
    """Even steps, as a program writes them. Whole ones under a heading may number the rows."""
    column = [to_number(row.cells[place], ".") for row in sheet.rows[:200]]
    numbers = [number for number in column if number is not None]
    steps = {round(after - before, 9) for before, after in itertools.pairwise(numbers)}
    is_unnamed = sheet.names[place] == f"column {place + 1}"
    is_whole = all(number.is_integer() for number in numbers)
    strides_from_0 = numbers[:1] == [0] and steps != {1}
    return len(steps) == 1 and steps != {0} and (is_unnamed or strides_from_0 or not is_whole)
