"""Jobs that run on `hivdash worker`, for replicas that share Redis.

Every key expires, so whatever dies, a job ends. Keys are named after the build, so a worker never
sees the orders of another version.

| Key        | Holds                                    | Lasts                                 |
| `:status`  | The job's status                         | While its worker renews it            |
| `:brief`   | The order                                | Until a worker takes it               |
| `:end`     | Why it ended, should its status vanish   | As long as a result would             |
| `:wanted`  | Nothing                                  | While its page polls                  |
"""

import threading
import time
from collections.abc import Callable
from typing import Any

from hivdash.web.server import jobs
from hivdash.web.server.jobs.process import supervise
from hivdash.web.server.logs import log
from hivdash.web.server.shared_store import SharedStore, StoreDownError, StoreFullError

_QUEUED_SECONDS = 15
_HEARTBEAT_SECONDS = 6
_BETWEEN_LOOKS = 0.2


class QueuedJobs:
    def __init__(self, shared: SharedStore, build: str) -> None:
        self._shared = shared
        self._prefix = f"hivdash:{build}:jobs"
        self._queue, self._running = f"{self._prefix}:queue", f"{self._prefix}:running"

    def _key(self, job: str, part: str) -> str:
        return f"{self._prefix}:{job}:{part}"

    def _ask(self, command: Callable[[Any], bytes]) -> bytes:
        try:
            return self._shared.run(command) or jobs.failure("failed")
        except StoreFullError:
            return jobs.failure("no memory")
        except StoreDownError:
            return jobs.failure("down")

    def start(self, job: str, brief: bytes, places: int) -> bytes:
        def join(redis: Any) -> bytes:
            waiting = jobs.in_progress(0)
            if not redis.set(self._key(job, "status"), waiting, nx=True, ex=_QUEUED_SECONDS):
                return waiting
            if self._place_of(redis, job) >= places:
                self._forget(redis, job)
                return jobs.failure("full")
            redis.set(self._key(job, "brief"), brief, ex=_QUEUED_SECONDS)
            redis.set(self._key(job, "end"), "unclaimed", ex=jobs.KEEP_SECONDS)
            redis.set(self._key(job, "wanted"), "", ex=jobs.UNWATCHED_SECONDS)
            redis.rpush(self._queue, job)
            redis.expire(self._queue, _QUEUED_SECONDS)
            return waiting

        status = self._ask(join)
        if status == jobs.failure("no memory"):  # Half a start would hold a place.
            self.cancel(job)
        return status

    def _place_of(self, redis: Any, job: str) -> int:
        redis.zadd(self._running, {job: time.time()})
        redis.expire(self._running, jobs.KEEP_SECONDS)
        for other in redis.zrange(self._running, 0, -1):
            status = redis.get(self._key(other.decode(), "status"))
            if status is None or jobs.is_over(status):
                redis.zrem(self._running, other)
        return int(redis.zrank(self._running, job) or 0)

    def status(self, job: str) -> bytes:
        def look(redis: Any) -> bytes:
            status: bytes | None = redis.get(self._key(job, "status"))
            if status and jobs.is_over(status):
                return status
            redis.set(self._key(job, "wanted"), "", xx=True, ex=jobs.UNWATCHED_SECONDS)
            return status or jobs.failure((redis.get(self._key(job, "end")) or b"unknown").decode())

        return self._ask(look)

    def cancel(self, job: str) -> None:
        self._shared.attempt(lambda redis: self._forget(redis, job))

    def _forget(self, redis: Any, job: str) -> None:
        redis.delete(*(self._key(job, part) for part in ("status", "brief", "end", "wanted")))

    def work(self, at_once: int) -> None:
        """Serve jobs until stopped."""
        for _ in range(at_once - 1):
            threading.Thread(target=self._serve, daemon=True).start()
        log.info("The worker is ready")
        self._serve()

    def _serve(self) -> None:
        while True:
            if taken := self._shared.attempt(self._take):
                self._run(*taken)
            else:
                time.sleep(_BETWEEN_LOOKS)

    def _take(self, redis: Any) -> tuple[str, bytes] | None:
        job = (redis.lpop(self._queue) or b"").decode()
        if not (brief := job and redis.get(self._key(job, "brief"))):
            return None
        redis.delete(self._key(job, "brief"))
        redis.set(self._key(job, "end"), "lost", ex=jobs.KEEP_SECONDS)
        return job, brief

    def _run(self, job: str, brief: bytes) -> None:
        def publish(status: bytes, seconds: int) -> bytes | None:
            """Gives what went wrong, if anything did."""

            def write(redis: Any) -> bytes:
                redis.set(self._key(job, "status"), status, xx=True, ex=seconds)
                return status

            answer = self._ask(write)
            return None if answer is status else answer

        def report(status: bytes) -> str | None:
            publish(status, _HEARTBEAT_SECONDS)
            wanted = self._shared.attempt(lambda redis: redis.exists(self._key(job, "wanted")))
            return "unwatched" if wanted == 0 else None

        status = supervise(brief, report)
        if trouble := publish(status, jobs.KEEP_SECONDS):  # A short message may still fit.
            publish(trouble, jobs.KEEP_SECONDS)
        outcome = "succeeded" if status.startswith(b'{"result"') else "ended without a result"
        log.info("A job %s", outcome)
