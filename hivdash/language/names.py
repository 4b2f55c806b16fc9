"""What each name in a model's text stands for, with every formula written out."""

import graphlib
import math
from collections.abc import Iterable, Mapping
from functools import cached_property

from hivdash.algebra import nodes
from hivdash.algebra.evaluation import value_of, why_not_finite
from hivdash.algebra.nodes import TIME, Node, as_written, ordered, substitute
from hivdash.language import hints, limits
from hivdash.language.outline import SETTINGS, Outline

#: The settings and the keys of links. A parameter of such a name has a trailing _ in its key.
#: Stored links hold those keys, so this list is part of the format, and never changes.
TAKEN = frozenset({
    "noise_scale", "paths", "seed", "dt", "scheme", "model", "preset", "text", "v", "pin", "name",
    "tab", "x", "y", "quantity", "flip", "embed", "present", "bands", "axis", "panel", "measure",
    "time", "fbclid", "gclid", *SETTINGS,
})  # fmt: skip
_BUILT_IN = {"time": TIME, "t": TIME, "pi": nodes.number(math.pi), "π": nodes.number(math.pi)}


class Names:
    def __init__(self, outline: Outline) -> None:
        self.outline, self._fault = outline, outline.source.fault
        own = {*outline.definitions, *outline.variables}
        self._built_in = {name: node for name, node in _BUILT_IN.items() if name not in own}
        self._known = own | self._built_in.keys()
        self._check_all_known()

        self._used = set(own)
        #: The name of each stage in results, where "load" is taken, and the key of its start.
        self.stage_keys = {s: self._unused("load_") if s == "load" else s for s in outline.stages}
        constant = {name for name, node in self._built_in.items() if node.is_number}
        given = [
            name for name, each in outline.definitions.items() if each.formula.names <= constant
        ]
        self._starts = {f"start_{stage}" for stage in given if stage in outline.stages}
        #: The key of each name that has a slider, a stage's start among them.
        self.keys = {name: self._key(name) for name in given}
        #: The others that are not stages, each after those that it reads.
        self.formulas = self._in_order(
            {
                name: each.formula.names - outline.stages.keys()
                for name, each in outline.definitions.items()
                if name not in self.keys and name not in outline.stages
            }
        )
        self._check_counts()
        self.meanings = self.meanings_with({})
        self.defaults = {
            key: self.finite(name, self.written_out(outline.definitions[name].formula), {})
            for name, key in self.keys.items()
        }
        self.varying = {TIME.name, *self.stage_keys.values(), *outline.variables}

    def _unused(self, key: str) -> str:
        while key in self._used:
            key += "_"
        self._used.add(key)
        return key

    def _key(self, name: str) -> str:
        if name in self.outline.stages:
            key = f"start_{name}"
            return (
                self._unused(key)
                if key in self.outline.stages or key in self.outline.variables
                else key
            )
        if name.startswith("utm_"):  # Links drop such keys, as marks of tracking.
            return self._unused(f"_{name}")
        return self._unused(f"{name}_") if name in TAKEN or name in self._starts else name

    def _check_all_known(self) -> None:
        outline = self.outline
        numbers = [each for name, each in outline.settings.items() if not SETTINGS[name]]
        uses = [
            *((each.line, each.rate) for each in outline.flows),
            *((each.line, each.slope) for each in outline.equations),
            *((each.line, each.formula) for each in (*outline.definitions.values(), *numbers)),
            *((each.line, formula) for each in outline.noises for formula in each.arguments),
            *((each.line, nodes.name(name)) for each in outline.noises for name in each.names),
        ]
        for line, formula in sorted(uses, key=lambda use: use[0]):
            if formula.names <= self._known:
                continue
            name = next(n.name for n in ordered([formula]) if n.name and n.name not in self._known)
            if name in SETTINGS:
                raise self._fault(line, f'"{name}" is a setting, and no formula can read it.', name)
            raise self._fault(line, hints.unknown_name(name, self._known - {"t", "π"}), name)

    def _check_counts(self) -> None:
        outline = self.outline
        parameters = [name for name in self.keys if name not in outline.stages]
        for names, most, what in (
            (parameters, limits.MOST_PARAMETERS, "parameters"),
            (self.formulas, limits.MOST_FORMULAS, "formulas"),
        ):
            if names:
                outline.check_count(names, most, what, outline.definitions[names[-1]].line)

    def _in_order(self, reads: Mapping[str, Iterable[str]]) -> list[str]:
        graph = {name: sorted(set(others) & reads.keys()) for name, others in reads.items()}
        try:
            return list(graphlib.TopologicalSorter(graph).static_order())
        except graphlib.CycleError as error:
            cycle = error.args[1][::-1]
        shown = " → ".join(cycle if len(cycle) < 9 else [*cycle[:4], "…", *cycle[-2:]])
        problem = f"these formulas form a cycle: {shown}. Give one of them a number instead."
        raise self._fault(self.outline.definitions[cycle[0]].line, problem, cycle[0])

    def meanings_with(self, added: Mapping[str, Node]) -> dict[str, Node]:
        """Each name as a formula in stages, keys, variables and time, some with a term added."""
        leaves = self.keys | self.stage_keys | {name: name for name in self.outline.variables}
        found = self._built_in | {name: nodes.name(key) for name, key in leaves.items()}
        found |= {name: found[name] + term for name, term in added.items() if name in found}
        for name in self.formulas:
            formula = self.outline.definitions[name].formula
            found[name] = _written_out(formula, found) + added.get(name, 0.0)
        return found

    def written_out(self, formula: Node, meanings: Mapping[str, Node] | None = None) -> Node:
        return _written_out(formula, meanings or self.meanings)

    def finite(self, name: str, formula: Node, values: Mapping[str, float]) -> float:
        value = float(value_of(formula, values))
        if not math.isfinite(value):
            line = (self.outline.definitions | self.outline.settings)[name].line
            raise self._fault(
                line, f"{name} must be finite, but it {why_not_finite(formula, values)}.", name
            )
        return value

    def starts(self) -> dict[str, Node]:
        """By each stage's key. A start that reads other stages follows their starts."""
        stage_of = {key: stage for stage, key in self.stage_keys.items()}
        given = {
            stage: nodes.name(self.keys[stage])
            if stage in self.keys
            else self.written_out(each.formula)
            for stage, each in self.outline.definitions.items()
            if stage in self.stage_keys
        }
        found = {TIME.name: nodes.ZERO}
        reads = {
            s: [stage_of[key] for key in each.names & stage_of.keys()] for s, each in given.items()
        }
        for stage in self._in_order(reads):
            if swinging := sorted(given[stage].names & self.outline.variables.keys()):
                line = self.outline.definitions[stage].line
                raise self._fault(line, f"a start cannot read the noise {swinging[0]}.", stage)
            found[self.stage_keys[stage]] = substitute([given[stage]], found)[0]
        return {key: found[key] for key in self.stage_keys.values()}

    def for_terms(self, slope: Node) -> Node:
        """An equation's side with its formulas in view, so that its terms can be matched."""
        return substitute([slope], self._in_view, as_written)[0]

    @cached_property
    def kept_whole(self) -> set[str]:
        """Sums of stages, such as N, and whatever takes white noise."""
        kept = {name for each in self.outline.noises for name in each.names}
        for name in self.formulas:
            parts = ordered([self.meanings[name]])
            if all(n.operation == "add" or n.name in self.stage_keys.values() for n in parts):
                kept.add(name)
        return kept

    @cached_property
    def _in_view(self) -> dict[str, Node]:
        found: dict[str, Node] = {}
        for name in self.formulas:
            if name not in self.kept_whole:
                found[name] = substitute(
                    [self.outline.definitions[name].formula], found, as_written
                )[0]
        return found


def _written_out(formula: Node, meanings: Mapping[str, Node]) -> Node:
    """Only the names are replaced, so that a division by zero can still be pointed out."""
    return substitute([formula], {name: meanings[name] for name in formula.names}, as_written)[0]
