"""The JSON routes behind the sliders, and downloads. They all take a page's own query string.

One that is too long for an address comes as the body of a POST.

They skip Dash's callback machinery: a plain request can be gated, retried and abandoned, and
costs the browser no render of the component tree.
"""

import contextlib
import functools
import io
from collections.abc import Iterator
from typing import Any

import segno
from flask import Blueprint, Response, abort, jsonify, request
from plotly.io.json import to_json_plotly

from hivdash import scenarios
from hivdash.analysis.simulation import Progress
from hivdash.analysis.tables import to_csv
from hivdash.errors import InputError
from hivdash.language import text_from
from hivdash.models import model_named
from hivdash.scenarios import links
from hivdash.scenarios.extremes import blaming_extremes
from hivdash.version import __version__
from hivdash.web.server import jobs, services
from hivdash.web.server.admission import BusyError, Priority
from hivdash.web.server.http import answering_slips, json_body, json_response
from hivdash.web.workbench import (
    addresses,
    editing,
    exports,
    layout,
    map_layers,
    play,
    rationing,
    tabs,
)
from hivdash.web.workbench.slide import job  # noqa: F401  It registers its kind of job.
from hivdash.web.workbench.state import PageState
from hivdash.web.workbench.thumbnails import thumbnail

routes = Blueprint("hivdash", __name__)

_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_MOST_QR_CHARACTERS = 1500


_of_page = functools.partial(routes.route, methods=["GET", "POST"])


@contextlib.contextmanager
def _asked_page(model: str) -> Iterator[PageState]:
    query = request.get_data() if request.method == "POST" else request.query_string
    state = addresses.page_state(model, query.decode(errors="replace"))
    with blaming_extremes(*state.cases()):
        yield state


@routes.get("/healthz")
def health() -> Response:
    """The app exists only once its kernels are ready."""
    server = services.current()
    counts = {"computed": server.results.computed, "by_deputies": server.deputies.done}
    return jsonify(status="ok", version=__version__, **counts)


@_of_page(f"/api/<model>/<any({', '.join(rationing.KINDS)}):kind>/<known_map>")
@answering_slips
def live_frame(model: str, kind: str, known_map: str) -> Response:
    make, within = rationing.KINDS[kind]
    if within and services.current().results.gate.is_hopeless(within):
        return _later()
    try:
        with _asked_page(model) as state:
            return json_response(make(state, known_map))
    except BusyError:
        if within:
            return _later()
        raise


def _later() -> Response:
    """For work that a page can do without. It is put off all the time, which is no failure."""
    return json_response({"later": True})


@_of_page("/api/<model>/map/<int(min=1, max=2):layer>")
@answering_slips
def map_layer(model: str, layer: int) -> Response:
    try:
        with _asked_page(model) as state:
            return json_response(map_layers.cached_layer(state, layer))
    except BusyError:
        return _later()


@jobs.kind("map", check=addresses.ordered_page, is_spare=True)
def finest_map(order: jobs.Order, progress: Progress) -> dict[str, Any]:
    state = addresses.ordered_page(order)
    with blaming_extremes(state.case):
        return map_layers.draw_layer(state, map_layers.JOB_LAYER, progress)


@_of_page("/api/<model>/tab")
@answering_slips
def tab(model: str) -> Response:
    """As components, which the script hands to Dash."""
    with _asked_page(model) as state:
        content = tabs.show(state) if "tab" in state.view else []
    return json_response(to_json_plotly({"content": content}).encode())


@_of_page("/api/<model>/play")
@answering_slips
def sweep(model: str) -> Response:
    with _asked_page(model) as state:
        case = state.case
        found = services.cached("play", case.key(), Priority.TAB, lambda: play.sweep(case))
    return json_response(found)


@_of_page("/api/<model>/code")
@answering_slips
def code(model: str) -> Response:
    with _asked_page(model) as state:
        return jsonify(python=exports.as_python(state), command=exports.as_commands(state.case))


def _file_for(state: PageState, name: str) -> Response:
    if name == "scenario.json":
        return Response(state.case.to_json(), mimetype="application/json")
    if name == "run.xlsx":
        return Response(exports.workbook(state), mimetype=_XLSX)
    if (panel := name.removesuffix(".csv")) not in exports.CSV_PANELS:
        abort(404)
    return Response(to_csv(exports.panel_rows(state, panel)), mimetype="text/csv")


@_of_page("/api/<model>/export/<name>")
def export(model: str, name: str) -> Response:
    with _asked_page(model) as state:
        work = services.work_of(*state.cases())
        with services.current().results.gate.turn(services.priority_for(work, Priority.TAB)):
            response = _file_for(state, name)
    response.headers["Content-Disposition"] = f'attachment; filename="hivdash-{model}-{name}"'
    return response


@_of_page("/api/<model>/edit")
@answering_slips
def edit(model: str) -> Response:
    with _asked_page(model) as state:
        return _where(editing.as_typed(state.case))


@routes.post("/api/own/setup")
@answering_slips
def typed_setup() -> Response:
    """The controls for the page's query, or for a new `text` under as much of it as still fits."""
    asked = json_body(request)
    with services.current().results.gate.turn(Priority.LIVE):
        page = editing.edited(
            str(asked.get("query")), asked.get("text"), bool(asked.get("isFresh"))
        )
        return json_response({"setup": layout.setup_of(page, "")})


@routes.post("/api/own/file")
@answering_slips
def typed_file() -> Response:
    with services.current().results.gate.turn(Priority.TAB):
        return jsonify(text=text_from(request.get_data()))


@routes.post("/api/open")
@answering_slips
def open_scenario() -> Response:
    case = scenarios.from_json(request.get_data())
    services.work_of(case)
    return _where(case)


def _where(case: scenarios.Scenario) -> Response:
    link = links.Link(case)
    return jsonify(page=case.model, query=link.query(), link=services.href(link.address()))


@routes.post("/api/qr")
@answering_slips
def qr_code() -> Response:
    link = request.get_data()
    if len(link) > _MOST_QR_CHARACTERS:
        raise InputError("This link is too long for a QR code that a room could scan.")
    image = io.BytesIO()
    segno.make_qr(link, error="l").save(image, kind="svg", light="white", omitsize=True)
    return jsonify(svg=image.getvalue().decode())


@routes.get("/api/<model>/thumbnail.svg")
def card_picture(model: str) -> Response:
    spec = model_named(model)
    picture = services.cached("thumbnail", model, Priority.LIVE, lambda: thumbnail(spec))
    return Response(picture, mimetype="image/svg+xml", headers={"Cache-Control": "max-age=3600"})
