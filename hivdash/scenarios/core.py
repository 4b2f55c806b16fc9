"""A scenario: a model, a preset and overrides. It is also the cache key, the link and the file."""

import difflib
import functools
import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from types import MappingProxyType, SimpleNamespace
from typing import Any, TypeVar

import numpy as np

from hivdash.arrays import Cells
from hivdash.errors import InputError, quoted
from hivdash.models import model_named
from hivdash.scenarios.limits import PACKAGE
from hivdash.schema.common import DEFAULTS
from hivdash.schema.model import Model, Rule, Values
from hivdash.schema.parameter import Parameter, Value
from hivdash.systems.base import Sampling, System

S = TypeVar("S", bound=System)

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Scenario:
    """Frozen and valid. Make one with `scenario` or `load`."""

    model: str
    preset: str
    #: The values that differ from the preset's, in the order of the controls.
    changes: tuple[tuple[str, Value], ...] = ()

    @property
    def spec(self) -> Model:
        return model_named(self.model)

    @property
    def values(self) -> Mapping[str, Any]:
        """Every parameter's value, by key."""
        return MappingProxyType(preset_values(self.model, self.preset) | dict(self.changes))

    def __getitem__(self, key: str) -> Any:
        return self.values[key]

    def replace(self, /, **values: object) -> "Scenario":
        """The same scenario with some values changed."""
        return from_values(self.model, self.preset, dict(self.changes) | values)

    def key(self, ignoring: frozenset[str] = frozenset()) -> str:
        """Equal for scenarios that give equal results, whichever preset they came from."""
        kept = {key: value for key, value in self.values.items() if key not in ignoring}
        return json.dumps([self.model, kept])

    def numbers(self, /, **arrays: Cells) -> Values:
        """The values as NumPy attributes, so that a division by 0 gives NaN and no exception."""
        values = self.values.items()
        numbers = {key: np.float64(v) if isinstance(v, float) else v for key, v in values}
        return SimpleNamespace(**numbers | arrays)

    def system(self) -> System:
        return self.spec.system(self.numbers())

    def system_as(self, kind: type[S]) -> S:
        """For code that serves one kind of model."""
        system = self.system()
        assert isinstance(system, kind)
        return system

    def sampling(self) -> Sampling:
        values = self.values
        return Sampling(
            values["horizon"],
            values.get("extinction_level", 0.0),
            values["seed"],
            values.get("scheme", "auto"),
            values["dt"],
        )

    def cautions(self) -> list[str]:
        """Combinations that are allowed but leave something undefined."""
        numbers = self.numbers()
        return [_describe(self, rule) for rule in self.spec.cautions if not rule.holds(numbers)]

    def to_dict(self) -> dict[str, Any]:
        return {
            "version": FORMAT_VERSION,
            "model": self.model,
            "preset": self.preset,
            "values": dict(self.values),
        }

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), indent=2) + "\n"

    def save(self, path: str | os.PathLike[str]) -> None:
        Path(path).write_text(self.to_json(), encoding="utf-8")


def scenario(model: str, preset: str | None = None, **values: object) -> Scenario:
    """A model's preset, or its default one, with any values changed."""
    return from_values(model, preset, values)


def from_values(model: object, preset: object, values: Mapping[str, object]) -> Scenario:
    spec = model_named(model)
    preset = spec.default_preset if preset is None else preset
    if not isinstance(preset, str) or preset not in spec.presets:
        allowed = ", ".join(spec.presets)
        raise InputError(f"preset is {quoted(preset)}, but must be one of: {allowed}.", ["preset"])
    given = {key: parameter_named(spec, key).parse(value) for key, value in values.items()}
    base = preset_values(spec.name, preset)
    changes = tuple((key, given[key]) for key in base if given.get(key, base[key]) != base[key])
    case = Scenario(spec.name, preset, changes)
    numbers = case.numbers()
    for rule in spec.rules:
        if not rule.holds(numbers):
            raise InputError(_describe(case, rule), rule.keys)
    if numbers.dt is not None and not spec.counts_whole_people:
        PACKAGE.check(numbers.paths, float(numbers.horizon) / float(numbers.dt))
    return case


def parameter_named(spec: Model, key: str) -> Parameter:
    if key in spec.by_key:
        return spec.by_key[key]
    close = difflib.get_close_matches(str(key)[:60], spec.by_key, n=1)
    hint = f"Did you mean {close[0]}?" if close else f"Its keys are: {', '.join(spec.by_key)}."
    raise InputError(f"{quoted(key)} is not a parameter of {spec.name}. {hint}", [key])


@functools.cache
def preset_values(model: str, preset: str) -> dict[str, Value]:
    spec = model_named(model)
    values = DEFAULTS | dict(spec.presets[preset].values)
    return {key: parameter.parse(values[key]) for key, parameter in spec.by_key.items()}


def _describe(case: Scenario, rule: Rule) -> str:
    *others, last = (f"{key} is {case[key]:.10g}" for key in rule.keys)
    return f"{', '.join(others)}{' and ' if others else ''}{last}, but {rule.requirement}."


def check_version(version: object, key: str) -> None:
    if str(version) != str(FORMAT_VERSION):
        newer = "It comes from a newer hivdash. " if str(version).isdecimal() else ""
        raise InputError(
            f"{key} is {quoted(version)}, but must be {FORMAT_VERSION}, "
            f"the format version that this hivdash reads. {newer}".strip(),
            [key],
        )


def unique(pairs: list[tuple[str, Any]], where: str) -> dict[str, Any]:
    """Pairs as a dictionary, refusing a key that comes twice."""
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(f"{quoted(key)} is given twice in {where}; give it once.", [key])
        found[key] = value
    return found
