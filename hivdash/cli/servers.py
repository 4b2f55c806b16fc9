"""Commands that start a server. Dash is imported only when one does."""

import contextlib
import errno
import os
import signal
import socket
import sys
import threading
import webbrowser
from argparse import Namespace
from collections.abc import Iterator

from hivdash.analysis.warmup import warm_kernels
from hivdash.errors import InputError, quoted
from hivdash.web.server.settings import port_from_environment


def serve(options: Namespace) -> None:
    """Serve the dashboard. This is the default command."""
    port = port_from_environment() if options.port is None else options.port
    with _bind(options.host, port) as listener:
        from hivdash.cli.serving import Server
        from hivdash.web.app import create_app

        app = create_app()
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(options.host, options.host)
        host = f"[{host}]" if ":" in host else host
        url = f"http://{host}:{listener.getsockname()[1]}{app.config.requests_pathname_prefix}"
        with _naming_the_cause(options.host, port):  # Another may have started meanwhile.
            listener.listen()
        server = Server(app.server, listener)
        print(f"hivdash is at {url} (Ctrl-C stops it)", file=sys.stderr, flush=True)
        if not options.no_browser:
            threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
        server.run()


@contextlib.contextmanager
def _bind(host: str, port: int) -> Iterator[socket.socket]:
    """Before the kernels are prepared, so that a taken port is reported at once."""
    if not 0 <= port <= 65535:
        raise InputError(f"--port is {port}, but must be from 0 to 65535.")
    with socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET) as listener:
        if os.name == "posix":  # On Windows this flag would let two servers share the port.
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        with _naming_the_cause(host, port):
            listener.bind((host, port))
        yield listener


@contextlib.contextmanager
def _naming_the_cause(host: str, port: int) -> Iterator[None]:
    try:
        yield
    except (OSError, TypeError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise InputError(
                f"Port {port} is already in use. Stop what is using it, or choose another with "
                "--port."
            ) from None
        raise InputError(f"Cannot listen on --host {quoted(host)}, port {port}: {error}.") from None


def worker(_options: Namespace) -> None:
    """Run long jobs for servers that share HIVDASH_REDIS_URL."""
    from hivdash.web.app import run_worker

    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    run_worker()


def compile_kernels(_options: Namespace) -> None:
    """Compile the simulation kernels and compute the audit now, as when building an image."""
    from hivdash.web.server import kept_audit

    warm_kernels()
    kept_audit.recall_or_compute()
