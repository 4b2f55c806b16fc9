"""Which column plays which role."""

import itertools
import re
from collections.abc import Collection, Mapping

from hivdash.data import roles
from hivdash.data.dates import is_date, month_of, readings
from hivdash.data.grid import simplify
from hivdash.data.layout import Sheet, most
from hivdash.data.numbers import as_word, is_number, to_number
from hivdash.data.roles import role_of
from hivdash.data.time_column import find_time
from hivdash.errors import InputError, quoted

#: Fewer numbers than this may run on by one through chance.
_LONG_RUN = 5


def chosen_places(sheet: Sheet, chosen: Mapping[str, str]) -> dict[str, int]:
    """The places that the user gave, by role, and that of the times."""
    places = {
        role: place_of(sheet, name, f"The column for {role}", "column")
        for role, name in chosen.items()
        if name != "none"
    }
    if len(set(places.values())) < len(places):
        raise InputError("One column is chosen for two roles; each needs its own.", ["column"])
    if "time" not in chosen and (time := find_time(sheet, places.values())) is not None:
        places["time"] = time
    if "time" not in chosen and "time" not in places:
        _refuse_bare_months(sheet)
    return places


def assign_series(
    sheet: Sheet,
    places: Mapping[str, int],
    chosen: Collection[str],
    labels: Collection[int],
    notes: list[str],
) -> dict[str, int]:
    """All places by role. If no series can be told apart, they keep their own names."""
    places = dict(places)
    numeric = _numeric(sheet, {*places.values(), *labels}, len(places) < 2, notes)
    for role in () if "value" in places else ("cases", "art", "value"):
        matches = _estimates(sheet, [place for place in numeric if _role(sheet, place) == role])
        if role == "value":
            matches = [p for p in matches if simplify(sheet.names[p]) == role] or matches
        if role not in chosen and len(matches) == 1:
            places[role] = matches[0]
        elif role not in chosen and matches:
            raise _rivals(sheet, role, matches)
    if not places.keys() - {"time"}:
        places |= _unnamed_series(sheet, _estimates(sheet, numeric), notes)
    if unused := [quoted(sheet.names[place]) for place in numeric if place not in places.values()]:
        notes.append(f"Not used: {', '.join(unused)}. --column ROLE=NAME changes that.")
    ranks = {"time": 0, "cases": 1, "art": 2}
    return dict(sorted(places.items(), key=lambda item: ranks.get(item[0], 3)))


def _role(sheet: Sheet, place: int) -> str | None:
    """A prevalence or an incidence may be a count or a rate, and the cells show which."""
    name = sheet.names[place]
    if roles.words_of(name) & {"prevalence", "incidence"} and role_of(name) == "cases":
        numbers = ([to_number(cell, mark) for mark in ".,"] for cell in sheet.filled(place))
        if most(not any(n is not None and n.is_integer() for n in both) for both in numbers):
            return None
    return role_of(name)


def _estimates(sheet: Sheet, places: list[int]) -> list[int]:
    """Without the bounds and remarks that stand beside them."""
    return [place for place in places if not roles.is_qualifier(sheet.names[place])] or places


def lists_people(sheet: Sheet, time: int | None) -> bool:
    """Whether rows with a day's date tell of an age, a birth or a name, and of no count."""
    has_days = time is not None and most(
        any(date and date.day for date in readings(cell)) for cell in sheet.filled(time)
    )
    has_count = any(
        role_of(name) in ("cases", "art", "value") and not _describes_rows(sheet, place)
        and most(map(is_number, sheet.filled(place)))
        for place, name in enumerate(sheet.names)
    )  # fmt: skip
    personal = [p for p, name in enumerate(sheet.names) if roles.is_about_a_person(name)]
    is_varied = any(2 * len({*sheet.filled(p)}) > min(len(sheet.filled(p)), 40) for p in personal)
    return has_days and is_varied and not has_count


def _numeric(sheet: Sheet, taken: set[int], needed: bool, notes: list[str]) -> list[int]:
    """The columns that could hold a series."""
    others = {
        place: [is_number(cell) for cell in sheet.filled(place)]
        for place, name in enumerate(sheet.names)
        if name and place not in taken and not _describes_rows(sheet, place)
    }
    # "Current week" may head counts, where "Week" or "Year" is part of a date.
    timely = [
        place
        for place in others
        if role_of(sheet.names[place]) == "time"
        and not roles.words_of(sheet.names[place]) & {"current", "previous", "this", "last"}
    ]
    numeric = [
        place
        for place, flags in others.items()
        if place not in timely and (most(flags) or (any(flags) and role_of(sheet.names[place])))
    ]
    if needed and not numeric:
        numeric = [p for p in timely if most(others[p]) and simplify(sheet.names[p]) == "data"]
    if needed and not numeric:  # Take what there is, so that the refusal can name a row and a cell.
        numeric = [p for p in others if p not in timely and _was_meant_as_numbers(sheet, p)][:1]
    for place in others:
        if place not in numeric and role_of(sheet.names[place]) in ("cases", "art"):
            notes.append(
                f"Not used, since it holds no plain numbers: {quoted(sheet.names[place])}."
            )
    return numeric


def _was_meant_as_numbers(sheet: Sheet, place: int) -> bool:
    return most(
        re.match(r"\W{0,2}\d", str(cell)) and not is_date(cell) for cell in sheet.filled(place)
    )


def _describes_rows(sheet: Sheet, place: int) -> bool:
    """Of a code, an age or a row's number, none of which is a series."""
    name = sheet.names[place]
    is_counted = role_of(name) in ("cases", "art") and "case" not in roles.words_of(name)
    if roles.is_age(name) or (roles.is_identifier(name) and not is_counted):
        return True
    comes_first = place == 0 and len(sheet.names) > 1 and not role_of(name)
    may_count = roles.may_count_rows(name) and len(sheet.rows) >= _LONG_RUN
    return (comes_first or may_count) and runs_on(sheet, place)


def runs_on(sheet: Sheet, place: int) -> bool:
    """Whether a column's numbers rise by one from row to row."""
    words = [as_word(row.cells[place]) for row in sheet.rows[:200]]
    return all(word.isdecimal() for word in words) and all(
        int(after) == int(before) + 1 for before, after in itertools.pairwise(words)
    )


def _unnamed_series(sheet: Sheet, numeric: list[int], notes: list[str]) -> dict[str, int]:
    if not numeric and not all(sheet.filled(p) for p, name in enumerate(sheet.names) if name):
        raise InputError("The rows give no numbers, only gaps or bounds such as '<500'.", ["where"])
    if not numeric:
        raise InputError(
            "No column of numbers was found beside the times. If each row is one person, count "
            "them with --count-by week, month, quarter or year.",
            ["column", "count_by"],
        )
    people = [place for place in numeric if not roles.counts_something_else(sheet.names[place])]
    infected = [p for p in people if roles.words_of(sheet.names[p]) & roles.INFECTION_WORDS]
    about_hiv = [place for place in numeric if roles.subject_of(sheet.names[place]) == "cases"]
    if len(infected) == 1 and about_hiv:
        return {"value": infected[0]}
    if len(about_hiv) == 1 and not {*people} - {*about_hiv}:
        notes.append(
            f"{quoted(sheet.names[about_hiv[0]])} is not a count of cases, so it was read as a "
            "plain series."
        )
        return {"value": about_hiv[0]}
    places: dict[str, int] = {}
    for place in numeric:
        name = simplify(sheet.names[place]).replace(" ", "_") or "column"
        name = "value" if len(numeric) == 1 else name
        places[f"{name}_{place + 1}" if name in (*places, "time") else name] = place
    return places


def _refuse_bare_months(sheet: Sheet) -> None:
    for row in sheet.rows[:3]:
        if month := next(filter(month_of, row.cells), None):
            raise InputError(f"Row {row.number}: {quoted(month)} has no year, above or beside it.")


def _rivals(sheet: Sheet, role: str, rivals: list[int]) -> InputError:
    names = ", ".join(quoted(sheet.names[place]) for place in rivals)
    return InputError(
        f"Several columns could hold {role}: {names}. Choose with --column {role}=NAME, "
        "or under Reading options.",
        ["column"],
    )


def place_of(sheet: Sheet, name: str, subject: str, key: str) -> int:
    def squeezed(text: str) -> str:
        return simplify(text).replace(" ", "")

    names = list(enumerate(sheet.names))
    matches = [place for place, each in names if each == name]
    matches = matches or [
        place for place, each in names if each and squeezed(each) == squeezed(name)
    ]
    matches = matches or [place for place, _ in names if str(place + 1) == name]
    if len(matches) != 1:
        known = ", ".join(quoted(each) for each in sheet.names if each)
        raise InputError(
            f"{subject} is {quoted(name)}, but must be exactly one of: {known}; "
            "or a column's number.",
            [key],
        )
    return matches[0]
