"""Values that are valid, but so far from any use that floating-point numbers may fail on them."""

import contextlib
from collections.abc import Iterator

from hivdash.errors import InputError
from hivdash.scenarios.core import Scenario
from hivdash.schema.parameter import Parameter, Value

#: A value nearer than this share of its slider to 0, or to the end of its range, is extreme.
_SLIVER = 1e-6
#: How a NaN or an infinity shows: NumPy's LinAlgError is a ValueError, and a search finds no index.
_FAILURES = (ArithmeticError, ValueError, IndexError)


def _is_extreme(parameter: Parameter, value: Value) -> bool:
    if not isinstance(value, float):
        return False
    if not parameter.slider:
        return 0 < abs(value) < _SLIVER
    low, high = parameter.slider
    gaps = abs(value), parameter.valid.high - value
    return not low <= value <= high or any(0 < gap < _SLIVER * (high - low) for gap in gaps)


@contextlib.contextmanager
def blaming_extremes(*cases: Scenario) -> Iterator[None]:
    """Turn a numerical failure inside into a refusal that names the cases' extreme values.

    If they have none, the failure is a fault of ours, and passes unchanged.
    """
    try:
        yield
    except InputError:
        raise
    except _FAILURES as error:
        extremes = {
            key: value
            for case in cases
            for key, value in case.changes
            if _is_extreme(case.spec.by_key[key], value)
        }
        if not extremes:
            raise
        listed = " and ".join(f"{key} is {value!r}" for key, value in extremes.items())
        raise InputError(
            f"This cannot be computed when {listed}: the numbers become too large, too small or "
            "too far apart. Choose less extreme values.",
            extremes,
        ) from error
