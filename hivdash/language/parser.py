"""From text to statements. The text is only ever data: nothing here runs any of it."""

import functools
import itertools
import math
import re
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import lark

from hivdash.algebra import nodes
from hivdash.algebra.nodes import Node, as_written
from hivdash.language import hints, limits
from hivdash.language.source import NAME, RAISED, Source
from hivdash.language.statements import (
    Definition,
    Directive,
    Equation,
    FlowLine,
    NoiseLine,
    Statement,
    Text,
)

#: The least and the most arguments of each function.
FUNCTIONS = {
    **dict.fromkeys(("exp", "log", "ln", "sqrt", "sin", "cos", "abs", "floor"), (1, 1)),
    **dict.fromkeys(("min", "max"), (2, math.inf)),
    "if": (3, 3),
}
_COMPARISONS = {"<": "lt", "<=": "le", "≤": "le", ">": "gt", ">=": "ge", "≥": "ge", "==": "eq"}
_LOWERED = str.maketrans(f"{RAISED}⁻", "0123456789-")
_QUOTED_OR_COMMENT = re.compile(r'"[^"]*"|“[^”]*”|(#|//).*')


class _SlipError(Exception):
    def __init__(self, problem: str, token: lark.Token) -> None:
        self.problem, self.span = problem, (token.start_pos or 0, token.end_pos or 0)


def _operation(name: str) -> Callable[..., Node]:
    return lambda _self, *arguments: as_written(name, *arguments)


def _number(token: lark.Token) -> float:
    value = float(token.replace("−", "-"))
    if math.isinf(value):
        raise _SlipError("this number is too large: each value must be finite.", token)
    return value


@lark.v_args(inline=True)
class _Builder(lark.Transformer[lark.Token, Any]):
    """A method for each rule of the grammar. Statements get their line afterwards."""

    add, sub, mul, div, neg, pow = map(_operation, ("add", "sub", "mul", "div", "neg", "pow"))
    either, and_also = _operation("or"), _operation("and")

    def line(self, *statements: Statement) -> tuple[Statement, ...]:
        return statements

    def formulas(self, *formulas: Node) -> tuple[Node, ...]:
        return formulas

    def number(self, token: lark.Token) -> Node:
        return nodes.number(_number(token))

    def name(self, token: lark.Token) -> Node:
        return nodes.name(str(token))

    def raised(self, base: Node, token: lark.Token) -> Node:
        return as_written("pow", base, nodes.number(float(token.translate(_LOWERED))))

    def compare(self, *parts: Any) -> Node:
        """a < b < c means both."""
        tests = (
            as_written(_COMPARISONS.get(sign, "ne"), left, right)
            for sign, (left, right) in zip(parts[1::2], itertools.pairwise(parts[::2]), strict=True)
        )
        return functools.reduce(functools.partial(as_written, "and"), tests)

    def call(self, token: lark.Token, arguments: tuple[Node, ...]) -> Node:
        if token not in FUNCTIONS:
            raise _SlipError(hints.unknown_function(token, arguments, FUNCTIONS), token)
        least, most = FUNCTIONS[token]
        if not least <= len(arguments) <= most:
            wanted = {1: "one value", 2: "two values or more"}.get(least, "a test and two values")
            raise _SlipError(f"{token} takes {wanted}, but has {len(arguments)}.", token)
        if least == 2:
            return functools.reduce(functools.partial(as_written, str(token)), arguments)
        return as_written("log" if token == "ln" else str(token), *arguments)

    def member(self, *tokens: lark.Token) -> tuple[str, float]:
        return str(tokens[-1]), _number(tokens[0]) if len(tokens) == 2 else 1.0

    def side(self, *members: tuple[str, float]) -> dict[str, float]:
        amounts: Counter[str] = Counter()
        for stage, amount in members:
            amounts.update({stage: amount})
        return dict(amounts)

    def flow(self, _name: object, takes: Any, gives: Any, rate: Node) -> FlowLine:
        return FlowLine(0, takes, gives, rate)

    def equation(self, stage: lark.Token, slope: Node) -> Equation:
        return Equation(0, str(stage), slope)

    def derivative(self, above: lark.Token, below: lark.Token, slope: Node) -> Equation:
        if not re.fullmatch(f"d{NAME}", above) or below not in ("dt", "dtime"):
            raise _SlipError("an equation starts like dS/dt = or S' =.", above)
        return Equation(0, above[1:], slope)

    def definition(self, name: lark.Token, formula: Node) -> Definition:
        return Definition(0, str(name), formula)

    value = definition

    def start(self, name: lark.Token, time: lark.Token, formula: Node) -> Definition:
        if _number(time):
            raise _SlipError("a start is at time 0.", time)
        return Definition(0, str(name), formula)

    def noise(self, *parts: Any) -> NoiseLine:
        *names, kind, arguments = parts
        return NoiseLine(0, tuple(dict.fromkeys(map(str, names))), str(kind), arguments)

    def negative_item(self, token: lark.Token) -> float:
        return -_number(token)

    def directive(self, word: lark.Token, *items: lark.Token | float) -> Directive:
        def plain(item: lark.Token | float) -> str | float:
            if not isinstance(item, lark.Token):
                return item
            if item.type == "STRING":
                return Text(item[1:-1].strip())
            return _number(item) if item.type == "NUMBER" else str(item)

        return Directive(0, str(word), tuple(map(plain, items)))


@functools.cache
def _parser() -> lark.Lark:
    grammar = Path(__file__).with_name("grammar.lark").read_text(encoding="utf-8")
    return lark.Lark(grammar, start="line", parser="lalr", transformer=_Builder())


def code_of(line: str) -> str:
    """Without its comment, and with quoted words blanked. The columns stay as they were."""
    return _QUOTED_OR_COMMENT.sub(lambda found: "" if found[1] else " " * len(found[0]), line)


def parse(source: Source) -> list[Statement]:
    statements: list[Statement] = []
    for number, line in enumerate(source.lines, 1):
        code = code_of(line)
        _check_size(source, number, code)
        try:
            found = _parser().parse(line) if line.strip() else ()
        except _SlipError as slip:
            raise source.fault(number, slip.problem, slip.span) from None
        except lark.UnexpectedInput as error:
            token = getattr(error, "token", None)
            is_at_end = token is not None and token.type == "$END"
            start = len(code.rstrip()) if is_at_end else error.pos_in_stream or 0
            end = start + (len(token) if token and not is_at_end else 1)
            raise source.fault(number, hints.syntax(line, code, start, end), (start, end)) from None
        statements += [each._replace(line=number) for each in found]  # type: ignore[union-attr]
    return statements


def _check_size(source: Source, number: int, code: str) -> None:
    depths = itertools.accumulate(1 if each in "([" else -1 for each in re.findall(r"[][()]", code))
    if max(depths, default=0) > limits.MOST_DEPTH:
        raise source.fault(number, f"brackets lie deeper than the limit of {limits.MOST_DEPTH}.")
    names = set(re.findall(NAME, code))
    if len(names) > limits.MOST_NAMES_ON_A_LINE:
        most = limits.MOST_NAMES_ON_A_LINE
        raise source.fault(number, f"it has more names than the limit of {most} on a line.")
    for name in names:
        if len(name) > limits.MOST_NAME:
            problem = f"a name is longer than the limit of {limits.MOST_NAME} characters."
            raise source.fault(number, problem, name)
