"""The two places where jobs run, without a browser."""

import contextlib
import sys
import uuid

import orjson
import psutil
import pytest

from hivdash.data.bundled import pakistan
from hivdash.papers.levy.page.form import run_fit
from hivdash.web.server import assets, jobs
from hivdash.web.server.jobs import queued
from hivdash.web.server.jobs.local import LocalJobs
from hivdash.web.server.shared_store import SharedStore
from tests.support.jobs import brief, echo, endless, fail, outcome, started
from tests.support.processes import NEXT_VERSION, Process, has_ended, wait_until
from tests.support.redis_server import REDIS_SERVER, Redis


def job_processes():
    found = []
    for child in psutil.Process().children():
        with contextlib.suppress(psutil.Error):
            found += [child] if "job.serve()" in " ".join(child.cmdline()) else []
    return found


def test_a_start_that_is_sent_twice_runs_once():
    runner = LocalJobs()
    job = started(runner, echo, text="first")
    runner.start(job, brief(echo, text="second"), places=1)
    assert outcome(runner, job) == {"result": "first"}


def test_a_job_that_fails_says_so_and_logs_nothing_of_its_order(capfd):
    runner = LocalJobs()
    assert outcome(runner, started(runner, fail, text="private"))["reason"] == "failed"
    assert "KeyError" in (log := capfd.readouterr().err) and "private" not in log


@pytest.mark.parametrize(
    ("limit", "reason"), [("UNWATCHED_SECONDS", "unwatched"), ("MOST_SECONDS", "too long")]
)
def test_a_job_is_stopped_when_nobody_asks_after_it_or_its_time_is_up(monkeypatch, limit, reason):
    monkeypatch.setattr(jobs, limit, 0.5)
    runner = LocalJobs()
    job = started(runner, endless)
    (process,) = wait_until(job_processes, what="the job's process")
    wait_until(lambda: has_ended(process), what="the job to be stopped")
    assert outcome(runner, job)["reason"] == reason


def test_a_job_does_not_outlive_a_server_that_is_killed(tmp_path):
    program = """
from hivdash.web.server.jobs.process import supervise
from tests.support.jobs import brief, endless
supervise(brief(endless), lambda status: print(status, flush=True))
"""
    with Process([sys.executable, "-c", program], tmp_path / "log") as server:
        wait_until(lambda: "0.5" in server.output(), 60, "progress")
        (job,) = server.family()[1:]
        server.popen.kill()
        try:
            wait_until(lambda: has_ended(job), what="the job to end")
        finally:
            with contextlib.suppress(psutil.Error):
                job.kill()


@pytest.fixture
def redis(tmp_path):
    if not REDIS_SERVER:
        pytest.skip("redis-server is not on PATH")
    with Redis(tmp_path) as running:
        yield running


@pytest.fixture
def queue(redis):
    return queued.QueuedJobs(SharedStore(redis.url), assets.build())


def test_a_full_redis_is_called_full_and_holds_no_place(redis, queue):
    used = redis.client.info("memory")["used_memory"]
    redis.client.config_set("maxmemory", used + 500_000)
    status = queue.start(uuid.uuid4().hex, brief(echo, text="x" * 2_000_000), places=1)
    assert "Redis) is out of memory" in orjson.loads(status)["error"]
    redis.client.config_set("maxmemory", 0)
    assert queue.start(uuid.uuid4().hex, brief(echo, text="x"), places=1) == jobs.in_progress(0)


def test_a_result_that_redis_has_no_room_for_ends_in_a_message(redis, queue):
    job = started(queue, echo, text="x", times=4_000_000)
    used = redis.client.info("memory")["used_memory"]
    redis.client.config_set("maxmemory", used + 1_000_000)
    queue._run(*queue._take(redis.client))
    assert outcome(queue, job)["reason"] == "no memory"


def test_a_worker_of_another_version_never_sees_the_order(redis, queue, tmp_path, monkeypatch):
    monkeypatch.setattr(queued, "_QUEUED_SECONDS", 1)
    with Process(
        [*NEXT_VERSION, "worker"], tmp_path / "log", HIVDASH_REDIS_URL=redis.url
    ) as worker:
        ready = wait_until(lambda: "ready" in worker.output() and worker.output(), 60, "the worker")
        job = started(queue, run_fit, table={"csv": pakistan().to_csv(), "name": "private.csv"})
        assert "of the same version as the server" in outcome(queue, job)["error"]
        assert worker.output() == ready
