"""A pin that its user has not named is called by what sets it apart."""

import textwrap
from collections.abc import Sequence

from hivdash.scenarios import Scenario
from hivdash.scenarios.links import MOST_NAME, Pin
from hivdash.web.ui.words import name_and_value

#: Characters kept free for "+12" and "(2)".
_ROOM_AT_THE_END = 8


def named(pins: Sequence[Pin], live: Scenario) -> list[Pin]:
    cases = [live, *(pin.case for pin in pins)]
    found: list[Pin] = []
    for number, pin in enumerate(pins, 1):
        name = pin.name or _what_differs(pin.case, cases)
        if not pin.name and name in [each.name for each in found]:
            name = f"{name} ({number})"
        found.append(Pin(name, pin.case))
    return found


def _what_differs(case: Scenario, cases: Sequence[Scenario]) -> str:
    """From the others. While nothing does, from its preset."""
    live, changed = cases[0], [key for key, _ in case.changes]
    if case.text != live.text:
        changed = [key for key in changed if case[key] != live.values.get(key)]
        title = case.spec.title if case.spec.title != live.spec.title else "Earlier text"
        parts, keys = (
            [textwrap.shorten(title, MOST_NAME - _ROOM_AT_THE_END, placeholder="…")],
            changed,
        )
    elif case.spec.preset_values[case.preset] != live.spec.preset_values[live.preset]:
        parts, keys = [case.preset], changed
    else:
        from_live = [key for key, value in case.values.items() if value != live[key]]
        from_any = [
            key for key in changed if any(each.values.get(key) != case[key] for each in cases)
        ]
        parts, keys = [], list(dict.fromkeys([*from_live, *from_any])) or changed
    parts += [name_and_value(case.spec.by_key[key], case[key]) for key in keys]
    return _within_limit(
        parts or [case.spec.presets[case.preset].title if case.text else case.preset]
    )


def _within_limit(parts: list[str]) -> str:
    most, kept = MOST_NAME - _ROOM_AT_THE_END, len(parts)
    while kept > 1 and len(", ".join(parts[:kept])) > most:
        kept -= 1
    name = ", ".join(parts[:kept])
    return name if kept == len(parts) else f"{name} +{len(parts) - kept}"
