"""Controls and live panels. Model pages, lessons and the home page are all made of these."""

import json
from collections.abc import Sequence

from dash import html

from hivdash.scenarios import MOST_FILE_BYTES, links, preset_values
from hivdash.web.ui import controls
from hivdash.web.ui.components import Component, attributes, button, downloads, menu, select
from hivdash.web.workbench import exports, map_layers, state
from hivdash.web.workbench.state import PageState

_PANELS = {
    "paths": ("Sample paths", "Each line is one possible future; the dashed one has no noise."),
    "bands": (
        "Spread of the paths",
        "Half of all paths lie in the darker band, nine in ten in the lighter.",
    ),
    "extinction": (
        "Share of paths extinct",
        "Below the extinction level now, or at any time so far.",
    ),
    "map": (
        "Threshold map",
        "Blue predicts extinction, orange persistence. Click to move the sliders.",
    ),
}
_MEAN_CAPTION = "Rare huge paths carry the mean; under strong noise a sample misses them."


def workbench(
    page: PageState,
    children: list[Component],
    kind: str,
    problems: Sequence[str] = (),
) -> Component:
    """The root that assets/js/workbench.js brings to life. `kind` is its CSS class."""
    spec = page.case.spec
    setup = {
        "model": spec.name,
        "kind": kind,
        "query": page.query(),
        "problems": list(problems),
        "parameters": controls.for_script(spec.by_key.values()),
        "presets": {
            name: {
                key: links.as_text(value) for key, value in preset_values(spec.name, name).items()
            }
            for name in spec.presets
        },
        "defaults": state.view_defaults(spec),
        "jobLayer": map_layers.JOB_LAYER,
        "mostPins": links.MOST_PINS,
        "mostName": links.MOST_NAME,
        "mostFileBytes": MOST_FILE_BYTES,
        "csvPanels": exports.CSV_PANELS,
    }
    return html.Div(
        children,
        className=f"workbench {kind}",
        **attributes(data_workbench=json.dumps(setup)),
    )


def verdict_panel() -> Component:
    return html.Section(
        [
            html.P(
                [
                    html.Strong(className="verdict-title", role="status"),
                    " ",
                    html.Span(className="verdict-sentence"),
                    " ",
                    html.Span(className="verdict-remarks"),
                ]
            ),
            html.Div(className="verdict-numbers"),
        ],
        className="verdict",
        **attributes(data_panel="verdict", aria_label="Verdict"),
    )


def messages() -> Component:
    return html.Div(className="messages")


def panel(page: PageState, name: str) -> Component:
    title, caption = _PANELS[name]
    tools = {
        "paths": [select({"log": "Log", "linear": "Linear"}, "Axis of the load", data_view="axis")],
        "bands": [select({"median": "Median", "mean": "Mean ± sd"}, "Summary", data_view="bands")],
        "extinction": [],
        "map": _map_tools(page),
    }[name]
    if name in ("paths", "bands") and not page.case.spec.is_share:
        measures = {"load": "Number", "prevalence": "Prevalence"}
        tools.insert(0, select(measures, f"What is plotted: {title}", data_view="measure"))
    enlarge = button("⤢", "enlarge", f"Full size: {title}")
    captions = [html.P(caption, className="caption")]
    if name == "bands":
        captions.append(html.P(_MEAN_CAPTION, className="caption of-mean"))
    return html.Section(
        [
            html.Div([html.H2(title), *tools, downloads(title), enlarge], className="panel-head"),
            html.Div(className="key"),
            html.Div(className="plot", role="img", **attributes(aria_label=f"{title}. {caption}")),
            *captions,
        ],
        className="panel",
        **attributes(data_panel=name),
    )


def _map_tools(page: PageState) -> list[Component]:
    names = {key: each.name for key, each in page.case.spec.sweepable.items()}
    rows = [
        html.Div(
            [
                html.Span(title),
                select(names, f"Parameter {title.lower()}", data_view=axis),
                html.Span(className="ends", **attributes(data_ends=axis)),
            ],
            className="axis-choice",
        )
        for axis, title in (("x", "Across"), ("y", "Up"))
    ]
    # An option cannot hold a subscript, so the threshold goes by its role and not its symbol.
    published = {page.case.spec.threshold.key: "Formula", "r0": "R₀"}
    quantities = state.map_quantities(page.case) | published
    colours = select(quantities, "Colour of the map", data_view="quantity")
    return [html.Span(className="sampling"), colours, menu("Axes", "Axes of the map", rows)]


def panels(page: PageState, names: Sequence[str] = state.PANELS) -> Component:
    return html.Div([panel(page, name) for name in names], className=f"panels of-{len(names)}")


def tab_place() -> Component:
    """assets/js/tabs.js asks for the open tab, has Dash show it, and reports a refusal itself."""
    return html.Div([html.Div(className="tab-refusal"), html.Div(id="tab", disable_n_clicks=True)])
