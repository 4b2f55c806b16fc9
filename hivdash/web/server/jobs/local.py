"""Jobs that run beside the server, with their statuses in its memory."""

import threading
import time
from dataclasses import dataclass, field

from hivdash.web.server import jobs
from hivdash.web.server.jobs.process import supervise

#: Of results that their pages have not fetched. A slide alone is several megabytes.
_MOST_KEPT, _MOST_KEPT_BYTES = 64, 40_000_000


@dataclass
class _Job:
    status: bytes = jobs.in_progress(0)
    watched_at: float = field(default_factory=time.monotonic)


class LocalJobs:
    def __init__(self) -> None:
        self._jobs: dict[str, _Job] = {}
        self._lock = threading.Lock()

    def start(self, job: str, brief: bytes, places: int) -> bytes:
        with self._lock:
            if job in self._jobs:
                return self._jobs[job].status
            over = [name for name, each in self._jobs.items() if jobs.is_over(each.status)]
            if len(self._jobs) - len(over) >= places:
                return jobs.failure("full")
            kept_bytes = 0
            for newer, name in enumerate(reversed(over)):
                kept_bytes += len(self._jobs[name].status)
                if newer >= _MOST_KEPT or kept_bytes > _MOST_KEPT_BYTES:
                    del self._jobs[name]
            entry = self._jobs[job] = _Job()
        threading.Thread(target=self._run, args=[job, entry, brief], daemon=True).start()
        return entry.status

    def status(self, job: str) -> bytes:
        if entry := self._jobs.get(job):
            entry.watched_at = time.monotonic()
            return entry.status
        return jobs.failure("unknown")

    def cancel(self, job: str) -> None:
        with self._lock:
            self._jobs.pop(job, None)

    def _run(self, job: str, entry: _Job, brief: bytes) -> None:
        def report(status: bytes) -> str | None:
            entry.status = status
            if job not in self._jobs:
                return "cancelled"
            is_unwatched = time.monotonic() - entry.watched_at > jobs.UNWATCHED_SECONDS
            return "unwatched" if is_unwatched else None

        entry.status = supervise(brief, report)
        deadline = time.monotonic() + jobs.KEEP_SECONDS
        while job in self._jobs and time.monotonic() < deadline:
            time.sleep(1)
        self.cancel(job)
