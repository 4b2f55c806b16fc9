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
    """The sections of a page's controls, in order. Each member's value is its heading.

    Example:
        >>> mu = hivdash.scenario("sia").spec.by_key["mu"]
        >>> mu.group is Group.RATES, mu.group.value
        (True, 'Other rates')
    """

    NOISE = "Noise"
    JUMPS = "Jumps"
    TRANSMISSION = "Transmission"
    RATES = "Other rates"
    START = "Starting state"
    SIMULATION = "Simulation"


@dataclass(frozen=True)
class Range:
    """The numbers that a parameter may take.

    Attributes:
        low: The lower end.
        high: The upper end.
        open_low: Whether the lower end itself is excluded.
        open_high: Whether the upper end itself is excluded.

    Example:
        >>> hurst = Range(0.5, 1, open_high=True)
        >>> hurst.describe()
        'at least 0.5 and below 1'
    """

    low: float = 0.0
    high: float = LARGEST
    _: KW_ONLY
    open_low: bool = False
    open_high: bool = False

    def holds(self, value: Cells) -> Cells:
        """Say whether a number lies in the range.

        Args:
            value: A number, or an array of them.

        Returns:
            True or false, for each number.

        Example:
            >>> share = Range(0, 1, open_low=True)
            >>> share.holds(0), share.holds(1)
            (False, True)
        """
        above = value > self.low if self.open_low else value >= self.low
        return above & (value < self.high if self.open_high else value <= self.high)

    def describe(self, *, fully: bool = False) -> str:
        """Put the range into words.

        Args:
            fully: Whether to mention an upper end of 1e9 or more, which is otherwise left out.

        Returns:
            A phrase for a message or a table.

        Example:
            >>> positive = Range(open_low=True)
            >>> positive.describe(), positive.describe(fully=True)
            ('above 0', 'above 0 and at most 1e+15')
        """
        if self.low <= -LARGEST:
            return f"between {self.low:g} and {self.high:g}"
        text = f"{'above' if self.open_low else 'at least'} {self.low:,.15g}"
        if self.high < FASTEST:
            return f"{text} and {'below' if self.open_high else 'at most'} {self.high:,.15g}"
        return f"{text} and at most {self.high:g}" if fully else text


#: Any number above 0.
POSITIVE = Range(open_low=True)
#: Any number from 0 to 1, both included.
PROBABILITY = Range(0, 1)


@dataclass(frozen=True)
class Parameter:
    """One input of a model, from which its control, its checks and its documentation are derived.

    Attributes:
        key: Its name in code, links and files.
        symbol: Its symbol as plain text, in which what follows an underscore is a subscript:
            "β_a".
        name: The label of its control.
        group: The section of the controls in which it stands.
        help: A sentence that says what it means.
        unit: Its unit, such as "1/year".
        valid: The numbers that it may take. The default is 0 or more.
        slider: The two ends of its slider, or None for a value that is only typed or chosen.
        log: Whether the slider has a log scale.
        whole: Whether it must be a whole number.
        choices: The words that it may be, for a parameter that is not a number.
        optional: Whether None is allowed, which means "choose for me".
        assumed: Whether the presets' values are this package's own and not the paper's.
        because: Why the valid range is what it is, where that is not obvious.
        is_noise: Whether it is the strength of a source of noise, which 0 turns off.

    Example:
        >>> cover = Parameter("cover", "c", "Coverage", group=Group.RATES, valid=Range(0, 1),
        ...                   help="The share of people who are treated.")
        >>> cover.allowed
        'a number of at least 0 and at most 1'
    """

    key: str
    symbol: str
    name: str
    _: KW_ONLY
    group: Group
    help: str
    unit: str = ""
    valid: Range = Range()
    slider: tuple[float, float] | None = None
    log: bool = False
    whole: bool = False
    choices: tuple[str, ...] = ()
    optional: bool = False
    assumed: bool = False
    because: str = ""
    is_noise: bool = False

    @property
    def allowed(self) -> str:
        """The values that the parameter may take, in words."""
        return self._allowed(fully=False)

    def _allowed(self, *, fully: bool) -> str:
        if self.choices:
            return "one of: " + ", ".join(self.choices)
        kind = "a whole number" if self.whole else "a number"
        text = f"{kind} {self.valid.describe(fully=fully)}".replace("number at", "number of at")
        return f"{text}, or auto" if self.optional else text

    def accepts(self, values: Cells) -> Cells:
        """Say which numbers are valid for the parameter.

        Args:
            values: A number, or an array of them.

        Returns:
            For each number, whether it is in range, and whole if it has to be.

        Example:
            >>> import numpy as np
            >>> paths = hivdash.scenario("sia").spec.by_key["paths"]
            >>> paths.accepts(np.array([0, 2.5, 100])).tolist()
            [False, False, True]
        """
        return self.valid.holds(values) & ((values == np.round(values)) | (not self.whole))

    def parse(self, given: object) -> Value:
        """Check a value, and convert it to the form that the model takes.

        Args:
            given: A number or text. An optional parameter also takes None, "" and "auto".

        Returns:
            A float, an integer if the parameter is whole, one of its choices, or None for "auto".

        Raises:
            InputError: The value is not allowed.

        Example:
            >>> parameters = hivdash.scenario("sia").spec.by_key
            >>> parameters["paths"].parse("1e3"), parameters["dt"].parse("auto")
            (1000, None)
        """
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
