"""From flows to differential equations, and from those to the kernels' programs."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from hivdash.algebra.calculus import along, derivatives, factored, is_polynomial, vanishes
from hivdash.algebra.evaluation import Formulas
from hivdash.algebra.nodes import (
    TESTS,
    TIME,
    ZERO,
    Node,
    apply,
    as_written,
    name,
    number,
    ordered,
    substitute,
    total,
)
from hivdash.algebra.programs import Program
from hivdash.engine import budget
from hivdash.engine.kernels.network import sparse
from hivdash.lazy import lazy
from hivdash.systems.network.structure import SCALE, Flow, Network, White, per_network

#: A flow that does not slow as its source empties is held to this rate for each head that is
#: left. Stopping it dead at 0 would make every step chatter.
DRAIN_SPEED = name("#drain")
#: A test on a stage turns gradually, over this share of its sides. A rate that jumps at some state
#: can hold the solution there, which an implicit method can follow only so.
SOFTNESS = name("#softness")
#: The rates read no later time than this, beyond which they would overflow.
LATEST = name("#latest")
#: How much of g′g, for each noise g on rates, the scheme and the calculus add to the drift.
CORRECTION = name("#correction")
#: A rate may be this far below 0, against its stages over a drain time, by rounding alone.
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Equations:
    """dX = drift·dt + Σ strength·field·dW, without the noise that acts on head counts alone."""

    drift: Mapping[str, Node]
    #: This many stages, from the first, cannot be negative.
    amounts: int
    surroundings: tuple[str, ...] = ()
    #: Each is a strength, and a formula for every stage.
    fields: tuple[tuple[Node, Mapping[str, Node]], ...] = ()
    checks: tuple[Node, ...] = ()

    @lazy
    def stages(self) -> tuple[str, ...]:
        return tuple(self.drift)

    @lazy
    def jacobian(self) -> dict[tuple[int, int], Node]:
        """The entries that are not always 0."""
        entries: dict[tuple[int, int], Node] = {}
        for column, stage in enumerate(self.stages):
            budget.check()
            slopes = derivatives(list(self.drift.values()), stage)
            entries |= {(row, column): each for row, each in enumerate(slopes) if each is not ZERO}
        return entries

    @lazy
    def jacobian_formulas(self) -> Formulas:
        return Formulas(list(self.jacobian.values()))

    @lazy
    def pattern(self) -> sparse.Pattern:
        return sparse.pattern_of(list(self.jacobian), len(self.stages))

    @lazy
    def calm_program(self) -> Program:
        """For the implicit kernel. What wanders or switches is a constant here."""
        slopes = list(self.drift.values())
        linear = [*self.jacobian.values(), *derivatives(slopes, TIME.name)]
        return Program(self.stages, [slopes, linear])

    @lazy
    def noisy_program(self) -> Program:
        """For the kernel that samples paths."""
        drift, fields = list(self.drift.values()), []
        for strength, field in self.fields:
            budget.check()
            fields.append([field.get(stage, ZERO) for stage in self.stages])
            weight = CORRECTION * strength * strength
            turns = along(fields[-1], field)
            drift = [slope + weight * turn for slope, turn in zip(drift, turns, strict=True)]
        return Program([*self.stages, *self.surroundings], [drift, self.checks, *fields])


class Drain(NamedTuple):
    """A flow that can go on when one of its sources is empty."""

    flow: Flow
    stage: str


@per_network
def drains(network: Network) -> list[Drain]:
    return [
        Drain(flow, stage)
        for flow in network.flows
        for stage in flow.sources
        if not vanishes(flow.rate, [stage])
    ]


def unless_empty(network: Network, formula: Node, stages: Iterable[str]) -> Node:
    """0 where one of the stages is empty. A formula that comes to 0 by itself needs no test."""
    is_harmless = is_polynomial(formula, network.stages)
    fixed, guarded = factored(formula, network.varying)
    for stage in stages:
        if not (is_harmless and vanishes(formula, [stage])):
            guarded = apply("if", name(stage), guarded, 0)
    return fixed * guarded


def until_latest(formula: Node) -> Node:
    return substitute([formula], {TIME.name: apply("min", TIME, LATEST)}, as_written)[0]


def _softened(network: Network, formula: Node) -> Node:
    """A softened test is between 0 and 1, and a choice on it blends its two values."""
    new: dict[Node, Node] = {}
    for node in ordered([formula]):
        parts = [new[each] for each in node.arguments]
        new[node] = as_written(node.operation, *parts) if parts else node
        if not node.reads(network.stages):
            continue
        if node.operation in ("lt", "le", "gt", "ge"):
            larger, smaller = parts if node.operation in ("gt", "ge") else parts[::-1]
            width = SOFTNESS * (apply("abs", larger) + apply("abs", smaller))
            is_near = apply("lt", apply("abs", larger - smaller) * 2, width)
            new[node] = apply("if", is_near, (larger - smaller) / width + 0.5, new[node])
        elif node.operation in ("and", "or") and all(a.operation in TESTS for a in node.arguments):
            new[node] = apply("min" if node.operation == "and" else "max", *parts)
        elif node.operation == "if" and node.arguments[0].operation in TESTS:
            test, chosen, other = parts
            if test.reads([SOFTNESS.name]):
                blend = other + (chosen - other) * test
                new[node] = apply("if", test * (1 - test), blend, new[node])
    return new[formula]


@per_network
def rates(network: Network) -> list[Node]:
    """The rates as they act among continuous amounts."""
    found = []
    for flow in network.flows:
        drained = [each.stage for each in drains(network) if each.flow is flow]
        rate = unless_empty(network, _softened(network, until_latest(flow.rate)), flow.takes)
        for stage in drained:
            rate = apply("min", rate, name(stage) * (DRAIN_SPEED / -flow.change[stage]))
        found.append(rate)
    return found


def net_change(
    network: Network, of_flows: Sequence[Node], stages: Iterable[str]
) -> dict[str, Node]:
    """What flows with these rates do to each stage. Like terms are gathered into one."""
    terms: dict[str, dict[Node, Node]] = {stage: {} for stage in stages}
    for flow, rate in zip(network.flows, of_flows, strict=True):
        fixed, varying = factored(rate, network.varying)
        for stage in flow.change.keys() & terms.keys():
            terms[stage][varying] = terms[stage].get(varying, ZERO) + fixed * flow.change[stage]
    return {
        stage: total(fixed * varying for varying, fixed in like.items())
        for stage, like in terms.items()
    }


def field_of(network: Network, white: White, stages: Iterable[str]) -> dict[str, Node]:
    """How a white noise of unit strength moves each stage."""
    pushes = [ZERO] * len(network.flows)
    for index, (flow, push) in enumerate(zip(network.flows, white.pushes, strict=False)):
        stopped = (stage for stage in flow.takes if vanishes(push, [stage]))
        pushes[index] = unless_empty(network, push, stopped)
    moved = net_change(network, pushes, stages)
    return {
        stage: each + (name(stage) if stage in white.stages else 0) for stage, each in moved.items()
    }


@per_network
def ill_posed(network: Network) -> list[tuple[White, list[str]]]:
    """Each white noise that still moves some stages when they are empty, with those stages."""
    found = []
    for white in network.whites:
        field = field_of(network, white, network.stages)
        if stages := [stage for stage, each in field.items() if not vanishes(each, [stage])]:
            found.append((white, stages))
    return found


@per_network
def checks(network: Network) -> list[Node]:
    """Negative where a rate is, for each flow, and then where each of the `drains` is held back."""
    signs = []
    for flow, rate in zip(network.flows, rates(network), strict=True):
        signs.append(rate + total(map(name, flow.change)) * (DRAIN_SPEED * _ROUNDING))
    room = [
        name(stage) * (DRAIN_SPEED / -flow.change[stage]) - flow.rate
        for flow, stage in drains(network)
    ]
    return signs + room


@per_network
def whole_system(network: Network) -> Equations:
    fields = tuple(
        (SCALE * white.strength, field_of(network, white, network.stages))
        for white in network.whites
        if white.pushes
    )
    drift = net_change(network, rates(network), network.stages)
    return Equations(drift, len(drift), network.surroundings, fields, tuple(checks(network)))


@per_network
def event_program(network: Network) -> Program:
    """Among whole people a flow waits until its sources hold all that it takes."""
    possible, held_back = [], []
    for flow in network.flows:
        rate = unless_empty(network, flow.rate, flow.takes)
        for stage, needed in flow.takes.items():
            if needed > 1:
                rate = apply("if", apply("ge", name(stage), number(needed)), rate, 0)
        possible.append(rate)
    for flow, stage in drains(network):
        held_back.append(apply("if", name(stage), 0, -flow.rate))
    return Program([*network.stages, *network.surroundings], [possible, held_back])
