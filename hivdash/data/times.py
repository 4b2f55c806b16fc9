"""A whole column as times."""

import datetime
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hivdash.arrays import Floats
from hivdash.data.dates import Date, is_date, readings, week_of, week_start
from hivdash.data.grid import Cell, simplify
from hivdash.data.numbers import decimal_mark, is_number, to_number, without_remark
from hivdash.data.options import Options
from hivdash.data.roles import DAY_WORDS, MONTH_WORDS, WEEK_WORDS
from hivdash.data.table import YEARS_PER_UNIT
from hivdash.errors import InputError, quoted

_UNIT_WORDS = {"day": DAY_WORDS, "week": WEEK_WORDS, "month": MONTH_WORDS}
_SPREADSHEET_EPOCH = datetime.datetime(1899, 12, 30)

Column = Sequence[tuple[int, Cell]]


class Times(NamedTuple):
    labels: list[str]
    values: Floats
    years_per_unit: float = 1.0


def read_times(
    name: str, column: Column, delimiter: str | None, options: Options, notes: list[str]
) -> Times:
    found = dates_or_numbers(name, column, delimiter, options, notes)
    if isinstance(found, list):
        return from_dates(found)
    words = {*simplify(name).split()}
    words |= {unit for unit, known in _UNIT_WORDS.items() if known & words}
    unit = next((size for unit, size in YEARS_PER_UNIT.items() if {unit, unit + "s"} & words), 1.0)
    return Times([f"{value:.15g}" for value in found], found, 1.0 if are_years(found) else unit)


def are_years(values: Floats) -> bool:
    return bool(values.min() >= 1900 and values.max() <= 2200)


def dates_or_numbers(
    name: str, column: Column, delimiter: str | None, options: Options, notes: list[str]
) -> list[Date] | Floats:
    if years := _marked_years(column):
        cell, year = next(
            (old, new) for (_, old), (_, new) in zip(column, years, strict=True) if old != new
        )
        notes.append(f"Times such as {quoted(cell)} were read as the year {year}.")
        column = years
    if 2 * sum(_is_plain_number(cell) for _, cell in column[:200]) <= len(column[:200]):
        return _dates(name, column, options.day_first, notes)
    decimal = options.decimal or decimal_mark(column, delimiter, False, notes)
    numbers = [to_number(cell, decimal) for _, cell in column]
    for (row, cell), number in zip(column, numbers, strict=True):
        if number is None or abs(number) > 1e15:
            raise _not_a_time(row, cell)
    values, words = np.array(numbers, float), simplify(name).split()
    if coded := _coded_dates(column, values, words):
        notes.append(f"Times such as {quoted(column[0][1])} were read as dates.")
        return _dates(name, coded, None, notes)
    return values


def _is_plain_number(cell: Cell) -> bool:
    """ "2016 (Q1)" is not."""
    return is_number(cell) and not (str(cell).endswith((")", "]")) and is_date(cell))


def marked_year(cell: Cell) -> str | None:
    """The year in 2000-01 or 2012/13 (fiscal ones), FY2005, 2019* or 2020 (provisional)."""
    text = simplify(without_remark(cell) if isinstance(cell, str) else cell)
    match = re.fullmatch(r"(?:fy ?)?(\d{4})(?: (\d\d|\d{4})| ?([a-z ]+))?", text, re.ASCII)
    if not match or (match[2] and not str(int(match[1]) + 1).endswith(match[2])):
        return None
    return None if not match[2] and is_date(cell) else match[1]


def _marked_years(column: Column) -> Column | None:
    years = []
    for row, cell in column:
        if (year := marked_year(cell)) is None:
            return None
        years.append((row, year))
    bare = (is_number(cell) and without_remark(str(cell)) == str(cell) for _, cell in column)
    return None if all(bare) else years


def _coded_dates(column: Column, values: Floats, words: list[str]) -> Column | None:
    """Dates that look like numbers: 201601, 20160131, 2016.01, 01.2016, or a spreadsheet's days."""
    rows, low, high = [row for row, _ in column], values.min(), values.max()
    whole = bool((values == values.round()).all())
    texts: list[Cell]
    # Judged by the bulk of the column, so that one slip is refused and does not change the reading.
    first, last = np.quantile(values, [0.25, 0.75])
    parts = values % 100
    fit_weeks = high < 220_054 and 1 <= parts.min() <= parts.max() <= 53 and np.median(parts) > 12
    if whole and low > 190_000 and (WEEK_WORDS & {*words} or fit_weeks):
        return [
            (row, f"{value // 100:.0f} w{value % 100:.0f}")
            for row, value in zip(rows, values, strict=True)
        ]
    if "quarter" in words and low > 1900 and set((values * 10).round(6) % 10) <= {1, 2, 3, 4}:
        return [
            (row, f"{value:.1f}".replace(".", " q"))
            for row, value in zip(rows, values, strict=True)
        ]
    months = values % 100 if last < 1e6 else values // 100 % 100
    in_range = 190_001 <= first <= last <= 220_012 or 19e6 <= first <= last <= 22e6
    if whole and in_range and np.mean((months >= 1) & (months <= 12)) > 0.7:
        digits = [f"{value:.0f}" for value in values]
        texts = [f"{each[:4]}-{each[4:6]}-{each[6:]}".rstrip("-") for each in digits]
        return list(zip(rows, texts, strict=True))
    dated = bool({"date", "month", "period", "quarter"} & {*words})
    step = float(np.median(np.diff(np.sort(values)))) if len(values) > 1 else 0.0
    calendar_step = any(abs(step - days) <= 2 for days in (30, 91, 365))
    if 25_000 <= first <= last <= 60_000 and (dated or (calendar_step and low >= 10_000)):
        texts = [
            _SPREADSHEET_EPOCH + datetime.timedelta(days=value) if 1e4 <= value <= 8e4 else cell
            for value, (_, cell) in zip(values, column, strict=True)
        ]
        return list(zip(rows, texts, strict=True))
    if not whole and (dated or high - low > 0.5):
        places = 2 if low > 1000 else 4
        texts = [f"{value:.{places}f}" for value in values]
        exact = np.allclose(values, values.round(places), rtol=0, atol=1e-9)
        dates = (readings(text)[0] for text in texts)
        if exact and all(date and 1900 <= date.year <= 2200 for date in dates):
            return list(zip(rows, texts, strict=True))
    return None


def _not_a_time(row: int, cell: Cell) -> InputError:
    found = "the time is missing" if cell == "" else f"{quoted(cell)} is not a date"
    return InputError(f"Row {row}: {found}. Use a form such as 2016-01, Jan 2016 or 31.01.2016.")


def _weeks(name: str, column: Column, notes: list[str]) -> list[Date]:
    """ISO weeks, unless the name, a week 53 or the lack of one shows that they start on Sunday."""
    weeks = [week_of(cell) for _, cell in column]
    by_monday, by_sunday = (
        [week and week_start(*week, from_sunday) for week in weeks] for from_sunday in (False, True)
    )

    def faults(days: list[datetime.date | None]) -> tuple[int, int]:
        """Weeks that do not exist, and then the days from the first week to the last."""
        real = [day for day in days if day]
        return len(days) - len(real), (max(real) - min(real)).days if real else 0

    from_sunday = "mmwr" in simplify(name) or faults(by_sunday) < faults(by_monday)
    days = by_sunday if from_sunday else by_monday
    if None in days:
        row, cell = column[days.index(None)]
        raise InputError(f"Row {row}: {quoted(cell)} is not a week of that year.")
    notes.append(
        "The weeks were read as starting on Sunday (MMWR weeks), and each is dated by its Sunday."
        if from_sunday
        else "The weeks were read as ISO weeks, and each is dated by its Monday."
    )
    return [Date(day.year, day.month, day.day) for day in days if day]


def _dates(name: str, column: Column, day_first: bool | None, notes: list[str]) -> list[Date]:
    if 2 * sum(week_of(cell) is not None for _, cell in column[:200]) > len(column[:200]):
        return _weeks(name, column, notes)
    both = [readings(cell) for _, cell in column]
    for (row, cell), pair in zip(column, both, strict=True):
        if not any(pair):
            raise _not_a_time(row, cell)
    by_day, by_month = ([pair[order] for pair in both] for order in (0, 1))
    if day_first is None and by_day != by_month and all(by_day) and all(by_month):
        row, cell = next(
            each for each, pair in zip(column, both, strict=True) if pair[0] != pair[1]
        )
        # Dots go with the day first, but only years of monthly rows bear that out.
        monthly = len({date.day for date in by_day if date}) == 1 and len(column) > 12
        if "." not in str(cell)[:3] or not monthly:
            raise InputError(
                f"Row {row}: {quoted(cell)} could have the day or the month first. Say which with "
                "--day-first or --month-first, or under Reading options.",
                ["day_first"],
            )
        notes.append(
            f"Dates such as {quoted(cell)} were read day first. --month-first changes that."
        )
    if day_first is None:
        day_first = by_day.count(None) <= by_month.count(None)
    chosen = by_day if day_first else by_month
    if None in chosen:
        row, cell = column[chosen.index(None)]
        order = "day" if day_first else "month"
        raise InputError(f"Row {row}: {quoted(cell)} is not a date with the {order} first.")
    return [date for date in chosen if date]


def from_dates(dates: list[Date]) -> Times:
    """At most one row a month makes a monthly series, whichever day stands for the month."""
    months = {date[:2] for date in dates}
    days = np.array([datetime.date(d.year, d.month, d.day or 1).toordinal() for d in dates])
    gaps = np.diff(np.unique(days))
    every_few_weeks = len(gaps) > 2 and np.ptp(gaps) == 0 and len({d.day for d in dates}) > 2
    one_a_month = len(months) == len(gaps) + 1 and not every_few_weeks
    if (one_a_month and len(gaps) and np.median(gaps) >= 28) or not any(d.day for d in dates):
        if {date[1:3] for date in dates} in ({(1, 0)}, {(1, 1)}, {(12, 31)}):
            return Times([str(d.year) for d in dates], np.array([d.year for d in dates], float))
        labels = [f"{d.year:04}-{d.month:02}" for d in dates]
        return Times(labels, np.array([d.year + (d.month - 1) / 12 for d in dates]))
    labels = [f"{d.year:04}-{d.month:02}-{d.day or 1:02}" for d in dates]
    if len(gaps) + 1 < 0.9 * len(dates) and len({d.seconds for d in dates}) > 1:
        clocks = (datetime.datetime.min + datetime.timedelta(seconds=d.seconds) for d in dates)
        labels = [f"{day}T{clock.time()}" for day, clock in zip(labels, clocks, strict=True)]
        days = days + np.array([d.seconds for d in dates]) / 86_400
    return Times(labels, 2000 + (days - datetime.date(2000, 1, 1).toordinal()) / 365.25)
