"""A formula is a graph of nodes, in which equal parts are one object.

Formulas may be thousands of nodes deep, so nothing here recurses: `ordered` lists the nodes with
the arguments first, and every transformation is a loop over that list.
"""

import threading
import weakref
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np


def _as_number(test: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *arguments: test(*arguments) * 1.0


def _choose(test: Any, chosen: Any, other: Any) -> Any:
    return np.where(test != 0, chosen, other) * 1.0  # The product makes a lone value a number.


#: What each operation computes. Truth is 1, and falsehood 0.
OPERATIONS: dict[str, Callable[..., Any]] = {
    "add": np.add,
    "sub": np.subtract,
    "mul": np.multiply,
    "div": np.divide,
    "pow": np.power,
    "neg": np.negative,
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
    "sin": np.sin,
    "cos": np.cos,
    "abs": np.abs,
    "floor": np.floor,
    "min": np.minimum,
    "max": np.maximum,
    "if": _choose,
    "lt": _as_number(np.less),
    "le": _as_number(np.less_equal),
    "gt": _as_number(np.greater),
    "ge": _as_number(np.greater_equal),
    "eq": _as_number(np.equal),
    "ne": _as_number(np.not_equal),
    "and": _as_number(np.logical_and),
    "or": _as_number(np.logical_or),
}
COMPARISONS = frozenset({"lt", "le", "gt", "ge", "eq", "ne"})
TESTS = COMPARISONS | {"and", "or"}

Operand: TypeAlias = "Node | float"


class Node:
    """Make one with `number`, `name`, `apply` or `as_written`, or by arithmetic on others."""

    __slots__ = ("__weakref__", "arguments", "name", "names", "operation", "value")

    def __init__(
        self, operation: str, arguments: tuple["Node", ...], value: float, name: str
    ) -> None:
        self.operation, self.arguments, self.value, self.name = operation, arguments, value, name
        #: Every name that the formula reads.
        self.names: frozenset[str] = frozenset([name] if name else [])
        for argument in arguments:
            if not argument.names <= self.names:
                is_superset = self.names <= argument.names
                self.names = argument.names if is_superset else self.names | argument.names

    @property
    def is_number(self) -> bool:
        return self.operation == "number"

    def reads(self, names: Iterable[str]) -> bool:
        return not self.names.isdisjoint(names)

    def __add__(self, other: Operand) -> "Node":
        return apply("add", self, other)

    def __sub__(self, other: Operand) -> "Node":
        return apply("sub", self, other)

    def __mul__(self, other: Operand) -> "Node":
        return apply("mul", self, other)

    def __truediv__(self, other: Operand) -> "Node":
        return apply("div", self, other)

    def __rsub__(self, other: float) -> "Node":
        return apply("sub", other, self)

    def __neg__(self) -> "Node":
        return apply("neg", self)


_known: weakref.WeakValueDictionary[tuple[Any, ...], Node] = weakref.WeakValueDictionary()
_lock = threading.Lock()


def _node(
    operation: str, arguments: tuple[Node, ...] = (), value: float = 0.0, name: str = ""
) -> Node:
    # A node keeps its arguments alive, so their addresses identify them for as long as it lives.
    key = (operation, name or value.hex(), *map(id, arguments))
    with _lock:
        found = _known.get(key)
        if found is None:
            found = _known[key] = Node(operation, arguments, value, name)
    return found


def number(value: float) -> Node:
    return _node("number", value=float(value) + 0.0)


def name(text: str) -> Node:
    return _node("name", name=text)


def as_written(operation: str, *arguments: Node) -> Node:
    """An operation with nothing simplified, so that it prints as the user typed it."""
    return _node(operation, arguments)


ZERO, ONE = number(0), number(1)
#: The names that the package makes up hold a sign that no name in a model's text can.
TIME = name("#time")


def apply(operation: str, *operands: Operand) -> Node:
    """An operation, with numbers worked out, and noughts and ones dropped."""
    arguments = tuple(each if isinstance(each, Node) else number(each) for each in operands)
    if all(each.is_number for each in arguments):
        with np.errstate(all="ignore"):
            return number(OPERATIONS[operation](*(each.value for each in arguments)))
    return _shortcut(operation, arguments) or _node(operation, arguments)


def _shortcut(operation: str, arguments: tuple[Node, ...]) -> Node | None:
    left, right = arguments[0], arguments[-1]
    match operation:
        case "add" if ZERO in arguments:
            return right if left is ZERO else left
        case "sub" if left is right:
            return ZERO
        case "sub" if ZERO in arguments:
            return left if right is ZERO else -right
        case "mul" if ZERO in arguments:
            return ZERO
        case "mul" if ONE in arguments:
            return right if left is ONE else left
        case "div" if left is ZERO or right is ONE:
            return left
        case "pow" if right in (ZERO, ONE):
            return left if right is ONE else ONE
        case "neg" if left.operation == "neg":
            return left.arguments[0]
        case "if" if left.is_number or arguments[1] is right:
            return right if left is ZERO else arguments[1]
    return None


def total(terms: Iterable[Node]) -> Node:
    result = ZERO
    for term in terms:
        result = result + term
    return result


def ordered(roots: Iterable[Node], enter: Callable[[Node], bool] | None = None) -> list[Node]:
    """Each node once, after its arguments. One that fails `enter` is listed without them."""
    seen: set[Node] = set()
    listed: list[Node] = []
    waiting = [(root, False) for root in roots][::-1]
    while waiting:
        node, is_ready = waiting.pop()
        if is_ready:
            listed.append(node)
        elif node not in seen:
            seen.add(node)
            waiting.append((node, True))
            if node.arguments and (enter is None or enter(node)):
                waiting.extend((argument, False) for argument in reversed(node.arguments))
    return listed


def substitute(
    roots: Sequence[Node], replacements: Mapping[str, Node], make: Callable[..., Node] = apply
) -> list[Node]:
    """The formulas with some names replaced. What replaces them is not searched again."""
    replaced = frozenset(replacements)
    new: dict[Node, Node] = {}
    for node in ordered(roots, lambda each: each.reads(replaced)):
        if not node.reads(replaced):
            new[node] = node
        elif node.name:
            new[node] = replacements[node.name]
        else:
            new[node] = make(node.operation, *(new[each] for each in node.arguments))
    return [new[root] for root in roots]


def names_in(roots: Iterable[Node]) -> frozenset[str]:
    return frozenset().union(*(root.names for root in roots))
