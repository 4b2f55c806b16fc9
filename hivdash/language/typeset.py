"""What was understood, as Markdown with TeX. Of the user's text, only names and numbers get in."""

from collections.abc import Iterator, Sequence

from hivdash.algebra.nodes import Node, number
from hivdash.language import printing
from hivdash.language.linking import Linked
from hivdash.language.printing import TEX, tex_name
from hivdash.language.statements import NoiseLine

#: In characters of TeX: for one formula, for one row before it is broken, and for all rows.
_MOST_FORMULA, _MOST_ROW, _MOST_ALL = 600, 110, 4000
_BREAK = " \\\\\n&\\quad "


def _tex(formula: Node, *, as_term: bool = False) -> str:
    return printing.show(formula, TEX, _MOST_FORMULA, as_term=as_term) or r"[\,\cdots]"


def _aligned(rows: Sequence[str]) -> str:
    """In several blocks, because MathJax refuses a long one."""
    blocks: list[list[str]] = [[]]
    length = 0
    for row in rows:
        length += len(row)
        if length > _MOST_ALL:
            blocks, length = [*blocks, []], len(row)
        blocks[-1].append(row)
    joined = (" \\\\\n".join(block) for block in blocks if block)
    return "".join(f"\n$$\n\\begin{{aligned}}\n{each}\n\\end{{aligned}}\n$$\n" for each in joined)


def _broken(terms: Sequence[str]) -> str:
    text, width = "", 0
    for term in terms:
        if len(text) > _MOST_ALL - _MOST_FORMULA:
            return text + r" + \cdots"
        if width and width + len(term) > _MOST_ROW:
            text, width = text + _BREAK, 0
        text, width = text + term, width + len(term)
    return text


def _drift(linked: Linked, stage: str) -> list[str]:
    terms = []
    for flow in linked.flows:
        if amount := flow.gives.get(stage, 0) - flow.takes.get(stage, 0):
            count = "" if abs(amount) == 1 else _tex(number(abs(amount))) + r" \cdot "
            terms.append(f" {'+' if amount > 0 else '-'} {count}{_tex(flow.rate, as_term=True)}")
    return [terms[0].removeprefix(" + "), *terms[1:]] if terms else ["0"]


def _stage_rows(linked: Linked, noises: Sequence[NoiseLine]) -> Iterator[str]:
    for stage in linked.outline.stages:
        symbol, terms = tex_name(stage), _drift(linked, stage)
        pushes = [
            rf" + {_tex(_size(noise), as_term=True)}\,{symbol}\,{_driver(noise, k)}"
            for k, noise in enumerate(noises, 1)
            if stage in noise.names
        ]
        if not noises:
            yield rf"\frac{{d{symbol}}}{{dt}} &= {_broken(terms)}"
        else:
            terms[0] = r"\Big[" + terms[0]
            terms[-1] += r"\Big]\,dt"
            yield f"d{symbol} &= {_broken([*terms, *pushes])}"


def _size(noise: NoiseLine) -> Node:
    return noise.arguments[1 if noise.kind == "jumps" else 0]


def _driver(noise: NoiseLine, index: int) -> str:
    return rf"d\tilde N_{{{index}}}" if noise.kind == "jumps" else f"dW_{{{index}}}"


def _noise_sentences(linked: Linked, noises: Sequence[NoiseLine]) -> Iterator[str]:
    for k, noise in enumerate(noises, 1):
        first, *rest = (f"${_tex(each)}$" for each in noise.arguments)
        if noise.kind == "jumps":
            spread = f", with sizes spread evenly within {rest[1]} of {rest[0]}" if rest[1:] else ""
            yield f"${_driver(noise, k)}$ is shocks at the rate {first}, less their mean{spread}."
        for each in noise.names if noise.kind == "white" else ():
            if each not in linked.outline.stages:
                symbol, strength = tex_name(each), _tex(noise.arguments[0], as_term=True)
                yield (
                    rf"Wherever it stands, ${symbol}\,dt$ becomes ${symbol}\,dt + "
                    rf"{strength}\,{_driver(noise, k)}$."
                )
    for variable, noise in linked.outline.variables.items():
        symbol, (first, second) = tex_name(variable), (_tex(each) for each in noise.arguments)
        if noise.kind == "ou":
            yield (
                f"${symbol}$ wanders about 0 with the standard deviation ${first}$, and is "
                f"pulled back at "
                f"the rate ${second}$: an Ornstein–Uhlenbeck process."
            )
        else:
            yield (
                f"${symbol}$ flips from 0 to 1 at the rate ${first}$, and back at the rate "
                f"${second}$."
            )


def equations(linked: Linked, is_whole: bool) -> str:
    outline = linked.outline
    noises = (
        [] if is_whole else [each for each in outline.noises if each.kind in ("white", "jumps")]
    )
    formulas = [
        f"{tex_name(n)} &= {_tex(outline.definitions[n].formula)}" for n in linked.names.formulas
    ]
    parts = [_aligned(list(_stage_rows(linked, noises)))]
    if is_whole:
        parts.insert(0, "Each term is the rate of an event among whole people. Without chance:\n")
    if formulas:
        parts += ["\nwhere\n", _aligned(formulas)]
    return "".join(parts) + "\n" + "\n\n".join(_noise_sentences(linked, noises))
