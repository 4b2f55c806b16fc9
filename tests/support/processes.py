"""Real server processes on loopback."""

import contextlib
import os
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import psutil
import requests
from werkzeug.serving import make_server

ROOT = Path(__file__).parents[2]
#: The `hivdash` command of a later release. It warms no presets, which saves seconds.
NEXT_VERSION = [
    sys.executable,
    "-c",
    """
import functools, hivdash.cli, hivdash.web.app as web
web.assets.__version__ += ".1"
web.create_app = functools.partial(web.create_app, warm_presets=False)
hivdash.cli.main()
""",
]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, seconds=15, what="a condition"):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Waited {seconds} s for {what}.")
        time.sleep(0.03)
    return value


def environment(**settings):
    """This one, without any deployment settings that it happens to have."""
    kept = {
        key: value
        for key, value in os.environ.items()
        if not (key.startswith("HIVDASH_") or key == "PORT") or key == "HIVDASH_CACHE_DIR"
    }
    return kept | {key: str(value) for key, value in settings.items()}


def has_ended(process):
    """An orphan stays a zombie where nothing reaps it, as in some containers."""
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@contextlib.contextmanager
def served(app):
    """The address of an app in this process, which a test can then tamper with."""
    server = make_server("127.0.0.1", 0, app.server, threaded=True)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    try:
        yield f"http://127.0.0.1:{server.port}"
    finally:
        server.shutdown()
        server.server_close()


class Process:
    def __init__(self, command, log, cwd=ROOT, **settings):
        self.command, self.log, self.cwd, self.settings = command, Path(log), cwd, settings
        self.start()

    def start(self):
        with self.log.open("ab") as output:
            self.popen = subprocess.Popen(
                list(map(str, self.command)),
                cwd=self.cwd,
                env=environment(**self.settings),
                stdout=output,
                stderr=output,
            )

    def family(self):
        with contextlib.suppress(psutil.Error):
            parent = psutil.Process(self.popen.pid)
            return [parent, *parent.children(recursive=True)]
        return []

    def kill(self):
        for member in self.family():
            with contextlib.suppress(psutil.Error):
                member.kill()
        self.popen.wait()

    def output(self):
        return self.log.read_text(errors="replace")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()


class Server(Process):
    """`hivdash serve`, or gunicorn as in the container, once it answers."""

    def __init__(self, log, *, gunicorn=False, program=None, cwd=ROOT, **settings):
        port = free_port()
        self.url = f"http://127.0.0.1:{port}"
        if gunicorn:
            command = [sys.executable, "-m", "gunicorn", "app:server", f"--bind=127.0.0.1:{port}"]
        else:
            program = program or [sys.executable, "-m", "hivdash"]
            command = [*program, "--no-browser", "--port", port]
        super().__init__(command, log, cwd, **settings)

    def start(self):
        super().start()
        try:
            wait_until(self._is_up, 180, "the server to start")
        except BaseException:
            self.kill()
            raise

    def _is_up(self):
        if self.popen.poll() is not None:
            raise RuntimeError(f"The server ended:\n{self.output()}")
        with contextlib.suppress(requests.RequestException):
            return self.get("/healthz").ok
        return False

    def get(self, path, **options):
        return requests.get(self.url + path, timeout=30, **options)

    def post(self, path, content):
        return requests.post(self.url + path, content, timeout=30)
