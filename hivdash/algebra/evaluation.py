"""The values of formulas, for numbers or for arrays of them."""

from collections.abc import Mapping, Sequence

import numpy as np

from hivdash.algebra.nodes import OPERATIONS, Node, names_in, ordered
from hivdash.arrays import Cells, Floats


class Formulas:
    """Some formulas, put in order once to be evaluated many times."""

    def __init__(self, roots: Sequence[Node]) -> None:
        self.roots, self.names = tuple(roots), names_in(roots)
        self._nodes = ordered(roots)
        place = {node: index for index, node in enumerate(self._nodes)}
        self._arguments = [[place[each] for each in node.arguments] for node in self._nodes]
        self._places = [place[root] for root in roots]
        # An array for every cell of a map is large, so each is dropped after its last use.
        last_use = {each: index for index, used in enumerate(self._arguments) for each in used}
        kept = set(self._places)
        self._spent = [
            [each for each in used if last_use[each] == index and each not in kept]
            for index, used in enumerate(self._arguments)
        ]

    def __call__(self, values: Mapping[str, Cells]) -> list[Cells]:
        """A division by 0 gives infinity or NaN, and no exception."""
        found: list[Cells] = []
        with np.errstate(all="ignore"):
            for node, used, spent in zip(self._nodes, self._arguments, self._spent, strict=True):
                if used:
                    found.append(OPERATIONS[node.operation](*[found[each] for each in used]))
                    for each in spent:
                        found[each] = None
                else:
                    found.append(values[node.name] if node.name else np.float64(node.value))
        return [found[place] for place in self._places]

    def stacked(self, values: Mapping[str, Cells]) -> Floats:
        """The values along the last axis of one array."""
        return stack(self(values))


def stack(columns: Sequence[Cells]) -> Floats:
    """Numbers, or arrays that broadcast together, along a new last axis."""
    if not any(isinstance(column, np.ndarray) and column.ndim for column in columns):
        return np.array(columns, float)
    table = np.empty((*np.broadcast_shapes(*{np.shape(each) for each in columns}), len(columns)))
    for index, column in enumerate(columns):
        table[..., index] = column
    return table


def value_of(root: Node, values: Mapping[str, Cells]) -> Cells:
    return values[root.name] if root.name else Formulas([root])(values)[0]


def why_not_finite(root: Node, values: Mapping[str, float]) -> str:
    """What first goes wrong in a formula whose value is infinite or NaN, as a predicate."""
    nodes = ordered([root])
    found = dict(zip(nodes, Formulas(nodes)(values), strict=True))
    culprit = root
    while True:
        arguments = culprit.arguments
        if culprit.operation == "if":
            arguments = (arguments[1 if found[arguments[0]] else 2],)
        earlier = [each for each in arguments if not np.isfinite(found[each])]
        if not earlier:
            break
        culprit = earlier[0]
    operands = [found[each] for each in culprit.arguments]
    match culprit.operation:
        case "div" if operands[1] == 0:
            return "has a division by zero"
        case "pow" if operands[0] == 0:
            return "has a division by zero, as a negative power of 0"
        case "log":
            return f"takes the log of {operands[0]:.3g}"
        case "sqrt":
            return "takes the root of a negative number"
        case "pow" if np.isnan(found[culprit]):
            return "takes a fractional power of a negative number"
    return "is not a number (NaN)" if np.isnan(found[culprit]) else "is too large a number"
