"""A control for a parameter. assets/js/controls.js puts a native box and slider in its slots."""

from collections.abc import Iterable, Sequence
from itertools import groupby

from dash import html

from hivdash.schema.model import Model
from hivdash.schema.parameter import Group, Parameter
from hivdash.web.ui.components import Component, attributes, rich, select

_OPEN = (Group.NOISE, Group.JUMPS, Group.TRANSMISSION)
_CHOICE_NAMES = {"ito": "Itô", "stratonovich": "Stratonovich"}


def control(parameter: Parameter, *, essential: bool = False) -> Component:
    """Only the `essential` ones stay in projector mode."""
    key = parameter.key
    words: list[Component] = [f"{parameter.name} ", html.I(rich(parameter.symbol))]
    unit = html.Small(parameter.unit) if parameter.unit else None
    if unit is not None and not parameter.slider:
        words += [" ", unit]
    if parameter.assumed:
        words += [" ", html.Span("assumed", className="tag", title="Not given by the paper")]
    if parameter.choices:
        options = {choice: _CHOICE_NAMES.get(choice, choice) for choice in parameter.choices}
        field = select(options, parameter.name, id=f"field-{key}", aria_describedby=f"help-{key}")
    else:
        field = html.Span(className="box")
    return html.Div(
        [
            html.Label(words, htmlFor=f"field-{key}"),
            field,
            *(
                [html.Div([html.Span(className="rail"), unit], className="track")]
                if parameter.slider
                else []
            ),
            html.P(parameter.help, id=f"help-{key}", className="help", disable_n_clicks=True),
        ],
        className="control essential" if essential else "control",
        **attributes(data_key=key),
    )


def all_controls(model: Model) -> list[Component]:
    essential = {"noise_scale", *model.map_axes}
    return [
        html.Details(
            [
                html.Summary(group.value),
                *(control(p, essential=p.key in essential) for p in members),
            ],
            open=group in _OPEN,
            className="group",
        )
        for group, members in groupby(model.by_key.values(), key=lambda each: each.group)
    ]


def some_controls(model: Model, keys: Sequence[str]) -> list[Component]:
    return [control(model.by_key[key], essential=True) for key in keys]


def for_script(parameters: Iterable[Parameter]) -> dict[str, dict[str, object]]:
    """What the browser needs to know of each parameter."""
    fields = "name", "slider", "log", "whole", "unit"
    return {each.key: {field: getattr(each, field) for field in fields} for each in parameters}
