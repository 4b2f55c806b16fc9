"""What every request and response goes through."""

import gzip
import logging
import mimetypes
import threading
import time
import zlib
from collections.abc import Callable, Iterable
from typing import Any

from flask import Flask, Response, g, jsonify, request
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from hivdash.errors import InputError
from hivdash.web.server.admission import BusyError
from hivdash.web.server.jobs import log_failure
from hivdash.web.server.settings import MOST_BODY_BYTES

_log = logging.getLogger("hivdash")

BUSY = "The server is busy, retrying…"
_STATIC = ("/assets/", "/_dash-component-suites/")
_COMPRESSIBLE = ("text/", "application/json", "application/javascript", "image/svg")
#: Nothing may be fetched from another host, even by a teacher's lesson.
_POLICY = "default-src 'self' data: blob: 'unsafe-inline' 'unsafe-eval'; object-src 'none'"


def install(server: Flask, base_path: str) -> None:
    mimetypes.add_type("text/javascript", ".js")  # The Windows registry can say otherwise.
    server.config["MAX_CONTENT_LENGTH"] = MOST_BODY_BYTES
    server.wsgi_app = _without_prefix(server.wsgi_app, base_path)  # type: ignore[method-assign]
    server.before_request(_begin)
    server.after_request(_Finisher())
    server.register_error_handler(Exception, _explain)


def _without_prefix(app: Callable[..., Iterable[bytes]], base_path: str) -> Any:
    """Proxies differ on whether they strip the base path, so both forms are answered."""
    prefix = base_path.rstrip("/")

    def strip(environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
        path = environ.get("PATH_INFO", "")
        if prefix and (path + "/").startswith(base_path):
            environ["PATH_INFO"] = path.removeprefix(prefix) or "/"
        return app(environ, start_response)

    return strip


def _begin() -> None:
    g.started = time.perf_counter()
    if (request.content_length or 0) > MOST_BODY_BYTES:
        raise RequestEntityTooLarge(f"A request may hold at most {MOST_BODY_BYTES:,} bytes.")


def _explain(error: Exception) -> Any:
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
        static = request.path.startswith(_STATIC) and response.status_code in (200, 304)
        # Dash's lazily loaded chunks carry their version in their names, and ours in their folder.
        lasting = request.path.startswith(_STATIC[0]) or response.cache_control.max_age
        if static and (lasting or request.args):
            response.headers["Cache-Control"] = "public, max-age=31536000, immutable"
        response.headers.setdefault("Cache-Control", "no-cache")
        response.headers["X-Content-Type-Options"] = "nosniff"
        if response.mimetype == "text/html":
            response.headers["Content-Security-Policy"] = _POLICY
        if response.status_code == 200 and (response.mimetype or "").startswith(_COMPRESSIBLE):
            response.vary.add("Accept-Encoding")
            if request.accept_encodings["gzip"] and (response.content_length or 0) > 500:
                self._compress(response, static)
        elapsed = 1000 * (time.perf_counter() - g.get("started", time.perf_counter()))
        _log.info(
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
        else:
            response.set_data(gzip.compress(body, 1))
        response.headers["Content-Encoding"] = "gzip"
