"""Taking turns at the processor, so that no queue grows and no visitor stalls the others."""

import contextlib
import contextvars
import threading
import time
from collections.abc import Callable, Iterator
from enum import Enum, auto

from hivdash.engine.threads import in_background, thread_count, using_threads

_LONGEST_PAUSE = 0.5
#: Heavy work waits at most this long for each second that it has worked, so it always finishes.
_WAIT_PER_WORK = 4


class BusyError(Exception):
    """There is no room for this work now. The browser tries again."""


class Priority(Enum):
    """Each has a queue of its own."""

    #: The four panels, at an ordinary size.
    LIVE = auto()
    #: Tabs, lessons and exports.
    TAB = auto()
    #: Anything much larger than a preset. It stands aside while sliders need every core.
    HEAVY = auto()
    #: Slow work done once for everyone, such as the audit. It stands aside like heavy work.
    COMMON = auto()
    #: Sampled map layers, which run only while nothing else wants to.
    SPARE = auto()


class _Queue:
    def __init__(self, slots: int, most_waiting: int, patience: float) -> None:
        self._free = threading.Semaphore(slots)
        self.room, self._patience = slots + most_waiting, patience
        self._lock = threading.Condition()
        #: Running or waiting.
        self.present = 0

    @contextlib.contextmanager
    def turn(self) -> Iterator[None]:
        with self._lock:
            if self.present >= self.room:
                raise BusyError
            self.present += 1
        try:
            if not self._free.acquire(timeout=self._patience):
                raise BusyError
            try:
                yield
            finally:
                self._free.release()
        finally:
            with self._lock:
                self.present -= 1
                self._lock.notify_all()

    def falls_below(self, count: int, within: float) -> bool:
        with self._lock:
            return self._lock.wait_for(lambda: self.present < count, within)


_has_turn = contextvars.ContextVar("has_turn", default=False)


class Gate:
    def __init__(self) -> None:
        self._cores = thread_count()
        half = max(1, self._cores // 2)
        self._queues = {
            Priority.LIVE: _Queue(self._cores, 32, patience=1.5),
            Priority.TAB: _Queue(half + 1, 8, patience=2.0),
            Priority.HEAVY: _Queue(half, 1, patience=0.5),
            Priority.COMMON: _Queue(2, 1, patience=2.0),
            Priority.SPARE: _Queue(half, 1, patience=0.3),
        }

    @property
    def room(self) -> int:
        """How many requests can be running or waiting at once."""
        return sum(queue.room for queue in self._queues.values())

    def give_way(self) -> None:
        """For spare work, between its steps: stand still for a slider, and give up for a crowd.

        A free core is not enough, since the two would still take turns at the interpreter lock.
        """
        live = self._queues[Priority.LIVE]
        if live.present >= max(2, self._cores) or not live.falls_below(1, _LONGEST_PAUSE):
            raise BusyError

    @contextlib.contextmanager
    def turn(self, priority: Priority) -> Iterator[None]:
        """Wait briefly for a turn, or raise `BusyError`. Work that has one keeps it."""
        if _has_turn.get():
            yield
            return
        live = self._queues[Priority.LIVE]
        if priority is Priority.SPARE and live.present >= max(1, self._cores // 2):
            raise BusyError
        with self._queues[priority].turn():
            token = _has_turn.set(True)
            try:
                with self._share(priority):
                    yield
            finally:
                _has_turn.reset(token)

    def _share(self, priority: Priority) -> contextlib.AbstractContextManager[None]:
        if priority in (Priority.HEAVY, Priority.COMMON):
            return in_background(self._standing_aside())
        # Only a live request with the machine to itself uses the pool, so the pool never
        # holds long work that a slider would have to wait behind.
        alone = priority is Priority.LIVE and self._queues[Priority.LIVE].present == 1
        return using_threads(self._cores if alone else 1)

    def _standing_aside(self) -> Callable[[], None]:
        resumed = time.thread_time()

        def pause() -> None:
            nonlocal resumed
            worked = time.thread_time() - resumed
            self._queues[Priority.LIVE].falls_below(self._cores, _WAIT_PER_WORK * worked)
            resumed = time.thread_time()

        return pause
