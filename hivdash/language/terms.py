"""Equations as flows: a loss here that is a gain there is one flow."""

import functools
import hashlib
import itertools
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from hivdash.algebra.nodes import ONE, ZERO, Node, as_written, ordered
from hivdash.language import limits
from hivdash.language.source import Source
from hivdash.language.statements import Equation, FlowLine

#: Terms are compared by their values at one scrambled point, in arithmetic modulo this prime. Two
#: that are the same fraction agree however they are written, and two that differ all but never do.
_PRIME = 2**89 - 1
#: A term is tried against this many sets of others, to see whether it is their sum.
_MOST_SETS = 600
_SUMS, _PRODUCTS = ("add", "sub", "neg"), ("mul", "div")


class _Product(NamedTuple):
    sign: int
    above: tuple[Node, ...]
    below: tuple[Node, ...] = ()

    def negated(self) -> "_Product":
        return self._replace(sign=-self.sign)

    def formula(self) -> Node:
        times = functools.partial(as_written, "mul")
        above = functools.reduce(times, [each for each in self.above if each is not ONE] or [ONE])
        return (
            as_written("div", above, functools.reduce(times, self.below)) if self.below else above
        )


class _Term(NamedTuple):
    place: int
    line: int
    stage: str
    sign: int
    rate: Node
    value: int
    #: The value of the factors that read a stage.
    core: int


def flows_of(
    source: Source,
    equations: Sequence[Equation],
    stages: Collection[str],
    swinging: Collection[str],
) -> list[FlowLine]:
    """`stages` also holds the names that stand for sums of stages, and `swinging` the time's and
    the noises'."""
    terms: list[_Term] = []
    for equation in equations:
        products = _expand(equation.slope, stages, swinging)
        if products is None or len(terms) + len(products) > 2 * limits.MOST_FLOWS:
            problem = f"the equations have more terms than the limit of {limits.MOST_FLOWS} flows."
            raise source.fault(equation.line, problem)
        for product in products:
            core = _Product(1, *(tuple(f for f in side if f.reads(stages)) for side in product[1:]))
            rate = product.formula()
            values = _values([rate, core.formula()])
            terms.append(
                _Term(len(terms), equation.line, equation.stage, product.sign, rate, *values)
            )
    return [flow for _, flow in sorted(_matched(terms), key=lambda pair: pair[0])]


def _expand(
    root: Node, stages: Collection[str], swinging: Collection[str]
) -> list[_Product] | None:
    """None if there are too many terms."""
    found: dict[Node, list[_Product] | None] = {}

    def as_factor(node: Node) -> list[_Product] | None:
        """A bracket without stages stays whole if its terms could have either sign."""
        sign = 1
        while node.operation == "neg":
            sign, node = -sign, node.arguments[0]
        terms = found[node]
        is_mixed = terms is None or any(term.sign < 0 for term in terms) or node.reads(swinging)
        if node.operation in _SUMS and not node.reads(stages) and is_mixed:
            return [_Product(sign, (node,))]
        return terms and [term if sign > 0 else term.negated() for term in terms]

    for node in ordered([root], lambda each: each.operation in _SUMS + _PRODUCTS):
        terms: list[_Product] | None = [] if node is ZERO else [_Product(1, (node,))]
        if node.operation in _SUMS:
            terms = _sum(node.operation, [found[each] for each in node.arguments])
        elif node.operation == "mul":
            terms = _product(*map(as_factor, node.arguments))
        elif node.operation == "div":
            terms = _product(as_factor(node.arguments[0]), [_Product(1, (), node.arguments[1:])])
        is_small = terms is not None and len(terms) <= limits.MOST_FLOWS
        found[node] = terms if is_small else None
    return found[root]


def _sum(operation: str, parts: list[list[_Product] | None]) -> list[_Product] | None:
    first, last = [] if operation == "neg" else parts[0], parts[-1]
    if first is None or last is None:
        return None
    return first + (last if operation == "add" else [term.negated() for term in last])


def _product(left: list[_Product] | None, right: list[_Product] | None) -> list[_Product] | None:
    if left is None or right is None or len(left) * len(right) > limits.MOST_FLOWS:
        return None
    terms = [
        _Product(a.sign * b.sign, a.above + b.above, a.below + b.below) for a in left for b in right
    ]
    factors = sum(len(term.above) + len(term.below) for term in terms)
    return terms if factors <= 20 * limits.MOST_FLOWS else None


def _scrambled(*parts: object) -> int:
    return int.from_bytes(hashlib.blake2b(repr(parts).encode(), digest_size=11).digest())


_ARITHMETIC: dict[str, Callable[..., int]] = {
    "add": lambda a, b: a + b,
    "sub": lambda a, b: a - b,
    "neg": lambda a: -a,
    "mul": lambda a, b: a * b,
    "div": lambda a, b: a * pow(b, -1, _PRIME) if b else _scrambled(a),
}


def _values(roots: Sequence[Node]) -> list[int]:
    found: dict[Node, int] = {}
    for node in ordered(roots):
        operands = [found[each] for each in node.arguments]
        if node.is_number and abs(node.value) < 1e300:
            value = _ARITHMETIC["div"](*Fraction(repr(node.value)).as_integer_ratio())
        elif node.operation in _ARITHMETIC:
            value = _ARITHMETIC[node.operation](*operands)
        elif node.operation == "pow" and node.arguments[1].value in (2, 3, 4):
            value = operands[0] ** int(node.arguments[1].value)
        else:
            value = _scrambled(node.operation, node.name, node.value, *operands)
        found[node] = value % _PRIME
    return [found[root] for root in roots]


def _flow(rate: _Term, members: Sequence[_Term]) -> tuple[int, FlowLine]:
    takes, gives = (dict(Counter(t.stage for t in members if t.sign == sign)) for sign in (-1, 1))
    return min(term.place for term in members), FlowLine(rate.line, takes, gives, rate.rate)


def _matched(terms: list[_Term]) -> Iterator[tuple[int, FlowLine]]:
    alike: dict[int, list[_Term]] = defaultdict(list)
    for term in terms:
        alike[term.value].append(term)
    single: dict[int, list[_Term]] = defaultdict(list)
    for group in alike.values():
        # A stage that both gains and loses a term has births and deaths, which are two flows.
        losing = {term.stage for term in group if term.sign < 0}
        joined = [term for term in group if term.sign < 0 or term.stage not in losing]
        if len({term.sign for term in joined}) == 2:
            yield _flow(joined[0], joined)
            group = [term for term in group if term not in joined]
        for term in group:
            single[term.core].append(term)
    for group in single.values():
        yield from _split(group)


def _split(terms: list[_Term]) -> Iterator[tuple[int, FlowLine]]:
    """A loss that is gained in parts is a flow for each part, and so is a gain that is lost so."""
    free = list(terms)
    for whole in terms:
        others = [each for each in free if each.sign != whole.sign and each.stage != whole.stage]
        sizes = sorted(
            range(2, len(others) + 1), key=lambda size: min(size - 2, len(others) - size)
        )
        sets = itertools.chain.from_iterable(itertools.combinations(others, size) for size in sizes)
        for parts in itertools.islice(sets, _MOST_SETS if whole in free else 0):
            if sum(part.value for part in parts) % _PRIME == whole.value:
                yield from (_flow(part, [whole, part]) for part in parts)
                free = [each for each in free if each is not whole and each not in parts]
                break
    yield from (_flow(term, [term]) for term in free)
