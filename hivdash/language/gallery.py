"""Example models. Each is titled with a question, and names its source."""

import functools
import re
from pathlib import Path
from typing import NamedTuple

FOLDER = Path(__file__).with_name("examples")


class Example(NamedTuple):
    title: str
    text: str


@functools.cache
def examples() -> dict[str, Example]:
    """By name. The first is what the page opens on."""
    found = {}
    for path in sorted(FOLDER.glob("*.model")):
        text = path.read_text(encoding="utf-8")
        found[path.stem.partition("-")[2]] = Example(re.findall('"(.*)"', text)[0], text)
    return found
