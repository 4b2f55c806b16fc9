"""What a series seems to count, judged by its words and by its shape."""

import re
from enum import Enum

import numpy as np

from hivdash.arrays import Floats
from hivdash.data import roles
from hivdash.data.grid import simplify
from hivdash.data.table import Table

_TOTAL = re.compile(r"\b(cumul\w*|acumul\w*|kumul\w*|so far|to date|running|ever)\b")
_FLOW = re.compile(
    r"\b(new|newly|inciden\w+|notifi\w+|diagnos\w+|infections|nuev[oa]s|nov[oa]s|nouve\w+|neu\w*|"
    r"baru|(per|each|a) (day|week|month|quarter|year))\b"
)
_STOCK = re.compile(r"\b(living|people with|persons with|plhiv|prevalen\w+|on (art|treatment))\b")
_MAY_BE_RATE = re.compile(r"\b(inciden\w+|prevalen\w+)\b")


class Nature(Enum):
    """Each value completes "It seems to count …"."""

    RATE = "a rate or a share, and not people"
    DEATHS = "deaths"
    OTHER = "something other than cases"
    TOTAL = "a running total"
    FLOW = "new cases in each period"
    STOCK = "people at one time"
    UNKNOWN = "something that its name does not say"


def title_of(table: Table, role: str) -> str:
    """The series' heading, and the labels of its rows."""
    words = [table.sources.get(role, role), *table.selection.values()]
    return ", ".join(dict.fromkeys(words))


def nature_of(table: Table, role: str) -> Nature:
    title = title_of(table, role)
    text, values = " ".join([simplify(title), *roles.words_of(title)]), _filled(table, role)
    is_fractional = bool((values != values.round()).any() and values.max() < 100)
    if roles.is_rate(title) or (is_fractional and _MAY_BE_RATE.search(text)):
        return Nature.RATE
    if roles.words_of(title) & roles.DEATH_WORDS:
        return Nature.DEATHS
    if roles.counts_something_else(title):
        return Nature.OTHER
    if _TOTAL.search(text):
        return Nature.TOTAL
    if _STOCK.search(text):
        return Nature.STOCK
    if _FLOW.search(text):
        return Nature.FLOW
    if starts_from_nothing(table, role):
        return Nature.TOTAL
    return Nature.RATE if is_fractional else Nature.UNKNOWN


def starts_from_nothing(table: Table, role: str) -> bool:
    """Whether a series never falls, and its first value is about as large as its next steps."""
    values = _filled(table, role)
    steps = np.diff(values)
    return bool(
        len(steps) >= 5 and (steps >= 0).all() and 0 < values[0] <= 1.5 * np.median(steps[:3])
    )


def _filled(table: Table, role: str) -> Floats:
    values = table.series[role]
    return values[np.isfinite(values)]
