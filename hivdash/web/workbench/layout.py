"""Controls and live panels. Model pages, lessons and the home page are all made of these."""

import json
from collections.abc import Sequence
from dataclasses import replace

from dash import html

from hivdash.scenarios import MOST_FILE_BYTES, links
from hivdash.schema.model import Model
from hivdash.web.ui import controls
from hivdash.web.ui.components import (
    Component,
    attributes,
    button,
    downloads,
    menu,
    select,
    slot_for_select,
)
from hivdash.web.workbench import exports, map_layers, state, tabs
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
    "map": ("Threshold map", "Where the infection persists, over two parameters."),
}
_HEAD_COUNTS = "This noise multiplies head counts: it adds and removes people, with HIV or not. "
_NO_ADVICE = "The page shows a property of a model, and gives no advice on HIV policy."
_TIME_SPANS = {"all": "Whole horizon", "fit": "Fit time to events"}
_MEAN_CAPTION = "The mean, with one sd either side, and the median."


def workbench(
    page: PageState,
    children: list[Component],
    kind: str,
    problems: Sequence[str] = (),
) -> Component:
    """The root that assets/js/workbench.js brings to life. `kind` is its CSS class."""
    about = attributes(data_workbench=json.dumps(setup_of(page, kind, problems)))
    return html.Div(
        children, className=f"workbench {kind}" + " typed" * bool(page.case.text), **about
    )


def caveat(spec: Model) -> str:
    on_head_counts = not (spec.text or spec.counts_whole_people or spec.is_share)
    return _HEAD_COUNTS * on_head_counts + _NO_ADVICE


def setup_of(page: PageState, kind: str, problems: Sequence[str] = ()) -> dict[str, object]:
    spec = page.case.spec
    has_r0 = {spec.threshold.key: "Formula", "r0": "R₀"} if spec.can.verdict else {}
    return {
        "model": spec.name,
        "text": spec.text,
        "title": spec.title,
        "kind": kind,
        # Projector mode belongs to the whole site, and assets/js/present.js keeps it.
        "query": replace(page, view={k: v for k, v in page.view.items() if k != "present"}).query(),
        "problems": list(problems),
        "fittedTo": overlay.name if (overlay := page.overlay()) else None,
        "parameters": controls.for_script(spec),
        "main": spec.main_keys,
        "tabs": tabs.grouped(spec),
        # An option cannot hold a subscript, so the threshold goes by its role and not its symbol.
        "quantities": state.map_quantities(page.case) | has_r0,
        "presets": {
            name: {key: links.as_text(value) for key, value in values.items()}
            for name, values in spec.preset_values.items()
        },
        "defaults": state.view_defaults(spec),
        "jobLayer": map_layers.JOB_LAYER,
        "mostPins": links.MOST_PINS,
        "mostName": links.MOST_NAME,
        "mostFileBytes": MOST_FILE_BYTES,
        "csvPanels": exports.CSV_PANELS,
    }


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


def pin_button() -> Component:
    return button("Pin", "pin", "Keep this scenario as a ghost, to compare")


def actions(*more: Component) -> Component:
    buttons = [
        controls.play_button(),
        button("New draw", "draw", "Draw new random numbers"),
        pin_button(),
    ]
    return html.Div([*buttons, *more], className="chooser")


def pin_list() -> Component:
    return html.Div(className="pins")


def comparison() -> Component:
    return html.Div(className="comparison table")


def _tools(page: PageState, name: str) -> list[Component]:
    title = _PANELS[name][0]
    tools = {
        "paths": [select({"log": "Log", "linear": "Linear"}, "Axis of the load", data_view="axis")],
        "bands": [select({"median": "Median", "mean": "Mean"}, "Summary", data_view="bands")],
        "extinction": [select(_TIME_SPANS, "Time axis of the panels", data_view="time")],
        "map": _map_tools(),
    }[name]
    if name in ("paths", "bands") and not page.case.spec.is_share:
        measures = {"load": "Number", "prevalence": "Prevalence"}
        tools.insert(0, select(measures, f"What is plotted: {title}", data_view="measure"))
    return [*tools, downloads(title)]


def panel(page: PageState, name: str, *, is_live: bool = True) -> Component:
    """One that is not live has no tools that would need a server."""
    title, caption = _PANELS[name]
    tools = _tools(page, name) if is_live else []
    enlarge = button("⤢", "enlarge", f"Full size: {title}")
    # The map's caption comes with its picture.
    captions = [html.P(None if name == "map" else caption, className="caption")]
    if name == "bands":
        captions.append(html.P(_MEAN_CAPTION, className="caption of-mean"))
    return html.Section(
        [
            html.Div([html.H2(title), *tools, enlarge], className="panel-head"),
            html.Figure(**attributes(data_title=f"{title}. {caption}")),
            *([] if name == "map" else [html.P(className="fewer")]),
            *captions,
        ],
        className="panel",
        **attributes(data_panel=name),
    )


def _map_tools() -> list[Component]:
    rows = [
        html.Div(
            [
                html.Span(title),
                slot_for_select(f"Parameter {title.lower()}", axis),
                html.Span(className="ends", **attributes(data_ends=axis)),
            ],
            className="axis-choice",
        )
        for axis, title in (("x", "Across"), ("y", "Up"))
    ]
    colours = slot_for_select("What the map shows", "quantity")
    return [html.Span(className="sampling"), colours, menu("Axes", "Axes of the map", rows)]


def panels(
    page: PageState, names: Sequence[str] = state.PANELS, *, is_live: bool = True
) -> Component:
    return html.Div(
        [panel(page, name, is_live=is_live) for name in names], className=f"panels of-{len(names)}"
    )


def tab_place() -> Component:
    """assets/js/tabs.js asks for the open tab, has Dash show it, and reports a refusal itself."""
    return html.Div([html.Div(className="tab-refusal"), html.Div(id="tab", disable_n_clicks=True)])


def sidebar(*children: Component) -> Component:
    """On a phone it is a drawer along the bottom, with a button that folds it away."""
    fold = button("Controls", "fold", **attributes(aria_expanded="true"))
    inside = html.Div(list(children), className="drawer")
    return html.Aside([fold, inside], className="controls", **attributes(aria_label="Controls"))


def full_content(page: PageState) -> Component:
    """The verdict, the four panels and the tabs."""
    first_screen = [
        verdict_panel(),
        messages(),
        panels(page),
        comparison(),
        html.Div(className="tabs"),
    ]
    forms = [tab.form() for tab in tabs.tabs_of(page.case.spec).values() if tab.form]
    about = attributes(role="tabpanel", aria_label="The open view")
    return html.Div(
        [
            html.Div(first_screen, className="first-screen"),
            html.Div([tab_place(), *forms], className="tab-panel", **about),
        ],
        className="content",
    )
