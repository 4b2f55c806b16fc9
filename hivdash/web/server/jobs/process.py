"""A job's process, from both ends of its pipes.

It touches no file. It reads its brief, writes a status on each line, and ends as soon as its input
closes.
"""

import contextlib
import importlib
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from typing import IO

import orjson
import psutil
from plotly.io.json import to_json_plotly

from hivdash.errors import InputError
from hivdash.web.server import children, jobs
from hivdash.web.server.logs import log_failure

_BETWEEN_REPORTS = 0.2
#: Beside a busy thread, these niceness values get a quarter of a core, and a tenth.
_LOW_PRIORITY = getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 5)
_SPARE_PRIORITY = getattr(psutil, "IDLE_PRIORITY_CLASS", 10)


def supervise(brief: bytes, report: Callable[[bytes], str | None]) -> bytes:
    """Run a job to its last status. `report` gets those before, and may give a reason to stop."""
    try:
        child = children.start(__name__, "job")
    except OSError:
        return jobs.failure("no process")
    with contextlib.suppress(psutil.Error):
        is_spare = orjson.loads(brief)["is_spare"]
        psutil.Process(child.pid).nice(_SPARE_PRIORITY if is_spare else _LOW_PRIORITY)
    statuses = [jobs.in_progress(0)]
    listener = threading.Thread(target=_converse, args=[child, brief, statuses], daemon=True)
    listener.start()
    deadline = time.monotonic() + jobs.MOST_SECONDS
    try:
        while True:
            listener.join(_BETWEEN_REPORTS)
            has_ended, status = not listener.is_alive(), statuses[-1]
            if jobs.is_over(status):
                return status
            if has_ended:
                return jobs.failure("lost")
            if reason := "too long" if time.monotonic() > deadline else report(status):
                return jobs.failure(reason)
    finally:
        child.kill()
        listener.join()
        with contextlib.suppress(OSError), child:  # Closes the pipes, and reaps the process.
            pass


def _converse(child: "subprocess.Popen[bytes]", brief: bytes, statuses: list[bytes]) -> None:
    assert child.stdin and child.stdout
    with contextlib.suppress(OSError):
        child.stdin.write(brief + b"\n")
        child.stdin.flush()
        for line in child.stdout:
            if line.endswith(b"\n"):  # A process that is killed may leave half a line.
                statuses.append(line)


def serve() -> None:
    """The whole life of a job's process."""
    channel, sys.stdout = sys.stdout.buffer, sys.stderr
    brief = orjson.loads(sys.stdin.buffer.readline())
    threading.Thread(target=_end_with_parent, daemon=True).start()
    reported = time.monotonic()

    def progress(done: int, total: int) -> None:
        nonlocal reported
        if time.monotonic() - reported > _BETWEEN_REPORTS:
            reported = time.monotonic()
            _say(channel, jobs.in_progress(done / total))

    try:
        work = getattr(importlib.import_module(brief["module"]), brief["function"])
        status = to_json_plotly({"result": work(brief["order"], progress)}).encode()
    except InputError as error:
        status = orjson.dumps({"error": str(error), "keys": error.keys})
    except Exception as error:
        log_failure(error)
        status = jobs.failure("failed")
    _say(channel, status)
    os._exit(0)


def _say(channel: IO[bytes], status: bytes) -> None:
    channel.write(status + b"\n")
    channel.flush()


def _end_with_parent() -> None:
    if os.name == "nt":  # There, a read that blocks on the pipe would stall every DLL that loads.
        psutil.Process(os.getppid()).wait()
    else:
        os.read(sys.stdin.fileno(), 1)
    os._exit(1)
