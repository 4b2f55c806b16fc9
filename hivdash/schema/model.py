"""A model, declared once."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeAlias

from hivdash.arrays import Cells
from hivdash.schema.parameter import Group, Parameter, Value
from hivdash.systems.base import System

#: Parameter values as attributes. On a map, the two axes are arrays.
Values: TypeAlias = Any


class Stage(NamedTuple):
    key: str
    symbol: str
    name: str
    #: Column and row in the flow diagram.
    place: tuple[float, float]


class Preset(NamedTuple):
    title: str
    values: Mapping[str, Value]
    #: Shown beside the verdict.
    caution: str = ""


class Threshold(NamedTuple):
    """The paper's criterion: it predicts extinction when `key` is below `critical`."""

    key: str
    symbol: str
    critical: float
    #: "sharp" is exact, "bound" proves extinction but not persistence, "guess" proves neither.
    kind: Literal["sharp", "bound", "guess", "noiseless"]


R0 = Threshold("r0", "R₀", 1.0, "noiseless")


class Rule(NamedTuple):
    """A condition on several values at once."""

    keys: tuple[str, ...]
    holds: Callable[[Values], Cells]
    requirement: str


class Headline(NamedTuple):
    """A published quantity that stands beside the verdict."""

    key: str
    name: str
    is_share: bool = False


@dataclass(frozen=True, kw_only=True)
class Abilities:
    """What a model can do. The defaults suit a `StagedSystem`."""

    #: It counts whole people, so an infection can end by chance.
    whole_people: bool = False
    #: Its system gives a growth rate.
    growth_rate: bool = True
    #: Its system gives closed bounds on that rate, which spare maps most of their sampling.
    growth_bounds: bool = True
    #: `system` and `published` accept arrays, so that a map is one call and not one for each cell.
    arrays: bool = True


#: A finite population has no growth rate: its infection always ends.
WHOLE_PEOPLE = Abilities(whole_people=True, growth_rate=False, growth_bounds=False)


def _nothing_more(_values: Values, _system: Any) -> Mapping[str, Any]:
    return {}


@dataclass(frozen=True, kw_only=True)
class Model:
    name: str
    #: For the navigation bar.
    label: str
    title: str
    #: What the model answers, for its card on the home page.
    question: str
    source: str
    #: Markdown with TeX.
    equations: str
    stages: Sequence[Stage]
    #: What the load is, as an axis title.
    load_label: str
    parameters: Sequence[Parameter]
    #: The first is the default.
    presets: Mapping[str, Preset]
    #: The preset in which noise changes the outcome.
    showcase: str
    system: Callable[[Values], System]
    map_axes: tuple[str, str]
    #: The paper's own quantities, beyond R0. NaN where one is undefined.
    published: Callable[[Values, Any], Mapping[str, Any]] = _nothing_more
    threshold: Threshold = R0
    rules: Sequence[Rule] = field(default=())
    #: Conditions whose failure leaves something undefined, but is no reason to refuse.
    cautions: Sequence[Rule] = field(default=())
    time_unit: Literal["year", "day"] = "year"
    #: Stages that follow from the others, and appear only in the flow diagram.
    implied_stages: Sequence[Stage] = field(default=())
    #: The stages are shares of a population, not head counts.
    is_share: bool = False
    order: int = 100
    can: Abilities = field(default=Abilities())
    headlines: Sequence[Headline] = field(default=())

    @cached_property
    def by_key(self) -> dict[str, Parameter]:
        """In the order of the controls."""
        groups = list(Group)
        ordered = sorted(self.parameters, key=lambda each: groups.index(each.group))
        return {parameter.key: parameter for parameter in ordered}

    @property
    def default_preset(self) -> str:
        return next(iter(self.presets))

    @property
    def counts_whole_people(self) -> bool:
        return self.can.whole_people

    @property
    def has_growth_rate(self) -> bool:
        return self.can.growth_rate

    @cached_property
    def noise_keys(self) -> tuple[str, ...]:
        return tuple(key for key, each in self.by_key.items() if each.is_noise)

    @property
    def units_per_year(self) -> float:
        return 365.0 if self.time_unit == "day" else 1.0

    @cached_property
    def sweepable(self) -> dict[str, Parameter]:
        """The parameters that can be an axis of a map or a scan."""
        return {key: each for key, each in self.by_key.items() if each.slider and key != "paths"}
