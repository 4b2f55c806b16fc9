"""Reading a scenario file. `Scenario.save` writes one."""

import json
import os

from hivdash.errors import InputError, quoted
from hivdash.language import parse_model
from hivdash.scenarios.core import FORMAT_VERSION, Scenario, check_version, from_values, unique
from hivdash.schema.model import OWN

#: Room for the longest model's text, with every character escaped, and for all of its values.
MOST_FILE_BYTES = 400_000


def load(path: str | os.PathLike[str]) -> Scenario:
    """Read a scenario from a JSON file, such as `Scenario.save` writes.

    Args:
        path: The file to read.

    Returns:
        The `Scenario`. Values that the file leaves out come from its preset.

    Raises:
        InputError: The file cannot be read, is not a scenario file or holds an invalid value.

    Example:
        >>> hivdash.scenario("sia", tau=0.1).save("case.json")
        >>> hivdash.load("case.json")["tau"]
        0.1
    """
    try:
        with open(path, "rb") as file:
            return from_json(file.read(MOST_FILE_BYTES + 1))
    except OSError as error:
        raise InputError(f"Cannot read {quoted(os.fspath(path), 200)}: {error.strerror}.") from None


def from_json(content: bytes) -> Scenario:
    if len(content) > MOST_FILE_BYTES:
        raise InputError(f"A scenario file may hold at most {MOST_FILE_BYTES:,} bytes.")
    try:
        stored = json.loads(content, object_pairs_hook=_without_repeats)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"The scenario file is not valid JSON: {error}.") from None
    fields = "version, model, preset and values"
    if not isinstance(stored, dict):
        raise InputError(f"A scenario file must hold one JSON object, with {fields}.")
    check_version(stored.get("version", FORMAT_VERSION), "version")
    model = stored.get("model")
    if model == OWN and "text" in stored:
        model = parse_model(stored.pop("text"))
    if unknown := stored.keys() - {"version", "model", "preset", "values"}:
        key = min(unknown)
        raise InputError(f"{quoted(key)} is not a key of a scenario file: use {fields}.", [key])
    values = stored.get("values", {})
    if not isinstance(values, dict):
        raise InputError(f"values is {quoted(values)}, but must be a JSON object.", ["values"])
    return from_values(model, stored.get("preset"), values)


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    return unique(pairs, "the scenario file")
