"""The lessons that ship with the package, and a teacher's own."""

import functools
import re
from pathlib import Path

from hivdash.data.delimited import decode
from hivdash.errors import InputError
from hivdash.language import read_model
from hivdash.schema.model import Model
from hivdash.web.lessons.parser import MODEL_LINE, Lesson, example, parse_lesson

BUILT_IN = Path(__file__).with_name("texts")
MOST_BYTES = 200_000


def read_all(extra: Path | None) -> tuple[dict[str, Lesson], list[str]]:
    """Lessons by slug, and a message for each file that could not be read.

    Files are looked at on every visit, so a teacher's edit needs no restart.
    """
    lessons, problems = {}, []
    for folder in filter(None, (BUILT_IN, extra)):
        for path in sorted(folder.glob("[!.~]*"), key=_by_number):
            if path.suffix.lower() not in (".md", ".txt"):
                continue
            try:
                status = path.stat()
                text = _read(path, status.st_mtime_ns, status.st_size)
                lesson = _parse(path, text, _model_files(folder, text))
                lessons[lesson.slug] = lesson
            except (InputError, OSError) as error:
                cause = error.strerror if isinstance(error, OSError) else error
                problems.append(f"The lesson {path.name} cannot be used: {cause}")
    return lessons, problems


def _by_number(path: Path) -> str:
    """So that 10 follows 9."""
    return re.sub(r"^\d+", lambda digits: digits[0].zfill(9), path.name)


@functools.lru_cache(maxsize=256)
def _read(path: Path, _changed: int, size: int) -> str:
    if size > MOST_BYTES:
        raise InputError(f"it is larger than the limit of {MOST_BYTES:,} bytes.")
    return "\n".join(decode(path.read_bytes(), None, []).replace("\xa0", " ").splitlines())


def _model_files(folder: Path, text: str) -> tuple[tuple[str, int], ...]:
    """The files in the folder that a lesson names as models, each with a mark of its version."""
    named = {name.strip() for name in MODEL_LINE.findall(text)}
    found = (path for path in (folder.iterdir() if named else ()) if path.name in named)
    return tuple(
        sorted((path.name, path.stat().st_mtime_ns + path.stat().st_size) for path in found)
    )


@functools.lru_cache(maxsize=256)
def _parse(path: Path, text: str, model_files: tuple[tuple[str, int], ...]) -> Lesson:
    def find_model(name: str) -> Model:
        return read_model(path.with_name(name)) if name in dict(model_files) else example(name)

    slug = re.sub(r"\W+", "-", re.sub(r"^\d+\W+(?=\w)", "", path.stem.casefold())).strip("-")
    return parse_lesson(slug or "lesson", text, find_model)
