"""What a user can tell the reader when a file alone is ambiguous, and the reader's limits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from hivdash.errors import InputError, quoted

ROLES = ("time", "cases", "art", "value")
PERIODS = ("week", "month", "quarter", "year")

MOST_BYTES = 5_000_000
MOST_ROWS = 100_000
MOST_COLUMNS = 1024
MOST_CELLS = 3_000_000
MOST_UNPACKED_BYTES = 50_000_000
FEWEST_ROWS = 3


@dataclass(frozen=True)
class Options:
    """`read_table` describes each of these."""

    columns: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    day_first: bool | None = None
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)
    sum: bool = False
    count_by: str | None = None
    first_date: str | None = None
    every: str | None = None

    def __post_init__(self) -> None:
        for role in self.columns:
            if role not in ROLES:
                raise InputError(
                    f"The column role is {quoted(role)}, but must be one of: {', '.join(ROLES)}.",
                    ["column"],
                )
        if self.decimal not in (None, ".", ","):
            raise InputError(
                f"decimal is {quoted(self.decimal)}, but must be '.' or ','.", ["decimal"]
            )
        for key, period in (("count_by", self.count_by), ("every", self.every)):
            if period not in (None, *PERIODS):
                raise InputError(
                    f"{key} is {quoted(period)}, but must be one of: {', '.join(PERIODS)}.", [key]
                )
        if (self.first_date is None) != (self.every is None):
            raise InputError(
                "A table without dates needs both its first date and the time between its rows, "
                "as in --first-date 2014-01 --every month.",
                ["first_date", "every"],
            )
        if self.count_by and self.first_date:
            raise InputError(
                "--count-by counts people by their dates, and --first-date is for a table that "
                "has none. Give only one.",
                ["count_by", "first_date"],
            )


def too_large() -> InputError:
    return InputError(f"The file is larger than the limit of {MOST_BYTES // 10**6} MB.")


def too_many_rows() -> InputError:
    return InputError(f"The file has more rows than the limit of {MOST_ROWS:,}.")
