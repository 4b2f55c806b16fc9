"""Statements sorted by what they are for: stages, values, noises, sliders and settings."""

from collections.abc import Sequence, Sized
from typing import NamedTuple

from hivdash.language import hints, limits
from hivdash.language.source import Source
from hivdash.language.statements import (
    Definition,
    Directive,
    Equation,
    FlowLine,
    NoiseLine,
    Statement,
    Text,
)

UNITS = ("day", "week", "month", "year")
#: The settings that the text can give, with the words that each may be. Two are numbers.
SETTINGS = {
    "horizon": (),
    "extinction_level": (),
    "counting": ("continuous", "whole"),
    "calculus": ("ito", "stratonovich"),
}
#: The arguments of each kind of noise. Those in brackets may be left out.
NOISES = {
    "white": ("strength",),
    "jumps": ("rate", "size", "[spread]"),
    "ou": ("sd", "reversion"),
    "switch": ("on", "off"),
}
_MOST_TITLE, _MOST_LABEL = 200, 60


class Slider(NamedTuple):
    line: int
    low: float
    high: float
    name: str


class Outline:
    def __init__(self, source: Source, statements: Sequence[Statement]) -> None:
        self.source = source
        self.flows = [each for each in statements if isinstance(each, FlowLine)]
        self.equations = [each for each in statements if isinstance(each, Equation)]
        self.noises = [each for each in statements if isinstance(each, NoiseLine)]
        #: The line on which each first stands.
        self.stages: dict[str, int] = {}
        self.definitions: dict[str, Definition] = {}
        self.settings: dict[str, Definition] = {}
        #: Those that wander or switch.
        self.variables: dict[str, NoiseLine] = {}
        #: By the name in the text, or by its key.
        self.sliders: dict[str, Slider] = {}
        self.infected: dict[str, int] = {}
        self.title, self.unit = "", "year"
        self._said: dict[str, int] = {}
        for statement in statements:
            self._take(statement)
        self._check()

    def check_count(self, things: Sized, most: int, what: str, line: int) -> None:
        if len(things) > most:
            raise self.source.fault(line, f"the model has more {what} than the limit of {most}.")

    def _take(self, statement: Statement) -> None:
        line = statement.line
        match statement:
            case FlowLine(takes=takes, gives=gives):
                if not (takes or gives):
                    raise self.source.fault(line, "a flow needs a stage on one side, at least.")
                self.stages |= {s: line for s in (*takes, *gives) if s not in self.stages}
            case Equation(stage=stage):
                self._once(f"the equation of {stage}", line, stage)
                self.stages.setdefault(stage, line)
            case Definition(name=name):
                self._once(f'"{name}"', line, name)
                (self.settings if name in SETTINGS else self.definitions)[name] = statement
            case NoiseLine():
                self._take_noise(statement)
            case Directive():
                self._take_directive(statement)
        self.check_count(self.stages, limits.MOST_STAGES, "stages", line)

    def _once(self, what: str, line: int, at: str) -> None:
        if what in self._said:
            problem = f"{what} is already given on line {self._said[what]}. Keep one of the two."
            raise self.source.fault(line, problem, at)
        self._said[what] = line

    def _take_noise(self, noise: NoiseLine) -> None:
        if noise.kind not in NOISES:
            advice = hints.did_you_mean(noise.kind, NOISES, f"Use {', '.join(NOISES)}.")
            raise self.source.fault(
                noise.line, f'"{noise.kind}" is no kind of noise. {advice}', noise.kind
            )
        wanted = NOISES[noise.kind]
        if not sum("[" not in each for each in wanted) <= len(noise.arguments) <= len(wanted):
            problem = f"this noise is written {noise.kind}({', '.join(wanted)})."
            raise self.source.fault(noise.line, problem, noise.kind)
        if noise.kind in ("ou", "switch"):
            name, *others = noise.names
            if others:
                raise self.source.fault(
                    noise.line, f"give each {noise.kind} a line of its own.", others[0]
                )
            if name in self.variables:
                self._once(f'"{name}"', noise.line, name)
            self.variables[name] = noise

    def _take_directive(self, directive: Directive) -> None:
        line, word, items = directive
        kinds = [type(item) for item in items]
        if word == "infected" and set(kinds) == {str}:
            self.infected |= {str(item): line for item in items if item != "and"}
        elif word == "title" and kinds == [Text]:
            self._once("the title", line, word)
            self.title = str(items[0])[:_MOST_TITLE]
        elif word == "unit" and len(items) == 1 and str(items[0]).removesuffix("s") in UNITS:
            self._once("the unit", line, word)
            self.unit = str(items[0]).removesuffix("s")
        elif word == "slider" and kinds in ([str, float, float], [str, float, float, Text]):
            key, low, high, name = [*items, ""][:4]
            self._once(f"the slider of {key}", line, str(key))
            if not -1e15 <= float(low) < float(high) <= 1e15:
                raise self.source.fault(
                    line, "a slider runs from a lower number to a higher one, within ±1e15."
                )
            self.sliders[str(key)] = Slider(line, float(low), float(high), str(name)[:_MOST_LABEL])
        else:
            raise self.source.fault(line, _misuse(word), word)

    def _check(self) -> None:
        fault = self.source.fault
        if not self.stages:
            problem = (
                'the model has no flow, such as "S -> I; beta * S * I", and no equation, such as '
                '"dS/dt = -beta * S * I".'
            )
            raise fault(1, problem)
        self.check_count(
            self.flows, limits.MOST_FLOWS, "flows", (self.flows or self.equations)[-1].line
        )
        self.check_count(
            self.noises, limits.MOST_NOISES, "noises", max([1, *(n.line for n in self.noises)])
        )
        named = self.stages | {
            name: each.line for name, each in (self.definitions | self.variables).items()
        }
        for name, line in named.items():
            if name == "time" or name in SETTINGS:
                role = "the time" if name == "time" else "a setting"
                raise fault(line, f'"{name}" is {role}, so this needs another name.', name)
        for name, noise in self.variables.items():
            if name in self.stages or name in self.definitions:
                use = (
                    f"{name} * exp(z), with z ~ ou(…)"
                    if noise.kind == "ou"
                    else f"{name} * wet, with wet ~ switch(…)"
                )
                problem = (
                    f'{noise.kind} makes a new variable, but "{name}" has a value already. Write '
                    f"{use}."
                )
                raise fault(noise.line, problem, name)
        for stage, line in self.stages.items():
            if stage not in self.definitions:
                known = [each for each in self.definitions if each not in self.stages]
                twin = hints.closest(
                    stage, self.stages.keys() & self.definitions.keys()
                ) or hints.closest(stage, known)
                advice = f' Or did you mean "{twin}"?' if twin else ""
                raise fault(
                    line,
                    f'the stage "{stage}" has no start. Add a line such as "{stage} = 0".{advice}',
                    stage,
                )
        for stage, line in self.infected.items():
            self.check_stage(stage, line)
        for equation in self.equations:
            for flow in self.flows:
                if flow.takes.get(equation.stage) != flow.gives.get(equation.stage):
                    problem = (
                        f"{equation.stage} has this equation, and a flow on line {flow.line}. "
                        f"Give it one or the other."
                    )
                    raise fault(equation.line, problem, equation.stage)

    def check_stage(self, name: str, line: int) -> None:
        if name not in self.stages:
            advice = hints.did_you_mean(
                name, self.stages, f"The stages are {', '.join(list(self.stages)[:12])}."
            )
            raise self.source.fault(line, f'"{name}" is not a stage. {advice}', name)

    def word_of(self, setting: str) -> str:
        """A setting that is one of some words."""
        words = SETTINGS[setting]
        if setting not in self.settings:
            return words[0]
        line, _, formula = self.settings[setting]
        if formula.name.casefold().replace("ô", "o") not in words:
            raise self.source.fault(
                line, f"{setting} must be {' or '.join(words)}.", formula.name or setting
            )
        return formula.name.casefold().replace("ô", "o")


def _misuse(word: str) -> str:
    forms = {
        "infected": 'list the infected stages like "infected E, I".',
        "title": 'a title stands in quotation marks: title "My model".',
        "unit": f"the unit must be one of: {', '.join(UNITS)}.",
        "slider": 'a slider is written like: slider beta 0 1 "Transmission".',
    }
    if word in forms:
        return forms[word]
    advice = hints.did_you_mean(word, forms, f'To give it a value, write "{word} = …".')
    return f'a line cannot start with "{word}" like this. {advice}'
