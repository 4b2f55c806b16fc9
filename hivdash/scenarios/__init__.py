"""The scenario, its links, its files and its limits."""

from hivdash.scenarios.core import (
    FORMAT_VERSION,
    Scenario,
    from_values,
    parameter_named,
    preset_values,
    scenario,
    unique,
)
from hivdash.scenarios.files import MOST_FILE_BYTES, from_json, load

__all__ = [
    "FORMAT_VERSION",
    "MOST_FILE_BYTES",
    "Scenario",
    "from_json",
    "from_values",
    "load",
    "parameter_named",
    "preset_values",
    "scenario",
    "unique",
]
