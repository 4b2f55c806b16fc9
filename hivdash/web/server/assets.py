"""The files that browsers keep: their version, and the script and styles joined into one each."""

import functools
import hashlib
import re
from collections.abc import Callable
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

import dash
from dash.exceptions import DependencyException
from dash.fingerprint import check_fingerprint
from flask import Blueprint, Response, abort, jsonify, request, send_from_directory

from hivdash.version import __version__

_PACKAGE = Path(__file__).parents[2]
#: Inside the package once installed from a wheel, beside it in a checkout.
ASSETS = _PACKAGE / "assets" if (_PACKAGE / "assets").is_dir() else _PACKAGE.parent / "assets"

#: Named here, since the Windows registry can say otherwise and browsers are told not to guess.
TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}

_DASH_FOLDER = "/_dash-component-suites/"
FOLDERS = ("/assets/", _DASH_FOLDER)
_OTHER_DASH = "This file belongs to another version of Dash."

_IMPORT = re.compile(r'^import (\{[^}]*\}) from "\./([\w-]+\.js)";$', re.MULTILINE)
_EXPORT = re.compile(r"^export ((?:async )?(?:const|function|class) (\w+))", re.MULTILINE)

routes = Blueprint("assets", __name__)


@functools.cache
def build() -> str:
    """Changes with any of the code, so it names the cache's entries and the assets' folder."""
    digest = hashlib.sha256(f"{__version__} {version('dash')} {version('plotly')}".encode())
    sources = [*sorted(_PACKAGE.rglob("*.py")), *sorted(ASSETS.rglob("*"))]
    for path in filter(Path.is_file, sources):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


@functools.cache
def script(entry: str = "main.js") -> str:
    """A module and all that it imports, each in a scope of its own.

    One file cannot be half of one version and half of another, and a lecture hall asks for it once.
    """
    pieces: dict[str, str] = {}

    def include(name: str) -> None:
        source = (ASSETS / "js" / name).read_text(encoding="utf-8")
        for _, needed in _IMPORT.findall(source):
            if needed not in pieces:
                include(needed)
        exported = ", ".join(each for _, each in _EXPORT.findall(source))
        body = _EXPORT.sub(r"\1", _IMPORT.sub(r'const \1 = modules["\2"];', source))
        pieces[name] = f'modules["{name}"] = (() => {{\n{body}\nreturn {{ {exported} }};\n}})();'

    include(entry)
    return "\n".join(['(() => {\n"use strict";\nconst modules = {};', *pieces.values(), "})();\n"])


@functools.cache
def styles() -> str:
    return "".join(path.read_text(encoding="utf-8") for path in sorted(ASSETS.glob("css/*.css")))


def first_script() -> str:
    return (ASSETS / "js" / "before-paint.js").read_text(encoding="utf-8")


def plotly_script() -> str:
    return (files("plotly") / "package_data" / "plotly.min.js").read_text(encoding="utf-8")


_JOINED: dict[str, Callable[[], str]] = {
    "hivdash.js": script,
    "hivdash.css": styles,
    "plotly.js": plotly_script,
}


@functools.cache
def _joined(name: str) -> bytes:
    """One copy for everyone: Plotly has 5 MB, and a whole hall asks for it at the same moment."""
    return _JOINED[name]().encode()


@routes.get("/assets/<path:path>")
def asset(path: str) -> Response:
    folder, _, name = path.partition("/")
    if folder != build():
        abort(404, "This file belongs to another version of hivdash.")
    if name in _JOINED:
        return Response(_joined(name))
    return send_from_directory(ASSETS, name)


@routes.after_app_request
def pin_type(response: Response) -> Response:
    """Of Dash's files as well as ours."""
    kind = TYPES.get(Path(request.path).suffix)
    if kind and response.status_code == 200 and request.path.startswith(FOLDERS):
        response.mimetype = kind
    return response


@routes.before_app_request
def refuse_other_versions_of_dash() -> None:
    """Dash would answer with its own version's file, to be kept for a year under the wrong name."""
    if request.path.startswith(_DASH_FOLDER) and check_fingerprint(request.path)[1]:
        packages = dash, dash.dcc, dash.html, dash.dash_table
        marks = [f".v{each.__version__.replace('.', '_')}m" for each in packages]
        if not any(mark in request.path for mark in marks):
            abort(404, _OTHER_DASH)


@routes.app_errorhandler(DependencyException)
def refuse_unknown_files_of_dash(_error: Exception) -> tuple[Response, int]:
    return jsonify(error=_OTHER_DASH), 404
