"""A model, declared once."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeAlias

from hivdash.arrays import Cells
from hivdash.schema.common import DEFAULTS
from hivdash.schema.parameter import Group, Parameter, Value
from hivdash.systems.base import System

#: Parameter values as attributes. On a map, the two axes are arrays.
Values: TypeAlias = Any

#: The name of every model that is written as text.
OWN = "own"
_UNITS_PER_YEAR = {"year": 1.0, "month": 12.0, "week": 365 / 7, "day": 365.0}


class Stage(NamedTuple):
    """One compartment of a model, such as the susceptible or the infected.

    Attributes:
        key: Its name in code and in results.
        symbol: Its symbol in the equations.
        name: Its name for a reader.
        place: Its column and row in the flow diagram.

    Example:
        >>> stages = [Stage("well", "S", "Susceptible", (0, 0)), Stage("ill", "I", "Ill", (1, 0))]
        >>> " → ".join(stage.symbol for stage in stages)
        'S → I'
    """

    key: str
    symbol: str
    name: str
    place: tuple[float, float]


class Preset(NamedTuple):
    """A named set of values from which a scenario starts.

    Attributes:
        title: Its name for a reader.
        values: Each parameter's value, by key. Those in `common.DEFAULTS` may be left out.
        caution: A warning to show beside the verdict.

    Example:
        >>> preset = hivdash.scenario("sia").spec.presets["fading"]
        >>> preset.title, preset.values["tau"]
        ('R₀ = 0.75, fading anyway', 0.03)
    """

    title: str
    values: Mapping[str, Value]
    caution: str = ""


class Threshold(NamedTuple):
    """A paper's criterion, which predicts extinction when a quantity is below a critical value.

    Attributes:
        key: The quantity: "r0", or a key of what the model's `published` returns.
        symbol: Its symbol in the paper.
        critical: The value below which extinction is predicted.
        kind: How far to trust it. "sharp" is exact, "bound" proves extinction but not
            persistence, "guess" proves neither, and "noiseless" takes no account of noise.

    Example:
        >>> threshold = Threshold("r0_stochastic", "R₀ˢ", 1.0, "sharp")
        >>> result = hivdash.thresholds(hivdash.scenario("sia", "noise-induced"))
        >>> result.published[threshold.key] < threshold.critical
        True
    """

    key: str
    symbol: str
    critical: float
    kind: Literal["sharp", "bound", "guess", "noiseless"]


R0 = Threshold("r0", "R₀", 1.0, "noiseless")


class Rule(NamedTuple):
    """A condition on several values at once.

    Attributes:
        keys: The parameters involved, whose values a message quotes.
        holds: A function that takes the values and says whether they meet the condition. It must
            accept arrays too, so join its parts with `&` and `|`.
        requirement: The words that complete the message "mu is 0 and delta is 0, but …".

    Example:
        >>> rule = Rule(("mu", "delta"), lambda p: p.mu + p.delta > 0, "one must be above 0")
        >>> bool(rule.holds(hivdash.scenario("sia", mu=0, delta=0).numbers()))
        False
    """

    keys: tuple[str, ...]
    holds: Callable[[Values], Cells]
    requirement: str


class Headline(NamedTuple):
    """A published quantity that stands beside the verdict.

    Attributes:
        key: A key of what the model's `published` returns.
        name: Its name for a reader.
        is_share: Whether it lies between 0 and 1 and is shown as a percentage.

    Example:
        >>> (headline,) = hivdash.scenario("chain").spec.headlines
        >>> headline
        Headline(key='early_extinction', name='Early fade-out', is_share=True)
    """

    key: str
    name: str
    is_share: bool = False


@dataclass(frozen=True, kw_only=True)
class Abilities:
    """What a model can do. The defaults suit a `StagedSystem`.

    Attributes:
        whole_people: It counts whole people, so an infection can end by chance.
        growth_rate: Its system gives a growth rate.
        growth_bounds: Its system gives closed bounds on that rate, which spare maps most of
            their sampling.
        arrays: Its `system` and `published` accept arrays, so that a map is one call and not one
            for each cell.
        verdict: It says which stages are infected, so that there is an outcome to name.

    Example:
        >>> can = Abilities(growth_bounds=False)
        >>> can.growth_rate, can.growth_bounds
        (True, False)
    """

    whole_people: bool = False
    growth_rate: bool = True
    growth_bounds: bool = True
    arrays: bool = True
    verdict: bool = True


#: A finite population has no growth rate: its infection always ends.
WHOLE_PEOPLE = Abilities(whole_people=True, growth_rate=False, growth_bounds=False)


def worked_out(quantity: Any) -> Any:
    """A published quantity that is slow can be given as a function, to be called only if needed."""
    return quantity() if callable(quantity) else quantity


def _nothing_more(_values: Values, _system: Any) -> Mapping[str, Any]:
    return {}


@dataclass(frozen=True, kw_only=True)
class Model:
    """The declaration of a model, from which its page, commands and checks are derived.

    A file in `hivdash/models/` assigns one to `MODEL`. docs/adding-a-model.md shows a whole file.

    Attributes:
        name: Its name in code, commands and addresses.
        label: A short name for the navigation bar.
        title: A line that describes it.
        question: What it answers, for its card on the home page.
        source: The paper that it comes from.
        equations: Its equations, as Markdown with TeX.
        stages: Its compartments.
        load_label: An axis title for the load, which is the model's measure of infection.
        parameters: Everything that a scenario gives a value to.
        presets: Sets of values, by name. The first is the default.
        showcase: The name of the preset in which noise changes the outcome.
        system: A function that takes the values and builds the equations, as a `System`.
        map_axes: The keys of the two parameters that its map opens on.
        published: A function that takes the values and the system, and returns the paper's own
            quantities beyond R0, by key. One that is undefined is NaN.
        threshold: The paper's criterion for extinction. The default is that R0 is below 1.
        rules: Conditions that a scenario must meet, or be refused.
        cautions: Conditions whose failure leaves something undefined, but is no reason to refuse.
        time_unit: The unit of its times and rates: "year", "month", "week" or "day".
        implied_stages: Stages that follow from the others, and appear only in the flow diagram.
        is_share: Whether the stages are shares of a population, not head counts.
        order: Its place in lists of the models, lowest first.
        can: What it can do, where that differs from a staged model.
        headlines: The published quantities to show beside the verdict.
        main: The keys of the few sliders that stand first on its page. The default is
            `noise_scale` and the two axes of the map.
        text: What it was read from, if it was written as text. That is then its identity.
        notes: Warnings that hold for each of its scenarios.

    Example:
        >>> model = hivdash.scenario("sia").spec
        >>> [stage.symbol for stage in model.stages], list(model.presets)
        (['S', 'I', 'A'], ['published', 'noise-induced', 'fading'])
    """

    name: str
    label: str
    title: str
    question: str
    source: str
    equations: str
    stages: Sequence[Stage]
    load_label: str
    parameters: Sequence[Parameter]
    presets: Mapping[str, Preset]
    showcase: str
    system: Callable[[Values], System]
    map_axes: tuple[str, str]
    published: Callable[[Values, Any], Mapping[str, Any]] = _nothing_more
    threshold: Threshold = R0
    rules: Sequence[Rule] = field(default=())
    cautions: Sequence[Rule] = field(default=())
    time_unit: Literal["year", "month", "week", "day"] = "year"
    implied_stages: Sequence[Stage] = field(default=())
    is_share: bool = False
    order: int = 100
    can: Abilities = field(default=Abilities())
    headlines: Sequence[Headline] = field(default=())
    main: Sequence[str] = field(default=())
    text: str = ""
    notes: Sequence[str] = field(default=())

    @cached_property
    def by_key(self) -> dict[str, Parameter]:
        """The parameters by key, in the order of the controls."""
        groups = list(Group)
        ordered = sorted(self.parameters, key=lambda each: groups.index(each.group))
        return {parameter.key: parameter for parameter in ordered}

    @cached_property
    def preset_values(self) -> dict[str, dict[str, Value]]:
        """For each preset, every parameter's value by key."""
        given = {name: {**DEFAULTS, **preset.values} for name, preset in self.presets.items()}
        return {
            name: {key: each.parse(values[key]) for key, each in self.by_key.items()}
            for name, values in given.items()
        }

    @property
    def main_keys(self) -> tuple[str, ...]:
        """The keys of the sliders that stand first on the page, and stay on a projector."""
        return tuple(dict.fromkeys(self.main or ("noise_scale", *self.map_axes)))

    @property
    def default_preset(self) -> str:
        """The name of the first preset, which is used when none is named."""
        return next(iter(self.presets))

    @property
    def counts_whole_people(self) -> bool:
        """Whether the model counts whole people, so that an infection can end by chance."""
        return self.can.whole_people

    @property
    def has_growth_rate(self) -> bool:
        """Whether the model's system gives a growth rate."""
        return self.can.growth_rate

    @cached_property
    def noise_keys(self) -> tuple[str, ...]:
        """The keys of the parameters that set the strength of a noise."""
        return tuple(key for key, each in self.by_key.items() if each.is_noise)

    @property
    def units_per_year(self) -> float:
        """How many of the model's units of time make a year."""
        return _UNITS_PER_YEAR[self.time_unit]

    @cached_property
    def sweepable(self) -> dict[str, Parameter]:
        """The parameters that can be an axis of a map or a scan."""
        return {key: each for key, each in self.by_key.items() if each.slider and key != "paths"}
