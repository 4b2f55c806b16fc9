"""Everything that a model page shows: a link, with the defaults and limits of its view."""

import hashlib
from dataclasses import dataclass, replace

from hivdash.analysis.maps import Axis, check_axes
from hivdash.analysis.sweeps import slider_span, sweepable
from hivdash.errors import InputError, quoted
from hivdash.lazy import lazy
from hivdash.scenarios import Scenario
from hivdash.scenarios.links import DATA, Link, Pin
from hivdash.schema.model import Model
from hivdash.web.server.services import SAMPLING_KEYS
from hivdash.web.workbench.overlay import Overlay, unpacked
from hivdash.web.workbench.pin_names import named

MAP_POINTS = 49
PANELS = ("paths", "bands", "extinction", "map")
#: A pin is drawn on the live scenario's random numbers, which these keys decide.
SHARED_WITH_PINS = ("seed", "paths", "horizon")

_SWITCHES = ("embed", "present")
_CHOICES = {
    **dict.fromkeys(_SWITCHES, ("0", "1", "true", "false")),
    "bands": ("median", "mean"),
    "axis": ("log", "linear"),
    "panel": PANELS,
    "measure": ("load", "prevalence"),
    "time": ("all", "fit"),
}


@dataclass(frozen=True)
class PageState(Link):
    def checked(self, tabs: tuple[str, ...]) -> "PageState":
        """Refuses a view that the page cannot show. A switch that is on becomes "1"."""
        view = {
            key: "1" if key in _SWITCHES and not value else value
            for key, value in self.view.items()
        }
        choices = _CHOICES | {
            "tab": tabs,
            "quantity": tuple(map_quantities(self.case)),
            "flip": tuple(self.case.spec.sweepable),
        }
        for key, allowed in choices.items():
            if key in view and view[key] not in allowed:
                listed = ", ".join(allowed)
                raise InputError(
                    f"{key} is {quoted(view[key])}, but must be one of: {listed}.", [key]
                )
        for key in _SWITCHES:
            if view.pop(key, "0") in ("1", "true"):
                view[key] = "1"
        state = replace(self, view=view)
        state.axes()
        state.overlay()
        return state

    def overlay(self) -> Overlay | None:
        return unpacked(self.view[DATA]) if DATA in self.view else None

    def chosen(self, key: str) -> str:
        """A view key's value, given or by default."""
        return self.view.get(key, view_defaults(self.case.spec)[key])

    @property
    def log_axis(self) -> bool:
        return self.chosen("axis") == "log"

    def ghosts(self) -> list[Pin]:
        """The pins on the live scenario's random numbers, each with a name."""
        shared = {key: self.case[key] for key in SHARED_WITH_PINS}
        pins = [Pin(pin.name, pin.case.replace(**shared)) for pin in self.pins]
        return named(pins, self.case)

    def cases(self) -> list[Scenario]:
        """The live scenario, then the ghosts'."""
        return [self.case, *(ghost.case for ghost in self.ghosts())]

    def axes(self, points: int = MAP_POINTS) -> tuple[Axis, Axis]:
        x, y = self._axes
        return (x, y) if points == x.count else (replace(x, count=points), replace(y, count=points))

    @lazy
    def _axes(self) -> tuple[Axis, Axis]:
        x, y = (_axis(self.case, name, self.chosen(name)) for name in "xy")
        check_axes(x, y)
        return x, y

    @lazy
    def map_key(self) -> str:
        """Changes only when the picture would: not when the marker moves along an axis."""
        axes, quantity = self.axes(), self.chosen("quantity")
        unused = {"paths"} if quantity == "below" else SAMPLING_KEYS
        identity = self.case.key(frozenset({*unused, *(each.key for each in axes)}))
        return hashlib.sha256(f"{identity} {axes} {quantity}".encode()).hexdigest()[:16]


def view_defaults(spec: Model) -> dict[str, str]:
    x, y = spec.map_axes
    axis = "linear" if spec.counts_whole_people else "log"  # A log axis cannot show a count of 0.
    return {
        "x": x,
        "y": y,
        "quantity": spec.threshold.key if spec.can.verdict else "below",
        "bands": "median",
        "axis": axis,
        "measure": "load",
        "time": "all",
    }


def map_quantities(case: Scenario) -> dict[str, str]:
    """What a map can be coloured by, with names."""
    threshold = case.spec.threshold
    growth = {"growth_rate": "Growth rate"} if case.spec.has_growth_rate else {}
    closed = {threshold.key: threshold.symbol, "r0": "R₀"} if case.spec.can.verdict else {}
    return {**closed, **growth, "below": "Share extinct"}


def _axis(case: Scenario, name: str, text: str) -> Axis:
    """KEY for the slider's range, or KEY:LOW:HIGH."""
    key, *ends = text.split(":")
    try:
        sweepable(case, key)
        low, high, log = slider_span(case, key)
        if ends:
            low, high = map(float, ends)
        return Axis(key, low, high, MAP_POINTS, log and low > 0)
    except InputError as error:
        raise InputError(f"{name}: {error}", [name]) from None
    except ValueError:
        raise InputError(
            f"{name} is {quoted(text)}, but must be KEY or KEY:LOW:HIGH, with two numbers.", [name]
        ) from None
