"""One pool of threads for all kernels.

Kernels are serial and release the interpreter lock. numba's own `parallel=True` is avoided: it
aborts when two requests enter it at once, and does not survive a fork.
"""

import contextlib
import contextvars
import itertools
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from hivdash.engine import budget
from hivdash.engine.cores import usable_cores
from hivdash.errors import InputError, quoted

T = TypeVar("T")
R = TypeVar("R")

_allowed: contextvars.ContextVar[int | None] = contextvars.ContextVar("threads", default=None)
_pause: contextvars.ContextVar[Callable[[], None] | None] = contextvars.ContextVar(
    "pause", default=None
)
_pools: dict[tuple[int, int], ThreadPoolExecutor] = {}
_lock = threading.Lock()
_CORES = usable_cores()


def thread_count() -> int:
    """`using_threads`, else HIVDASH_THREADS, else the cores that this process may use."""
    if allowed := _allowed.get():
        return allowed
    setting = os.environ.get("HIVDASH_THREADS", "").strip()
    if not setting:
        return _CORES
    if not setting.isdecimal() or not 1 <= int(setting) <= 256:
        raise InputError(f"HIVDASH_THREADS is {quoted(setting)}, but must be from 1 to 256.")
    return int(setting)


@contextlib.contextmanager
def using_threads(count: int) -> Iterator[None]:
    """Choose how many threads the computations inside a `with` block run on.

    Args:
        count: The number of threads. Results do not depend on it.

    Returns:
        A context manager, which restores the earlier number when the block ends.

    Example:
        >>> case = hivdash.scenario("sia", horizon=10)
        >>> with hivdash.using_threads(1):
        ...     on_one_thread = hivdash.simulate(case)
        >>> on_one_thread.to_dict() == hivdash.simulate(case).to_dict()
        True
    """
    token = _allowed.set(count)
    try:
        yield
    finally:
        _allowed.reset(token)


@contextlib.contextmanager
def in_background(pause: Callable[[], None]) -> Iterator[None]:
    """Run the kernels called inside on this thread alone, calling `pause` before each batch."""
    token = _pause.set(pause)
    try:
        with using_threads(1):
            yield
    finally:
        _pause.reset(token)


def in_order(function: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    """`map` on the pool, only a few items ahead, so memory is bounded and a stop is prompt."""
    count = thread_count()
    if count == 1:
        for item in items:
            if pause := _pause.get():
                pause()
            budget.check()
            yield function(item)
        return
    pool, waiting, function = _pool(count), iter(items), budget.lent(function)
    running = deque(pool.submit(function, item) for item in itertools.islice(waiting, 2 * count))
    try:
        while running:
            result = running.popleft().result()
            budget.check()
            running.extend(pool.submit(function, item) for item in itertools.islice(waiting, 1))
            yield result
    finally:
        for future in running:
            future.cancel()


def _pool(count: int) -> ThreadPoolExecutor:
    """Keyed on the process, since a pool's threads do not follow it through a fork."""
    key = os.getpid(), count
    with _lock:
        if key not in _pools:
            # Work started from a pool thread runs in place; waiting on the pool would deadlock.
            _pools[key] = ThreadPoolExecutor(count, "hivdash", lambda: _allowed.set(1))
        return _pools[key]
