"""The formulas of a network without infection, and of its infected stages while they are rare."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hivdash.algebra.calculus import derivatives, vanishes
from hivdash.algebra.evaluation import Formulas
from hivdash.algebra.nodes import ONE, ZERO, Node, apply, name, names_in, ordered, substitute, total
from hivdash.arrays import Cells, Floats
from hivdash.engine import budget
from hivdash.errors import InputError
from hivdash.lazy import lazy
from hivdash.systems.network import equations
from hivdash.systems.network.equations import Equations
from hivdash.systems.network.structure import Network, closure, per_network

#: Entries that are not always 0, by the stage that changes and the stage that changes it.
Matrix = Mapping[tuple[str, str], Node]

#: A derivative that has no value at exactly 0, or that hangs on a test, is taken at this trace of
#: infection. What then comes out far below or above ordinary numbers is 0, or infinite.
TRACE, _VANISHED, _BOUNDLESS = 1e-100, 1e-60, 1e30
_MOST_NUMBERS = 40_000_000


def trace_of(stage: str) -> str:
    return f"#trace {stage}"


def without_infection(network: Network, formula: Node) -> Node:
    if vanishes(formula, network.infected):
        return ZERO
    return substitute([formula], dict.fromkeys(network.infected, ZERO))[0]


@per_network
def healthy_rates(network: Network) -> list[Node]:
    return [without_infection(network, rate) for rate in equations.rates(network)]


@per_network
def healthy_system(network: Network) -> Equations:
    """A trickle of infection from outside is left out, lest it use up a closed population."""
    spreading = [flow for flow in network.infections if flow.rate.reads(network.infected)]
    at_risk = {stage for flow in spreading for stage in flow.sources}
    rates = [
        ZERO if network.is_infection(flow) and at_risk.intersection(flow.sources) else rate
        for flow, rate in zip(network.flows, healthy_rates(network), strict=True)
    ]
    drift = equations.net_change(network, rates, network.uninfected)
    return Equations(drift, len(drift))


@per_network
def healthy_fields(network: Network) -> list[dict[str, Node]]:
    """For each white noise."""
    fields = (equations.field_of(network, each, network.uninfected) for each in network.whites)
    return [{s: without_infection(network, each) for s, each in field.items()} for field in fields]


@dataclass(frozen=True, eq=False)
class Linear:
    """dy = (F - V)·y dt + Σ strength·B·y dW, for the stages that could transmit."""

    stages: tuple[str, ...]
    gains: Matrix
    losses: Matrix
    #: B, for each white noise.
    noises: Sequence[Matrix]
    #: For each stage, a formula that is 0 if no infection has a derivative in it.
    felt: Mapping[str, Node]

    @lazy
    def matrix(self) -> Matrix:
        places = dict.fromkeys([*self.gains, *self.losses])
        return {each: self.gains.get(each, ZERO) - self.losses.get(each, ZERO) for each in places}

    @lazy
    def names(self) -> frozenset[str]:
        return names_in(entry for each in (self.matrix, *self.noises) for entry in each.values())

    @lazy
    def has_traces(self) -> bool:
        return any(trace_of(stage) in self.names for stage in self.stages)

    @lazy
    def _formulas(self) -> Formulas:
        tables = (self.gains, self.losses, *self.noises)
        return Formulas([entry for table in tables for entry in table.values()])

    @lazy
    def _felt(self) -> Formulas:
        return Formulas([self.felt[stage] for stage in self.stages])

    def _entries(self, values: Mapping[str, Cells]) -> list[Cells]:
        found = self._formulas(values)
        return list(map(_rounded, found)) if self.has_traces else found

    def arrays(self, values: Mapping[str, Cells]) -> Floats:
        """F, V and each B, as [matrix, ..., to, from]."""
        entries = self._entries(values)
        cells = np.broadcast_shapes(*{np.shape(each) for each in entries})
        shape = (2 + len(self.noises), *cells, len(self.stages), len(self.stages))
        if np.prod(shape, dtype=float) > _MOST_NUMBERS:
            raise InputError("The map has too many cells for a model with so many infected stages.")
        matrices = np.zeros(shape)
        for (table, row, column), entry in zip(self._places, entries, strict=True):
            matrices[table, ..., row, column] = entry
        return matrices

    def links(self, probes: Mapping[str, Cells]) -> tuple[Cells, Cells]:
        """Which stages infect, as [..., stage], and which feed which, as [..., to, from], at any of
        the probes along the last axis of the values."""

        def ever(value: Cells) -> Cells:
            return (np.atleast_1d(_rounded(value)) != 0).any(axis=-1)

        felt, entries = list(map(ever, self._felt(probes))), list(map(ever, self._formulas(probes)))
        cells = np.broadcast_shapes(*{each.shape for each in felt + entries})
        feeds = np.zeros((*cells, len(self.stages), len(self.stages)), bool)
        for (_, row, column), entry in zip(self._places, entries, strict=True):
            feeds[..., row, column] |= entry
        return np.stack([np.broadcast_to(each, cells) for each in felt], axis=-1), feeds

    @lazy
    def _places(self) -> list[tuple[int, int, int]]:
        return [
            (index, self.stages.index(to), self.stages.index(source))
            for index, table in enumerate((self.gains, self.losses, *self.noises))
            for to, source in table
        ]


def _rounded(value: Cells) -> Cells:
    size = np.abs(value)
    return np.where(
        size < _VANISHED, 0.0, np.where(size > _BOUNDLESS, np.copysign(np.inf, value), value)
    )


@per_network
def linearised(network: Network) -> Linear:
    gains: dict[tuple[str, str], Node] = {}
    losses: dict[tuple[str, str], Node] = {}
    noises = [
        {(s, s): ONE for s in white.stages if s in network.infected} for white in network.whites
    ]
    felt: dict[str, list[Node]] = {stage: [] for stage in network.infected}
    for index, flow in enumerate(network.flows):
        budget.check()
        changed = {s: amount for s, amount in flow.change.items() if s in network.infected}
        if not changed:
            continue
        healthy = [stage for stage in flow.takes if stage not in network.infected]
        formulas = [flow.rate, *(w.pushes[index] if w.pushes else ZERO for w in network.whites)]
        formulas = [
            equations.unless_empty(network, equations.until_latest(each), healthy)
            for each in formulas
        ]
        is_infection = network.is_infection(flow)
        for source, (slope, *pushed) in _slopes(network, formulas).items():
            if is_infection:
                felt[source] += [apply("abs", each) for each in (slope, *pushed)]
            for stage, amount in changed.items():
                if is_infection and amount > 0:
                    _add(gains, (stage, source), slope * amount)
                else:
                    _add(losses, (stage, source), slope * -amount)
                for noise, push in zip(noises, pushed, strict=True):
                    _add(noise, (stage, source), push * amount)

    tables = [gains, losses, *noises]
    sums = {stage: total(slopes) for stage, slopes in felt.items()}
    infectious = [stage for stage, each in sums.items() if each is not ZERO] or network.infected
    kept = closure(infectious, lambda stage: [k for t in tables for to, k in t if to == stage])
    gains, losses, *noises = ({k: v for k, v in t.items() if kept.issuperset(k)} for t in tables)
    stages = tuple(each for each in network.infected if each in kept)
    return Linear(stages, gains, losses, noises, sums)


def _add(matrix: dict[tuple[str, str], Node], place: tuple[str, str], entry: Node) -> None:
    if entry is not ZERO:
        matrix[place] = matrix.get(place, ZERO) + entry


def _slopes(network: Network, formulas: Sequence[Node]) -> dict[str, list[Node]]:
    """The derivatives in each infected stage that the formulas read, without infection."""
    infected = [stage for stage in network.infected if stage in names_in(formulas)]
    at = dict.fromkeys(infected, ZERO)
    if not _is_smooth_at_zero(formulas, at):
        at = {stage: name(trace_of(stage)) for stage in infected}
    return {stage: substitute(derivatives(formulas, stage), at) for stage in infected}


def _is_smooth_at_zero(formulas: Sequence[Node], at: Mapping[str, Node]) -> bool:
    reading = [node for node in ordered(formulas) if node.arguments and node.reads(at)]
    divisors = [node.arguments[1] for node in reading if node.operation == "div"]
    return ZERO not in substitute(divisors, at) and all(
        node.operation in ("add", "sub", "neg", "mul", "div", "exp", "sin", "cos")
        or (node.operation == "if" and not node.arguments[0].reads(at))
        for node in reading
    )
