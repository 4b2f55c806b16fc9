"""Taking turns at the processor, so that no queue grows and no visitor stalls the others."""

import contextlib
import contextvars
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from enum import Enum, auto

from hivdash.engine import budget
from hivdash.engine.threads import in_background, thread_count, using_threads

_LONGEST_PAUSE = 0.5
#: Heavy work waits at most this long for each second that it has worked, so it always finishes.
_WAIT_PER_WORK = 4
#: A page has one frame on order at a time, so this many pages can all be served in turn.
_MOST_WAITING_PAGES = 480
#: In seconds. A full queue takes about half of this to pass on two slow cores.
LIVE_PATIENCE = 12.0
#: More frames than one visitor has waiting, even with the pictures of the home page.
_LONG_QUEUE = 6


class BusyError(Exception):
    """There is no room for this work now. The browser tries again."""


class PutOffError(BusyError):
    """Work that can be done without was not started, since others are waiting."""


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


@dataclass(eq=False)
class _Ticket:
    taken_at: float = field(default_factory=time.monotonic)
    called: threading.Event = field(default_factory=threading.Event)


class _Queue:
    """First come, first served, but optional work waits behind all that is owed."""

    def __init__(self, slots: int, most_waiting: int, patience: float) -> None:
        self._slots, self.room, self._patience = slots, slots + most_waiting, patience
        self._lock = threading.Condition()
        self._owed: deque[_Ticket] = deque()
        self._optional: deque[_Ticket] = deque()
        #: Running or waiting.
        self.present = 0

    def is_hopeless(self, within: float) -> bool:
        """Whether the first in line has used up so much of this time that the last would fail."""
        with self._lock:
            firsts = [line[0].taken_at for line in (self._owed, self._optional) if line]
        return bool(firsts) and time.monotonic() - min(firsts) > within / 2

    @contextlib.contextmanager
    def turn(self, within: float | None) -> Iterator[None]:
        self._enter(within)
        try:
            yield
        finally:
            with self._lock:
                self.present -= 1
                self._call_next()
                self._lock.notify_all()

    def add_slots(self, count: int) -> None:
        with self._lock:
            self._slots += count
            self._call_next()

    def _call_next(self) -> None:
        running = self.present - len(self._owed) - len(self._optional)
        for _ in range(running, self._slots):
            if line := self._owed or self._optional:
                line.popleft().called.set()

    def _enter(self, within: float | None) -> None:
        line, refusal = (self._owed, BusyError) if within is None else (self._optional, PutOffError)
        with self._lock:
            if self.present >= self.room or (within is not None and self.is_hopeless(within)):
                raise refusal
            self.present += 1
            if self.present <= self._slots:
                return
            line.append(ticket := _Ticket())
        ticket.called.wait(self._patience if within is None else within)
        with self._lock:
            if not ticket.called.is_set():
                line.remove(ticket)
                self.present -= 1
                raise refusal

    def falls_below(self, count: int, within: float) -> bool:
        with self._lock:
            return self._lock.wait_for(lambda: self.present < count, within)


_has_turn = contextvars.ContextVar("has_turn", default=False)


class Gate:
    def __init__(self) -> None:
        self._cores = thread_count()
        half = max(1, self._cores // 2)
        self._queues = {
            Priority.LIVE: _Queue(self._cores, _MOST_WAITING_PAGES, LIVE_PATIENCE),
            Priority.TAB: _Queue(half + 1, 8, patience=2.0),
            Priority.HEAVY: _Queue(half, 1, patience=0.5),
            Priority.COMMON: _Queue(2, 1, patience=2.0),
            Priority.SPARE: _Queue(half, 1, patience=0.3),
        }

    @property
    def room(self) -> int:
        """How many requests can be running or waiting at once."""
        return sum(queue.room for queue in self._queues.values())

    @property
    def is_crowded(self) -> bool:
        """Whether a frame that was asked for now would have to wait."""
        return self._queues[Priority.LIVE].present >= self._cores

    @property
    def has_long_queue(self) -> bool:
        return self._queues[Priority.LIVE].present >= self._cores + _LONG_QUEUE

    def is_hopeless(self, within: float) -> bool:
        """Whether an optional frame would be put off at once. Asking saves reading its query."""
        return self._queues[Priority.LIVE].is_hopeless(within)

    @contextlib.contextmanager
    def one_more_frame(self) -> Iterator[None]:
        """Inside, one more frame may run at once."""
        self._queues[Priority.LIVE].add_slots(1)
        try:
            yield
        finally:
            self._queues[Priority.LIVE].add_slots(-1)

    def give_way(self) -> None:
        """For spare work, between its steps: stand still for a slider, and give up for a crowd.

        A free core is not enough, since the two would still take turns at the interpreter lock.
        """
        live = self._queues[Priority.LIVE]
        if live.present >= max(2, self._cores) or not live.falls_below(1, _LONGEST_PAUSE):
            raise BusyError

    @contextlib.contextmanager
    def turn(self, priority: Priority, within: float | None = None) -> Iterator[None]:
        """Wait for a turn, or raise `BusyError`. Work that has one keeps it.

        Work is optional if it names the seconds `within` which it must start. It then raises
        `PutOffError`.
        """
        if _has_turn.get():
            yield
            return
        live = self._queues[Priority.LIVE]
        if priority is Priority.SPARE and live.present >= max(1, self._cores // 2):
            raise BusyError
        with self._queues[priority].turn(within):
            budget.check()  # Its visitor may have left the queue.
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
