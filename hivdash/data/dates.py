"""One cell as a date."""

import datetime
import re
from typing import NamedTuple

from hivdash.data.grid import Cell, simplify
from hivdash.data.numbers import without_remark

_MONTH_NAMES = (
    "january januar janvier janv enero ene janeiro gennaio gen januari janner",
    "february februar fevrier fevr fev febrero fevereiro febbraio februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril avr abril abr aprile",
    "may mai mayo maio maggio mag mei",
    "june juni juin junio junho giugno giu",
    "july juli juillet juil julio julho luglio lug",
    "august aout agosto ago augustus",
    "september sept septembre septiembre setembro settembre set",
    "october oktober okt octobre octubre outubro out ottobre ott",
    "november novembre noviembre novembro",
    "december dezember dez decembre diciembre dic dezembro dicembre",
)
_MONTHS = {
    name: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in (*names.split(), names[:3])
}
_CLOCK = re.compile(
    r",?[T ](\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([AP]M)? ?(?:Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?$",
    re.IGNORECASE | re.ASCII,
)
_NUMERIC = re.compile(r"(\d{1,4})([-/. ]) ?(\d{1,4})(?:\2 ?(\d{1,4})\.?)?", re.ASCII)
_WEEK = r"(?:w|wk|week|kw) ?(\d\d?)"
_DASHES = str.maketrans("‐‑‒–−", "-----")
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_FILLER = {"st", "nd", "rd", "th", "of", "de", *_WEEKDAYS, *(day[:3] for day in _WEEKDAYS)}


class Date(NamedTuple):
    year: int
    month: int
    #: 0 when the cell names only a month or a quarter.
    day: int = 0
    seconds: float = 0.0


def month_of(cell: Cell) -> int | None:
    """The month that a name stands for, or the first month of a quarter."""
    name = simplify(cell)
    quarter = re.fullmatch(r"(?:q|qtr|quarter) ?([1-4])", name)
    return 3 * int(quarter[1]) - 2 if quarter else _MONTHS.get(name)


def readings(cell: Cell) -> tuple[Date | None, Date | None]:
    """The cell read day first, and month first. They differ only for the like of 01/02/2016."""
    if isinstance(cell, datetime.datetime):
        typed = Date(*cell.timetuple()[:3], cell.hour * 3600 + cell.minute * 60 + cell.second)
        return typed, typed
    if not isinstance(cell, str) or len(cell) > 60:
        return None, None
    whole = _readings(cell)
    return whole if any(whole) else _readings(without_remark(cell))


def _readings(cell: str) -> tuple[Date | None, Date | None]:
    text, seconds = cell.translate(_DASHES), 0.0
    if clock := _CLOCK.search(text):
        hour = int(clock[1]) % 12 + 12 * (clock[4].upper() == "PM") if clock[4] else int(clock[1])
        text, seconds = (
            text[: clock.start()],
            hour * 3600 + int(clock[2]) * 60 + float(clock[3] or 0),
        )
    numeric = _NUMERIC.fullmatch(text)
    if numeric and numeric[4] and len(numeric[1]) <= 2:
        first, second, year = int(numeric[1]), int(numeric[3]), _year(numeric[4])
        return _real(year, second, first, seconds), _real(year, first, second, seconds)
    date = _from_digits(numeric, seconds) if numeric else _from_words(text, seconds)
    return date, date


def _year(digits: str) -> int:
    """Two digits mean 1969 to 2068, as in POSIX."""
    if len(digits) == 2:
        return int(digits) + (1900 if int(digits) >= 69 else 2000)
    return int(digits) if len(digits) in (3, 4) else 0


def _real(year: int, month: int, day: int | None, seconds: float = 0.0) -> Date | None:
    try:
        datetime.date(year, month, 1 if day is None else day)
    except (ValueError, OverflowError):
        return None
    return Date(year, month, day or 0, seconds)


def _from_digits(match: re.Match[str], seconds: float) -> Date | None:
    first, _, second, third = match.groups()
    if len(first) == 4 and len(second) <= 2:
        return _real(int(first), int(second), int(third) if third else None, seconds)
    if len(second) == 4 and len(first) <= 2 and not third:
        return _real(int(second), int(first), None)
    return None


def _from_words(text: str, seconds: float) -> Date | None:
    tokens = [t for t in re.findall(r"[0-9]+|[^\W\d]+", simplify(text)) if t not in _FILLER]
    words = [token for token in tokens if not token.isdecimal()]
    digits = [token for token in tokens if token.isdecimal()]
    if len(words) != 1 or not 1 <= len(digits) <= 2:
        return None
    years = [each for each in digits if len(each) > 2] or digits[-1:]
    year, others = _year(years[0]), list(digits)
    others.remove(years[0])
    other = int(others[0]) if others else None
    if words[0] in _MONTHS:
        return _real(year, _MONTHS[words[0]], other, seconds)
    if other and words[0] in ("q", "qtr", "quarter"):
        return _real(year, 3 * other - 2, None)
    if other and words[0] == "m":
        return _real(year, other, None)
    return None


def week_of(cell: Cell) -> tuple[int, int] | None:
    """The year and the week's number. Which days those are depends on the calendar."""
    if not isinstance(cell, str) or len(cell) > 60:
        return None
    text = simplify(without_remark(cell))
    if match := re.fullmatch(rf"(\d{{4}}) ?{_WEEK}", text, re.ASCII):
        return int(match[1]), int(match[2])
    match = re.fullmatch(rf"{_WEEK} (?:of )?(\d{{4}}|\d\d)", text, re.ASCII)
    return (_year(match[2]), int(match[1])) if match else None


def week_start(year: int, week: int, from_sunday: bool) -> datetime.date | None:
    """Week 1 holds January 4, in ISO's weeks from Monday and in the CDC's (MMWR) from Sunday."""

    def first_day(of_year: int) -> datetime.date:
        fourth = datetime.date(of_year, 1, 4)
        return fourth - datetime.timedelta((fourth.weekday() + from_sunday) % 7)

    if not 1 < year < 9999 or week < 1:
        return None
    day = first_day(year) + datetime.timedelta(weeks=week - 1)
    return day if day < first_day(year + 1) else None


def is_date(cell: Cell) -> bool:
    return any(readings(cell)) or week_of(cell) is not None
