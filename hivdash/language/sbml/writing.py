"""An SBML model as lines of text. Stages are amounts, named by their ids."""

import functools
import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import libsbml

from hivdash.algebra.calculus import vanishes
from hivdash.algebra.nodes import ONE, ZERO, Node, as_written, name, substitute
from hivdash.errors import InputError, quoted
from hivdash.language import limits, printing
from hivdash.language.outline import SETTINGS
from hivdash.language.sbml.loading import load, refusal
from hivdash.language.sbml.mathml import Mathematics, finite, over, times

_SECONDS = {"day": 86_400, "week": 604_800, "month": 2_629_800, "year": 31_557_600}
_MOST_WORDS = 80


def to_text(content: str, infected: Sequence[str]) -> str:
    document = load(content)
    try:
        return "\n".join(_Writer(document.getModel()).lines(infected)) + "\n"
    except RecursionError:
        raise refusal("its functions or assignments form a cycle, or lie too deep") from None


def _shown(formula: Node) -> str:
    text = printing.show(formula, most=limits.MOST_BYTES)
    if text is None:
        raise limits.too_long()
    return text


def _words(text: str) -> str:
    return " ".join(re.sub('["“”]', "'", text).split())[:_MOST_WORDS]


class _Writer:
    def __init__(self, model: Any) -> None:
        self._model, self._mathematics = model, Mathematics(model, self._meaning)
        kinds = model.getListOfSpecies(), model.getListOfCompartments(), model.getListOfParameters()
        self._parts = {each.getId(): each for kind in kinds for each in kind}
        if len(self._parts) != sum(map(len, kinds)) or not all(map(str.isidentifier, self._parts)):
            raise refusal("its species, compartments and parameters need ids, each its own")
        self._rules = {rule.getVariable(): rule for rule in model.getListOfRules()}
        self._taken = {"time", *SETTINGS}
        self._names = {key: key for key in self._parts if key not in self._taken}
        self._taken |= self._names.keys()
        self._names |= {key: self._fresh(key) for key in self._parts if key not in self._names}
        self._ids = {text: key for key, text in self._names.items()}
        self._locals: list[str] = []
        self._rates: dict[str, Node] = {}
        self._starts: dict[str, Node] = {}
        self._read: set[str] = set()

    def _fresh(self, wanted: str) -> str:
        while wanted in self._taken:
            wanted += "_"
        self._taken.add(wanted)
        return wanted

    def _is_free(self, key: str) -> bool:
        """Whether it is a species that reactions may change."""
        species = self._model.getSpecies(key)
        is_held = not species or species.getBoundaryCondition() or species.getConstant()
        return not is_held and key not in self._rules

    def _is_stage(self, key: str) -> bool:
        return self._is_free(key) or (key in self._rules and self._rules[key].isRate())

    def _size(self, key: str) -> Node:
        """What a part's value in formulas is multiplied by, to give its amount."""
        species = self._model.getSpecies(key)
        if not species or species.getHasOnlySubstanceUnits():
            return ONE
        return self._room(species)

    def _room(self, species: Any) -> Node:
        compartment = self._model.getCompartment(species.getCompartment())
        if compartment is None:
            raise refusal(f"the compartment of {species.getId()} is not defined")
        return (
            ONE
            if compartment.getSpatialDimensionsAsDouble() == 0
            else self._meaning(compartment.getId())
        )

    def _meaning(self, key: str) -> Node:
        if reaction := self._model.getReaction(key):
            return self._rate(reaction)
        if key not in self._parts:
            raise refusal(
                f"a formula reads {quoted(key)}, which is not a species, a compartment or a "
                f"parameter"
            )
        compartment = self._model.getCompartment(key)
        is_given = key not in self._rules and not self._model.getInitialAssignment(key)
        if compartment and is_given and compartment.getSize() == 1:
            return ONE
        self._read.add(key)
        return over(name(self._names[key]), self._size(key))

    def _rate(self, reaction: Any) -> Node:
        """Local parameters get names of their own."""
        key, law = reaction.getId(), reaction.getKineticLaw()
        if key not in self._rates:
            local = {}
            for each in map(law.getParameter, range(law.getNumParameters())) if law else ():
                own = self._fresh(re.sub(r"\W", "_", f"{each.getId()}_{key}"))
                value = finite(each.getValue() if each.isSetValue() else math.nan, own)
                self._locals.append(f"{own} = {_shown(value)}")
                local[each.getId()] = name(own)
            self._rates[key] = self._mathematics.of(law, local)
        return self._rates[key]

    def _start(self, key: str) -> Node:
        """A part's amount at time 0, in what never changes."""
        if key not in self._starts:
            formula = self._given(key)
            varying = (self._ids.get(text, "") for text in formula.names)
            at_start = {
                self._names[other]: self._start(other)
                for other in varying
                if other in self._rules or self._is_free(other)
            }
            self._starts[key] = substitute([formula], at_start | {"time": ZERO}, as_written)[0]
        return self._starts[key]

    def _given(self, key: str) -> Node:
        part, rule = self._parts[key], self._rules.get(key)
        if assignment := (
            rule if rule and not rule.isRate() else self._model.getInitialAssignment(key)
        ):
            return times(self._mathematics.of(assignment), self._size(key))
        if isinstance(part, libsbml.Species):
            if part.isSetInitialConcentration():
                return times(finite(part.getInitialConcentration(), key), self._room(part))
            return finite(part.getInitialAmount() if part.isSetInitialAmount() else math.nan, key)
        if isinstance(part, libsbml.Compartment):
            return finite(
                part.getSize() if part.isSetSize() else math.nan, f"the compartment {key}"
            )
        return finite(part.getValue() if part.isSetValue() else math.nan, key)

    def _side(self, members: Any) -> dict[str, float]:
        amounts: Counter[str] = Counter()
        for member in members:
            key, amount = member.getSpecies(), member.getStoichiometry() / member.getDenominator()
            if not self._model.getSpecies(key) or not 0 <= amount < math.inf:
                raise refusal(
                    f"a reaction has {quoted(key)}, which is no species or has no stoichiometry"
                )
            if self._is_free(key) and amount:
                amounts.update({self._names[key]: amount})
        return dict(amounts)

    def _flows(self) -> Iterator[str]:
        for reaction in self._model.getListOfReactions():
            takes, gives = map(
                self._side, (reaction.getListOfReactants(), reaction.getListOfProducts())
            )
            if not (takes or gives):
                continue
            ways = [(takes, gives, self._rate(reaction))]
            if reaction.getReversible() and (halves := _halves(ways[0][2], takes, gives)):
                ways = [(takes, gives, halves[0]), (gives, takes, halves[1])]
            for source, target, rate in ways:
                yield f"{printing.side(source)} -> {printing.side(target)}; {_shown(rate)}".lstrip()

    def _equations(self) -> Iterator[str]:
        for key, rule in self._rules.items():
            if key not in self._parts:
                raise refusal(
                    f"a rule sets {quoted(key)}, which is not a species, a compartment or a "
                    f"parameter"
                )
            size = self._size(key)
            if rule.isRate() and any(self._ids[each] in self._rules for each in size.names):
                raise refusal(
                    "it uses a rate rule for a concentration in a compartment that changes size"
                )
            formula = _shown(times(self._mathematics.of(rule), size))
            yield (
                f"{self._names[key]}' = {formula}"
                if rule.isRate()
                else f"{self._names[key]} := {formula}"
            )

    def _value(self, key: str) -> str:
        called = _words(self._parts[key].getName())
        comment = f"  # {called}" if called and called != key else ""
        return f"{self._names[key]} = {_shown(self._start(key))}{comment}"

    def _unit(self) -> str:
        definition = self._model.getUnitDefinition(self._model.getTimeUnits() or "time")
        units = list(definition.getListOfUnits()) if definition else []
        if len(units) == 1 and units[0].isSecond() and abs(units[0].getScale()) < 30:
            seconds = units[0].getMultiplier() * 10.0 ** units[0].getScale()
            for unit, length in _SECONDS.items():
                if abs(seconds / length - 1) < 0.02:
                    return f"unit {unit}"
        return "# The file's unit of time is not a day, week, month or year. Name one: unit day"

    def lines(self, infected: Sequence[str]) -> list[str]:
        changes = [*self._flows(), *self._equations()]
        stages = list(filter(self._is_stage, self._parts))
        for key in infected:
            if key not in stages:
                listed = ", ".join(stages[:40])
                raise InputError(
                    f"infected has {quoted(key)}, but the stages are: {listed}.", ["infected"]
                )
        starts = list(map(self._value, stages))
        values: dict[str, str] = {}
        # A value that nothing reads is left out, so it may be missing. Each can bring in others.
        while unwritten := self._read - values.keys() - self._rules.keys() - set(stages):
            values |= {key: self._value(key) for key in unwritten}
        flowing = set(
            re.findall(r"\w+", " ".join(line.partition(";")[0] for line in changes if "->" in line))
        )
        idle = [
            f"{self._names[k]}' = 0"
            for k in stages
            if k not in self._rules and self._names[k] not in flowing
        ]
        named = ", ".join(self._names[key] for key in infected)
        title = _words(self._model.getName() or self._model.getId())
        return [
            *([f'title "{title}"'] if title else []),
            self._unit(),
            "",
            *changes,
            *idle,
            f"infected {named}"
            if named
            else "# For R0 and a verdict, list the infected stages: infected A, B",
            "",
            *starts,
            "",
            *(values[key] for key in self._parts if key in values),
            *self._locals,
        ]


def _halves(
    rate: Node, takes: dict[str, float], gives: dict[str, float]
) -> tuple[Node, Node] | None:
    """The two ways of a reversible reaction, if its rate is a difference of such, times
    anything."""
    if rate.operation == "sub":
        forward, backward = rate.arguments
        sides = (forward, takes), (backward, gives)
        fits = gives and all(vanishes(half, [stage]) for half, side in sides for stage in side)
        return (forward, backward) if fits else None
    for index in range({"mul": 2, "div": 1}.get(rate.operation, 0)):
        part = rate.arguments[index]
        if part.operation in ("sub", "mul", "div") and (halves := _halves(part, takes, gives)):
            before, after = rate.arguments[:index], rate.arguments[index + 1 :]
            rebuilt = functools.partial(as_written, rate.operation, *before)
            return rebuilt(halves[0], *after), rebuilt(halves[1], *after)
    return None
