"""The page on which any model is fitted to a visitor's own file."""

import json

from dash import Dash, html
from flask import Response, request

from hivdash import papers
from hivdash.calibration import starters
from hivdash.data.bundled import PAKISTAN_CREDIT
from hivdash.errors import InputError
from hivdash.models import all_models
from hivdash.schema.model import OWN
from hivdash.web.fitting import forms
from hivdash.web.fitting.job import run_calibration
from hivdash.web.server import services
from hivdash.web.server.admission import Priority
from hivdash.web.server.http import answering_slips, json_body, json_response
from hivdash.web.ui.components import Component, attributes, job_controls
from hivdash.web.ui.flags import without_flags
from hivdash.web.workbench import site, upload

__all__ = ["register", "run_calibration"]

_ROLES = ("time", "cases", "art")
_ABOUT = site.About(
    "Fit real data", "Fit any model to your own file, and see how much noise the data allow."
)
_INVITATION = (
    "Is the world as noisy as the papers ask? Press Fit to estimate the noise in the Pakistan "
    "series, or choose a file of your own. Until then, this is a paper's own fit, without noise."
)


def _methods() -> dict[str, forms.Method]:
    return papers.gathered("page", "FIT_METHODS")


def _models() -> dict[str, dict[str, str]]:
    return {
        "Small models, sized to the data": starters.TITLES,
        "The papers' models": {name: each.title for name, each in all_models().items()},
        "Others": {OWN: "Your own model"} | {key: each.title for key, each in _methods().items()},
    }


def layout(_address: site.Address) -> Component:
    sample = html.A("a sample file", href=services.href("/api/sample.csv"), download="")
    form = [
        html.H1(_ABOUT.title),
        upload.upload_form("series", _ROLES),
        html.P(
            ["Try ", sample, ", which is synthetic. The server keeps no file."],
            className="caption",
        ),
        html.Div(className="stack", **attributes(data_fit=json.dumps(_models()))),
        html.P(PAKISTAN_CREDIT, className="caption credit"),
        html.Div(job_controls("fit", "Fit"), className="run"),
    ]
    understood = html.Details(
        [html.Summary(), upload.preview_place("series")], className="understood-data", hidden=True
    )
    opening = [
        html.P(_INVITATION, className="lead"),
        *(part for build in papers.gathered("page", "FIT_OPENINGS").values() for part in build()),
    ]
    results = html.Div(opening, id="fit-results", className="stack", disable_n_clicks=True)
    sidebar = html.Aside(form, className="form stack", **attributes(aria_label="Data and fitting"))
    content = html.Div([understood, results], className="content stack")
    return html.Div([sidebar, content], className="fit")


@answering_slips
def _form() -> Response:
    with services.current().results.gate.turn(Priority.TAB):
        try:
            return json_response(forms.form_for(json_body(request), _methods()))
        except InputError as error:
            raise InputError(without_flags(str(error)), error.keys) from None


def register(app: Dash) -> None:
    site.register("fit", _ABOUT, layout)
    app.server.add_url_rule("/api/fit/form", "fit_form", _form, methods=["POST"])
