"""Redis, two web processes and a worker, behind a proxy that alternates between the two."""

import signal
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest

from hivdash.calibration import starters
from tests.support.browser import start_a_long_fit
from tests.support.processes import Process, Server, wait_until
from tests.support.proxy import reverse_proxy
from tests.support.redis_server import REDIS_SERVER, Redis

pytestmark = pytest.mark.skipif(not REDIS_SERVER, reason="redis-server is not on PATH")

#: The `hivdash` command, with processes started as on macOS and Windows.
UNDER_SPAWN = """
import multiprocessing, os, hivdash.cli
multiprocessing.set_start_method("spawn")
del os.fork
hivdash.cli.main()
"""


@pytest.fixture(scope="module")
def faculty(tmp_path_factory):
    folder = tmp_path_factory.mktemp("faculty")
    with ExitStack() as stack:
        redis = stack.enter_context(Redis(folder))
        shared = {"HIVDASH_REDIS_URL": redis.url}
        command = [sys.executable, "-c", UNDER_SPAWN, "worker"]
        worker = stack.enter_context(Process(command, folder / "worker.log", **shared))
        webs = [
            stack.enter_context(Server(folder / f"web-{kind}.log", gunicorn=kind, **shared))
            for kind in (True, False)
        ]
        url = stack.enter_context(reverse_proxy([web.url for web in webs]))
        wait_until(lambda: "ready" in worker.output(), 60, "the worker")
        wait_until(
            lambda: sum(web.get("/healthz").json()["computed"].get("frame", 0) for web in webs) >= 6
        )
        yield SimpleNamespace(redis=redis, worker=worker, webs=webs, url=url)


def simulations(faculty):
    return sum(web.get("/healthz").json()["computed"].get("simulation", 0) for web in faculty.webs)


def fit_succeeds(visitor):
    visitor.choose("#fit-model", starters.GROWTH).press("Fit")
    visitor.see("#fit-results", "Your fit to Pakistan", 90)


def start_a_fit(visitor):
    start_a_long_fit(visitor)
    wait_until(
        lambda: float(visitor.find("#fit-progress").get_attribute("value")) > 0, 30, "progress"
    )


def test_a_hundred_students_on_two_replicas_cause_one_computation(faculty):
    before = simulations(faculty)
    with ThreadPoolExecutor(100) as pool:
        answers = list(
            pool.map(lambda n: faculty.webs[n % 2].get("/api/levy/final/new?seed=77"), range(100))
        )
    assert {(each.status_code, each.content) for each in answers} == {(200, answers[0].content)}
    assert simulations(faculty) == before + 1


def test_a_damaged_entry_is_a_miss(faculty):
    path, client = "/api/sia/final/new?seed=78", faculty.redis.client
    good, before = faculty.webs[0].get(path).content, simulations(faculty)
    for number, key in enumerate(client.keys("hivdash:*:*:????????????????????????????????")):
        if number % 2 and b":simulation:" not in key:
            client.delete(key)
            client.rpush(key, "the wrong type")
        else:
            client.setrange(key, 200, "damage")
    assert faculty.webs[1].get(path).content == good and simulations(faculty) == before + 1


@pytest.mark.parametrize("replica", [0, 1], ids=["gunicorn", "waitress"])
def test_work_stops_when_its_visitor_leaves(faculty, replica):
    web, before = faculty.webs[replica], simulations(faculty)
    address = urlsplit(web.url)
    with socket.create_connection((address.hostname, address.port)) as connection:
        heavy = f"/api/levy/final/none?paths=16384&dt=0.017&seed={replica}"
        connection.sendall(f"GET {heavy} HTTP/1.1\r\nHost: hivdash\r\n\r\n".encode())
        wait_until(lambda: faculty.redis.client.keys("*:simulation:*:claim"), what="its start")
    wait_until(lambda: "/api/levy/final/none' 499" in web.output(), what="the work to stop")
    assert simulations(faculty) == before


def test_fits_and_large_maps_go_to_the_worker(faculty, visit):
    visitor = visit(faculty.url).open("/chain?quantity=below")
    wait_until(lambda: len(visitor.traces("map").get("Share extinct", {}).get("x", [])) == 25, 60)
    start_a_fit(visitor.open("/fit"))
    visitor.press("Cancel")
    wait_until(lambda: visitor.find("#fit-run").is_enabled())
    fit_succeeds(visitor)
    assert faculty.worker.output().count("succeeded") >= 2 and visitor.console_errors() == []


@pytest.mark.parametrize("how", ["stopped", "frozen"])
def test_without_redis_sliders_work_jobs_say_why_not_and_both_recover(faculty, visit, how):
    visitor = visit(faculty.url).open("/fit")
    faculty.redis.kill() if how == "stopped" else faculty.redis.popen.send_signal(signal.SIGSTOP)
    try:
        visitor.press("Fit")
        visitor.see("#fit-message", "(Redis) is not answering")
        visitor.open("/levy").type("noise_scale", 0.05).see("[data-panel=verdict]", "Persistence")
    finally:
        faculty.redis.start() if how == "stopped" else faculty.redis.popen.send_signal(
            signal.SIGCONT
        )
    seeds = iter(range(1000 * len(how), 10**5))

    def is_shared_again():
        path, before = f"/api/sia/final/none?seed={next(seeds)}", simulations(faculty)
        for web in faculty.webs:
            web.get(path)
        return simulations(faculty) == before + 1

    wait_until(is_shared_again)
    fit_succeeds(visitor.open("/fit"))


def test_a_killed_worker_leaves_no_spinner(faculty, visit):
    visitor = visit(faculty.url).open("/fit")
    start_a_fit(visitor)
    faculty.worker.kill()
    visitor.see("#fit-message", "worker stopped")
    assert not visitor.find("#fit-progress").is_displayed()
    visitor.press("Fit")
    visitor.see("#fit-message", "No worker took the job", 30)
    faculty.worker.start()
    fit_succeeds(visitor)
