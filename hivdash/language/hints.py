"""What a slip in a model's text was probably meant to be."""

import difflib
import re
from collections.abc import Collection, Iterable, Sequence

from hivdash.algebra.nodes import Node

_ARROW = re.compile("[-−–]>|=>|→|⟶")
_KINDS_OF_LINE = (
    'A line is a flow such as "S -> I; beta * S * I", an equation such as "S\' = -beta * S * I", '
    'a value such as "beta = 0.5", or a noise such as "beta ~ white(0.1)".'
)
_LONGEST_PRODUCT = 24


def closest(word: str, known: Iterable[str]) -> str | None:
    """A name in another letter case comes first."""
    names = sorted(known)
    same = [each for each in names if each.casefold() == word.casefold()]
    return next(iter(same or difflib.get_close_matches(word, names, 1, 0.65)), None)


def did_you_mean(word: str, known: Iterable[str], otherwise: str) -> str:
    found = closest(word, known)
    return f'Did you mean "{found}"?' if found else otherwise


def unknown_name(word: str, known: Collection[str]) -> str:
    if factors := _as_product(word, known):
        advice = f'Did you mean "{" * ".join(factors)}"?'
    elif word == "e":
        advice = "For a power of e, write exp(…)."
    elif re.fullmatch(r"d[tWB]\w?", word):
        advice = 'Write an equation as "S\' = …", and its noise on a line such as "S ~ white(0.1)".'
    else:
        advice = did_you_mean(word, known, f'Give it one, on a line such as "{word} = 1".')
    return f'"{word}" has no value. {advice}'


def _as_product(word: str, known: Collection[str]) -> list[str] | None:
    """Names run together, as a paper prints a product."""
    ways: dict[int, list[str]] = {0: []}
    for end in range(1, len(word) + 1 if len(word) <= _LONGEST_PRODUCT else 0):
        for start in [each for each in ways if word[each:end] in known][:1]:
            ways[end] = [*ways[start], word[start:end]]
    return ways.get(len(word))


def unknown_function(word: str, arguments: Sequence[Node], known: Collection[str]) -> str:
    if len(arguments) == 1 and arguments[0].name in ("t", "time"):
        return f'"{word}" is not a function. Write {word} alone: a stage always depends on time.'
    if len(arguments) == 1 and arguments[0].reads(("t", "time")) and word not in ("tan", "tanh"):
        return f'"{word}" is not a function, and a delay cannot be written. For a product, use "*".'
    if base := re.fullmatch(r"log_?(\d+)", word):
        return f'"{word}" is not a function. log is natural, so write log(…) / log({base[1]}).'
    advice = f'For a product, write "{word} * (…)". The functions are {", ".join(known)}.'
    return f'"{word}" is not a function. {did_you_mean(word, known, advice)}'


def syntax(line: str, code: str, start: int, end: int) -> str:
    """For a line that cannot be read from column `start` on. `code` is it without its comment."""
    before, met = code[:start].rstrip(), line[start:end].strip()
    is_at_end = start >= len(code.rstrip())
    unclosed = len(re.findall(r"[(\[]", before)) - len(re.findall(r"[)\]]", before))
    arrows = list(_ARROW.finditer(before))
    if met and met in '"“”':
        return "a quotation mark is not closed, or stands where no words can."
    if re.match(r"\s*title\b(?!\s*[=:])", code):
        return 'a title stands in quotation marks: title "My model".'
    if arrows and ";" not in before[arrows[-1].end() :]:
        return 'a flow names its stages, then ";", then its rate: "S -> I; beta * S * I".'
    if unclosed > 0 and (is_at_end or met == ";"):
        return 'a bracket is not closed. Add ")".'
    if unclosed <= 0 and met in (")", "]"):
        return "this bracket closes nothing. Remove it, or open one before it."
    if is_at_end and re.search(r"[-+*/^=;×·−]$", before):
        return f'a number or a name must follow "{before[-1]}". A formula stays on one line.'
    if met == "," and re.search(r"\d$", before) and re.match(r"\d", line[end:]):
        return "write a number with a point and no commas, such as 0.5 or 10000."
    if met == "," and "=" in before:
        return 'put ";" between values: "S = 990; I = 10".'
    if met == "=" and unclosed > 0:
        return 'to test for equality, write "==".'
    if re.search(r"[\w)\]]$", before) and re.match(r"[\w(\[.]", met) and re.search("[=;]", before):
        if re.match(r"\s*=", code[end:]):
            return 'put ";" between values: "S = 990; I = 10".'
        return f'an operator is missing before "{met}". For a product, write "*".'
    if "~" in before:
        return 'a noise is written like "beta ~ white(0.1)".'
    what = "the line ends too soon" if is_at_end else f'"{met[:30]}" cannot stand here'
    return f"{what}. {_KINDS_OF_LINE}"
