"""Exact derivatives, and what else can be read off a formula's shape."""

from collections.abc import Collection, Mapping, Sequence

from hivdash.algebra.nodes import ONE, TESTS, ZERO, Node, apply, ordered


def along(roots: Sequence[Node], direction: Mapping[str, Node]) -> list[Node]:
    """The derivatives of formulas when each name moves at the speed that `direction` gives it."""
    moving = frozenset(key for key, speed in direction.items() if speed is not ZERO)
    slopes: dict[Node, Node] = {}
    for node in ordered(roots, lambda each: each.reads(moving)):
        if not node.reads(moving) or node.operation in TESTS:
            slopes[node] = ZERO
        elif node.name:
            slopes[node] = direction[node.name]
        else:
            slopes[node] = _slope(node, [slopes[each] for each in node.arguments])
    return [slopes[root] for root in roots]


def derivatives(roots: Sequence[Node], by: str) -> list[Node]:
    return along(roots, {by: ONE})


def _slope(node: Node, slopes: list[Node]) -> Node:
    a, b = node.arguments[0], node.arguments[-1]
    da, db = slopes[0], slopes[-1]
    match node.operation:
        case "add" | "sub" | "neg":
            return apply(node.operation, *slopes)
        case "mul":
            return da * b + a * db
        case "div":
            return (da - node * db) / b
        case "pow":
            return b * apply("pow", a, b - 1) * da + node * apply("log", a) * db
        case "exp":
            return node * da
        case "log":
            return da / a
        case "sqrt":
            return da / (node * 2)
        case "sin":
            return apply("cos", a) * da
        case "cos":
            return -(apply("sin", a) * da)
        case "abs":
            return apply("if", apply("lt", a, 0), -da, da)
        case "min":
            return apply("if", apply("le", a, b), da, db)
        case "max":
            return apply("if", apply("ge", a, b), da, db)
        case "if":
            return apply("if", a, slopes[1], db)
    return ZERO  # A floor is flat between its steps.


def is_linear(root: Node, names: Collection[str]) -> bool:
    """Whether a formula is a sum of terms that each hold at most one of the names, as a factor."""
    for node in ordered([root], lambda each: each.reads(names)):
        holding = [each.reads(names) for each in node.arguments]
        if not any(holding) or node.operation in ("add", "sub", "neg"):
            continue
        allowed = {"mul": not all(holding), "div": not holding[-1], "if": not holding[0]}
        if not allowed.get(node.operation):
            return False
    return True


def vanishes(root: Node, names: Collection[str]) -> bool:
    """Whether a formula falls to 0 with these names, at least as fast as they do.

    A root, or a test on one of them, can keep it from doing so.
    """
    at_zero: dict[Node, Node] = {}
    for node in ordered([root], lambda each: each.reads(names)):
        if not node.reads(names) or node.operation in TESTS or _is_root(node):
            at_zero[node] = node
        elif node.name:
            at_zero[node] = ZERO
        else:
            arguments = [at_zero[each] for each in node.arguments]
            is_capped = node.operation == "min" and ZERO in arguments
            is_power = node.operation == "pow" and arguments[0] is ZERO
            at_zero[node] = ZERO if is_capped or is_power else apply(node.operation, *arguments)
    return at_zero[root] is ZERO


def _is_root(node: Node) -> bool:
    if node.operation == "pow":
        return node.arguments[1].is_number and node.arguments[1].value < 1
    return node.operation == "sqrt"


def is_polynomial(root: Node, names: Collection[str]) -> bool:
    """Whether the names are only added and multiplied, so that no value of theirs can do harm."""
    return all(
        not node.reads(names)
        or node.operation in ("name", "add", "sub", "neg", "mul")
        or (node.operation == "div" and not node.arguments[1].reads(names))
        for node in ordered([root], lambda each: each.reads(names))
    )


def factored(root: Node, names: Collection[str]) -> tuple[Node, Node]:
    """A product as two factors: the one that reads none of the names, and the rest."""

    def is_product(node: Node) -> bool:
        return node.operation in ("mul", "div", "neg") and node.reads(names)

    parts: dict[Node, tuple[Node, Node]] = {}
    for node in ordered([root], is_product):
        if not is_product(node):
            parts[node] = (ONE, node) if node.reads(names) else (node, ONE)
            continue
        fixed, varying = zip(*(parts[each] for each in node.arguments), strict=True)
        rest = varying[0] if node.operation == "neg" else apply(node.operation, *varying)
        parts[node] = apply(node.operation, *fixed), rest
    return parts[root]
