"""What the lines of a model's text say, before any name is looked up."""

from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

from hivdash.algebra.nodes import Node


class FlowLine(NamedTuple):
    line: int
    takes: Mapping[str, float]
    gives: Mapping[str, float]
    rate: Node


class Equation(NamedTuple):
    line: int
    stage: str
    slope: Node


class Definition(NamedTuple):
    """A parameter, a start, a formula or a setting. Which one depends on the other lines."""

    line: int
    name: str
    formula: Node


class NoiseLine(NamedTuple):
    line: int
    names: tuple[str, ...]
    kind: str
    arguments: tuple[Node, ...]


class Text(str):
    """Words in quotation marks."""


class Directive(NamedTuple):
    line: int
    word: str
    #: Names, `Text` and numbers.
    items: tuple[str | float, ...]


Statement: TypeAlias = FlowLine | Equation | Definition | NoiseLine | Directive
