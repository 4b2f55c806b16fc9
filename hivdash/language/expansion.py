"""An equation's side as a sum of products."""

import functools
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from hivdash.algebra.calculus import vanishes
from hivdash.algebra.nodes import ONE, ZERO, Node, as_written, ordered
from hivdash.language import limits
from hivdash.language.statements import Equation

_SUMS, _PRODUCTS = ("add", "sub", "neg"), ("mul", "div")


class Kinds(NamedTuple):
    """Of the names in equations."""

    #: Stages, and names that stand for sums of them.
    counts: Collection[str]
    infected: Collection[str]
    #: The time, and the noises.
    swinging: Collection[str]


class Product(NamedTuple):
    sign: int
    above: tuple[Node, ...]
    below: tuple[Node, ...] = ()
    #: The brackets with stages and a minus sign that were opened to make it.
    opened: tuple[Node, ...] = ()

    def negated(self) -> "Product":
        return self._replace(sign=-self.sign)

    def formula(self) -> Node:
        times = functools.partial(as_written, "mul")
        above = functools.reduce(times, [each for each in self.above if each is not ONE] or [ONE])
        return (
            as_written("div", above, functools.reduce(times, self.below)) if self.below else above
        )


#: None stands for more terms than there may be flows.
Terms = list[Product] | None


def expand(equations: Sequence[Equation], kinds: Kinds) -> list[Terms]:
    """A bracket stays whole, in every equation, if opening it would take from an empty stage."""
    whole = {
        bracket
        for equation in equations
        for term in _expand(equation.slope, kinds, ()) or ()
        if term.sign < 0 and term.opened and not vanishes(term.formula(), [equation.stage])
        for bracket in term.opened
    }
    return [_expand(equation.slope, kinds, whole) for equation in equations]


def _expand(root: Node, kinds: Kinds, whole: Collection[Node]) -> Terms:
    found: dict[Node, Terms] = {}

    def as_factor(node: Node) -> Terms:
        sign = 1
        while node.operation == "neg":
            sign, node = -sign, node.arguments[0]
        terms = found[node]
        if node.operation in _SUMS:
            has_minus = terms is None or any(term.sign < 0 for term in terms)
            is_unsure = (has_minus or node.reads(kinds.swinging)) and not node.reads(kinds.counts)
            if is_unsure or node in whole or _is_remainder(terms or (), kinds):
                return [Product(sign, (node,))]
            if terms and has_minus:
                terms = [term._replace(opened=(*term.opened, node)) for term in terms]
        return terms and [term if sign > 0 else term.negated() for term in terms]

    for node in ordered([root], lambda each: each.operation in _SUMS + _PRODUCTS):
        terms: Terms = [] if node is ZERO else [Product(1, (node,))]
        if node.operation in _SUMS:
            terms = _sum(node.operation, [found[each] for each in node.arguments])
        elif node.operation == "mul":
            terms = _product(*map(as_factor, node.arguments))
        elif node.operation == "div":
            terms = _product(as_factor(node.arguments[0]), [Product(1, (), node.arguments[1:])])
        is_small = terms is not None and len(terms) <= limits.MOST_FLOWS
        found[node] = terms if is_small else None
    return found[root]


def _is_remainder(terms: Iterable[Product], kinds: Kinds) -> bool:
    """N - I - V stands for the susceptibles. Opened, its V would count as ending infections, and
    not as preventing them, and R0 would be another number."""
    counted = [(term.sign, term.above) for term in terms if term.formula().reads(kinds.counts)]
    if not all(sign < 0 and len(above) == 1 and above[0].name for sign, above in counted):
        return False
    return {above[0].name in kinds.infected for _, above in counted} == {True, False}


def _sum(operation: str, parts: list[Terms]) -> Terms:
    first, last = [] if operation == "neg" else parts[0], parts[-1]
    if first is None or last is None:
        return None
    return first + (last if operation == "add" else [term.negated() for term in last])


def _product(left: Terms, right: Terms) -> Terms:
    if left is None or right is None or len(left) * len(right) > limits.MOST_FLOWS:
        return None
    terms = [
        Product(a.sign * b.sign, a.above + b.above, a.below + b.below, a.opened + b.opened)
        for a in left
        for b in right
    ]
    factors = sum(len(term.above) + len(term.below) for term in terms)
    return terms if factors <= 20 * limits.MOST_FLOWS else None
