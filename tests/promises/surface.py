"""What a program can rely on, as a flat list of facts.

`python -m tests.promises.surface NAME` records today's in tests/fixtures/released/NAME.txt. Do that
for each release, and never edit a record: every line of every record must stay true.
"""

import contextlib
import dataclasses
import importlib
import inspect
import io
import json
import re
import sys
from pathlib import Path

import hivdash
from hivdash.cli import main
from tests.support.scenarios import FIXTURES

RECORDS = FIXTURES / "released"

#: What a model file is written with, by module.
DECLARATIONS = {
    "hivdash.schema.common": "CALCULUS NOISE_SCALE SCHEME extinction_level rate settings "
    "stage_noise start",
    "hivdash.schema.model": "Model Preset Rule Stage Threshold Values",
    "hivdash.schema.parameter": "POSITIVE PROBABILITY Group Parameter Range",
    "hivdash.systems.staged": "Births Flow Jumps StagedSystem WanderingDeath",
}
_SERIES = str(Path(hivdash.__file__).parent / "data" / "pakistan_monthly.csv")


def printed(*words):
    output = io.StringIO()
    with (
        contextlib.redirect_stdout(output),
        contextlib.redirect_stderr(io.StringIO()),
        contextlib.suppress(SystemExit),  # As argparse ends --help.
    ):
        main(list(words))
    return output.getvalue()


def arguments(name, function):
    """The ways in which a function can be called."""
    parameters = list(inspect.signature(function).parameters.values())
    required = [p.name for p in parameters if p.default is p.empty and "VAR" not in p.kind.name]
    yield f"{name} requires only: {', '.join(required)}"
    for place, parameter in enumerate(parameters):
        if parameter.kind is parameter.VAR_KEYWORD:
            yield f"{name} takes any keyword"
        if parameter.kind in (parameter.POSITIONAL_ONLY, parameter.POSITIONAL_OR_KEYWORD):
            yield f"{name} takes {parameter.name} in place {place}"
        if parameter.kind in (parameter.KEYWORD_ONLY, parameter.POSITIONAL_OR_KEYWORD):
            yield f"{name} takes {parameter.name} by name"
        if isinstance(parameter.default, int | float | str):
            yield f"{name} has the default {parameter.name}={parameter.default!r}"


def members(name, value):
    yield f"{name} exists"
    if inspect.isfunction(value):
        yield from arguments(name, value)
    if not inspect.isclass(value) or not value.__module__.startswith("hivdash"):
        return
    if dataclasses.is_dataclass(value) or issubclass(value, tuple | Exception):
        yield from arguments(name, value)
    fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
    for member in sorted({*vars(value), *(field.name for field in fields)}):
        if not member.startswith("_"):
            yield f"{name}.{member} exists"
            if inspect.isfunction(method := vars(value).get(member)):
                yield from arguments(f"{name}.{member}", method)


def python_names():
    for name in hivdash.__all__:
        yield from members(f"hivdash.{name}", getattr(hivdash, name))
    for module, names in DECLARATIONS.items():
        for name in names.split():
            for fact in members(f"{module}.{name}", getattr(importlib.import_module(module), name)):
                # A system's methods serve the package, not the file that declares a model.
                if ".StagedSystem." not in fact:
                    yield fact


def commands():
    for command in re.findall(r"^    (\w[\w-]*)", printed("--help"), re.MULTILINE):
        yield f"the command {command} exists"
        for flag in sorted(set(re.findall(r"--\w[\w-]*", printed(command, "--help")))):
            yield f"the command {command} takes {flag}"


def models():
    for model in json.loads(printed("models", "--json")):
        name = model["model"]
        yield f"{name} opens on {hivdash.scenario(name).preset}"
        for preset in model["presets"]:
            for key, value in hivdash.scenario(name, preset).values.items():
                yield f"{name} {preset} has {key}={value!r}"


def key_paths(value, path=""):
    if isinstance(value, dict):
        for key, each in value.items():
            yield f"{path}.{key}"
            yield from key_paths(each, f"{path}.{key}")
    elif isinstance(value, list):
        for each in value:
            yield from key_paths(each, f"{path}[]")


def outputs():
    runs = [["models"], ["models", "sia"], ["audit"], ["fit", "--starts=2"]]
    runs.append(["fit-noise", _SERIES, "--column=value=art_cases"])
    for model in ("levy", "sia", "chain", "seita", "pwid", "fbm"):
        runs += [["thresholds", model], ["simulate", model, "paths=32"], ["map", model]]
    runs.append(["simulate", "pwid", "--preset=example-11", "paths=32"])
    for words in runs:
        name = " ".join(word for word in words if word != _SERIES)
        for path in sorted(set(key_paths(json.loads(printed(*words, "--json"))))):
            yield f"the JSON of `{name}` has {path}"
        if words[0] in ("simulate", "map"):
            for place, column in enumerate(printed(*words, "--csv").split()[0].split(",")):
                yield f"the CSV of `{name}` has {column} in place {place}"


PARTS = [python_names, commands, models, outputs]

if __name__ == "__main__":
    facts = [fact for part in PARTS for fact in part()]
    with (RECORDS / f"{sys.argv[1]}.txt").open("x", encoding="utf-8") as record:
        record.write("\n".join(facts) + "\n")
