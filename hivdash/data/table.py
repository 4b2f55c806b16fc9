"""A file as understood."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hivdash.arrays import Floats
from hivdash.errors import InputError, quoted

#: A column of plain numbers counts years, unless it is named after one of these.
YEARS_PER_UNIT = {"month": 1 / 12, "quarter": 1 / 4, "week": 7 / 365.25, "day": 1 / 365.25}


@dataclass(frozen=True)
class Table:
    r"""The series in a data file, oldest row first, as `read_table` returns them.

    A column's role is what it is used for: "time", "cases", "art" (people on antiretroviral
    treatment) or "value" (any other series).

    Attributes:
        labels: Each row's time as text. It is empty if the file has no time column.
        time: Each row's time as a number: in years for dates, and otherwise the column's own
            numbers. Without a time column it counts the rows.
        years_per_unit: How many years one unit of `time` is.
        series: Each column's numbers, by role, or by name if no column has a role. NaN is a gap.
        sources: The file's name for each column in use, by role.
        columns: All of the file's column names.
        rows: Where each row stands in the file.
        notes: Sentences that say what was inferred or left out.
        selection: The labels that the rows were chosen by or have in common, by column.
        is_numbered: Whether the rows have numbers in place of times. A series for `fit_noise` is
            then taken to be 1 apart, unless a spacing is given.

    Example:
        >>> table = hivdash.read_table(b"year,HIV cases\n2021,15\n2020,12\n2022,19\n")
        >>> table.labels, table.series["cases"].tolist()
        (('2020', '2021', '2022'), [12.0, 15.0, 19.0])
    """

    labels: tuple[str, ...]
    time: Floats
    years_per_unit: float
    series: Mapping[str, Floats]
    sources: Mapping[str, str]
    columns: tuple[str, ...]
    rows: tuple[int, ...]
    notes: tuple[str, ...]
    selection: Mapping[str, str] = field(default_factory=dict)
    is_numbered: bool = False

    @property
    def years(self) -> Floats:
        """Each row's time, in years since the first row."""
        return np.asarray((self.time - self.time[0]) * self.years_per_unit)

    def cells(self) -> list[list[str]]:
        r"""Lay the table out as clean text.

        Returns:
            A header and then each row, as lists of text.

        Example:
            >>> table = hivdash.read_table(b"year;cases\n2020;12\n2021;15\n2022;19\n")
            >>> table.cells()
            [['time', 'cases'], ['2020', '12'], ['2021', '15'], ['2022', '19']]
        """
        units = (unit for unit, size in YEARS_PER_UNIT.items() if size == self.years_per_unit)
        columns = {next(units, "time"): list(self.labels)} if self.labels else {}
        gap = "" if self.labels else "NA"  # An empty line would read as no row at all.
        for name, values in self.series.items():
            columns[name] = [gap if np.isnan(value) else f"{value:.15g}" for value in values]
        return [list(columns), *map(list, zip(*columns.values(), strict=True))]

    def to_csv(self) -> str:
        r"""Convert the table to the text of a clean CSV file.

        Example:
            >>> hivdash.read_table(b"year;cases\n2020;12\n2021;15\n2022;19\n").to_csv()
            'time,cases\n2020,12\n2021,15\n2022,19\n'
        """
        return "".join(",".join(row) + "\n" for row in self.cells())

    def to_dict(self) -> dict[str, Any]:
        r"""Convert the table to plain data, ready for JSON. A gap becomes None.

        Example:
            >>> table = hivdash.read_table(b"year;cases\n2020;12\n2021;<5\n2022;19\n2023;21")
            >>> table.to_dict()["series"]
            {'cases': [12.0, None, 19.0, 21.0]}
        """
        return {
            "labels": list(self.labels),
            "time": self.time.tolist(),
            "years_per_unit": self.years_per_unit,
            "series": {
                role: [None if np.isnan(value) else value for value in values.tolist()]
                for role, values in self.series.items()
            },
            "sources": dict(self.sources),
            "columns": list(self.columns),
            "rows": list(self.rows),
            "notes": list(self.notes),
            "selection": dict(self.selection),
        }

    def summary(self) -> str:
        r"""Say in one sentence which column was taken for what.

        Returns:
            The sentence, which the commands print as a note.

        Example:
            >>> hivdash.read_table(b"Year,HIV cases\n2020,12\n2021,15\n2022,19\n").summary()
            "3 rows from 2020 to 2022, with time from 'Year' and cases from 'HIV cases'."
        """
        span = f"from {self.labels[0]} to {self.labels[-1]}" if self.labels else "without dates"
        used = " and ".join(
            f"{role} from {quoted(name, 120)}" for role, name in self.sources.items()
        )
        return f"{len(self.time):,} rows {span}, with {used}."

    def even_series(self, spacing: float | None) -> tuple[Floats, float | None]:
        r"""Take the table's one series, checking that it is evenly spaced and has no gaps.

        Args:
            spacing: The time between rows, or None to take it from the time column.

        Returns:
            The series with the role "value", or else the only one, and the spacing. The spacing
            is None if none was given and the table has no time column or row numbers.

        Raises:
            InputError: It is not clear which series to use, it has a gap, or the times are uneven.

        Example:
            >>> table = hivdash.read_table(b"year,cases\n2018,12\n2020,15\n2022,19\n")
            >>> values, spacing = table.even_series(None)
            >>> values.tolist(), spacing
            ([12.0, 15.0, 19.0], 2.0)
        """
        if "value" not in self.series and len(self.series) > 1:
            raise InputError(
                f"It is not clear which column to use, among: {', '.join(self.sources.values())}. "
                "Choose with --column value=NAME, or under Reading options.",
                ["column"],
            )
        values = self.series.get("value", next(iter(self.series.values())))
        if np.isnan(values).any():
            row = self.rows[int(np.isnan(values).argmax())]
            raise InputError(f"Row {row} has no value, but the series must have no gaps.")
        steps = np.diff(self.time)
        usual = float(np.median(steps))
        uneven = np.flatnonzero(np.abs(steps - usual) > 0.15 * usual)
        if len(uneven):
            index = uneven[0] + 1
            raise InputError(
                f"Row {self.rows[index]}: {quoted(self.labels[index])} comes "
                f"{steps[index - 1]:.4g} after the time before it, but the series must be evenly "
                f"spaced, {usual:.4g} apart."
            )
        is_known = bool(self.labels) or self.is_numbered
        return values, float(steps.mean()) if spacing is None and is_known else spacing
