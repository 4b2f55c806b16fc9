"""A table's series as observations of a model: what each counts, and when."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hivdash.arrays import Floats
from hivdash.data.table import YEARS_PER_UNIT, Table
from hivdash.data.times import are_years
from hivdash.errors import InputError, quoted
from hivdash.schema.model import Model

NEW, TOTAL, LOAD = "new", "total", "load"
LOGNORMAL, COUNTS = ERRORS = ("lognormal", "counts")
FEWEST_VALUES, MOST_ROWS = 3, 1000
#: The first periods of a running total say what its first value could be, if it starts from 0.
_FIRST_PERIODS = 8


@dataclass(frozen=True)
class Series:
    #: Its name in the keys `scale_<role>` and `spread_<role>`.
    role: str
    #: Its name in the table.
    column: str
    #: As the user gave it: "new", "total", "load", or stages joined by "+".
    what: str
    #: The stages that it counts. Empty for new cases.
    stages: tuple[str, ...]
    #: A running total has been differenced. NaN is a gap.
    values: Floats


@dataclass(frozen=True)
class Observations:
    series: tuple[Series, ...]
    #: Of the rows, in the model's unit. The model starts at 0, one spacing before the first.
    times: Floats
    error: str
    #: What was done to the series, or assumed of them.
    notes: tuple[str, ...]

    @property
    def values(self) -> Floats:
        """[row, series]."""
        return np.array([each.values for each in self.series]).T

    @property
    def counts_new(self) -> bool:
        return any(not each.stages for each in self.series)


def observations(
    model: Model, load: tuple[str, ...], table: Table, observe: Mapping[str, str], error: str | None
) -> Observations:
    if not observe:
        role = next(iter(table.series))
        raise InputError(
            f"Say what the series counts, as in --observe {role}={LOAD} for people infected now, "
            f"{role}={NEW} for new cases, or {role}={TOTAL} for a running total of them.",
            ["observe"],
        )
    notes: list[str] = []
    times = model_times(table, model.time_unit)
    series = [_series(model, load, table, role, str(what), notes) for role, what in observe.items()]
    if len({each.column for each in series}) < len(series):
        raise InputError("The table has only one series, so observe only one.", ["observe"])
    has_zeros = [each for each in series if (each.values == 0).any()]
    if error not in (None, *ERRORS):
        raise InputError(
            f"error is {quoted(error)}, but must be one of: {', '.join(ERRORS)}.", ["error"]
        )
    if has_zeros and error == LOGNORMAL:
        label = table.labels[int(np.argmax(has_zeros[0].values == 0))]
        raise InputError(
            f"{has_zeros[0].role} is 0 at {label}, which the lognormal error cannot give. Use the "
            f"error {COUNTS}, which allows zeros.",
            ["error"],
        )
    return Observations(
        tuple(series), times, error or (COUNTS if has_zeros else LOGNORMAL), tuple(notes)
    )


def time_factor(table: Table, unit: str) -> float:
    """The model's units of time in one of the table's. Bare numbers are in the model's own."""
    is_bare = (
        table.years_per_unit == 1 and not are_years(table.time) and _is_number(table.labels[0])
    )
    return 1.0 if is_bare else table.years_per_unit / YEARS_PER_UNIT.get(unit, 1.0)


def _is_number(label: str) -> bool:
    return "-" not in label.lstrip("-").replace("e-", "")


def model_times(table: Table, unit: str) -> Floats:
    if not table.labels:
        raise InputError(
            "The table has no dates. Give them as in --first-date 2014-01 --every month, or choose "
            "their column with --column time=NAME.",
            ["first_date", "every"],
        )
    if len(table.time) > MOST_ROWS:
        raise InputError(
            f"The table has {len(table.time):,} rows, but the limit for a fit is {MOST_ROWS:,}."
        )
    elapsed = (table.time - table.time[0]) * time_factor(table, unit)
    return np.asarray(elapsed + np.quantile(np.diff(elapsed), 0.5, method="lower"))


def _series(
    model: Model, load: tuple[str, ...], table: Table, role: str, what: str, notes: list[str]
) -> Series:
    column = role
    if role not in table.series and list(table.series) == ["value"] and role in ("cases", "art"):
        column = "value"
        notes.append(
            f"The table's only series, {quoted(table.sources[column])}, was taken as {role}, "
            "though its name does not say so."
        )
    if column not in table.series:
        raise InputError(
            f"The table has no series {quoted(role)}; it has: {', '.join(table.series)}. "
            "--column ROLE=NAME gives a column a role.",
            ["observe"],
        )
    values, what = table.series[column], what.strip()
    if (values < 0).any():
        label = table.labels[int(np.argmax(values < 0))]
        raise InputError(f"{role} is negative at {label}, so it cannot count people.", ["observe"])
    if what == TOTAL:
        values = _differenced(table, role, values, notes)
    if (found := int(np.isfinite(values).sum())) < FEWEST_VALUES or not np.nansum(values):
        raise InputError(
            f"{role} has {found} values, but a fit needs {FEWEST_VALUES}, and not all of them 0.",
            ["observe"],
        )
    stages = () if what in (NEW, TOTAL) else load if what == LOAD else _stages(model, role, what)
    return Series(role, column, what, stages, values)


def _stages(model: Model, role: str, what: str) -> tuple[str, ...]:
    known = {each.symbol: each.key for each in model.stages}
    known |= {each.key: each.key for each in model.stages}
    names = [name.strip() for name in what.split("+")]
    if unknown := [name for name in names if name not in known]:
        raise InputError(
            f"{role} counts {quoted(unknown[0])}, but must count {NEW}, {TOTAL}, {LOAD}, or some "
            f"of these stages joined by +: {', '.join(each.key for each in model.stages)}.",
            ["observe"],
        )
    return tuple(dict.fromkeys(known[name] for name in names))


def _differenced(table: Table, role: str, totals: Floats, notes: list[str]) -> Floats:
    filled = np.flatnonzero(np.isfinite(totals))
    if len(falls := np.flatnonzero(np.diff(totals[filled]) < 0)):
        raise InputError(
            f"{role} falls at {table.labels[filled[falls[0] + 1]]}, so it is not a running total.",
            ["observe"],
        )
    steps = np.diff(totals)
    if np.isfinite(steps).sum() < FEWEST_VALUES:
        raise InputError(
            f"A running total is differenced between neighbouring rows, but too few of {role} have "
            "a value next to another. Leave out the empty rows.",
            ["observe"],
        )
    starts_at_0 = _is_one_period(totals[0], steps[:_FIRST_PERIODS])
    notes.append(
        f"The running total of {role} was differenced, and fitted as new cases. Its first value "
        + ("was taken as one period's." if starts_at_0 else "is only where the total starts from.")
    )
    return np.append(totals[0] if starts_at_0 else math.nan, steps)


def _is_one_period(first: float, steps: Floats) -> bool:
    """Whether it lies within the usual scatter of the line through the steps' logs."""
    places = np.flatnonzero(np.isfinite(steps))
    if len(places) < FEWEST_VALUES or not first > 0:
        return False
    logs = np.log(steps[places] + 0.5)
    line = np.polyfit(places, logs, 1)
    scatter = float(np.std(logs - np.polyval(line, places), ddof=2))
    return bool(abs(math.log(first + 0.5) - np.polyval(line, -1)) <= 2.5 * scatter + 0.01)
