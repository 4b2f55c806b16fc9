"""Equations as flows: a loss here that is a gain there is one flow."""

import hashlib
import itertools
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from hivdash.algebra.nodes import Node, ordered
from hivdash.language import limits
from hivdash.language.expansion import Kinds, Product, expand
from hivdash.language.source import Source
from hivdash.language.statements import Equation, FlowLine

#: Terms are compared by their values at one scrambled point, in arithmetic modulo this prime. Two
#: that are the same fraction agree however they are written, and two that differ all but never do.
_PRIME = 2**89 - 1
#: A term is tried against this many sets of others, to see whether it is their sum.
_MOST_SETS = 600


class _Term(NamedTuple):
    place: int
    line: int
    stage: str
    sign: int
    rate: Node
    value: int
    #: The value of the factors that read a stage.
    core: int


class Matched(NamedTuple):
    flows: list[FlowLine]
    #: The lines with terms that belong together, but had to become separate events.
    torn: list[int]


def flows_of(source: Source, equations: Sequence[Equation], kinds: Kinds) -> Matched:
    terms: list[_Term] = []
    torn = set()
    for (line, stage, _), products in zip(equations, expand(equations, kinds), strict=True):
        if products is None or len(terms) + len(products) > 2 * limits.MOST_FLOWS:
            problem = f"the equations have more terms than the limit of {limits.MOST_FLOWS} flows."
            raise source.fault(line, problem)
        for product in products:
            above, below = (
                tuple(f for f in side if f.reads(kinds.counts))
                for side in (product.above, product.below)
            )
            rate = product.formula()
            values = _values([rate, Product(1, above, below).formula()])
            terms.append(_Term(len(terms), line, stage, product.sign, rate, *values))
            torn |= {line} if product.opened else set()
    flows = [flow for _, flow in sorted(_matched(terms), key=lambda pair: pair[0])]
    return Matched(flows, sorted(torn | set(_partial_gains(flows))))


def _partial_gains(flows: Sequence[FlowLine]) -> Iterator[int]:
    """The lines of gains from nowhere that are a multiple of another stage's loss to nowhere."""
    losses = [flow for flow in flows if not flow.gives]
    for gain in (flow for flow in flows if not flow.takes):
        if any(
            loss.rate.names <= gain.rate.names
            and loss.rate.reads(loss.takes)
            and loss.takes != gain.gives
            for loss in losses
        ):
            yield gain.line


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
