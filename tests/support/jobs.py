"""Small jobs. A job's process imports this module by its name."""

import threading
import time
import uuid

import orjson

from hivdash.web.server import jobs
from tests.support.processes import wait_until


def echo(order, _progress):
    return order["text"] * order.get("times", 1)


def fail(order, _progress):
    raise KeyError(order["text"])


def endless(_order, progress):
    """Reports progress once, and then neither ends nor writes again."""
    time.sleep(0.25)
    progress(1, 2)
    threading.Event().wait()


def brief(work, **order):
    return jobs.brief_for(jobs.Kind(work, bool, is_spare=False), order)


def started(runner, work, **order):
    """The id of a new job."""
    job = uuid.uuid4().hex
    assert runner.start(job, brief(work, **order), places=2) == jobs.in_progress(0)
    return job


def outcome(runner, job):
    """The job's last status, polled for as the page does."""
    return orjson.loads(
        wait_until(lambda: jobs.is_over(status := runner.status(job)) and status, 60, "the job")
    )
