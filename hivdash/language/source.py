"""A model's text as people save and paste it, and faults shown on its lines."""

import codecs
import re
import unicodedata

from hivdash.errors import InputError, TextError, quoted
from hivdash.language import limits

#: A letter or an underscore, then letters, digits and underscores. A raised digit is a power.
RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
NAME = rf"[^\W\d{RAISED}₀-₉][^\W{RAISED}]*"

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_INVISIBLE = re.compile(
    "[\ufeff\u200b-\u200f\u202a-\u202e\u2060-\u2069\xad\ud800-\udfff\ufffe\uffff]"
)
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f]")
#: The micro sign, and the italic and bold letters of typeset papers.
_LOOK_ALIKE = re.compile("[µℎ\U0001d400-\U0001d7ff]")
_SHOWN = 70


def decode(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return content.decode(encoding, "replace")
    # Text in UTF-16 without its mark shows by the empty half of its spaces and newlines.
    for encoding, half in (("utf-16-le", content[1::2]), ("utf-16-be", content[::2])):
        if half and half.count(0) > len(half) / 3:
            return content.decode(encoding, "replace")
    if b"\0" in content or content.startswith((b"%PDF", b"{\\rtf")):
        raise InputError("This file is not a model: it must be plain text, or SBML.", ["text"])
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")


def cleaned(text: object) -> str:
    """With one kind of line end, and nothing that cannot be seen."""
    if not isinstance(text, str):
        raise InputError(f"text is {quoted(text)}, but must be a model's text.", ["text"])
    if len(text) > 2 * limits.MOST_BYTES:
        raise limits.too_long()
    text = re.sub("\r\n?|[\x85\u2028\u2029]", "\n", text)
    text = _CONTROL.sub(" ", _INVISIBLE.sub("", text))
    if len(text.encode()) > limits.MOST_BYTES:
        raise limits.too_long()
    return text


class Source:
    def __init__(self, text: str) -> None:
        text = _LOOK_ALIKE.sub(lambda match: unicodedata.normalize("NFKC", match[0]), text)
        self.lines = text.split("\n")

    def fault(self, line: int, problem: str, at: str | tuple[int, int] | None = None) -> TextError:
        """`at` is the name at fault, or its columns. Lines count from 1, and columns from 0."""
        text = self.lines[line - 1]
        if isinstance(at, str):
            found = re.search(rf"(?<![^\W\d]){re.escape(at)}(?![^\W{RAISED}])", text)
            at = found.span() if found else None
        start, end = at or (len(text) - len(text.lstrip()), len(text.rstrip()))
        first = max(0, start - _SHOWN // 2) if len(text) > _SHOWN else 0
        shown = text[first : first + _SHOWN].replace("\t", " ")
        marks = " " * (start - first) + "^" * max(1, min(end, first + _SHOWN) - start)
        return TextError(line, problem, at, f"\n    {shown}\n    {marks}" if shown.strip() else "")
