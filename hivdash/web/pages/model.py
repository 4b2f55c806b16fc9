"""The page of any model."""

from dash import Dash, html

from hivdash.models import all_models
from hivdash.web.ui import controls
from hivdash.web.ui.components import Component, button, select
from hivdash.web.workbench import addresses, site
from hivdash.web.workbench import layout as workbench

_EDIT_HINT = "Open these equations and values as text that you can change"


def layout(address: site.Address) -> Component:
    page, problems = addresses.read_link(all_models()[address.section], address.query)
    spec = page.case.spec
    presets = {key: preset.title for key, preset in spec.presets.items()}
    chooser = [
        select(presets, "Preset", data_key="preset"),
        button("↺", "reset", "Reset to the preset"),
    ]
    sidebar = workbench.sidebar(
        html.H1(spec.title),
        html.Div(chooser, className="chooser"),
        workbench.actions(),
        workbench.pin_list(),
        controls.all_controls(),
        html.Div(button("Edit this model", "edit", _EDIT_HINT), className="group"),
        html.P(workbench.caveat(spec), className="caption group"),
    )
    return workbench.workbench(page, [sidebar, workbench.full_content(page)], "full", problems)


def register(_app: Dash) -> None:
    for name, model in all_models().items():
        about = site.About(model.title, f"{model.question} Drag a slider and see.")
        site.register(name, about, layout, live=True)
