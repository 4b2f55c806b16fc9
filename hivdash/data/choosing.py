"""One series out of a table that holds many places, sexes or age bands."""

import difflib
import shlex
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple

from hivdash.data.columns import place_of
from hivdash.data.grid import Row, as_text, simplify
from hivdash.data.layout import Sheet, most
from hivdash.data.numbers import as_word, is_number
from hivdash.data.roles import is_identifier, role_of
from hivdash.errors import InputError, quoted

#: The keys of the error that asks for a choice.
UNCHOSEN = ("where", "sum")
#: Enough for every country and region of the world.
_MOST_LISTED = 300
#: A column is a label if it parts at least this share of the rows that still share a time.
_LEAST_PARTED = 0.02


class Choice(NamedTuple):
    """A column whose labels tell series apart, and those labels in the file's order."""

    column: str
    labels: list[str]


def labels_of(sheet: Sheet, place: int) -> list[str]:
    return [as_text(row.cells[place]) for row in sheet.rows]


def choice(sheet: Sheet, place: int) -> Choice:
    return Choice(sheet.names[place], list(dict.fromkeys(labels_of(sheet, place))))


def fill_down(sheet: Sheet, places: Iterable[int]) -> Sheet:
    """A label may be written once, beside the first of its rows, as merged cells are saved."""
    for place in places:
        labels = labels_of(sheet, place)
        written = [label for label in labels if label]
        if labels[0] and 2 <= len(written) <= len(labels) / 2 and not any(map(is_number, written)):
            rows, current = [], labels[0]
            for row, label in zip(sheet.rows, labels, strict=True):
                current = label or current
                rows.append(Row(row.number, [*row.cells[:place], current, *row.cells[place + 1 :]]))
            sheet = sheet._replace(rows=rows)
    return sheet


def label_places(sheet: Sheet, time: int | None, series: Iterable[int] = ()) -> list[int]:
    """The fewest columns that tell apart the rows of one time. Names are preferred to codes."""
    if time is None and not sheet.across:
        return []
    times: list[Hashable] = ["" if time is None else row.cells[time] for row in sheet.rows]
    if len(set(times)) == len(times):
        return []
    crowd, skipped = max(Counter(times).values()), {time, *series}
    columns = {
        place: labels_of(sheet, place)
        for place, name in enumerate(sheet.names)
        if name and place not in skipped and _could_label(sheet, place, crowd)
    }

    def groups(places: Iterable[int]) -> int:
        return len(set(zip(times, *(columns[place] for place in places), strict=True)))

    def plainness(place: int) -> tuple[bool, bool, float]:
        cells = [as_text(cell) for cell in sheet.filled(place)]
        letters = [sum(map(str.isalpha, cell)) - 3 * cell.count(".") for cell in cells]
        length = sum(letters) / max(len(cells), 1)
        return length > 0, not is_identifier(sheet.names[place]), length

    # Take them all, then leave out the least readable for as long as nothing is lost.
    places, parted = list(columns), groups(columns)
    for place in sorted(columns, key=plainness):
        others = [other for other in places if other != place]
        if groups(others) == parted:
            places = others
    # One date typed twice is a slip, whatever a column of remarks says beside it.
    is_slip = parted - len(set(times)) < max(2, _LEAST_PARTED * len(times)) and time is not None
    return [] if is_slip else places


def _could_label(sheet: Sheet, place: int, crowd: int) -> bool:
    """Text can. Numbers can if they are codes: few, and the same ones at each time."""
    cells = sheet.filled(place)
    if sheet.across or not most(map(is_number, cells)):
        return bool(cells)
    if role_of(sheet.names[place]) or not all(as_word(cell).isdecimal() for cell in cells):
        return False
    return 1 < len({row.cells[place] for row in sheet.rows}) <= min(crowd, len(sheet.rows) / 2)


def keep_rows(sheet: Sheet, where: Mapping[str, Sequence[str]]) -> tuple[Sheet, dict[int, str]]:
    """The rows asked for, and what was chosen in each column, in the file's own spelling."""
    chosen = {}
    for name, wanted in where.items():
        place = place_of(sheet, name, "The column to choose rows by", "where")
        offered = choice(sheet, place)
        kept = dict.fromkeys(label for each in wanted for label in _matches(offered, each))
        rows = [row for row in sheet.rows if as_text(row.cells[place]) in kept]
        sheet, chosen[place] = sheet._replace(rows=rows), " + ".join(kept)
    return sheet, chosen


def _matches(offered: Choice, wanted: str) -> list[str]:
    """Case never matters. Accents and signs do only where they part two labels: "<15", "15+"."""
    wanted = " ".join(wanted.split())
    if same := [label for label in offered.labels if label.casefold() == wanted.casefold()]:
        return same
    plain = {label: as_word(label) for label in offered.labels}
    if len(same := [label for label, each in plain.items() if each == as_word(wanted)]) == 1:
        return same
    near = difflib.get_close_matches(simplify(wanted), list(plain.values())[:5000], 3)
    close = [label for label, each in plain.items() if each in near or simplify(wanted) in each]
    hint = f" Did you mean {' or '.join(map(quoted, close[:5]))}?" if close else ""
    raise InputError(
        f"No row has {quoted(wanted)} under {quoted(offered.column)}.{hint} {_listed(offered)}",
        ["where"],
    )


def _listed(offered: Choice) -> str:
    shown = ", ".join(quoted(label, 120) for label in offered.labels[:_MOST_LISTED])
    more = len(offered.labels) - _MOST_LISTED
    return f"{quoted(offered.column)} has: {shown}{f', and {more:,} more' if more > 0 else ''}."


def ask(sheet: Sheet, places: list[int], may_list_people: bool) -> InputError:
    choices = [choice(sheet, place) for place in places]
    flags = " ".join(f"--where {shlex.quote(f'{c.column}={c.labels[0]}')}" for c in choices)
    people = " If each row is one person, count them with --count-by month." * may_list_people
    return InputError(
        f"The file holds several series. Choose one, as with {flags}, or add them up with --sum."
        f"{people} {' '.join(map(_listed, choices))}",
        [*UNCHOSEN, *["count_by"] * may_list_people],
    )
