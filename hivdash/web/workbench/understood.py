"""What was worked out from a model's text, in words."""

import re

from hivdash.scenarios import Scenario
from hivdash.scenarios.links import as_text
from hivdash.systems.base import Derivation
from hivdash.web.ui.words import short

_MOST_LISTED = 12
_NOT_OF_THE_MODEL = ("paths", "seed", "dt", "scheme", "counting")


def understood(case: Scenario) -> list[tuple[str, str]]:
    """Each a heading and its answer. There are none for a model that was declared by hand."""
    if not case.text:
        return []
    found = case.system().derivation()
    moved = [
        f"{key} = {as_text(value)}" for key, value in case.changes if key not in _NOT_OF_THE_MODEL
    ]
    rows = [("Sliders that differ from the text", _listed(moved))] * bool(moved)
    lost = re.findall(r"^# Not in this text: (.{1,200})\.$", case.text, re.MULTILINE)
    return [
        *rows,
        *(_derived(found) if found else ()),
        *[("Not in this text", _listed(lost))] * bool(lost),
    ]


def _derived(found: Derivation) -> list[tuple[str, str]]:
    state = "never settles"
    if found.disease_free is not None:
        state = _listed(
            [f"{stage} = {short(count)}" for stage, count in found.disease_free.items()]
        )
    rows = [
        ("Infections", _listed(found.infections) or "none"),
        ("Transmitting stages", _listed(found.transmitting)),
        ("Disease-free state", state or "no other stage bears on the rates"),
    ]
    far = "for the far future, when every dated change has happened"
    return [*rows, *[("R₀ and the growth rate", far)] * found.is_far_off]


def _listed(items: list[str]) -> str:
    more = len(items) - _MOST_LISTED
    return "; ".join(items[:_MOST_LISTED]) + (f"; and {more} more" if more > 0 else "")
