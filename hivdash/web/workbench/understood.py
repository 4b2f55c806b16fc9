"""What was worked out from a model's text, in words."""

from hivdash.scenarios import Scenario
from hivdash.web.ui.words import short

_MOST_LISTED = 12


def understood(case: Scenario) -> list[tuple[str, str]]:
    """Each a heading and its answer. There are none for a model that was declared by hand."""
    found = case.system().derivation()
    if found is None:
        return []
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
