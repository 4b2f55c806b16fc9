"""Results as rows, for CSV files and workbooks."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from hivdash.analysis.maps import Map
from hivdash.analysis.plain import plain
from hivdash.analysis.simulation import Simulation
from hivdash.analysis.summaries import Series
from hivdash.arrays import Floats

Rows = list[list[Any]]


def from_columns(columns: Mapping[str, Any]) -> Rows:
    return [list(columns), *map(list, zip(*plain(list(columns.values())), strict=True))]


def series_columns(series: Series, prefix: str = "") -> dict[str, Any]:
    fields = vars(series).items()
    return {prefix + field: values for field, values in fields if values is not None}


def sample_columns(samples: Floats) -> dict[str, Any]:
    return {f"path_{number}": path for number, path in enumerate(samples, 1)}


def simulation_rows(result: Simulation) -> Rows:
    columns = {"time": result.time, **vars(result.extinction)}
    for name, series in result.series.items():
        columns |= series_columns(series, f"{name}_")
    return from_columns(columns)


def map_rows(result: Map) -> Rows:
    """A row for each cell."""
    cells = [
        [x, y, value]
        for y, row in zip(plain(result.y), plain(result.values), strict=True)
        for x, value in zip(plain(result.x), row, strict=True)
    ]
    return [[result.x_key, result.y_key, result.quantity], *cells]


def to_csv(rows: Iterable[Sequence[Any]]) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def inert(cell: Any) -> Any:
        risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{cell}" if risky else cell

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(inert, row) for row in rows)
    return text.getvalue()
