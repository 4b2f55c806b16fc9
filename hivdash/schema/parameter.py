"""A parameter, declared once."""

import math
import numbers
from dataclasses import KW_ONLY, dataclass
from enum import Enum

import numpy as np

from hivdash.arrays import Cells
from hivdash.errors import InputError, quoted

Value = float | int | str | None

#: No number may be larger. Far beyond any use, and it keeps closed forms from overflowing.
LARGEST = 1e15
#: Beside a faster rate than this, rounding would swamp the slow ones in an eigenvalue.
FASTEST = 1e9


class Group(Enum):
    """Sections of the controls, in order."""

    NOISE = "Noise"
    JUMPS = "Jumps"
    TRANSMISSION = "Transmission"
    RATES = "Other rates"
    START = "Starting state"
    SIMULATION = "Simulation"


@dataclass(frozen=True)
class Range:
    low: float = 0.0
    high: float = LARGEST
    _: KW_ONLY
    open_low: bool = False
    open_high: bool = False

    def holds(self, value: Cells) -> Cells:
        above = value > self.low if self.open_low else value >= self.low
        return above & (value < self.high if self.open_high else value <= self.high)

    def describe(self, *, fully: bool = False) -> str:
        text = f"{'above' if self.open_low else 'at least'} {self.low:,.15g}"
        if self.high < FASTEST:
            return f"{text} and {'below' if self.open_high else 'at most'} {self.high:,.15g}"
        return f"{text} and at most {self.high:g}" if fully else text


POSITIVE = Range(open_low=True)
PROBABILITY = Range(0, 1)


@dataclass(frozen=True)
class Parameter:
    key: str
    #: Plain text, in which what follows an underscore is a subscript: "β_a".
    symbol: str
    name: str
    _: KW_ONLY
    group: Group
    help: str
    unit: str = ""
    valid: Range = Range()
    #: None for a value that is only typed or chosen.
    slider: tuple[float, float] | None = None
    log: bool = False
    whole: bool = False
    choices: tuple[str, ...] = ()
    #: None is allowed, and means "choose for me".
    optional: bool = False
    #: The presets' values are ours, not the paper's.
    assumed: bool = False
    #: Why the valid range is what it is, where that is not obvious.
    because: str = ""
    #: It is the strength of a source of noise, which 0 turns off.
    is_noise: bool = False

    @property
    def allowed(self) -> str:
        return self._allowed(fully=False)

    def _allowed(self, *, fully: bool) -> str:
        if self.choices:
            return "one of: " + ", ".join(self.choices)
        kind = "a whole number" if self.whole else "a number"
        text = f"{kind} {self.valid.describe(fully=fully)}".replace("number at", "number of at")
        return f"{text}, or auto" if self.optional else text

    def accepts(self, values: Cells) -> Cells:
        """Which of an array of numbers are valid."""
        return self.valid.holds(values) & ((values == np.round(values)) | (not self.whole))

    def parse(self, given: object) -> Value:
        """The value as the model takes it, from a number or from text."""
        text = given.strip() if isinstance(given, str) else None
        if self.optional and (given is None or text in ("", "auto")):
            return None
        if self.choices:
            if text in self.choices:
                return text
            raise self._refusal(given)
        number = _to_number(given)
        if not (math.isfinite(number) and self.valid.holds(number)):
            raise self._refusal(given, number)
        if self.whole and number != round(number):
            raise self._refusal(given)
        return round(number) if self.whole else number + 0.0  # Adding 0.0 turns -0.0 into 0.0.

    def _refusal(self, given: object, number: float = math.nan) -> InputError:
        empty = given is None or (isinstance(given, str) and not given.strip())
        shown = "empty" if empty else quoted(given) if math.isnan(number) else f"{number:.15g}"
        reason = f": {self.because}" if self.because and math.isfinite(number) else ""
        allowed = self._allowed(fully=number > FASTEST)
        return InputError(f"{self.key} is {shown}, but must be {allowed}{reason}.", [self.key])


def _to_number(given: object) -> float:
    """NaN for whatever is not a number."""
    if isinstance(given, bool) or not isinstance(given, str | numbers.Real):
        return math.nan
    try:
        return float(given.replace("−", "-") if isinstance(given, str) else given)
    except ValueError:
        return math.nan
    except OverflowError:
        return math.inf
