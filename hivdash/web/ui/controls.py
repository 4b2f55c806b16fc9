"""Places for the controls, and what assets/js/controls.js must know to build them."""

import json
from collections.abc import Sequence

from dash import html

from hivdash.schema.model import Model
from hivdash.web.ui.components import Component, attributes
from hivdash.web.ui.words import choice_name

_FIELDS = "name", "symbol", "unit", "help", "slider", "log", "whole", "assumed"


def all_controls() -> Component:
    """The model's main sliders, and then the rest in folded groups."""
    return html.Div(**attributes(data_controls="null"))


def some_controls(keys: Sequence[str]) -> Component:
    return html.Div(className="stack", **attributes(data_controls=json.dumps(list(keys))))


def play_button() -> Component:
    """assets/js/play.js gives it its text."""
    hint = "Sweep a slider through the point at which the outcome changes"
    return html.Button(type="button", title=hint, **attributes(data_action="play"))


def for_script(model: Model) -> list[dict[str, object]]:
    return [
        {field: getattr(each, field) for field in _FIELDS}
        | {
            "key": key,
            "group": each.group.value,
            "choices": [[choice, choice_name(choice)] for choice in each.choices],
            "isAxis": key in model.sweepable,
        }
        for key, each in model.by_key.items()
    ]
