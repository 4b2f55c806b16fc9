"""Computing each result once."""

import hashlib
import threading
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import AbstractContextManager
from typing import Any, TypeVar, cast

from flask import Flask
from flask_caching import Cache

from hivdash.engine.budget import AbandonedError
from hivdash.web.server import assets
from hivdash.web.server.admission import LIVE_PATIENCE, BusyError, Gate, Priority, PutOffError
from hivdash.web.server.cache_backend import TieredCache
from hivdash.web.server.shared_store import SharedStore

T = TypeVar("T")

_KEEP_SECONDS = 24 * 3600
_PATIENCE = 5.0
_MOST_FOLLOWERS_OF_SLOW_WORK = 12


def request_threads() -> int:
    """More than can be kept waiting, so that one is always free to answer "busy"."""
    return Gate().room + _MOST_FOLLOWERS_OF_SLOW_WORK + 4


class Results:
    """Flask-Caching has no single flight, so this adds it: within a process, and over replicas."""

    def __init__(self, server: Flask, most_bytes: int, shared: SharedStore | None) -> None:
        config = {
            "CACHE_TYPE": f"{TieredCache.__module__}.{TieredCache.__name__}",
            "CACHE_ARGS": [most_bytes, shared],
            "CACHE_DEFAULT_TIMEOUT": _KEEP_SECONDS,
        }
        self.cache = Cache(server, config=config, with_jinja2_ext=False)
        self.gate = Gate()
        self.computed: Counter[str] = Counter()
        self._shared = shared
        self._prefix = f"hivdash:{assets.build()}"
        self._flights: dict[str, Future[Any]] = {}
        self._followers = threading.BoundedSemaphore(_MOST_FOLLOWERS_OF_SLOW_WORK)
        self._lock = threading.Lock()

    def recall(self, kind: str, identity: str) -> Any:
        """None unless the result has been computed and is still kept."""
        return self.cache.get(self._key(kind, identity))

    def _key(self, kind: str, identity: str) -> str:
        return f"{self._prefix}:{kind}:{hashlib.sha256(identity.encode()).hexdigest()[:32]}"

    def get(
        self,
        kind: str,
        identity: str,
        priority: Priority,
        compute: Callable[[], T],
        within: float | None = None,
    ) -> T:
        """`identity` must say everything that the result depends on. `within` is for the gate."""
        key = self._key(kind, identity)
        if (value := self.cache.get(key)) is not None:
            return cast(T, value)
        with self._lock:
            leads = key not in self._flights
            flight = self._flights.setdefault(key, Future())
        if not leads:
            try:
                return cast(T, self._follow(flight, priority))
            except (AbandonedError, PutOffError) as error:
                if within is not None and isinstance(error, PutOffError):
                    raise
                # The leader's visitor left, or could do without. This one still needs it.
                return self.get(kind, identity, priority, compute, within)
        try:
            try:
                value = self._lead(kind, key, self.gate.turn(priority, within), compute)
            finally:
                with self._lock:
                    del self._flights[key]
        except BaseException as error:
            flight.set_exception(error)
            raise
        flight.set_result(value)
        return cast(T, value)

    def _follow(self, flight: "Future[Any]", priority: Priority) -> Any:
        """A follower holds a request thread, so only a few may wait for slow work."""
        counted = priority is not Priority.LIVE
        if counted and not self._followers.acquire(blocking=False):
            raise BusyError
        try:
            return flight.result(_PATIENCE if counted else LIVE_PATIENCE)
        except TimeoutError:
            raise BusyError from None
        finally:
            if counted:
                self._followers.release()

    def _lead(
        self, kind: str, key: str, turn: AbstractContextManager[None], compute: Callable[[], Any]
    ) -> Any:
        claim, deadline = f"{key}:claim", time.monotonic() + _PATIENCE
        while (theirs := self._claimed_elsewhere(claim)) and time.monotonic() < deadline:
            time.sleep(0.02)
        try:
            if (value := self.cache.get(key)) is None:
                with turn:
                    value = compute()
                self.computed[kind] += 1
                self.cache.set(key, value)
            return value
        finally:
            if self._shared and not theirs:
                self._shared.attempt(lambda redis: redis.delete(claim))

    def _claimed_elsewhere(self, claim: str) -> bool:
        """Otherwise the claim is now ours, or there is nobody to tell."""

        def take(redis: Any) -> bool:
            return not redis.set(claim, 1, nx=True, ex=int(2 * _PATIENCE))

        return bool(self._shared and self._shared.attempt(take))
