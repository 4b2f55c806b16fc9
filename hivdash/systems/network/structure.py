"""What a network is made of, and what follows from its shape alone, whatever the values.

Its formulas read stages, the time, the variables that wander or switch, and parameters by key.
"""

import functools
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar, cast

from hivdash.algebra.nodes import TIME, Node, name, names_in
from hivdash.lazy import lazy

#: The value of `noise_scale`.
SCALE = name("#scale")
_MOST_REMEMBERED = 64

F = TypeVar("F", bound=Callable[..., Any])


@dataclass(frozen=True)
class Flow:
    #: How many of each stage one event takes, and gives. A stage may stand on both sides.
    takes: Mapping[str, float]
    gives: Mapping[str, float]
    rate: Node
    line: int
    #: The rate as a reader knows it.
    label: str

    @lazy
    def change(self) -> dict[str, float]:
        """The net change in each stage that has one."""
        stages = dict.fromkeys([*self.takes, *self.gives])
        net = {each: self.gives.get(each, 0.0) - self.takes.get(each, 0.0) for each in stages}
        return {stage: amount for stage, amount in net.items() if amount}

    @property
    def sources(self) -> list[str]:
        return [stage for stage, amount in self.change.items() if amount < 0]

    @property
    def targets(self) -> list[str]:
        return [stage for stage, amount in self.change.items() if amount > 0]


class White(NamedTuple):
    """One Brownian motion, on some head counts, some parameters, or both."""

    line: int
    #: All that the line lists, as the user wrote it.
    names: tuple[str, ...]
    strength: Node
    stages: tuple[str, ...]
    #: For each flow, what multiplies the noise in its rate. Empty if no parameter is listed.
    pushes: tuple[Node, ...]


class Shocks(NamedTuple):
    line: int
    stages: tuple[str, ...]
    rate: Node
    size: Node
    spread: Node


class Wanderer(NamedTuple):
    """A stationary Ornstein-Uhlenbeck variable of mean 0."""

    line: int
    name: str
    sd: Node
    reversion: Node


class Switch(NamedTuple):
    line: int
    name: str
    on: Node
    off: Node


@dataclass(frozen=True, eq=False)
class Network:
    #: Each stage's start, in order.
    starts: Mapping[str, Node]
    #: Empty if the model names none.
    infected: tuple[str, ...]
    flows: tuple[Flow, ...]
    whites: tuple[White, ...] = ()
    shocks: tuple[Shocks, ...] = ()
    wanderers: tuple[Wanderer, ...] = ()
    switches: tuple[Switch, ...] = ()
    remembered: dict[Hashable, Any] = field(default_factory=dict, repr=False)

    @lazy
    def stages(self) -> tuple[str, ...]:
        return tuple(self.starts)

    @property
    def load(self) -> tuple[str, ...]:
        return self.infected or self.stages

    @lazy
    def surroundings(self) -> tuple[str, ...]:
        """The variables that wander, then those that switch."""
        return (*(each.name for each in self.wanderers), *(each.name for each in self.switches))

    @lazy
    def varying(self) -> frozenset[str]:
        """Every name whose value changes along a path."""
        return frozenset([TIME.name, *self.stages, *self.surroundings])

    @lazy
    def read(self) -> frozenset[str]:
        """A flow also reads its sources, since it stops when one is empty."""
        return names_in(flow.rate for flow in self.flows).union(
            *(flow.takes for flow in self.flows)
        )

    @lazy
    def uninfected(self) -> tuple[str, ...]:
        """Without those that no rate reads, such as counters, which may grow for ever."""
        return tuple(each for each in self.stages if each in self.read and each not in self.load)

    @lazy
    def infections(self) -> tuple[Flow, ...]:
        infected = set(self.infected)
        healthy = set(self.stages) - infected
        adding = [flow for flow in self.flows if infected.intersection(flow.targets)]
        proper = [
            flow
            for flow in adding
            if healthy.intersection(flow.sources) or (not flow.sources and flow.rate.reads(healthy))
        ]
        return tuple(proper or (flow for flow in adding if not flow.sources))

    def is_infection(self, flow: Flow) -> bool:
        return any(flow is each for each in self.infections)

    @lazy
    def susceptible(self) -> tuple[str, ...]:
        taken = {stage for flow in self.infections for stage in flow.sources}
        return tuple(each for each in self.stages if each in taken and each not in self.infected)

    def origins(self, stage: str) -> list[str]:
        """The uninfected stages that infection took the people of an infected stage from."""

        def feeding(infected: str) -> list[str]:
            return [s for flow in self.flows if infected in flow.targets for s in flow.sources]

        def further_back(infected: str) -> list[str]:
            sources = feeding(infected) if infected in self.infected else []
            return [each for each in sources if each not in self.infected] or sources

        found = closure([stage], further_back)
        return [each for each in self.stages if each in found and each not in self.infected]


def closure(seeds: Iterable[str], neighbours: Callable[[str], Collection[str]]) -> set[str]:
    """The seeds, and all that can be reached from them."""
    found = list(dict.fromkeys(seeds))
    for each in found:
        found += [other for other in dict.fromkeys(neighbours(each)) if other not in found]
    return set(found)


def per_network(function: F) -> F:
    """Work something out once for a network, and for any further arguments."""

    @functools.wraps(function)
    def remembering(network: Network, *arguments: Hashable) -> Any:
        key = (function, *arguments)
        found = network.remembered.get(key)
        if found is None:
            if len(network.remembered) > _MOST_REMEMBERED:
                network.remembered.clear()
            found = network.remembered[key] = function(network, *arguments)
        return found

    return cast(F, remembering)
