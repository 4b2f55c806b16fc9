"""The home page."""

from dash import Dash, html

from hivdash.models import all_models
from hivdash.scenarios import scenario
from hivdash.schema.model import Model
from hivdash.web.lessons import library
from hivdash.web.server import services
from hivdash.web.ui import controls
from hivdash.web.ui.components import Component, attributes
from hivdash.web.ui.shell import showcase_link
from hivdash.web.workbench import layout as workbench
from hivdash.web.workbench import site
from hivdash.web.workbench.state import PageState

_WHAT_IT_IS = (
    "An epidemic persists, the equations say, when each case causes more than one other: R₀ > 1. "
    "But when its environment is random, a rise and an equal fall do not cancel, so the typical "
    "path grows more slowly than the average. With enough noise the infection dies out although "
    "R₀ is still above 1: this is noise-induced extinction."
)
#: Weak enough that the infection persists, and the first drag ends it.
_OPENING_NOISE = 0.08


def _card(model: Model) -> Component:
    return html.A(
        [
            html.Img(src=services.href(f"/api/{model.name}/thumbnail.svg"), alt=""),
            html.H3(model.question),
            html.P([html.Strong(f"{model.label}. "), model.title]),
        ],
        href=services.href(showcase_link(model)),
        className="panel model-card",
    )


def _start_here() -> Component:
    lessons, _ = library.read_all(services.current().settings.lessons_dir)
    first = next(iter(lessons.values()))
    start = html.A(
        "Start here",
        href=services.href(f"/lessons/{first.slug}/1"),
        className="button primary",
        **attributes(data_action="next"),
    )
    return html.P([start, html.Span("The first lesson takes six minutes.")], className="onward")


def layout(_address: site.Address) -> Component:
    first = next(iter(all_models().values()))
    page = PageState(scenario(first.name, first.showcase, noise_scale=_OPENING_NOISE))
    pitch = [
        html.H1("Noise can end an epidemic that should persist"),
        html.P(_WHAT_IT_IS),
        html.Div(
            [
                controls.some_controls(["noise_scale"]),
                controls.play_button(),
            ],
            className="panel try",
        ),
        html.P(
            "Drag the slider to the right, and watch the paths leave the dashed line.",
            className="caption",
        ),
        _start_here(),
    ]
    live = [workbench.verdict_panel(), workbench.messages(), workbench.panels(page, ["paths"])]
    more: list[Component] = [
        "New to this? Take the ",
        html.A("short lessons", href=services.href("/lessons")),
        ". Or ",
        html.A("type your own model", href=services.href("/own")),
        ", ",
        html.A("fit real data", href=services.href("/fit")),
        ", and see ",
        html.A("what in the papers reproduces", href=services.href("/audit")),
        ". These are properties of models, not advice on HIV policy.",
    ]
    return html.Div(
        [
            workbench.workbench(
                page,
                [html.Div(pitch, className="pitch"), html.Div(live, className="content")],
                "opening",
            ),
            html.H2("Pick a model"),
            html.Div([_card(model) for model in all_models().values()], className="cards"),
            html.P(more),
        ],
        className="home",
    )


def register(_app: Dash) -> None:
    description = "Drag a slider, and watch noise end an HIV epidemic whose R₀ is above 1."
    site.register("", site.About("Noise-induced extinction in HIV models", description), layout)
