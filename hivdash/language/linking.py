"""From an outline to a network, and the conditions that its values must meet."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from hivdash.algebra import nodes
from hivdash.algebra.calculus import along, is_linear
from hivdash.algebra.evaluation import value_of
from hivdash.algebra.nodes import ONE, ZERO, Node, apply, ordered
from hivdash.language import limits, printing, terms
from hivdash.language.expansion import Kinds
from hivdash.language.names import Names
from hivdash.language.outline import NOISES, Outline
from hivdash.language.statements import FlowLine, NoiseLine
from hivdash.systems.network import Flow, Network, Shocks, Switch, Wanderer, White

#: For each of the names that all the nodes of the rates read. It bounds their memory.
_MOST_READINGS = 40 * limits.MOST_OPERATIONS


class Condition(NamedTuple):
    line: int
    #: Not 0 when the condition is met.
    test: Node
    #: Completes "…, but".
    requirement: str


class Linked:
    """`flows` are as they were written, one for each of the network's."""

    def __init__(self, outline: Outline) -> None:
        self.outline, self.names, self._fault = outline, Names(outline), outline.source.fault
        self.flows = sorted([*outline.flows, *self.of_equations.flows], key=lambda f: f.line)
        if self.flows:
            outline.check_count(self.flows, limits.MOST_FLOWS, "flows", self.flows[-1].line)
        keys = self.names.stage_keys
        self.network = Network(
            starts=self.names.starts(),
            infected=tuple(keys[stage] for stage in outline.stages if stage in outline.infected),
            flows=tuple(map(self._flow, self.flows)),
            whites=tuple(map(self._white, self._noises("white"))),
            shocks=tuple(map(self._shocks, self._noises("jumps"))),
            wanderers=tuple(
                Wanderer(n.line, n.names[0], *self.arguments(n)) for n in self._noises("ou")
            ),
            switches=tuple(
                Switch(n.line, n.names[0], *self.arguments(n)) for n in self._noises("switch")
            ),
        )
        self._check_size()
        self.conditions = list(self._conditions())

    def _noises(self, kind: str) -> list[NoiseLine]:
        return [each for each in self.outline.noises if each.kind == kind]

    @cached_property
    def of_equations(self) -> terms.Matched:
        names, outline = self.names, self.outline
        equations = [each._replace(slope=names.for_terms(each.slope)) for each in outline.equations]
        stages = set(names.stage_keys.values())
        counts = {name for name, meaning in names.meanings.items() if meaning.reads(stages)}
        swinging = {
            name for name, meaning in names.meanings.items() if meaning.reads(names.varying)
        }
        return terms.flows_of(
            outline.source, equations, Kinds(counts, outline.infected, swinging - counts)
        )

    def _flow(self, written: FlowLine) -> Flow:
        keys = self.names.stage_keys
        takes, gives = (
            {keys[s]: float(n) for s, n in side.items()} for side in (written.takes, written.gives)
        )
        rate = self.names.written_out(written.rate)
        return Flow(takes, gives, rate, written.line, printing.arrow_label(written))

    def arguments(self, noise: NoiseLine) -> list[Node]:
        found = [self.names.written_out(each) for each in noise.arguments]
        for argument in found:
            if argument.reads(self.names.varying):
                problem = (
                    f"what stands in {noise.kind}(…) must be numbers or parameters, not stages, "
                    f"noises or the time."
                )
                raise self._fault(noise.line, problem, noise.kind)
        return found

    def _shocks(self, noise: NoiseLine) -> Shocks:
        for name in noise.names:
            self.outline.check_stage(name, noise.line)
        stages = tuple(self.names.stage_keys[name] for name in noise.names)
        rate, size, spread = [*self.arguments(noise), ZERO][:3]
        return Shocks(noise.line, stages, rate, size, spread)

    @cached_property
    def _noisy_rates(self) -> list[Node]:
        """With a name of its own added to each parameter that takes white noise."""
        lines = {
            n: each.line
            for each in self._noises("white")
            for n in each.names
            if n not in self.outline.stages
        }
        for name, line in lines.items():
            if name not in self.outline.definitions or self.names.meanings[name].reads(
                self.names.varying
            ):
                raise self._fault(
                    line,
                    f'white noise acts on a stage or a parameter, and "{name}" is neither. Put it '
                    "on a parameter in that formula.",
                    name,
                )
        meanings = self.names.meanings_with({name: nodes.name(_noise_on(name)) for name in lines})
        rates = [self.names.written_out(flow.rate, meanings) for flow in self.flows]
        for flow, rate in zip(self.flows, rates, strict=True):
            noisy = [name for name in lines if _noise_on(name) in rate.names]
            if not is_linear(rate, set(map(_noise_on, noisy))):
                alone = [name for name in noisy if not is_linear(rate, [_noise_on(name)])]
                name, what = (
                    (alone[0], alone[0]) if alone else (noisy[0], " and ".join(noisy) + " together")
                )
                problem = (
                    f"rates must be linear in {what} to take white noise (line "
                    f"{lines[name]}), but this one "
                    f"is not linear. Use ou instead: {name} * exp(z), with z ~ ou(sd, reversion)."
                )
                raise self._fault(flow.line, problem, name)
        return rates

    def _white(self, noise: NoiseLine) -> White:
        keys = self.names.stage_keys
        direction = {_noise_on(name): ONE for name in noise.names if name not in keys}
        pushes = along(self._noisy_rates, direction) if direction else []
        for name in direction:
            if not any(name in rate.names for rate in self._noisy_rates):
                name = name.split()[1]
                raise self._fault(
                    noise.line, f'no rate reads "{name}", so this noise would do nothing.', name
                )
        stages = tuple(keys[name] for name in noise.names if name in keys)
        return White(noise.line, noise.names, self.arguments(noise)[0], stages, tuple(pushes))

    def _check_size(self) -> None:
        network = self.network
        on_rates = sum(bool(each.pushes) for each in network.whites)
        seen: set[Node] = set()
        operations = readings = 0
        for flow in network.flows:
            for node in ordered([flow.rate], lambda each: each not in seen):
                if node not in seen:
                    seen.add(node)
                    stages = len(node.names.intersection(network.stages))
                    operations += 1 + stages + on_rates * bool(stages)
                    readings += len(node.names)
            if operations > limits.MOST_OPERATIONS or readings > _MOST_READINGS:
                problem = (
                    "with their formulas written out, the rates and their derivatives pass "
                    "the limit of "
                    f"{limits.MOST_OPERATIONS:,} operations."
                )
                raise self._fault(flow.line, problem)

    def _conditions(self) -> Iterator[Condition]:
        """Those that a slider can break. This raises if the text's own values break any."""
        names = self.names
        fixed = {
            n: names.meanings[n]
            for n in names.formulas
            if not names.meanings[n].reads(names.varying)
        }
        starts = {stage: self.network.starts[key] for stage, key in names.stage_keys.items()}
        found = []
        for name, formula in (fixed | starts).items():
            line = self.outline.definitions[name].line
            names.finite(name, formula, names.defaults)
            found.append(Condition(line, _is_finite(formula), f"{name} must be finite"))
            if name in starts:
                found.append(
                    Condition(
                        line, apply("ge", formula, 0), f"the start of {name} cannot be negative"
                    )
                )
        for noise in self.outline.noises:
            found += _of_noise(noise, self.arguments(noise))
        has_own_range = {names.keys.get(stage) for stage in starts}
        for condition in found:
            if not value_of(condition.test, names.defaults):
                raise self._fault(condition.line, f"{condition.requirement}.")
            is_plain_start = (
                len(ordered([condition.test])) <= 4 and condition.test.names <= has_own_range
            )
            if condition.test.names and not is_plain_start:
                yield condition


def _noise_on(name: str) -> str:
    return f"#white {name}"


def _is_finite(formula: Node) -> Node:
    return apply("lt", apply("abs", formula), float("inf"))


def _of_noise(noise: NoiseLine, arguments: list[Node]) -> Iterator[Condition]:
    line, kind = noise.line, noise.kind
    named = dict(zip((each.strip("[]") for each in NOISES[kind]), arguments, strict=False))
    for role, formula in named.items():
        if role != "size":
            is_strict = role == "reversion"
            test = apply(
                "and", apply("gt" if is_strict else "ge", formula, 0), apply("le", formula, 1e15)
            )
            yield Condition(
                line,
                test,
                f'"{role}" in {kind}(…) must be {"above" if is_strict else "at least"} 0, '
                f"and finite",
            )
    if kind == "jumps":
        least = named["size"] - named.get("spread", ZERO)
        test = apply("and", apply("gt", least, -1), apply("le", least, 1e15))
        yield Condition(
            line,
            test,
            "a jump's size less its spread must be above -1: it cannot remove more than everyone",
        )
    if kind == "switch":
        yield Condition(
            line,
            apply("gt", named["on"] + named["off"], 0),
            "one of a switch's rates must be above 0",
        )
