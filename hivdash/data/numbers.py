"""Numbers as people write them, and which mark is the decimal one."""

import math
import re
from collections.abc import Iterable

from hivdash.data.grid import Cell, simplify
from hivdash.errors import InputError, quoted

_GAP = re.compile(
    r"|n[./]?[ad]\.?|#n/a|nan|null|none|[-–—]|--|\.{1,3}|[:*]|no data|(data )?(suppressed|"
    r"(not |un)available)|[<>≤≥]=? ?\d.*",
    re.IGNORECASE,
)
#: What may follow a number or a date: a range or a remark in brackets, or a footnote's mark.
_REMARK = re.compile(r"(?<=\w)(?: ?(?:\[[^\[\]]*\]|\([^()]*\)|[*†‡¹²³⁴⁵⁶⁷⁸⁹]+)){1,3}$")
#: Eurostat's, such as p for provisional.
_FLAGS = re.compile(r"(?<=[\d:]) [bcdepsu]{1,3}$", re.IGNORECASE)
_MILLIONS = re.compile(r" million$", re.IGNORECASE)
_LONGEST_CELL = 120
#: Cells that can be read only one way decide, if they are this share of those that cannot.
_DECISIVE_SHARE = 0.1
#: Had the mark been decimal, this many cells would not all have three digits after it.
_TOO_MANY_FOR_CHANCE = 10


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:(?:[{thousands} '’]\d{{3}})+|(?:,\d\d)+,\d{{3}}(?!,))"
    fraction, exponent = rf"(?:[{decimal}]\d*)?", r"(?:[eE][-+−]?\d+)?"
    ungrouped = rf"(?:\d+{fraction}|[{decimal}]\d+){exponent}"
    return re.compile(rf"[-+−–]? ?(?:{grouped}{fraction}|{ungrouped})", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_SIGNS = str.maketrans({"−": "-", "–": "-", " ": None, "'": None, "’": None})
_CLEANERS = {
    ".": _SIGNS | str.maketrans({",": None}),
    ",": _SIGNS | str.maketrans({".": None, ",": "."}),
}


def without_remark(text: str) -> str:
    """ "86 000 [80 000 - 95 000]" is "86 000", and "2020 (provisional)" is "2020"."""
    if text[-1:].isdecimal() or len(text) > _LONGEST_CELL:
        return text
    return _FLAGS.sub("", _REMARK.sub("", text))


def is_gap(cell: Cell) -> bool:
    """A bound such as "<500" is a gap too: it does not say what the number is."""
    return isinstance(cell, str) and bool(_GAP.fullmatch(without_remark(cell)))


def to_number(cell: Cell, decimal: str) -> float | None:
    """None for whatever is not a finite number."""
    if isinstance(cell, str):
        cell = _MILLIONS.sub("e6", without_remark(cell))
        if cell.endswith((")", "-")):  # Accountants' negatives: (12) and 12-.
            cell = re.sub(r"^\((.+)\)$|^(.+)-$", r"-\1\2", cell)
        if len(cell) > 60 or not _PATTERNS[decimal].fullmatch(cell):
            return None
        try:
            cell = float(cell.translate(_CLEANERS[decimal]))
        except ValueError:
            return None
    return cell + 0.0 if isinstance(cell, float) and math.isfinite(cell) else None


def as_word(cell: Cell) -> str:
    """`simplify`, but a whole number is its digits, however it was saved: 2016.0 or 2.016e3."""
    whole = (n for mark in ".," if (n := to_number(cell, mark)) is not None and n.is_integer())
    return simplify(next(whole, cell))


def is_number(cell: Cell) -> bool:
    return to_number(cell, ".") is not None or to_number(cell, ",") is not None


def decimal_mark(
    cells: Iterable[tuple[int, Cell]], delimiter: str | None, counts: bool, notes: list[str]
) -> str:
    """From (row, cell) pairs. `counts` says that they are people, and so presumably whole."""
    votes, unclear, bare = {".": 0, ",": 0}, [], 0
    for row, written in cells:
        cell = without_remark(written) if isinstance(written, str) else written
        if not isinstance(cell, str) or ("." not in cell and "," not in cell):
            bare += isinstance(cell, float) or str(cell).isdecimal()
            continue
        readings = [mark for mark in votes if to_number(cell, mark) is not None]
        if len(readings) == 1:
            votes[readings[0]] += 1
        elif readings:
            unclear.append((row, cell))
    if not unclear or max(votes.values()) >= _DECISIVE_SHARE * len(unclear):
        return max(votes, key=votes.__getitem__)

    # Every such cell has one mark and three digits after it, like 17,018.
    row, cell = unclear[0]
    mark, other = (".", ",") if "." in cell else (",", ".")
    usual = {",": ".", ";": ","}.get(delimiter or "")
    decimal = None
    if any(votes.values()):
        if not votes[mark]:
            decimal = other
        elif not votes[other] and not counts:
            decimal = mark
    elif usual == ".":
        decimal = "."
    elif counts or (bare and len(unclear) >= _TOO_MANY_FOR_CHANCE):
        decimal = other
    elif mark == (usual or "."):
        decimal = mark
    if decimal is None:
        raise InputError(
            f"Row {row}: {quoted(cell)} could be {to_number(cell, other):.15g} or "
            f"{to_number(cell, mark):.15g}. Say which mark is decimal with --decimal . or "
            "--decimal , or under Reading options.",
            ["decimal"],
        )
    if decimal != "." or mark == "," or counts:
        notes.append(
            f"Row {row}: {quoted(cell)} was read as {to_number(cell, decimal):.15g}, and others "
            "like it likewise. --decimal changes that."
        )
    return decimal
