"""The way in: a text or a file, to a model."""

import functools
import os
import re
from collections.abc import Sequence

from hivdash.errors import InputError, quoted
from hivdash.language import limits, source
from hivdash.schema.model import Model


def parse_model(text: str) -> Model:
    """Read a model from its text. docs/own-models.md describes the format.

    Args:
        text: The model's flows or equations, its values and its noise.

    Returns:
        A `Model`, to give to `scenario` in place of a built-in model's name.

    Raises:
        InputError: The text has a fault. The message gives its line.

    Example:
        >>> model = hivdash.parse_model('''
        ...     S -> I; beta * S * I / 1000
        ...     I -> S; I / 4
        ...     infected I
        ...     S = 990; I = 10; beta = 0.5
        ... ''')
        >>> round(hivdash.thresholds(hivdash.scenario(model, beta=0.75)).r0, 6)
        3.0
    """
    return model_of(source.cleaned(text))


def read_model(path: str | os.PathLike[str], *, infected: Sequence[str] = ()) -> Model:
    """Read a model from a file that holds its text, or SBML.

    Args:
        path: The file to read.
        infected: The stages to name as infected. SBML has no way to say which they are.

    Returns:
        A `Model`, to give to `scenario`. Its `text` is what the file held, or became.

    Raises:
        InputError: The file cannot be read, has a fault, or uses SBML that text cannot hold.

    Example:
        >>> import pathlib
        >>> _ = pathlib.Path("growth.model").write_text("-> I; 0.1 * I; I = 5; infected I")
        >>> hivdash.thresholds(hivdash.scenario(hivdash.read_model("growth.model"))).growth_rate
        0.1
    """
    try:
        with open(path, "rb") as file:
            content = file.read(limits.MOST_SBML_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or "that is no file's name"
        raise InputError(f"Cannot read {quoted(os.fspath(path), 200)}: {cause}.") from None
    return model_of(text_from(content, infected))


def text_from(content: bytes, infected: Sequence[str] = ()) -> str:
    """What a file holds, as a model's text, which may yet have faults."""
    if len(content) > limits.MOST_SBML_BYTES:
        raise InputError(
            f"A model's file is larger than the limit of {limits.MOST_SBML_BYTES:,} bytes."
        )
    text = source.decode(content)
    if text.lstrip().startswith("<"):
        from hivdash.language import sbml  # libSBML is slow to import, and seldom needed.

        return source.cleaned(sbml.to_text(text, infected))
    for stage in infected:
        if not re.fullmatch(source.NAME, stage):
            raise InputError(f"infected has {quoted(stage)}, which is not a name.", ["infected"])
    added = f"\ninfected {', '.join(infected)}\n" if infected else ""
    return source.cleaned(text.rstrip("\r\n") + added if added else text)


@functools.lru_cache(maxsize=128)
def model_of(text: str, counting: str | None = None) -> Model:
    """For a text that is already cleaned. `counting` stands in for the text's own setting."""
    from hivdash.language import declaring  # Lark and the kernels are not needed until now.

    return declaring.declare(text, counting)
