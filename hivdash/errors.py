"""The one error that users are meant to see."""

from collections.abc import Iterable


class InputError(ValueError):
    """Input that cannot be used.

    Args:
        message: A sentence that names the key, the value and what is allowed.
        keys: The parameters or options at fault. The error keeps them, as the tuple `keys`.

    Example:
        >>> hivdash.scenario("sia", tau=-1)
        Traceback (most recent call last):
        hivdash.errors.InputError: tau is -1, but must be a number of at least 0.
    """

    def __init__(self, message: str, keys: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.keys = tuple(keys)


class TextError(InputError):
    """A fault in a model's text. `problem` is what follows "line 3:", and `span` the columns."""

    def __init__(
        self, line: int, problem: str, span: tuple[int, int] | None = None, shown: str = ""
    ) -> None:
        super().__init__(f"Model text, line {line}: {problem}{shown}", ["text"])
        self.line, self.problem, self.span, self._shown = line, problem, span, shown

    def __reduce__(self) -> tuple[type["TextError"], tuple[object, ...]]:
        return TextError, (self.line, self.problem, self.span, self._shown)


def quoted(value: object, limit: int = 60) -> str:
    """A user's value as it appears in a message: on one line, and short."""
    try:
        text = repr(value)
    except ValueError:  # Python refuses to print integers of thousands of digits.
        return "a huge number"
    return text if len(text) <= limit else text[: limit - 1] + "…"
