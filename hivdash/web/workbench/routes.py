"""The JSON routes behind the sliders, and downloads. They all take a page's own query string.

Frames skip Dash's callback machinery: a plain request can be gated, retried and abandoned, and
costs the browser no render of the component tree.
"""

import functools
import io
from collections.abc import Callable
from typing import Any

import orjson
import segno
from flask import Blueprint, Response, abort, jsonify, request

from hivdash import scenarios
from hivdash.analysis.tables import to_csv
from hivdash.errors import InputError
from hivdash.models import model_named
from hivdash.scenarios import links
from hivdash.version import __version__
from hivdash.web.server import services
from hivdash.web.server.admission import BusyError, Priority
from hivdash.web.workbench import addresses, exports, map_layers
from hivdash.web.workbench.frames import frame
from hivdash.web.workbench.state import PageState
from hivdash.web.workbench.thumbnails import thumbnail

routes = Blueprint("hivdash", __name__)

_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_MOST_QR_CHARACTERS = 1500


def _state(model: str) -> PageState:
    return addresses.page_state(model, request.query_string.decode(errors="replace"))


def _json(content: Any) -> Response:
    body = (
        content
        if isinstance(content, bytes)
        else orjson.dumps(content, option=orjson.OPT_SERIALIZE_NUMPY)
    )
    return Response(body, mimetype="application/json")


def _answering_slips(route: Callable[..., Response]) -> Callable[..., Response]:
    """A slip in a box is part of normal use, so it is an answer and not an HTTP error."""

    @functools.wraps(route)
    def answer(**arguments: Any) -> Response:
        try:
            return route(**arguments)
        except InputError as error:
            return jsonify(error=str(error), keys=error.keys)

    return answer


@routes.get("/healthz")
def health() -> Response:
    """The app exists only once its kernels are ready."""
    return jsonify(status="ok", version=__version__, computed=services.current().results.computed)


@routes.get("/api/<model>/<any(draft, final):kind>/<known_map>")
@_answering_slips
def live_frame(model: str, kind: str, known_map: str) -> Response:
    return _json(frame(_state(model), draft=kind == "draft", known_map=known_map))


@routes.get("/api/<model>/map/<int(min=1, max=2):layer>")
@_answering_slips
def map_layer(model: str, layer: int) -> Response:
    try:
        return _json(map_layers.cached_layer(_state(model), layer))
    except BusyError:  # Layers are put off all the time; that is no failure.
        return jsonify(later=True)


@routes.get("/api/<model>/code")
@_answering_slips
def code(model: str) -> Response:
    state = _state(model)
    return jsonify(python=exports.as_python(state), command=exports.as_commands(state.case))


@routes.get("/api/<model>/export/<name>")
def export(model: str, name: str) -> Response:
    state = _state(model)
    work = services.work_of(*state.cases())
    with services.current().results.gate.turn(services.priority_for(work, Priority.TAB)):
        if name == "scenario.json":
            response = Response(state.case.to_json(), mimetype="application/json")
        elif name == "run.xlsx":
            response = Response(exports.workbook(state), mimetype=_XLSX)
        elif (panel := name.removesuffix(".csv")) in exports.CSV_PANELS:
            response = Response(to_csv(exports.panel_rows(state, panel)), mimetype="text/csv")
        else:
            abort(404)
    response.headers["Content-Disposition"] = f'attachment; filename="hivdash-{model}-{name}"'
    return response


@routes.post("/api/open")
@_answering_slips
def open_scenario() -> Response:
    case = scenarios.from_json(request.get_data())
    services.work_of(case)
    return jsonify(link=services.href(links.link(case)))


@routes.post("/api/qr")
@_answering_slips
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
