"""One budget for all that a request computes, however many simulations and threads that takes."""

import contextlib
import contextvars
import threading
import time
from collections.abc import Callable, Iterator
from typing import TypeVar

from hivdash.errors import InputError

T = TypeVar("T")
R = TypeVar("R")

#: How often to ask the system for the time used, and whether anyone still waits, in seconds.
_BETWEEN_LOOKS = 0.05


class AbandonedError(Exception):
    """Nobody waits for this work any more."""


class OverBudgetError(InputError):
    """The whole request must stop, not only the part that was being computed."""


class Budget:
    """Work is paths × steps. Processor time is the backstop for all that has no steps to count."""

    def __init__(
        self, most_work: float, most_seconds: float, is_abandoned: Callable[[], bool] = bool
    ) -> None:
        self._most_work, self._most_seconds = most_work, most_seconds
        self._is_abandoned = is_abandoned
        self._lock = threading.Lock()
        self._work = self._lent_seconds = 0.0
        self._thread, self._started = threading.get_ident(), time.thread_time()
        self._next_look = time.monotonic() + _BETWEEN_LOOKS

    def spend(self, work: float) -> None:
        with self._lock:
            self._work += work
        if self._work > self._most_work:
            raise OverBudgetError(
                f"This needs at least {self._work:,.0f} paths × steps in all, pins included, but "
                f"the limit on this server is {self._most_work:,.0f}. Lower paths, shorten "
                "horizon, lengthen dt or remove a pin.",
                ["paths", "horizon", "dt"],
            )

    def check(self) -> None:
        if threading.get_ident() != self._thread or time.monotonic() < self._next_look:
            return
        self._next_look = time.monotonic() + _BETWEEN_LOOKS
        if time.thread_time() - self._started + self._lent_seconds > self._most_seconds:
            raise OverBudgetError(
                f"This takes more than this server's limit of {self._most_seconds:g} seconds of "
                "computing. Lower paths or the fastest rates, or shorten horizon.",
                ["paths", "horizon"],
            )
        if self._is_abandoned():
            raise AbandonedError

    def lend(self, function: Callable[[T], R]) -> Callable[[T], R]:
        """The function, to be run on another thread at this budget's expense."""

        def charged(item: T) -> R:
            started = time.thread_time()
            try:
                with within(self):
                    return function(item)
            finally:
                with self._lock:
                    self._lent_seconds += time.thread_time() - started

        return charged


_current: contextvars.ContextVar[Budget | None] = contextvars.ContextVar("budget", default=None)


@contextlib.contextmanager
def within(budget: Budget | None) -> Iterator[None]:
    """Charge what is computed inside to this budget, or to none."""
    token = _current.set(budget)
    try:
        yield
    finally:
        _current.reset(token)


def spend(work: float) -> None:
    if budget := _current.get():
        budget.spend(work)


def check() -> None:
    """Call this between the steps of anything that can take long."""
    if budget := _current.get():
        budget.check()


def lent(function: Callable[[T], R]) -> Callable[[T], R]:
    budget = _current.get()
    return budget.lend(function) if budget else function
