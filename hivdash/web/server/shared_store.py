"""Redis, for as long as it answers."""

import time
from collections.abc import Callable
from typing import Any

from hivdash.web.server.logs import log

_TIMEOUT = 0.3
_REST = 2.0


class StoreDownError(Exception):
    """Redis did not answer."""


class StoreFullError(StoreDownError):
    """Redis has no memory left to write to."""


class SharedStore:
    """After a failure Redis is left alone for a moment, so that requests do not each wait on it."""

    def __init__(self, url: str) -> None:
        import redis  # Only deployments with replicas pay for the import.
        from redis.backoff import NoBackoff
        from redis.retry import Retry

        self._errors = redis.exceptions
        self._client = redis.Redis.from_url(
            url,
            socket_timeout=_TIMEOUT,
            socket_connect_timeout=_TIMEOUT,
            # One more try replaces a connection that went stale while Redis restarted.
            retry=Retry(NoBackoff(), 1, (redis.exceptions.ConnectionError,)),
        )
        self._next_try = 0.0

    def run(self, command: Callable[[Any], Any]) -> Any:
        """None if Redis refuses the command, as for a key of the wrong type."""
        if time.monotonic() < self._next_try:
            raise StoreDownError
        try:
            answer = command(self._client)
        except self._errors.OutOfMemoryError:
            raise StoreFullError from None
        except self._errors.ResponseError:
            return None
        except (self._errors.RedisError, OSError) as error:
            if not self._next_try:
                log.warning("Redis is not answering (%s); computing locally", type(error).__name__)
            self._next_try = time.monotonic() + _REST
            raise StoreDownError from None
        if self._next_try:
            log.info("Redis is answering again")
            self._next_try = 0.0
        return answer

    def attempt(self, command: Callable[[Any], Any]) -> Any:
        try:
            return self.run(command)
        except StoreDownError:
            return None
