"""The page of any model."""

from dash import Dash, html

from hivdash.models import all_models
from hivdash.web.ui import controls
from hivdash.web.ui.components import Component, attributes, button, select
from hivdash.web.workbench import addresses, site, tabs
from hivdash.web.workbench import layout as workbench

_HEAD_COUNTS = "This noise multiplies head counts: it adds and removes people, with HIV or not. "
_NO_ADVICE = "The page shows a property of a model, and gives no advice on HIV policy."


def layout(address: site.Address) -> Component:
    page, problems = addresses.read_link(address.section, address.query)
    spec = page.case.spec
    presets = {key: preset.title for key, preset in spec.presets.items()}
    chooser = [
        select(presets, "Preset", data_key="preset"),
        button("↺", "reset", "Reset to the preset"),
    ]
    actions = [
        button("Play", "play", "Sweep the noise from zero upward"),
        button("New draw", "draw", "Draw new random numbers"),
        button("Pin", "pin", "Keep this scenario as a ghost, to compare"),
    ]
    on_head_counts = not (spec.counts_whole_people or spec.is_share)
    sidebar = html.Aside(
        [
            html.H1(spec.title),
            html.Div(chooser, className="chooser"),
            html.Div(actions, className="chooser"),
            html.Div(className="pins"),
            *controls.all_controls(spec),
            html.P(_HEAD_COUNTS * on_head_counts + _NO_ADVICE, className="caption group"),
        ],
        className="controls",
        **attributes(aria_label="Controls"),
    )
    listed = tabs.tabs_of(spec.name)
    buttons = [
        button(tab.title, "tab", role="tab", **attributes(data_tab=key, aria_selected="false"))
        for key, tab in listed.items()
    ]
    first_screen = [
        workbench.verdict_panel(),
        workbench.messages(),
        workbench.panels(page),
        html.Div(className="comparison table"),
        html.Div(buttons, role="tablist", className="tabs", **attributes(aria_label="More views")),
    ]
    below = [workbench.tab_place(), *(tab.form() for tab in listed.values() if tab.form)]
    content = [
        html.Div(first_screen, className="first-screen"),
        html.Div(
            below, role="tabpanel", className="tab-panel", **attributes(aria_label="The open view")
        ),
    ]
    return workbench.workbench(
        page, [sidebar, html.Div(content, className="content")], "full", problems
    )


def register(_app: Dash) -> None:
    for name, model in all_models().items():
        about = site.About(model.title, f"{model.question} Drag a slider and see.")
        site.register(name, about, layout, live=True)
