"""What every request and response goes through."""

import functools
import gzip
import io
import select
import socket
import threading
import time
import zlib
from collections.abc import Callable, Iterable
from typing import Any

import orjson
from flask import Flask, Request, Response, g, jsonify, request
from isal import igzip
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge
from werkzeug.wsgi import wrap_file

from hivdash.engine import budget
from hivdash.errors import InputError, TextError
from hivdash.web.server import assets
from hivdash.web.server.admission import BusyError
from hivdash.web.server.logs import log, log_failure
from hivdash.web.server.settings import MOST_BODY_BYTES, Settings

BUSY = "The server is busy, retrying…"
#: The page sends its own version in this header, and every answer has the server's.
BUILD_HEADER = "X-Hivdash-Build"
#: What nginx logs for a client that left. Nobody reads it.
_CLIENT_LEFT = 499
_BLOCK_BYTES = 2**18
#: Hundreds of requests can wait at once, but only a few that hold a body larger than this.
_LARGE_BODY_BYTES, _MOST_LARGE_BODIES = 100_000, 8
_COMPRESSIBLE = ("text/", "application/json", "application/javascript", "image/svg")
#: Nothing may be fetched from another host, even by a teacher's lesson.
_POLICY = "default-src 'self' data: blob: 'unsafe-inline' 'unsafe-eval'; object-src 'none'"


def install(server: Flask, settings: Settings) -> None:
    server.config["MAX_CONTENT_LENGTH"] = MOST_BODY_BYTES
    inner = _on_a_budget(server.wsgi_app, settings)
    server.wsgi_app = _without_prefix(inner, settings.base_path)  # type: ignore[method-assign]
    server.before_request(_begin)
    _limit_large_bodies(server)
    server.after_request(_Finisher())
    server.register_error_handler(Exception, _explain)


def as_json(content: Any) -> bytes:
    return orjson.dumps(content, option=orjson.OPT_SERIALIZE_NUMPY)


def json_response(content: Any) -> Response:
    """Bytes are taken to be JSON already."""
    body = content if isinstance(content, bytes) else as_json(content)
    return Response(body, mimetype="application/json")


def json_body(asked: Request) -> dict[str, Any]:
    try:
        content = orjson.loads(asked.get_data())
    except ValueError:
        content = None
    if not isinstance(content, dict):
        raise InputError("The request must hold one JSON object.")
    return content


def answering_slips(route: Callable[..., Response]) -> Callable[..., Response]:
    """A slip in a box is part of normal use, so it is an answer and not an HTTP error."""

    @functools.wraps(route)
    def answer(**arguments: Any) -> Response:
        try:
            return route(**arguments)
        except InputError as error:
            return jsonify(error=str(error), keys=error.keys, **_place_in_text(error))

    return answer


def _place_in_text(error: InputError) -> dict[str, Any]:
    if not isinstance(error, TextError):
        return {}
    return {"fault": {"line": error.line, "problem": error.problem, "span": error.span}}


def _on_a_budget(app: Callable[..., Iterable[bytes]], settings: Settings) -> Any:
    def charge(environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
        allowance = budget.Budget(settings.max_work, settings.max_seconds, lambda: _left(environ))
        with budget.within(allowance):
            return app(environ, start_response)

    return charge


def _left(environ: dict[str, Any]) -> bool:
    """Whether the client has closed its connection."""
    if has_left := environ.get("waitress.client_disconnected"):
        return bool(has_left())
    connection = environ.get("gunicorn.socket")
    if type(connection) is not socket.socket:  # Under TLS there is no peeking.
        return False
    waiting = select.poll()
    waiting.register(connection, select.POLLIN)
    try:
        return bool(waiting.poll(0)) and not connection.recv(1, socket.MSG_PEEK)
    except OSError:
        return True


def _without_prefix(app: Callable[..., Iterable[bytes]], base_path: str) -> Any:
    """Proxies differ on whether they strip the base path, so both forms are answered."""
    prefix = base_path.rstrip("/")

    def strip(environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
        path = environ.get("PATH_INFO", "")
        if prefix and (path + "/").startswith(base_path):
            environ["PATH_INFO"] = path.removeprefix(prefix) or "/"
        return app(environ, start_response)

    return strip


def _begin() -> Response | None:
    g.started = time.perf_counter()
    if (request.content_length or 0) > MOST_BODY_BYTES:
        raise RequestEntityTooLarge(f"A request may hold at most {MOST_BODY_BYTES:,} bytes.")
    if request.headers.get(BUILD_HEADER, assets.build()) != assets.build():
        return Response(status=204, headers={"Cache-Control": "no-store"})
    return None


def _limit_large_bodies(server: Flask) -> None:
    places = threading.BoundedSemaphore(_MOST_LARGE_BODIES)

    @server.before_request
    def take_a_place() -> None:
        if (request.content_length or 0) > _LARGE_BODY_BYTES:
            if not places.acquire(blocking=False):
                raise BusyError
            g.has_a_place = True

    @server.teardown_request
    def leave_it(_error: BaseException | None) -> None:
        if g.pop("has_a_place", False):
            places.release()


def _explain(error: Exception) -> Any:
    if isinstance(error, budget.AbandonedError):
        return "", _CLIENT_LEFT
    if isinstance(error, BusyError):
        return jsonify(busy=BUSY), 503, {"Retry-After": "1"}
    if isinstance(error, InputError):
        return jsonify(error=str(error), keys=error.keys), 400
    if isinstance(error, HTTPException):
        return jsonify(error=error.description), error.code or 500
    log_failure(error)
    return jsonify(error="Something went wrong on the server. Nothing was changed."), 500


class _Finisher:
    """Headers, compression and the log line. Static files are compressed only once."""

    def __init__(self) -> None:
        self._static: dict[tuple[int, int], bytes] = {}
        self._lock = threading.Lock()

    def __call__(self, response: Response) -> Response:
        is_asset = request.path.startswith(assets.FOLDERS)
        static = is_asset and response.status_code in (200, 304)
        # Ours carry their version in their folder's name, and most of Dash's in their own.
        if static and (request.path.startswith("/assets/") or response.cache_control.max_age):
            response.headers["Cache-Control"] = "public, max-age=31536000, immutable"
        elif response.status_code >= 400:
            response.headers["Cache-Control"] = "no-store"
        response.headers.setdefault("Cache-Control", "no-cache")
        response.headers[BUILD_HEADER] = assets.build()
        response.headers["X-Content-Type-Options"] = "nosniff"
        if response.mimetype == "text/html":
            response.headers["Content-Security-Policy"] = _POLICY
        if response.status_code == 200 and (response.mimetype or "").startswith(_COMPRESSIBLE):
            response.vary.add("Accept-Encoding")
            if request.accept_encodings["gzip"] and (response.content_length or 0) > 500:
                self._compress(response, static)
        elapsed = 1000 * (time.perf_counter() - g.get("started", time.perf_counter()))
        log.info(
            "%s %.200a %d %.1f ms", request.method, request.path, response.status_code, elapsed
        )
        return response

    def _compress(self, response: Response, static: bool) -> None:
        response.direct_passthrough = False
        body = response.get_data()
        if static:
            key = zlib.crc32(body), len(body)
            with self._lock:
                if key not in self._static:
                    self._static[key] = gzip.compress(body, 5)
                response.set_data(self._static[key])
            # Of a file, waitress keeps no copy for each slow connection.
            shared = io.BytesIO(self._static[key])
            response.response = wrap_file(request.environ, shared, _BLOCK_BYTES)
            response.direct_passthrough = True
        else:
            response.set_data(igzip.compress(body, 1))  # Five times as fast as zlib's quickest.
        response.headers["Content-Encoding"] = "gzip"
