"""Start, poll and cancel."""

import re

from flask import Blueprint, Response, abort, request

from hivdash.errors import InputError
from hivdash.web.server import jobs, services
from hivdash.web.server.http import answering_slips, json_body, json_response

routes = Blueprint("jobs", __name__)


def _checked(job: str) -> str:
    return job if re.fullmatch("[0-9a-f]{32}", job) else abort(404)


@routes.post("/api/jobs/<job>/start/<name>")
@answering_slips
def start(job: str, name: str) -> Response:
    server = services.current()
    if name not in jobs.KINDS:
        raise InputError("This server has no such kind of job.")
    # A worker may not know where the dashboard is served.
    kind, order = jobs.KINDS[name], json_body(request) | {"base_path": server.settings.base_path}
    kind.check(order)
    places = 1 if kind.is_spare else server.settings.max_jobs
    return json_response(server.jobs.start(_checked(job), jobs.brief_for(kind, order), places))


@routes.get("/api/jobs/<job>/status")
def status(job: str) -> Response:
    response = json_response(services.current().jobs.status(_checked(job)))
    response.headers["Cache-Control"] = "no-store"
    return response


@routes.post("/api/jobs/<job>/cancel")
def cancel(job: str) -> Response:
    services.current().jobs.cancel(_checked(job))
    return json_response(jobs.failure("cancelled"))
