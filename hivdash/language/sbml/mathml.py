"""SBML's mathematics as formulas, with its function definitions written out."""

import functools
import itertools
import math
from collections.abc import Callable, Mapping
from typing import Any

import libsbml

from hivdash.algebra.nodes import ONE, ZERO, Node, apply, as_written, name, number
from hivdash.language.sbml.loading import refusal

#: How many operations may be met in all. Functions that call each other twice can double them.
_MOST_STEPS = 200_000

_FOLDED = {
    libsbml.AST_PLUS: ("add", ZERO),
    libsbml.AST_TIMES: ("mul", ONE),
    libsbml.AST_LOGICAL_AND: ("and", ONE),
    libsbml.AST_LOGICAL_OR: ("or", ZERO),
    libsbml.AST_FUNCTION_MIN: ("min", None),
    libsbml.AST_FUNCTION_MAX: ("max", None),
}
_COMPARISONS = {
    libsbml.AST_RELATIONAL_LT: "lt",
    libsbml.AST_RELATIONAL_LEQ: "le",
    libsbml.AST_RELATIONAL_GT: "gt",
    libsbml.AST_RELATIONAL_GEQ: "ge",
    libsbml.AST_RELATIONAL_EQ: "eq",
    libsbml.AST_RELATIONAL_NEQ: "ne",
}
_CONSTANTS = {
    libsbml.AST_CONSTANT_PI: number(math.pi),
    libsbml.AST_CONSTANT_E: number(math.e),
    libsbml.AST_CONSTANT_TRUE: ONE,
    libsbml.AST_CONSTANT_FALSE: ZERO,
    libsbml.AST_NAME_AVOGADRO: number(6.02214179e23),
    libsbml.AST_NAME_TIME: name("time"),
}


def times(left: Node, right: Node) -> Node:
    """As written, but for factors of 1."""
    return right if left is ONE else left if right is ONE else as_written("mul", left, right)


def over(above: Node, below: Node) -> Node:
    return above if below is ONE else as_written("div", above, below)


def _of(operation: str) -> Callable[..., Node]:
    return functools.partial(as_written, operation)


def _exp(x: Node) -> Node:
    return as_written("exp", x)


def _truncated(x: Node) -> Node:
    return apply("if", apply("lt", x, 0), -apply("floor", -x), apply("floor", x))


#: By the kind of operation, and how many arguments it has.
_FUNCTIONS: dict[tuple[int, int], Callable[..., Node]] = {
    (libsbml.AST_MINUS, 1): _of("neg"),
    (libsbml.AST_MINUS, 2): _of("sub"),
    (libsbml.AST_DIVIDE, 2): over,
    (libsbml.AST_POWER, 2): _of("pow"),
    (libsbml.AST_FUNCTION_POWER, 2): _of("pow"),
    (libsbml.AST_FUNCTION_EXP, 1): _exp,
    (libsbml.AST_FUNCTION_LN, 1): _of("log"),
    (libsbml.AST_FUNCTION_LOG, 2): lambda base, x: over(
        as_written("log", x), as_written("log", base)
    ),
    (libsbml.AST_FUNCTION_ROOT, 2): lambda degree, x: (
        as_written("sqrt", x) if degree.value == 2 else as_written("pow", x, over(ONE, degree))
    ),
    (libsbml.AST_FUNCTION_ABS, 1): _of("abs"),
    (libsbml.AST_FUNCTION_FLOOR, 1): _of("floor"),
    (libsbml.AST_FUNCTION_CEILING, 1): lambda x: -apply("floor", -x),
    (libsbml.AST_FUNCTION_SIN, 1): _of("sin"),
    (libsbml.AST_FUNCTION_COS, 1): _of("cos"),
    (libsbml.AST_FUNCTION_TAN, 1): lambda x: apply("sin", x) / apply("cos", x),
    (libsbml.AST_FUNCTION_SINH, 1): lambda x: (_exp(x) - _exp(-x)) / 2,
    (libsbml.AST_FUNCTION_COSH, 1): lambda x: (_exp(x) + _exp(-x)) / 2,
    (libsbml.AST_FUNCTION_TANH, 1): lambda x: number(2) / (_exp(-x * 2) + 1) - 1,
    (libsbml.AST_FUNCTION_QUOTIENT, 2): lambda a, b: _truncated(a / b),
    (libsbml.AST_FUNCTION_REM, 2): lambda a, b: a - b * _truncated(a / b),
    (libsbml.AST_LOGICAL_NOT, 1): lambda x: as_written("eq", x, ZERO),
    (libsbml.AST_LOGICAL_XOR, 2): _of("ne"),
}


class Mathematics:
    """`meaning` gives the formula for an id of the model."""

    def __init__(self, model: Any, meaning: Callable[[str], Node]) -> None:
        self._model, self._meaning, self._steps = model, meaning, 0

    def of(self, element: Any, local: Mapping[str, Node] | None = None) -> Node:
        """Of a rule, an assignment or a kinetic law."""
        if element is None or element.getMath() is None:
            raise refusal("a reaction, a rule or an assignment has no formula")
        return self._formula(element.getMath(), local or {})

    def _formula(self, tree: Any, local: Mapping[str, Node]) -> Node:
        self._steps += 1
        if self._steps > _MOST_STEPS:
            raise refusal(f"written out, its formulas pass the limit of {_MOST_STEPS:,} operations")
        kind = tree.getType()
        if kind in _CONSTANTS:
            return _CONSTANTS[kind]
        if tree.isNumber():
            return finite(tree.getValue(), "a formula")
        if kind == libsbml.AST_NAME:
            return local.get(tree.getName()) or self._meaning(tree.getName())
        arguments = [
            self._formula(tree.getChild(each), local) for each in range(tree.getNumChildren())
        ]
        if kind == libsbml.AST_FUNCTION:
            return self._called(tree.getName(), arguments)
        if (found := _operation(kind, arguments)) is None:
            what = tree.getName() or libsbml.formulaToL3String(tree) or "an unknown operation"
            what = {libsbml.AST_FUNCTION_DELAY: "delay"}.get(kind, what)
            raise refusal(f"it uses {what[:60]}, which a model's text cannot hold")
        return found

    def _called(self, function: str, arguments: list[Node]) -> Node:
        definition = self._model.getFunctionDefinition(function or "")
        if not (
            definition and definition.getBody() and definition.getNumArguments() == len(arguments)
        ):
            raise refusal(
                f"it calls {str(function)[:60]}, which it does not define with so many arguments"
            )
        names = [definition.getArgument(each).getName() for each in range(len(arguments))]
        return self._formula(definition.getBody(), dict(zip(names, arguments, strict=True)))


def finite(value: float, where: str) -> Node:
    if not math.isfinite(value):
        raise refusal(f"{where} has no value, or one that is not finite")
    return number(value)


def _operation(kind: int, arguments: list[Node]) -> Node | None:
    if kind in _FOLDED:
        operation, empty = _FOLDED[kind]
        combine = times if operation == "mul" else _of(operation)
        return functools.reduce(combine, arguments) if arguments else empty
    if kind in _COMPARISONS and len(arguments) > 1:
        tests = (as_written(_COMPARISONS[kind], *pair) for pair in itertools.pairwise(arguments))
        return functools.reduce(_of("and"), tests)
    if kind == libsbml.AST_FUNCTION_PIECEWISE:
        value = arguments[-1] if len(arguments) % 2 else ZERO
        for chosen, test in list(zip(arguments[::2], arguments[1::2], strict=False))[::-1]:
            value = as_written("if", test, chosen, value)
        return value
    function = _FUNCTIONS.get((kind, len(arguments)))
    return function(*arguments) if function else None
