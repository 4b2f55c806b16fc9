"""The reader's second step: from a tidy table and the user's choices, to series of numbers."""

import math
from collections.abc import Collection, Mapping

import numpy as np

from hivdash.arrays import Array, Floats
from hivdash.data import choosing, periods, roles, wide
from hivdash.data.columns import assign_series, chosen_places, lists_people, runs_on
from hivdash.data.grid import as_text
from hivdash.data.layout import Sheet, most
from hivdash.data.numbers import decimal_mark, is_gap, is_number, to_number, without_remark
from hivdash.data.options import FEWEST_ROWS, Options
from hivdash.data.sums import add_up
from hivdash.data.table import Table
from hivdash.data.time_column import dated_columns, year_columns
from hivdash.data.times import Times, are_years, dates_or_numbers, read_times
from hivdash.errors import InputError, quoted

#: Labels that all rows share say what the series is. These many are kept, each cut to this length.
_MOST_SHARED, _LONGEST_SHARED = 12, 160


def require_rows(count: int, reason: str = "") -> None:
    if count < FEWEST_ROWS:
        raise InputError(
            f"Too few rows: {count} of data, but at least {FEWEST_ROWS} are needed.{reason}"
        )


def choices(sheet: Sheet, options: Options) -> list[choosing.Choice]:
    """What there is to choose among, before any row is chosen."""
    if options.count_by and not sheet.across:
        found = (
            choosing.choice(sheet, place) for place in _word_columns(sheet, {*dated_columns(sheet)})
        )
        return [each for each in found if 1 < len(each.labels) <= len(sheet.rows) / 2]
    places = {} if sheet.across else chosen_places(sheet, options.columns)
    if places.keys() == {"time"} and lists_people(sheet, places["time"]):
        return []
    labels = choosing.label_places(sheet, places.get("time"), places.values())
    return [choosing.choice(sheet, place) for place in labels]


def interpret(sheet: Sheet, options: Options, notes: list[str]) -> Table:
    sheet, picked = choosing.keep_rows(sheet, options.where)
    chosen = {sheet.names[place]: label for place, label in picked.items()}
    if options.count_by and not sheet.across:
        return _count_people(sheet, chosen, options, notes)
    selection = _shared_labels(sheet) | chosen
    if sheet.across:
        sheet, places, described = _lengthened(sheet, options)
    else:
        places = chosen_places(sheet, options.columns)
        described = [place for place in picked if place not in places.values()]
        if places.keys() == {"time"} and lists_people(sheet, places["time"]):
            raise InputError(
                "Each row seems to be one person. Count them with --count-by week, month, quarter "
                "or year. If not, name the series with --column cases=NAME.",
                ["count_by", "column"],
            )
    labels = choosing.label_places(sheet, places.get("time"), places.values())
    if labels and not options.sum:
        counted = any(roles.role_of(name) in ("cases", "art", "value") for name in sheet.names)
        raise choosing.ask(sheet, labels, may_list_people=not counted)
    places = assign_series(sheet, places, options.columns, [*described, *labels], notes)
    sources = {role: sheet.names[place] for role, place in places.items()}
    time = places.pop("time", None)
    times, series = _times(sheet, time, options, notes), _series(sheet, places, options, notes)

    if options.sum:
        _refuse_rates([*(sources[role] for role in series), *selection.values()])
        words = _word_columns(sheet, {time, *places.values()}) if labels else []
        named = {
            sheet.names[p]: choosing.labels_of(sheet, p) for p in dict.fromkeys(labels + words)
        }
        order, series = add_up(times.values, series, named, chosen, notes)
    else:
        order = _in_order(sheet, times)
        series = {role: values[order] for role, values in series.items()}
    kept = _filled_span(series, notes)
    order = order[kept]
    return Table(
        tuple(times.labels[index] for index in order) if times.labels else (),
        times.values[order],
        times.years_per_unit,
        {role: values[kept] for role, values in series.items()},
        sources,
        tuple(name for name in sheet.names if name),
        tuple(sheet.rows[index].number for index in order),
        tuple(notes),
        selection,
        not times.labels and 0 not in places.values() and runs_on(sheet, 0),
    )


def _lengthened(sheet: Sheet, options: Options) -> tuple[Sheet, dict[str, int], list[int]]:
    """With a row for each time; the places known so far; and those that hold labels."""
    if options.count_by:
        raise InputError("The times run across this table, so no row is one person.", ["count_by"])
    labels = choosing.label_places(sheet, None)
    if (
        len(labels) == 1
        and not options.sum
        and wide.lists_series(sheet, labels[0], options.columns)
    ):
        long, time = wide.turn(sheet, labels[0]), 0
    elif labels and not options.sum:
        raise choosing.ask(sheet, labels, may_list_people=False)
    else:
        long, time = wide.melt(sheet), sum(map(bool, sheet.names))
    series = {role: name for role, name in options.columns.items() if role != "time"}
    return long, chosen_places(long, series | {"time": str(time + 1)}), list(range(time))


def _shared_labels(sheet: Sheet) -> dict[str, str]:
    shared = {}
    for place, name in enumerate(sheet.names):
        label = sheet.rows[0].cells[place]
        is_word = name and not is_gap(label) and not is_number(label)
        if is_word and all(row.cells[place] == label for row in sheet.rows):
            shared[name] = as_text(label)[:_LONGEST_SHARED]
    return dict(list(shared.items())[:_MOST_SHARED])


def _word_columns(sheet: Sheet, taken: Collection[int | None]) -> list[int]:
    """Those filled with words, any of which may mark a row as a total."""
    return [
        place
        for place, name in enumerate(sheet.names)
        if name
        and place not in taken
        and not most(map(is_number, sheet.filled(place)))
        and all(row.cells[place] != "" for row in sheet.rows)
    ]


def _refuse_rates(names: list[str]) -> None:
    if rate := next(filter(roles.is_rate, names), None):
        raise InputError(
            f"{quoted(rate)} is a rate, and rates cannot be added up. Choose one series with "
            "--where, or a column of counts with --column cases=NAME.",
            ["where", "column"],
        )


def _times(sheet: Sheet, place: int | None, options: Options, notes: list[str]) -> Times:
    if place is None:
        steps = np.arange(len(sheet.rows))
        return (
            periods.dated(steps.tolist(), options)
            if options.every
            else Times([], steps.astype(float))
        )
    name, column = sheet.names[place], [(row.number, row.cells[place]) for row in sheet.rows]
    if not options.every:
        return read_times(name, column, sheet.delimiter, options, notes)
    found = dates_or_numbers(name, column, sheet.delimiter, options, notes)
    if isinstance(found, list) or are_years(found) or (found != found.round()).any():
        raise InputError(
            f"The table has times already, under {quoted(name)}. Leave out --first-date, or set "
            "them aside with --column time=none.",
            ["first_date"],
        )
    return periods.dated([int(step) for step in found - found.min()], options)


def _series(
    sheet: Sheet, places: Mapping[str, int], options: Options, notes: list[str]
) -> dict[str, Floats]:
    cells = ((row.number, row.cells[place]) for row in sheet.rows for place in places.values())
    counts = places.keys() <= {"cases", "art"}
    decimal = options.decimal or decimal_mark(cells, sheet.delimiter, counts, notes)
    return {role: _numbers(sheet, place, role, decimal, notes) for role, place in places.items()}


def _numbers(sheet: Sheet, place: int, role: str, decimal: str, notes: list[str]) -> Floats:
    name, values, gaps, remarked = quoted(sheet.names[place]), [], [], []
    for row in sheet.rows:
        cell = row.cells[place]
        value = math.nan if is_gap(cell) else to_number(cell, decimal)
        if value is None or (value < 0 and role in ("cases", "art")) or abs(value) > 1e15:
            if value is None:
                cause = f"is not a number (with '{decimal}' as the decimal mark)"
            else:
                cause = "is beyond 1e15" if abs(value) > 1e15 else "is negative, but it is a count"
            raise InputError(f"Row {row.number}, column {name}: {quoted(cell)} {cause}.")
        if math.isnan(value) and cell != "":
            gaps.append(cell)
        elif isinstance(cell, str) and without_remark(cell) != cell:
            remarked.append((cell, value))
        values.append(value)
    if gaps:
        kinds = ", ".join(map(quoted, list(dict.fromkeys(gaps))[:3]))
        notes.append(f"Read as gaps, since they give no number: {len(gaps):,} of {name} ({kinds}).")
    if remarked:
        cell, value = remarked[0]
        notes.append(f"{quoted(cell)} was read as {value:.15g}, and others like it likewise.")
    return np.array(values)


def _in_order(sheet: Sheet, times: Times) -> Array:
    order = np.argsort(times.values, kind="stable")
    if len(repeats := np.flatnonzero(np.diff(times.values[order]) == 0)):
        first, again = order[repeats[0]], order[repeats[0] + 1]
        raise InputError(
            f"Row {sheet.rows[again].number}: the date {times.labels[again]} is repeated; "
            f"it is also in row {sheet.rows[first].number}. --sum adds up rows that share a date, "
            "and --count-by counts rows that are one person each.",
            ["sum", "count_by"],
        )
    return order


def _filled_span(series: Mapping[str, Floats], notes: list[str]) -> slice:
    has_value: Array = np.any([np.isfinite(each) for each in series.values()], axis=0)
    filled = np.flatnonzero(has_value)
    gaps = len(has_value) - len(filled)
    require_rows(
        len(filled), f" Rows with a gap, or a bound such as '<500': {gaps:,}." * (gaps > 0)
    )
    if empty := len(has_value) - (filled[-1] + 1 - filled[0]):
        notes.append(f"Left out for having no values: {empty} of the first or last rows.")
    return slice(filled[0], filled[-1] + 1)


def _count_people(
    sheet: Sheet, selection: Mapping[str, str], options: Options, notes: list[str]
) -> Table:
    """Nothing of any one person is kept: no label, and no row's number."""
    assert options.count_by is not None
    rivals = dated_columns(sheet) or year_columns(sheet)
    if "time" not in options.columns and len(rivals) > 1:
        names = ", ".join(quoted(sheet.names[place]) for place in rivals)
        raise InputError(
            f"Several columns hold dates: {names}. Choose one with --column time=NAME.", ["column"]
        )
    given = {role: name for role, name in options.columns.items() if role == "time"}
    place = chosen_places(sheet, given).get("time")
    dates, column = None, []
    if place is not None:
        cells = ((row.number, row.cells[place]) for row in sheet.rows)
        column = [(row, cell) for row, cell in cells if any(map(str.isdecimal, str(cell)))]
        require_rows(len(column))
        name = sheet.names[place]
        dates = periods.as_dates(dates_or_numbers(name, column, sheet.delimiter, options, notes))
    if not dates:
        raise InputError(
            "People are counted by a column of dates. Choose it with --column time=NAME.",
            ["column"],
        )
    times, counts = periods.count(dates, [row for row, _ in column], options.count_by)
    require_rows(len(counts), f" The dates cover too few {options.count_by}s.")
    notes.append(
        f"{len(dates):,} rows were counted by {options.count_by}, as one person each. The first "
        f"and the last {options.count_by} may be incomplete."
    )
    if undated := len(sheet.rows) - len(dates):
        notes.append(f"Left out for having no date: {undated:,} of the rows.")
    if tally := next((each for each in sheet.names if "cases" in roles.words_of(each)), None):
        notes.append(f"{quoted(tally)} was not used. If it holds counts, --sum adds them up.")
    return Table(
        tuple(times.labels),
        times.values,
        times.years_per_unit,
        {"cases": counts},
        {"time": name, "cases": f"new rows each {options.count_by}"},
        tuple(name for name in sheet.names if name),
        tuple(range(2, len(counts) + 2)),
        tuple(notes),
        selection,
    )
