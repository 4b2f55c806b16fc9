"""Building the Dash app."""

import contextlib
import json
import logging
import secrets
import threading
from html import escape
from importlib.metadata import version
from pathlib import Path
from typing import Any

import dash
from dash import Dash, html
from flask import Flask, Response, request

from hivdash import papers
from hivdash.analysis.warmup import warm_kernels
from hivdash.errors import InputError
from hivdash.models import all_models
from hivdash.scenarios import scenario
from hivdash.web.pages import audit, home, lessons, model
from hivdash.web.server import http
from hivdash.web.server.admission import BusyError
from hivdash.web.server.jobs import LocalJobs
from hivdash.web.server.results import Results, source_fingerprint
from hivdash.web.server.services import Services
from hivdash.web.server.settings import Settings
from hivdash.web.server.shared_store import SharedStore
from hivdash.web.ui.figures.palette import DARK
from hivdash.web.workbench import layout as workbench
from hivdash.web.workbench import map_job, site
from hivdash.web.workbench.frames import frame
from hivdash.web.workbench.routes import routes
from hivdash.web.workbench.state import PageState

_PACKAGE = Path(__file__).parents[1]
#: Inside the package once installed from a wheel, beside it in a checkout.
ASSETS = _PACKAGE / "assets" if (_PACKAGE / "assets").is_dir() else _PACKAGE.parent / "assets"
_HEAD = """<title>{title}</title>
    <meta name="description" content="{description}">
    <meta property="og:title" content="{title}">
    <meta property="og:description" content="{description}">
    <meta property="og:type" content="website">"""


class _Site(Dash):
    """Dash Pages gives every address the app's own title, and status 200."""

    def index(self, *arguments: Any, **keywords: Any) -> Any:
        about = site.about_path(request.path)
        head = _HEAD.format(
            title=escape((about or site.MISSING).full_title),
            description=escape((about or site.MISSING).description),
        )
        page = super().index(*arguments, **keywords).replace("[[head]]", head, 1)
        return Response(page, 200 if about else 404, mimetype="text/html")

    def strip_relative_path(self, path: str | None) -> str:
        return site.within_site(path or "")


def create_app(settings: Settings | None = None, *, warm_presets: bool = True) -> Dash:
    """The kernels are ready when this returns. The default presets follow within a second."""
    settings = settings or Settings.from_environment()
    _log_to_stderr()
    warm_kernels()
    server = Flask(__name__, static_folder=None)
    shared = SharedStore(settings.redis_url) if settings.redis_url else None
    results = Results(server, settings.cache_mb * 10**6, shared)
    server.extensions["hivdash"] = Services(settings, results)
    server.secret_key = settings.secret_key
    if shared and not settings.secret_key:
        _share_a_secret(server, shared)
    server.extensions["hivdash.jobs"] = jobs = _jobs(settings, shared)
    http.install(server, settings.base_path)
    server.register_blueprint(routes)

    # The folder's name changes with its content, so browsers may keep its files for good.
    assets = f"assets/{source_fingerprint(ASSETS, '*')}"
    app = _Site(
        __name__,
        server=server,  # type: ignore[arg-type]
        use_pages=True,
        pages_folder="",
        include_pages_meta=False,
        update_title=None,
        assets_folder=str(ASSETS),
        assets_url_path=assets,
        include_assets_files=False,
        index_string=_index(settings, settings.base_path + assets),
        requests_pathname_prefix=settings.base_path,
        routes_pathname_prefix="/",
        suppress_callback_exceptions=True,
        background_callback_manager=jobs,
        shared_storage=None,
        enable_mcp=False,
        add_log_handler=False,
    )
    app.layout = html.Div([dash.page_container, html.Div(className="connection", role="status")])
    of_papers = [*papers.modules_called("tabs"), *papers.modules_called("page")]
    for module in (home, model, audit, lessons, workbench, map_job, *of_papers):
        if hasattr(module, "register"):
            module.register(app)
    site.register_missing()
    if warm_presets:
        threading.Thread(target=_warm_presets, args=[server], daemon=True).start()
    return app


def run_worker() -> None:
    settings = Settings.from_environment()
    if not settings.redis_url:
        raise InputError("HIVDASH_REDIS_URL is not set; a worker takes its jobs from there.")
    create_app(settings, warm_presets=False).server.extensions["hivdash.jobs"].work()


def _jobs(settings: Settings, shared: SharedStore | None) -> Any:
    if not (shared and settings.redis_url):
        return LocalJobs(settings.max_jobs)
    from hivdash.web.server.queued_jobs import QueuedJobs  # Celery is slow to import.

    return QueuedJobs(settings.redis_url, shared, settings.max_jobs)


def _share_a_secret(server: Flask, shared: SharedStore) -> None:
    """Dash signs job handles, so replicas must share a key, even if Redis was down or emptied."""
    server.secret_key = secrets.token_hex(32)

    def agree(redis: Any) -> None:
        redis.set("hivdash:secret", server.secret_key, nx=True)
        server.secret_key = redis.get("hivdash:secret") or server.secret_key

    @server.before_request
    def catch_up() -> None:
        if not request.path.startswith(("/api/", "/assets/", "/_dash-component", "/healthz")):
            shared.attempt(agree)


def _index(settings: Settings, assets: str) -> str:
    setup = {"base": settings.base_path, "publicUrl": settings.public_url, "dark": DARK}
    plotly = f"{settings.base_path}_dash-component-suites/plotly/package_data/plotly.min.js"
    styles = "".join(
        f'<link rel="stylesheet" href="{assets}/css/{path.name}">'
        for path in sorted((ASSETS / "css").glob("*.css"))
    )
    page = (Path(__file__).with_name("index.html")).read_text(encoding="utf-8")
    fields = {"assets": assets, "styles": styles, "setup": json.dumps(setup)}
    for name, value in (fields | {"plotly": f"{plotly}?v={version('plotly')}"}).items():
        page = page.replace(f"[[{name}]]", value)
    return page


def _warm_presets(server: Flask) -> None:
    with server.app_context():
        for name in all_models():
            with contextlib.suppress(BusyError, InputError):  # Visitors and limits come first.
                frame(PageState(scenario(name)))


def _log_to_stderr() -> None:
    log = logging.getLogger("hivdash")
    if not log.handlers:
        handler = logging.StreamHandler()
        handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
        log.addHandler(handler)
        log.setLevel(logging.INFO)
        log.propagate = False
