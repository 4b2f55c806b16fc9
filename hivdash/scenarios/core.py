"""A scenario: a model, a preset and overrides. It is also the cache key, the link and the file."""

import dataclasses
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
from hivdash.language import model_of
from hivdash.models import model_named
from hivdash.scenarios.limits import PACKAGE
from hivdash.schema.model import OWN, Model, Rule, Values
from hivdash.schema.parameter import Parameter, Value
from hivdash.systems.base import Sampling, System

S = TypeVar("S", bound=System)

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Scenario:
    """A model with a value for each of its parameters.

    Make one with `scenario` or `load`, which check the values. It never changes afterwards, and
    `case[key]` reads one value.

    Attributes:
        model: The model's name.
        preset: The name of the set of values that it starts from.
        changes: The keys and values that differ from the preset's, in the order of the controls.
        text: The model's text, if it was written as text. Its name is then "own".

    Example:
        >>> case = hivdash.scenario("sia", tau=0.1)
        >>> case.preset, case.changes, case["mu"]
        ('published', (('tau', 0.1),), 0.02)
    """

    model: str
    preset: str
    changes: tuple[tuple[str, Value], ...] = ()
    text: str = dataclasses.field(default="", repr=False)

    @property
    def spec(self) -> Model:
        """The model's declaration, with its parameters, presets and stages."""
        if self.text:
            return model_of(self.text, dict(self.changes).get("counting"))
        return model_named(self.model)

    @property
    def values(self) -> Mapping[str, Any]:
        """Every parameter's value, by key."""
        return MappingProxyType(self.spec.preset_values[self.preset] | dict(self.changes))

    def __getitem__(self, key: str) -> Any:
        changed = dict(self.changes)
        return changed[key] if key in changed else self.spec.preset_values[self.preset][key]

    def replace(self, /, **values: object) -> "Scenario":
        """Make a copy with some values changed.

        Args:
            **values: The new values, by parameter key.

        Returns:
            A new `Scenario`. This one stays as it is.

        Raises:
            InputError: A key is unknown, or a value or a combination of values is not allowed.

        Example:
            >>> case = hivdash.scenario("sia")
            >>> case.replace(tau=0.1)["tau"], case["tau"]
            (0.1, 0.5)
        """
        return from_values(self.spec, self.preset, dict(self.changes) | values)

    def key(self, ignoring: frozenset[str] = frozenset()) -> str:
        """Identify the scenario by its content, as a cache needs.

        Args:
            ignoring: The keys of parameters to leave out.

        Returns:
            Text that is equal for scenarios with the same model and values, whichever preset
            they came from.

        Example:
            >>> fading = hivdash.scenario("sia", "fading")
            >>> fading.key() == hivdash.scenario("sia", "published", tau=0.03).key()
            True
        """
        kept = {key: value for key, value in self.values.items() if key not in ignoring}
        return json.dumps([self.text or self.model, kept])

    def numbers(self, /, **arrays: Cells) -> Values:
        """Give the values in the form that a model's formulas take.

        Args:
            **arrays: Arrays or numbers to stand in for some values, by key. They are not checked.

        Returns:
            An object with an attribute for each parameter. Its floats are NumPy's, so a division
            by 0 gives infinity or NaN and no exception.

        Example:
            >>> p = hivdash.scenario("sia").numbers()
            >>> float(p.tau * p.contacts)
            1.5
        """
        values = self.values.items()
        numbers = {key: np.float64(v) if isinstance(v, float) else v for key, v in values}
        return SimpleNamespace(**numbers | arrays)

    def system(self) -> System:
        """Build the model's equations with these values.

        Returns:
            The `System` that thresholds and simulations are computed from.

        Example:
            >>> system = hivdash.scenario("sia").system()
            >>> system.stages, round(float(system.r0()), 1)
            (('susceptible', 'infected', 'aids'), 12.5)
        """
        return _system_of(self.without("paths"))

    def without(self, key: str) -> "Scenario":
        """Put one value back to the preset's.

        Args:
            key: The parameter's key.

        Returns:
            A new `Scenario`, which is not checked again.

        Example:
            >>> hivdash.scenario("sia", paths=64).without("paths")["paths"]
            1024
        """
        kept = tuple(change for change in self.changes if change[0] != key)
        return dataclasses.replace(self, changes=kept)

    def system_as(self, kind: type[S]) -> S:
        """Build the system, for code that serves only one kind of model.

        Args:
            kind: The class that the system must be an instance of.

        Returns:
            What `system` returns, typed as that class.

        Example:
            >>> from hivdash.systems.staged import StagedSystem
            >>> hivdash.scenario("sia").system_as(StagedSystem).transmitting
            ('infected',)
        """
        system = self.system()
        assert isinstance(system, kind)
        return system

    def sampling(self) -> Sampling:
        """Gather the values that say how to simulate.

        Returns:
            A `Sampling`, with the horizon, the extinction level, the seed, the scheme and the step.

        Example:
            >>> sampling = hivdash.scenario("sia", seed=7).sampling()
            >>> sampling.horizon, sampling.seed
            (100.0, 7)
        """
        values = self.values
        return Sampling(
            values["horizon"],
            0.0 if self.spec.counts_whole_people else values.get("extinction_level", 0.0),
            values["seed"],
            values.get("scheme", "auto"),
            values["dt"],
        )

    def cautions(self) -> list[str]:
        """Describe the combinations of values that are allowed but leave something undefined.

        Returns:
            A sentence for each such combination in this scenario. Usually there is none.

        Example:
            >>> case = hivdash.scenario("sia", mu=0, delta=0)
            >>> case.cautions()
            ['mu is 0 and delta is 0, but one must be above 0, or R0 is undefined.']
        """
        numbers = self.numbers()
        unmet = [_describe(self, rule) for rule in self.spec.cautions if not rule.holds(numbers)]
        return [*unmet, *self.spec.notes]

    def to_dict(self) -> dict[str, Any]:
        """Convert the scenario to plain data: the format version, model, preset and all values.

        A model that was written as text has that too, under "text".

        Example:
            >>> hivdash.scenario("sia").to_dict()["values"]["tau"]
            0.5
        """
        return {
            "version": FORMAT_VERSION,
            "model": self.model,
            **({"text": self.text} if self.text else {}),
            "preset": self.preset,
            "values": dict(self.values),
        }

    def to_json(self) -> str:
        """Convert the scenario to the text of a scenario file.

        Example:
            >>> hivdash.scenario("sia").to_json().splitlines()[:3]
            ['{', '  "version": 1,', '  "model": "sia",']
        """
        return json.dumps(self.to_dict(), indent=2) + "\n"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the scenario, with all of its values, to a JSON file that `load` reads.

        Args:
            path: The file to write. One that exists is replaced.

        Raises:
            OSError: The file cannot be written.

        Example:
            >>> case = hivdash.scenario("sia", tau=0.1)
            >>> case.save("case.json")
            >>> hivdash.load("case.json") == case
            True
        """
        Path(path).write_text(self.to_json(), encoding="utf-8")


def scenario(model: str | Model, preset: str | None = None, **values: object) -> Scenario:
    """Make a scenario from one of a model's presets, with any values changed.

    The command `hivdash models` lists the models, and `hivdash models NAME` lists one's keys.

    Args:
        model: The model's name, such as "sia", or what `parse_model` or `read_model` returned.
        preset: The name of a set of values to start from. The default is the model's first.
        **values: The values to change, by parameter key. A number may be given as text.

    Returns:
        A `Scenario` whose values have been checked.

    Raises:
        InputError: The model, the preset or a key is unknown, or a value or a combination of
            values is not allowed.

    Example:
        >>> case = hivdash.scenario("sia", "noise-induced", sigma_infected=0.2)
        >>> case["tau"], case["sigma_infected"]
        (0.06, 0.2)
    """
    return from_values(model, preset, values)


def spec_of(model: object) -> Model:
    if isinstance(model, Model):
        return model if model.text else model_named(model.name)
    if model == OWN:
        raise InputError(f"model is {OWN!r}, which needs the model's text beside it.", ["model"])
    return model_named(model)


def from_values(model: object, preset: object, values: Mapping[str, object]) -> Scenario:
    spec = spec_of(model)
    preset = spec.default_preset if preset is None else preset
    if not isinstance(preset, str) or preset not in spec.presets:
        allowed = ", ".join(spec.presets)
        raise InputError(f"preset is {quoted(preset)}, but must be one of: {allowed}.", ["preset"])
    given = {key: parameter_named(spec, key).parse(value) for key, value in values.items()}
    base = spec.preset_values[preset]
    changes = tuple((key, given[key]) for key in base if given.get(key, base[key]) != base[key])
    case = Scenario(spec.name, preset, changes, spec.text)
    numbers = case.numbers()
    for rule in spec.rules:
        if not rule.holds(numbers):
            raise InputError(_describe(case, rule), rule.keys)
    if numbers.dt is not None and not case.spec.counts_whole_people:
        PACKAGE.check(numbers.paths, float(numbers.horizon) / float(numbers.dt))
    return case


def parameter_named(spec: Model, key: str) -> Parameter:
    if key in spec.by_key:
        return spec.by_key[key]
    close = difflib.get_close_matches(str(key)[:60], spec.by_key, n=1)
    hint = f"Did you mean {close[0]}?" if close else f"Its keys are: {', '.join(spec.by_key)}."
    raise InputError(
        f"{quoted(key)} is not a parameter of {'this model' if spec.text else spec.name}. {hint}",
        [key],
    )


def preset_values(model: str, preset: str) -> dict[str, Value]:
    return model_named(model).preset_values[preset]


@functools.lru_cache(maxsize=64)
def _system_of(case: Scenario) -> System:
    """A system remembers what it has worked out, and one frame asks it several times."""
    return case.spec.system(case.numbers())


def _describe(case: Scenario, rule: Rule) -> str:
    *others, last = (f"{key} is {case[key]:.10g}" for key in rule.keys)
    return f"{', '.join(others)}{' and ' if others else ''}{last}, but {rule.requirement}."


def check_version(version: object, key: str) -> None:
    # Some tools write every JSON number with a decimal point.
    if str(version).removesuffix(".0") != str(FORMAT_VERSION):
        newer = (
            "It comes from a newer hivdash. " if str(version).removesuffix(".0").isdecimal() else ""
        )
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
