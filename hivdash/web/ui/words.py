"""Numbers and symbols as people read them."""

import functools
import html
import math
import re

from hivdash.schema.model import Model
from hivdash.schema.parameter import Parameter, Value

#: What follows an underscore in a symbol such as β_a or T_HIV. Keys like noise_scale never match.
SUBSCRIPT = re.compile(r"(?<![A-Za-z_]\w)(?<=[^\W\d_])_([^\W_]{1,3})\b")
_CHOICE_NAMES = {"ito": "Itô", "stratonovich": "Stratonovich"}
_CHOICE_NAMES |= {"continuous": "amounts", "whole": "whole people"}
_SUPERSCRIPTS = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")


def number(value: float | None, digits: int = 3, *, signed: bool = False) -> str:
    if value is None or math.isnan(value):
        return "undefined"
    size = float(f"{abs(value):.{digits}g}")
    if size in (0, math.inf):
        text = "∞" if size else "0"
    elif 1e-4 <= size < 1e7:
        text = f"{abs(value):,.{max(0, digits - 1 - math.floor(math.log10(size)))}f}"
    else:
        text = scientific(size, digits)
    return ("−" if value < 0 else "+" if signed and value > 0 else "") + text


def scientific(value: float, digits: int) -> str:
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{mantissa}×10{str(int(exponent)).translate(_SUPERSCRIPTS)}"


def short(value: float, digits: int = 4) -> str:
    """Without trailing zeros, for values that someone chose."""
    text = number(value, digits)
    return text.rstrip("0").rstrip(".") if "." in text and "×" not in text else text


def percent(share: float) -> str:
    """Never rounded to 0% or 100% unless it is exactly that."""
    if 0 < share < 0.0005 or 0.9995 <= share < 1:
        return "under 0.1%" if share < 0.5 else "over 99.9%"
    return f"{share:.0%}" if 0.1 <= share <= 0.99 or share in (0, 1) else f"{share:.1%}"


def clock(model: Model) -> tuple[str, float]:
    """The unit in which times are shown, and how many of the model's own make one.

    The papers' models all show years, so that they can be compared.
    """
    return (model.time_unit, 1.0) if model.text else ("year", model.units_per_year)


def duration(model: Model, time: float) -> str:
    unit, length = clock(model)
    count = short(time / length, 3)
    if time / length > 1e6:
        return f"more than a million {unit}s"
    return f"{count} {unit}{'' if count == '1' else 's'}"


def label(parameter: Parameter) -> str:
    return f"{parameter.name} {parameter.symbol}".strip()


def with_unit(parameter: Parameter) -> str:
    return f"{label(parameter)} ({parameter.unit})" if parameter.unit else label(parameter)


def choice_name(choice: str) -> str:
    return _CHOICE_NAMES.get(choice, choice)


def name_and_value(parameter: Parameter, value: Value, digits: int = 4) -> str:
    if value is None or isinstance(value, str):
        return f"{parameter.name} {choice_name(value or 'auto')}"
    return f"{parameter.name} {value if parameter.whole else short(value, digits)}"


@functools.lru_cache(maxsize=512)
def for_plotly(text: str) -> str:
    """Our own text, with subscripts."""
    return SUBSCRIPT.sub(r"<sub>\1</sub>", literal(text))


def literal(text: str) -> str:
    """Anyone's text, so that Plotly does not read it as markup."""
    return html.escape(text, quote=False)
