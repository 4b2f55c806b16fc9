"""Weeks, months, quarters and years: counting people by them, and dating rows that have none."""

import datetime
from collections import Counter
from collections.abc import Iterable

import numpy as np

from hivdash.arrays import Floats
from hivdash.data.dates import Date
from hivdash.data.options import MOST_ROWS, Options
from hivdash.data.times import Times, are_years, dates_or_numbers, from_dates
from hivdash.errors import InputError, quoted

_MONTHS_IN = {"month": 1, "quarter": 3, "year": 12}
#: A date this many years from all the others is more likely mistyped than true.
_LONELY_YEARS = 30


def _number(date: Date, period: str) -> int:
    """Periods are numbered on from the year 1. Weeks start on Monday."""
    if period == "week":
        return (datetime.date(date.year, date.month, date.day).toordinal() - 1) // 7
    return (12 * date.year + date.month - 1) // _MONTHS_IN[period]


def _after(first: Date, steps: Iterable[int], period: str) -> Times:
    try:
        if period == "week":
            start = datetime.date(first.year, first.month, first.day or 1)
            days = [start + datetime.timedelta(weeks=step) for step in steps]
            return from_dates([Date(day.year, day.month, day.day) for day in days])
        months = (12 * first.year + first.month - 1 + step * _MONTHS_IN[period] for step in steps)
        return from_dates([Date(month // 12, month % 12 + 1) for month in months])
    except (ValueError, OverflowError):
        raise InputError(f"With a row each {period}, the dates pass the year 9999.") from None


def as_dates(found: list[Date] | Floats) -> list[Date] | None:
    """Whole years become dates without a month, which is written as 0."""
    if isinstance(found, list):
        return found
    is_whole = bool((found == found.round()).all())
    return [Date(int(year), 0) for year in found] if is_whole and are_years(found) else None


def count(dates: list[Date], rows: list[int], period: str) -> tuple[Times, Floats]:
    """How many of the dates fall in each period, from the first that has any to the last."""
    for row, date in zip(rows, dates, strict=True):
        if (period != "year" and not date.month) or (period == "week" and not date.day):
            raise InputError(f"Row {row}: the date does not say in which {period}.", ["count_by"])
    years = sorted({date.year for date in dates})
    if len(years) > 1 and max(np.diff(years)) > _LONELY_YEARS:
        usual = np.median([date.year for date in dates])
        row, date = max(zip(rows, dates, strict=True), key=lambda pair: abs(pair[1].year - usual))
        raise InputError(f"Row {row}: the year {date.year} is far from all the others.")
    people = Counter(_number(date._replace(month=date.month or 1), period) for date in dates)
    numbers = range(min(people), max(people) + 1)
    if len(numbers) > MOST_ROWS:
        raise InputError(f"The dates span more than the limit of {MOST_ROWS:,} {period}s.")
    if period == "week":
        monday = datetime.date.fromordinal(7 * numbers[0] + 1)
        first = Date(monday.year, monday.month, monday.day)
    else:
        year, month = divmod(numbers[0] * _MONTHS_IN[period], 12)
        first = Date(year, month + 1)
    counts = np.array([people[number] for number in numbers], float)
    return _after(first, range(len(numbers)), period), counts


def dated(steps: Iterable[int], options: Options) -> Times:
    """The times of rows that stand so many periods after `first_date`."""
    assert options.first_date is not None
    assert options.every is not None
    try:
        found = as_dates(dates_or_numbers("", [(0, options.first_date)], None, options, []))
    except InputError:
        found = None
    if not found:
        raise InputError(
            f"first_date is {quoted(options.first_date)}, but must be a date such as 2014, "
            "2014-01 or 2014-01-31.",
            ["first_date"],
        )
    return _after(found[0]._replace(month=found[0].month or 1), steps, options.every)
