"""Processes that take over small frames in a crowd.

Half of a small frame's time goes on Python, which runs on one core at a time in a process. Deputies
start when a queue first forms, and end when it has long been gone. Whatever goes wrong with one,
the server does the work itself.
"""

import contextlib
import pickle
import queue
import subprocess
import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

from hivdash.errors import InputError
from hivdash.models import all_models
from hivdash.web.server import assets, children
from hivdash.web.server.logs import log
from hivdash.web.server.settings import Settings

T = TypeVar("T")

_PROGRAM = "hivdash.web.deputy"
#: In seconds: how long a deputy is kept after the last crowd, and the wait after one has failed.
_KEEP, _AFTER_FAILURE = 1800, 60
_BROKEN = (OSError, EOFError, ValueError, pickle.PickleError)


def code_in_use() -> tuple[str, list[str]]:
    """A deputy's can differ: the files may have changed, or a program may have added a model."""
    return assets.build(), list(all_models())


def _exchange(child: "subprocess.Popen[bytes]", message: object) -> Any:
    assert child.stdin and child.stdout
    child.stdin.write(pickle.dumps(message))
    child.stdin.flush()
    return pickle.load(child.stdout)


class Deputies:
    def __init__(self, settings: Settings, count: int) -> None:
        self._settings = settings
        self._vacancies = threading.Semaphore(count)
        self._idle: queue.SimpleQueue[subprocess.Popen[bytes]] = queue.SimpleQueue()
        self._wanted_at = 0.0
        #: How many pieces of work they have done.
        self.done = 0

    def summon(self) -> None:
        """Returns at once. A deputy takes a few seconds to get ready."""
        self._wanted_at = time.monotonic()
        if self._vacancies.acquire(blocking=False):
            threading.Thread(target=self._employ, daemon=True).start()

    def run(self, function: Callable[..., T], *arguments: object) -> T:
        """On a deputy if one is idle, and otherwise here."""
        try:
            child = self._idle.get_nowait()
        except queue.Empty:
            return function(*arguments)
        try:
            result = _exchange(child, (function, arguments))
        except _BROKEN:
            child.kill()
            return function(*arguments)
        self._idle.put(child)
        self.done += 1
        if isinstance(result, InputError):
            raise result
        return cast(T, result)

    def _employ(self) -> None:
        """The whole life of one deputy."""
        try:
            self._keep_one()
        except _BROKEN:
            log.warning("A deputy process failed. The server carries on without it.")
            time.sleep(_AFTER_FAILURE)
        finally:
            self._vacancies.release()

    def _keep_one(self) -> None:
        with children.start(
            _PROGRAM, "deputy", HIVDASH_THREADS="1", OPENBLAS_NUM_THREADS="1"
        ) as child:
            try:
                if _exchange(child, self._settings) != code_in_use():
                    raise ValueError("The deputy runs other code than the server.")
                self._idle.put(child)
                while (left := self._wanted_at + _KEEP - time.monotonic()) > 0:
                    with contextlib.suppress(subprocess.TimeoutExpired):
                        child.wait(left)
                        raise EOFError
            finally:
                child.kill()
