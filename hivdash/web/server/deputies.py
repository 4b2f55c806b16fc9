"""Processes that take over frames in a crowd.

Up to half of a frame's time goes on Python, which runs on one core at a time in a process. Deputies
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
from hivdash.web.server.admission import Gate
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


class _Deputy:
    """It can be given its next order while it works, so that it never waits for the server."""

    def __init__(self, child: "subprocess.Popen[bytes]") -> None:
        self.child = child
        self._ordering, self._listening = threading.Lock(), threading.Lock()

    def ask(self, message: object) -> Any:
        assert self.child.stdin and self.child.stdout
        order = pickle.dumps(message)
        with contextlib.ExitStack() as until_answered:
            with self._ordering:  # Held until it listens, so that answers go to the right askers.
                self.child.stdin.write(order)
                self.child.stdin.flush()
                until_answered.enter_context(self._listening)
            return pickle.load(self.child.stdout)


class Deputies:
    def __init__(self, settings: Settings, count: int, gate: Gate) -> None:
        self._settings, self._gate = settings, gate
        self._vacancies = threading.Semaphore(count)
        #: Each is in here once for every further order that it can take.
        self._free: queue.SimpleQueue[_Deputy] = queue.SimpleQueue()
        self._wanted_at = 0.0
        #: How many pieces of work they have done.
        self.done = 0

    def summon(self) -> None:
        """Returns at once. A deputy takes a few seconds to get ready."""
        self._wanted_at = time.monotonic()
        if self._vacancies.acquire(blocking=False):
            threading.Thread(target=self._employ, daemon=True).start()

    def run(self, function: Callable[..., T], *arguments: object) -> T:
        """On a deputy if one has room, and otherwise here."""
        try:
            deputy = self._free.get_nowait()
        except queue.Empty:
            return function(*arguments)
        try:
            result = deputy.ask((function, arguments))
        except _BROKEN:
            deputy.child.kill()
            return function(*arguments)
        self._free.put(deputy)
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
                if (deputy := _Deputy(child)).ask(self._settings) != code_in_use():
                    raise ValueError("The deputy runs other code than the server.")
                with self._gate.one_more_frame():  # The one whose order waits in the pipe.
                    self._free.put(deputy)
                    self._free.put(deputy)
                    self._wait_while_wanted(child)
            finally:
                child.kill()

    def _wait_while_wanted(self, child: "subprocess.Popen[bytes]") -> None:
        while (left := self._wanted_at + _KEEP - time.monotonic()) > 0:
            with contextlib.suppress(subprocess.TimeoutExpired):
                child.wait(left)
                raise EOFError
