"""Text files to rows of cells."""

import codecs
import csv
import io
import itertools
import re
from collections import Counter

from hivdash.data.grid import Grid, Row, tidy
from hivdash.data.options import MOST_ROWS, too_many_rows
from hivdash.errors import InputError, quoted

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1259), 874, 932, 936, 949, 950)]
_DELIMITERS = ["\t", ";", "|", ","]
_SAMPLE_LINES = 60


def read_text(content: bytes, encoding: str | None, notes: list[str]) -> Grid:
    text = decode(content, encoding, notes).lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError("The file is not text or an XLSX workbook. Save it as CSV, TSV or XLSX.")
    lines = re.sub("\r*\n|\r", "\n", text).split("\n")
    filled = [line for line in lines if line.strip(" \t;,|")]
    if len(filled) > MOST_ROWS + 100 or len(lines) > 10 * MOST_ROWS:
        raise too_many_rows()
    declared = re.fullmatch(r'"?sep=(.)"?[,;\s]*', lines[0], re.IGNORECASE)
    delimiter = declared[1] if declared and declared[1] != '"' else _delimiter(filled)
    if declared:
        lines[0] = ""
    if delimiter == " ":
        return _split_on_blanks(lines, filled)
    if not delimiter and len(filled) < len("\n".join(lines).strip().split("\n")):
        notes.append("Empty lines were skipped. Write NA where a value is missing.")
    if not delimiter:  # A lone pair of quotation marks is how pandas writes a missing value.
        lines = ["NA" if line == '""' else line for line in lines]

    source = io.StringIO("\n".join(lines))
    reader = csv.reader(source, delimiter=delimiter or "\x1f", skipinitialspace=delimiter != "\t")
    rows, number = [], 1
    try:
        for cells in reader:
            if any(cell.count("\n") > 3 for cell in cells):
                raise csv.Error("a quotation mark is opened and not closed")
            rows.append(Row(number, list(cells)))
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"Row {number} cannot be read: {error}.") from None
    return tidy(rows, delimiter)


def _split_on_blanks(lines: list[str], filled: list[str]) -> Grid:
    """On wide gaps if every row has the same number of them, so that "Jan 2016" stays whole."""

    def wide(line: str) -> list[str]:
        return re.split(r"\s{2,}", line.strip("# "))  # NumPy starts a header with "#".

    body = [line for line in filled if not line.startswith("#") and re.search(r"\d\s*$", line)]
    counts = {len(wide(line)) for line in body[len(body) // 10 :]}
    aligned = len(counts) == 1 and counts != {1}
    width = len(wide(body[-1]) if aligned else body[-1].split()) if body else 0

    def split(line: str) -> list[str]:
        narrow = line.strip("# ").split()
        return (
            narrow
            if len(wide(line)) != width and (len(narrow) == width or not aligned)
            else wide(line)
        )

    return tidy((Row(number, list(split(line))) for number, line in enumerate(lines, 1)), " ")


def decode(content: bytes, encoding: str | None, notes: list[str]) -> str:
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    if not (encoding or marked) and content.count(0) > len(content) // 4:
        marked = "utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"
    try:
        return content.decode(encoding or marked or "utf-8")
    except (LookupError, ValueError) as error:
        if encoding and not isinstance(error, UnicodeError):
            raise InputError(
                f"encoding is {quoted(encoding)}, but must be one such as utf-8, utf-16 or cp1252.",
                ["encoding"],
            ) from None
        if encoding or marked:
            raise InputError(
                f"The file is not valid {encoding or marked} (at byte "
                f"{getattr(error, 'start', 0):,}). Name its encoding with --encoding.",
                ["encoding"],
            ) from None
    import charset_normalizer  # Like clevercsv below: slow to import, and seldom needed.

    # Digits are the same in every code page, so a wrong guess can only garble a name.
    wordy = b"\n".join(line for line in content.splitlines()[:500] if not line.isascii())
    matches = charset_normalizer.from_bytes(wordy, cp_isolation=_CODE_PAGES)
    western = not re.search(rb"[\xc0-\xff]{3}", wordy)
    best = matches.best()
    guess = best.encoding if best and not western else "cp1252"
    notes.append(f"The file is not UTF-8; it was read as {guess}. --encoding changes that.")
    return content.decode(guess, errors="replace")


def _delimiter(lines: list[str]) -> str:
    """Empty for a single column, and a space for columns set apart by blanks."""
    middle = max(0, len(lines) // 2 - _SAMPLE_LINES // 2)
    sample = [line[:2000] for line in lines[middle : middle + _SAMPLE_LINES]]
    unquoted = [re.sub('"[^"]*"', "", line) for line in sample]

    def in_most(pattern: str) -> bool:
        return 2 * sum(bool(re.search(pattern, line)) for line in unquoted) > len(sample)

    present = [each for each in _DELIMITERS if in_most(re.escape(each))]
    for each in () if present else _DELIMITERS[:-1]:  # Titles and notes may outnumber the rows.
        if any(
            cuts > 1 and rows > 2 for cuts, rows in Counter(u.count(each) for u in unquoted).items()
        ):
            return each
    if not present:
        grouped = in_most(r"^\s*[-+]?\d{1,3}( \d{3})+(\.\d+)?\s*$")
        leading = [int(match[0]) for line in sample if (match := re.match(r"\s*\d{1,9}", line))]
        counts_on = {after - before for before, after in itertools.pairwise(leading)} == {1}
        grouped = grouped and not counts_on
        return " " if in_most(r"\d +[-+]?\.?\d") and not grouped else ""
    if present == [","]:
        # One column of decimal commas looks like two columns, except in its header.
        words = [line for line in lines[:20] if re.search(r"^\W*[^\W\d]", line)]
        lone = words and "," not in words[-1] and in_most(r"^\s*[-+−]?[\d. ]+,\d+(e[-+]?\d+)?\s*$")
        return "" if lone else ","
    if len(present) == 1:
        return present[0]
    import clevercsv

    # Beside another delimiter, a comma between digits belongs to a number.
    body = re.sub(r"(?<=\d),(?=\d)", "", "\n".join(sample))
    dialect = clevercsv.Detector().detect(body, delimiters=present)
    return str(dialect.delimiter) if dialect and dialect.delimiter else present[0]
