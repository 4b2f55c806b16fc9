"""Long jobs, each in a process of its own.

The page starts one under an id of its own choosing, so that asking twice does no harm, and then
polls. A job's status is JSON: {"progress": share}, then {"result": …} or {"error": message}.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol, TypeVar

import orjson

from hivdash.analysis.simulation import Progress

Order = dict[str, Any]
Work = Callable[[Order, Progress], Any]
W = TypeVar("W", bound=Work)

MOST_SECONDS = 180
KEEP_SECONDS = 600
#: A job that nobody has asked after for this long is stopped. A reload takes far less.
UNWATCHED_SECONDS = 20

MESSAGES = {
    "full": "The server is busy with other long jobs. Try again in a few seconds.",
    "down": "The job queue (Redis) is not answering, so long jobs cannot run. The sliders still "
    "work; try again when it is back.",
    "no memory": "The job queue (Redis) is out of memory, so long jobs cannot run. Ask the host "
    "to raise its maxmemory, or to set its policy to volatile-lru.",
    "no process": "The server could not start a process for the job. Try again, or tell its host.",
    "lost": "The job's worker stopped before it finished. Try again.",
    "unknown": "The server no longer knows this job: it was restarted, or the result has expired. "
    "Try again.",
    "unclaimed": "No worker took the job. Ask the host to start `hivdash worker`, of the same "
    "version as the server, then try again.",
    "unwatched": "The job was stopped, because its page was out of reach for too long. Try again.",
    "too long": f"The job passed this server's limit of {MOST_SECONDS} seconds.",
    "cancelled": "Cancelled. Nothing was changed.",
    "failed": "The job failed on the server. Nothing was changed.",
}


class Kind(NamedTuple):
    work: Work
    #: Runs in the request, to refuse a bad order at once.
    check: Callable[[Order], object]
    #: It starts only while no other job runs, and at a lower priority.
    is_spare: bool


KINDS: dict[str, Kind] = {}


def kind(
    name: str, check: Callable[[Order], object], *, is_spare: bool = False
) -> Callable[[W], W]:
    """Offer a function as a kind of job. It runs without the app, and its result becomes JSON."""

    def register(work: W) -> W:
        KINDS[name] = Kind(work, check, is_spare)
        return work

    return register


class Jobs(Protocol):
    """Where jobs run: on this machine, or on workers."""

    def start(self, job: str, brief: bytes, places: int) -> bytes:
        """Unless `places` jobs are running already. Gives the status."""

    def status(self, job: str) -> bytes: ...

    def cancel(self, job: str) -> None: ...


def brief_for(kind: Kind, order: Order) -> bytes:
    """All that a job's process needs to know."""
    work = {"module": kind.work.__module__, "function": kind.work.__name__}
    return orjson.dumps(work | {"is_spare": kind.is_spare, "order": order})


def failure(reason: str) -> bytes:
    return orjson.dumps({"error": MESSAGES[reason], "reason": reason})


def in_progress(share: float) -> bytes:
    return orjson.dumps({"progress": round(share, 3)})


def is_over(status: bytes) -> bool:
    return not status.startswith(b'{"progress"')
