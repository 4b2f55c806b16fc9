"""Formulas as text that reads back, as labels, and as TeX."""

import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

from hivdash.algebra.calculus import factored
from hivdash.algebra.nodes import ONE, Node
from hivdash.language.statements import FlowLine

GREEK = dict(
    zip(
        [
            "alpha",
            "beta",
            "gamma",
            "delta",
            "epsilon",
            "zeta",
            "eta",
            "theta",
            "iota",
            "kappa",
            "lambda",
            "mu",
            "nu",
            "xi",
            "pi",
            "rho",
            "sigma",
            "tau",
            "upsilon",
            "phi",
            "chi",
            "psi",
            "omega",
            "Gamma",
            "Delta",
            "Theta",
            "Lambda",
            "Xi",
            "Pi",
            "Sigma",
            "Phi",
            "Psi",
            "Omega",
        ],
        "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ",
        strict=True,
    )
)
_COMMANDS = {letter: f"\\{name} " for name, letter in GREEK.items()}
_LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_MOST_LABEL = 18

#: How tightly each operation binds. What binds less than its place needs gets brackets.
_OR, _AND, _COMPARE, _SUM, _PRODUCT, _SIGNED, _POWER, _ATOM = range(8)
_BINDING = {"or": _OR, "and": _AND, "add": _SUM, "sub": _SUM, "mul": _PRODUCT, "div": _PRODUCT}
_BINDING |= {
    "neg": _SIGNED,
    "pow": _POWER,
    **dict.fromkeys(("lt", "le", "gt", "ge", "eq", "ne"), _COMPARE),
}


class Style(NamedTuple):
    #: For each operation: text, in which <0:4> is its first argument, binding at least at 4.
    forms: Mapping[str, str]
    name: Callable[[str], str]
    number: Callable[[float], str]
    brackets: tuple[str, str] = ("(", ")")


def _infix(sign: str, binding: int) -> str:
    return f"<0:{binding + (binding == _COMPARE)}>{sign}<1:{binding + 1}>"


def _forms(signs: Mapping[str, str]) -> dict[str, str]:
    calls = {
        name: f"{name}(<0:0>)" for name in ("exp", "log", "sqrt", "sin", "cos", "abs", "floor")
    }
    calls |= {
        "min": "min(<0:0>, <1:0>)",
        "max": "max(<0:0>, <1:0>)",
        "if": "if(<0:0>, <1:0>, <2:0>)",
    }
    calls |= {"neg": f"-<0:{_SIGNED}>", "pow": f"<0:{_ATOM}>^<1:{_SIGNED}>"}
    return calls | {name: _infix(sign, _BINDING[name]) for name, sign in signs.items()}


def plain_number(value: float) -> str:
    """The shortest text that reads back as exactly this value."""
    return re.sub(r"e\+?(-?)0*", r"e\1", repr(float(value)).removesuffix(".0"))


def symbol_of(name: str) -> str:
    """beta_1 as β₁. What follows an underscore is a subscript, as in a `Parameter`."""
    stem, digits, rest = re.fullmatch(r"(.+?)(?:_?(\d+))?(_.+)?", name).groups("")  # type: ignore[union-attr]
    if stem not in GREEK and len(stem) > 1:
        return name
    return GREEK.get(stem, stem) + digits.translate(_LOWERED) + rest


def tex_name(name: str) -> str:
    """A name holds only letters, digits and underscores, so none can be a command."""

    def word(text: str, face: str) -> str:
        text = GREEK.get(text, text)
        if len(text) == 1:
            return _COMMANDS.get(text, text.replace("_", "\\_"))
        return f"\\{face}{{{text}}}".replace("_", "\\_")

    found = re.fullmatch(r"([^_]+?)(?:_(.+)|([0-9]+))", name)
    if not found:
        return word(name, "mathit")
    return f"{word(found[1], 'mathit')}_{{{word(found[2] or found[3], 'mathrm')}}}"


def _tex_number(value: float) -> str:
    mantissa, _, exponent = f"{value:.10g}".partition("e")
    return f"{mantissa}{{\\times}}10^{{{int(exponent)}}}" if exponent else mantissa


_SIGNS = {"add": " + ", "sub": " - ", "mul": " * ", "div": " / ", "and": " and ", "or": " or "}
_SIGNS |= {"lt": " < ", "le": " <= ", "gt": " > ", "ge": " >= ", "eq": " == ", "ne": " != "}
TEXT = Style(_forms(_SIGNS), str, plain_number)
LABEL = Style(_forms(_SIGNS | {"mul": "·", "div": "/", "sub": " − "}), symbol_of, "{:g}".format)

_TEX_SIGNS = {"mul": r"\,", "and": r"\text{ and }", "or": r"\text{ or }", "eq": " = "}
_TEX_SIGNS |= {"le": r" \le ", "ge": r" \ge ", "ne": r" \ne ", "lt": r" \lt ", "gt": r" \gt "}
TEX = Style(
    _forms(_SIGNS | _TEX_SIGNS)
    | {name: rf"\{name}(<0:0>)" for name in ("exp", "sin", "cos")}
    | {name: rf"\{name}(<0:0>, <1:0>)" for name in ("min", "max")}
    | {
        "div": r"\frac{<0:0>}{<1:0>}",
        "pow": f"{{<0:{_ATOM}>}}^{{<1:0>}}",
        "log": r"\ln(<0:0>)",
        "sqrt": r"\sqrt{<0:0>}",
        "abs": r"\left|<0:0>\right|",
        "floor": r"\lfloor <0:0>\rfloor ",
        "if": r"\begin{cases}<1:0> & \text{if } <0:0> \\ <2:0> & \text{otherwise}\end{cases}",
        "times_number": _infix(r" \cdot ", _PRODUCT),
        "times_negative": rf"<0:{_PRODUCT}>\,<1:{_POWER}>",
    },
    tex_name,
    _tex_number,
    (r"\left(", r"\right)"),
)


def show(
    root: Node, style: Style = TEXT, most: int = 10**6, *, as_term: bool = False
) -> str | None:
    """None if it would be longer than `most`. A term may follow a minus sign."""
    pieces: list[str] = []
    waiting: list[str | tuple[Node, int]] = [(root, _PRODUCT if as_term else 0)]
    length = 0
    while waiting and length <= most:
        piece = waiting.pop()
        if isinstance(piece, str):
            pieces.append(piece)
            length += len(piece)
        else:
            waiting += _parts(*piece, style)[::-1]
    return "".join(pieces) if length <= most else None


def _parts(node: Node, needed: int, style: Style) -> list[str | tuple[Node, int]]:
    binding = _SIGNED if node.value < 0 else _BINDING.get(node.operation, _ATOM)
    parts: list[str | tuple[Node, int]] = []
    if not node.arguments:
        parts.append(style.name(node.name) if node.name else style.number(node.value))
    else:
        for index, text in enumerate(re.split(r"<(\d:\d)>", _form_of(node, style))):
            parts.append((node.arguments[int(text[0])], int(text[2])) if index % 2 else text)
    return [style.brackets[0], *parts, style.brackets[1]] if binding < needed else parts


def _form_of(node: Node, style: Style) -> str:
    """Where a product has no sign, a number or a minus after it would be misread."""
    operation, last = node.operation, node.arguments[-1]
    if operation == "mul" and (last.operation == "neg" or last.value < 0):
        operation = "times_negative"
    elif operation == "mul" and (
        last.is_number or (last.operation == "pow" and last.arguments[0].is_number)
    ):
        operation = "times_number"
    return style.forms.get(operation, style.forms[node.operation])


def side(members: Mapping[str, float], name: Callable[[str], str] = str) -> str:
    return " + ".join(
        ("" if n == 1 else f"{plain_number(n)} ") + name(s) for s, n in members.items()
    )


def arrow_label(flow: FlowLine) -> str:
    """The rate for each head in the source, as diagrams have it, or else the line to look at."""
    rate = flow.rate
    if len(flow.takes) == 1:
        per_head, rest = factored(rate, flow.takes.keys())
        rate = per_head if rest.name and per_head is not ONE else rate
    return show(rate, LABEL, _MOST_LABEL) or f"line {flow.line}"
