"""A link, read and written: a scenario, how it is viewed, and the scenarios pinned beside it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Self
from urllib.parse import parse_qsl, quote, urlencode, urlsplit

from hivdash.errors import InputError, quoted
from hivdash.language import parse_model
from hivdash.scenarios import packing
from hivdash.scenarios.core import FORMAT_VERSION, Scenario, check_version, from_values, unique
from hivdash.schema.model import OWN, Model
from hivdash.schema.parameter import Value

MOST_PINS = 3
MOST_NAME = 40
MOST_QUERY = 7500
#: The state of a page with a typed model may be too long for an address, and then travels in a
#: request's body. This is room for the longest text in it and in each pin.
MOST_STATE = 400_000
#: A series to draw on the panels. The hyphen keeps it apart from every parameter's name.
DATA = "data-z"
#: In the order in which they are written.
VIEW_KEYS = (
    "tab",
    "x",
    "y",
    "quantity",
    "flip",
    "embed",
    "present",
    "bands",
    "axis",
    "panel",
    "measure",
    "time",
    DATA,
)

_TRACKING = re.compile("utm_.*|fbclid|gclid")
#: Control characters, and the two that a workbook cannot hold.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f\ufffe\uffff]")

Pairs = list[tuple[str, str]]


class Pin(NamedTuple):
    #: Empty until the user gives one. The page then calls it by what differs.
    name: str
    case: Scenario


@dataclass(frozen=True)
class Link:
    case: Scenario
    view: Mapping[str, str] = field(default_factory=dict)
    pins: tuple[Pin, ...] = ()

    def query(self) -> str:
        view = [(key, self.view[key]) for key in VIEW_KEYS if key in self.view]
        pins = [("pin", _write_pin(pin)) for pin in self.pins]
        return _encode([("v", str(FORMAT_VERSION)), *_pairs(self.case), *view, *pins])

    def address(self) -> str:
        """From the dashboard's root."""
        return f"/{self.case.model}?{self.query()}"

    @classmethod
    def read(cls, model: str | Model, pairs: Pairs) -> Self:
        """The view's values are taken as they are; the page knows which it can show."""
        values = unique([pair for pair in pairs if pair[0] != "pin"], "the link")
        check_version(values.pop("v", FORMAT_VERSION), "v")
        view = {key: values.pop(key) for key in VIEW_KEYS if key in values}
        case = _scenario(model, values)
        pins = [value for key, value in pairs if key == "pin"]
        if len(pins) > MOST_PINS:
            raise InputError(
                f"pin is given {len(pins)} times, but the limit is {MOST_PINS}.", ["pin"]
            )
        return cls(case, view, tuple(_read_pin(case.spec, text) for text in pins))


def link(case: Scenario, **view: str) -> str:
    return Link(case, view).address()


def as_text(value: Value) -> str:
    """The shortest text that reads back as exactly this value."""
    return "auto" if value is None else str(value).removesuffix(".0").replace("e+", "e")


def split(query: str, model: str = "") -> Pairs:
    most = MOST_STATE if model == OWN else MOST_QUERY
    if len(query) > most:
        raise InputError(f"The link is longer than the limit of {most:,} characters.")
    pairs = parse_qsl(query.removeprefix("?"), keep_blank_values=True)
    return [(key, value) for key, value in pairs if not _TRACKING.fullmatch(key)]


def page_and_query(address: str) -> tuple[str, str]:
    """Of a link as copied from an address bar, whatever its host and sub-path."""
    try:
        parts = urlsplit(address)
    except ValueError:
        raise InputError(f"page is {quoted(address)}, which is not a link.") from None
    return parts.path.rstrip("/").rpartition("/")[2], parts.query


def _pairs(case: Scenario) -> Pairs:
    text = [(packing.PACKED, packing.pack(case.text))] if case.text else []
    return [*text, ("preset", case.preset), *((key, as_text(value)) for key, value in case.changes)]


def _scenario(model: str | Model, values: dict[str, str]) -> Scenario:
    """A text among the values takes the place of the typed model that is given."""
    name = model if isinstance(model, str) else model.name
    if name == OWN and (text := packing.take_text(values)) is not None:
        model = parse_model(text)
    return from_values(model, values.pop("preset", None), values)


def _encode(pairs: Pairs) -> str:
    return urlencode(pairs, safe=":", quote_via=quote)


def _write_pin(pin: Pin) -> str:
    named = [("name", pin.name)] if pin.name else []
    return _encode([*named, *_pairs(pin.case)])


def _read_pin(model: Model, text: str) -> Pin:
    try:
        values = unique(split(text, model.name), "a pin")
        name = values.pop("name", "").strip()
        if len(name) > MOST_NAME or _UNPRINTABLE.search(name):
            raise InputError(f"its name must be one line of at most {MOST_NAME} characters.")
        return Pin(name, _scenario(model, values))
    except InputError as error:
        raise InputError(f"pin: {error}", ["pin"]) from None
