"""A control for each parameter of a model's text."""

import math
import re
from dataclasses import replace

from hivdash.algebra.nodes import ONE, names_in, ordered
from hivdash.language import hints, printing
from hivdash.language.linking import Linked
from hivdash.language.outline import NOISES, Slider
from hivdash.language.parser import code_of
from hivdash.schema.parameter import LARGEST, Group, Parameter, Range

_MOST_HELP = 200
#: A slider that was not given reaches about this many times its value.
_REACH = 3
_ROUND_STARTS = (1, 1.5, 2, 3, 5, 10)


def rounded_up(value: float) -> float:
    decade = 10.0 ** math.floor(math.log10(value))
    return next(
        float(f"{n * decade:.2g}") for n in _ROUND_STARTS if n * decade >= value * (1 - 1e-9)
    )


class Sliders:
    def __init__(self, linked: Linked) -> None:
        self._linked, self._outline, self._names = linked, linked.outline, linked.names
        network = linked.network
        #: The kind of noise, and the role in it, of each key that some noise reads.
        self.roles = {
            key: (noise.kind, role)
            for noise in self._outline.noises
            for role, argument in zip(NOISES[noise.kind], linked.arguments(noise), strict=False)
            for key in argument.names
        }
        spreading = names_in(flow.rate for flow in network.infections)
        others = names_in(flow.rate for flow in network.flows if not network.is_infection(flow))
        self._spreading = spreading - others
        parts = ordered(flow.rate for flow in network.flows)
        self._divisors = {n.arguments[1].name for n in parts if n.operation == "div"}
        self._shares = {
            n.arguments[1].name for n in parts if n.operation == "sub" and n.arguments[0] is ONE
        }
        self.given = self._given()

    def _given(self) -> dict[str, Slider]:
        """By key, in the order of the text."""
        keys = {key: key for key in (*self._names.keys.values(), "horizon", "extinction_level")}
        keys |= self._names.keys
        for name, slider in self._outline.sliders.items():
            if name not in keys:
                why = (
                    "follows other names, and so has no slider."
                    if name in self._outline.definitions
                    else (
                        f"is not a parameter. "
                        f"{hints.did_you_mean(name, keys, 'Give it a value first.')}"
                    )
                )
                raise self._outline.source.fault(slider.line, f'"{name}" {why}', name)
        return {keys[name]: slider for name, slider in self._outline.sliders.items()}

    def parameters(self) -> list[Parameter]:
        return [self.as_given(self._parameter(name, key)) for name, key in self._names.keys.items()]

    def as_given(self, parameter: Parameter) -> Parameter:
        """With the range and the name of its line "slider", if it has one."""
        slider = self.given.get(parameter.key)
        if slider is None:
            return parameter
        if not parameter.valid.holds(slider.low) and parameter.group is Group.START:
            raise self._outline.source.fault(slider.line, "a start cannot be negative.")
        is_log = slider.low > 0 and slider.high >= 100 * slider.low
        symbol = parameter.symbol or (
            parameter.name if slider.name and len(parameter.name) < 3 else ""
        )
        name = slider.name or parameter.name
        return replace(
            parameter, name=name, symbol=symbol, slider=(slider.low, slider.high), log=is_log
        )

    def _parameter(self, name: str, key: str) -> Parameter:
        value, symbol = self._names.defaults[key], printing.symbol_of(name)
        most = LARGEST if abs(value) < LARGEST / 1000 else 1e300
        if name in self._outline.stages:
            crowd = sum(
                self._names.defaults.get(self._names.keys.get(s, ""), 0)
                for s in self._outline.stages
            )
            reach = max(_REACH * value, crowd / 10) or 1.0
            return Parameter(
                key,
                "",
                f"Start of {name}",
                group=Group.START,
                valid=Range(0, most),
                slider=(0, _within_limits(reach)),
                help=self._comment(name) or f"How much there is of {name} at time 0.",
            )
        slider, is_log = self._span(key, value)
        kind, role = self.roles.get(key, ("", ""))
        group = Group.TRANSMISSION if key in self._spreading else Group.RATES
        return Parameter(
            key,
            "" if symbol == name else symbol,
            name,
            group=group if not kind else Group.JUMPS if kind == "jumps" else Group.NOISE,
            help=self._comment(name) or f"The value of {name} in the model's text.",
            valid=Range(-most, most),
            slider=slider,
            log=is_log,
            is_noise=role in ("strength", "rate", "sd") and self._all_noise_has_sliders,
        )

    @property
    def _all_noise_has_sliders(self) -> bool:
        return all(
            n.kind != "switch" and self._linked.arguments(n)[0].name for n in self._outline.noises
        )

    def _span(self, key: str, value: float) -> tuple[tuple[float, float], bool]:
        role, reach = self.roles.get(key, ("", ""))[1], _within_limits(_REACH * abs(value) or 1.0)
        if role == "size":
            return (min(-0.9, value), max(1.5, value)), False
        if value < 0:
            return (-reach, reach), False
        if key in self._shares and value <= 1:
            return (0, 1), False
        if value and (role in ("reversion", "on", "off") or key in self._divisors):
            return (_within_limits(value / 15, LARGEST / 1000), _within_limits(10 * value)), True
        return (0, 0.5 if role == "[spread]" and value < 0.5 else reach), False

    def _comment(self, name: str) -> str:
        """The comment on a value's line is its help, if the line holds nothing else."""
        line = self._outline.source.lines[self._outline.definitions[name].line - 1]
        code = code_of(line)
        return (
            re.sub(r"^\s*(#+|//)", "", line[len(code) :]).strip()[:_MOST_HELP]
            if code.count("=") == 1
            else ""
        )


def _within_limits(reach: float, most: float = LARGEST) -> float:
    return rounded_up(min(max(reach, 1e-290), most))
