"""Formulas as a list of instructions for the kernels' interpreter. No machine code is made."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from hivdash.algebra.evaluation import Formulas
from hivdash.algebra.nodes import ONE, TIME, ZERO, Node, apply, ordered
from hivdash.arrays import Cells, Floats
from hivdash.engine.kernels.interpreter import CODES, Machine
from hivdash.engine.simd.rows import rows

#: Whole powers up to this are multiplied out, which is quicker and takes negative bases.
_MOST_MULTIPLIED = 4
#: These cost about as much as this many additions.
_COSTS = {"div": 4, "sqrt": 5, "exp": 14, "log": 16, "sin": 14, "cos": 14, "pow": 32}


class Program:
    """Several routines that share their registers.

    The registers hold, in order: the time, the inputs, the outputs of whichever routine ran last,
    and then constants and intermediate results. Whatever reads no input is a constant, and is
    worked out once before a run.
    """

    def __init__(self, inputs: Sequence[str], routines: Sequence[Sequence[Node]]) -> None:
        self._rows = {key: row for row, key in enumerate([TIME.name, *inputs])}
        self._varying = frozenset(self._rows)
        self._outputs = len(self._rows)
        self._size = self._outputs + max(map(len, routines))
        self._constants: dict[Node, int] = {}
        self._spare: list[int] = []
        listings = [self._listing(self._lowered(roots)) for roots in routines]
        self._code = np.array([line for each in listings for line in each], np.int32).reshape(-1, 5)
        self._bounds = np.cumsum([0, *map(len, listings)], dtype=np.int64)
        self.constants = Formulas(list(self._constants))
        self.constant_rows = np.array(list(self._constants.values()), np.int64)
        weights = [_COSTS.get(operation, 1) for operation in CODES]
        #: Of each routine, in additions.
        self.costs = [sum(weights[line[0]] for line in each) for each in listings]

    def machine(self, constants: Floats) -> Machine:
        """Fresh registers, given the constants as [constant], or as [lane, constant]."""
        registers = rows(self._size)
        registers[self.constant_rows] = np.atleast_2d(constants).T
        return Machine(self._code, self._bounds, self._outputs, registers)

    def loaded(self, values: Mapping[str, Cells]) -> Machine:
        return self.machine(self.constants.stacked(values))

    def _varies(self, node: Node) -> bool:
        return node.reads(self._varying)

    def _lowered(self, roots: Sequence[Node]) -> list[Node]:
        """The same formulas in the operations that the interpreter has."""
        new: dict[Node, Node] = {}
        for node in ordered(roots, self._varies):
            is_leaf = node.name or not self._varies(node)
            new[node] = node if is_leaf else _lower(node, [new[each] for each in node.arguments])
        return [new[root] for root in roots]

    def _listing(self, roots: list[Node]) -> list[list[int]]:
        nodes = [each for each in ordered(roots, self._varies) if self._is_computed(each)]
        uses = Counter(each for node in nodes for each in node.arguments) + Counter(roots)
        steps = {node: self._fused(node, uses) for node in nodes}
        absorbed = {product for _, _, product in steps.values()}
        outputs = {root: self._outputs + index for index, root in enumerate(roots)}
        places: dict[Node, int] = {}
        listing = []
        for node, (operation, arguments, _) in steps.items():
            if node in absorbed:
                continue
            operands = [self._place(each, places) for each in arguments]
            for each in arguments:
                uses[each] -= 1
                if not uses[each] and each in places:
                    self._spare.append(places[each])
            places[node] = outputs[node] if node in outputs else self._vacant()
            listing.append([CODES[operation], places[node], *operands, 0, 0][:5])
        for row, root in enumerate(roots, self._outputs):
            if (place := self._place(root, places)) != row:
                listing.append([CODES["copy"], row, place, 0, 0])
        return listing

    def _is_computed(self, node: Node) -> bool:
        return not node.name and self._varies(node)

    def _fused(self, node: Node, uses: Counter[Node]) -> tuple[str, tuple[Node, ...], Node | None]:
        """An addition and the product that only it uses are one instruction."""
        if node.operation == "add":
            for other, product in (node.arguments, node.arguments[::-1]):
                if product.operation == "mul" and uses[product] == 1 and self._varies(product):
                    return "mul_add", (*product.arguments, other), product
        return node.operation, node.arguments, None

    def _place(self, node: Node, places: Mapping[Node, int]) -> int:
        if self._varies(node):
            return self._rows[node.name] if node.name else places[node]
        if node not in self._constants:
            self._constants[node] = self._size
            self._size += 1
        return self._constants[node]

    def _vacant(self) -> int:
        if self._spare:
            return self._spare.pop()
        self._size += 1
        return self._size - 1


def _lower(node: Node, arguments: list[Node]) -> Node:
    a, b = arguments[0], arguments[-1]
    match node.operation:
        case "neg":
            return a * -1.0
        case "sub" if a is ZERO:
            return b * -1.0
        case "abs":
            return apply("max", a, a * -1.0)
        case "gt":
            return apply("lt", b, a)
        case "ge":
            return apply("le", b, a)
        case "eq":
            return apply("le", a, b) * apply("le", b, a)
        case "ne":
            return apply("lt", a, b) + apply("lt", b, a)
        case "and":
            return apply("if", a, apply("if", b, ONE, ZERO), ZERO)
        case "or":
            return apply("if", a, ONE, apply("if", b, ONE, ZERO))
        case "pow" if b.is_number and b.value in range(2, _MOST_MULTIPLIED + 1):
            power = a
            for _ in range(int(b.value) - 1):
                power = power * a
            return power
    return apply(node.operation, *arguments)
