"""Building the Dash app."""

import contextlib
import gc
import json
import threading
from html import escape
from pathlib import Path
from typing import Any

import dash
from dash import Dash
from flask import Flask, Response, request

from hivdash import papers
from hivdash.analysis.warmup import warm_kernels
from hivdash.engine.kernels import tapes
from hivdash.errors import InputError
from hivdash.models import all_models
from hivdash.scenarios import links, scenario
from hivdash.schema.common import DEFAULT_SEED
from hivdash.web.pages import audit, fit, home, lessons, model, own
from hivdash.web.server import assets, http, services
from hivdash.web.server.admission import BusyError
from hivdash.web.server.jobs import routes as job_routes
from hivdash.web.server.jobs.queued import QueuedJobs
from hivdash.web.server.logs import log_to_stderr
from hivdash.web.server.settings import Settings
from hivdash.web.server.shared_store import SharedStore
from hivdash.web.ui.figures.palette import DARK
from hivdash.web.workbench import site, upload
from hivdash.web.workbench.frames import frame
from hivdash.web.workbench.routes import routes
from hivdash.web.workbench.state import PageState

#: For the random numbers that everyone starts on: enough for all paths of the costliest showcase.
_MOST_TAPE_BYTES = 80_000_000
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
    """The kernels are ready when this returns. The showcases and the audit follow."""
    settings = settings or Settings.from_environment()
    log_to_stderr()
    warm_kernels()
    tapes.keep(DEFAULT_SEED, _MOST_TAPE_BYTES)
    server = Flask(__name__, static_folder=None)
    services.install(server, settings)
    server.secret_key = settings.secret_key
    http.install(server, settings)
    for blueprint in (routes, upload.routes, job_routes.routes, assets.routes):
        server.register_blueprint(blueprint)

    app = _Site(
        __name__,
        server=server,  # type: ignore[arg-type]
        use_pages=True,
        pages_folder="",
        include_pages_meta=False,
        update_title=None,
        assets_folder=str(assets.ASSETS),
        assets_url_path="_dash-assets",  # Unused: ours are served under their version.
        include_assets_files=False,
        index_string=_index(settings),
        requests_pathname_prefix=settings.base_path,
        routes_pathname_prefix="/",
        suppress_callback_exceptions=True,
        shared_storage=None,
        enable_mcp=False,
        add_log_handler=False,
    )
    app.renderer = ""  # assets/js/main.js starts it, once it can repeat a request that fails.
    app.layout = dash.page_container
    of_papers = [*papers.modules_called("tabs"), *papers.modules_called("page")]
    for module in (home, model, own, fit, audit, lessons, *of_papers):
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
    log_to_stderr()
    warm_kernels()
    QueuedJobs(SharedStore(settings.redis_url), assets.build()).work(settings.max_jobs)


def _index(settings: Settings) -> str:
    setup = {
        "base": settings.base_path,
        "publicUrl": settings.public_url,
        "build": assets.build(),
        "mostQuery": links.MOST_QUERY,
        "dark": DARK,
    }
    fields = {
        "assets": f"{settings.base_path}assets/{assets.build()}",
        "setup": json.dumps(setup),
        "first": assets.first_script(),
    }
    page = (Path(__file__).with_name("index.html")).read_text(encoding="utf-8")
    for name, value in fields.items():
        page = page.replace(f"[[{name}]]", value)
    return page


def _warm_presets(server: Flask) -> None:
    with server.app_context():
        for name, spec in all_models().items():
            with contextlib.suppress(BusyError, InputError):  # Visitors and limits come first.
                frame(PageState(scenario(name, spec.showcase)))
        with contextlib.suppress(BusyError):
            audit.findings()
    gc.freeze()  # All that is loaded stays, so a full collection need not stall a frame on it.
