"""A class of students against one server that this script starts on loopback.

Every section is bounded in count and in time. The students share the server's cores.
"""

import argparse
import asyncio
import contextlib
import itertools
import re
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil

from benchmarks.client import Browser
from benchmarks.students import BETWEEN_UPDATES, Student, edit_a_model, fit_a_model
from benchmarks.timing import report
from hivdash.models import all_models
from tests.support.processes import Server, wait_until

HEAVIEST = "/api/levy/full/new?paths=16384&dt=0.017"
#: As in the Dockerfile.
CONTAINER = {"MALLOC_ARENA_MAX": 2, "OPENBLAS_NUM_THREADS": 1}
#: With one deputy, and without the processes of long jobs.
MOST_MEGABYTES = 900
_seeds = itertools.count(10**6)


def everyone(count, work):
    with ThreadPoolExecutor(count) as pool:
        return list(pool.map(work, range(count)))


def serving(server):
    """The server's processes, without those of long jobs."""
    for process in server.family():
        with contextlib.suppress(psutil.NoSuchProcess):  # A job that has just ended.
            if process.cmdline() and "job.serve()" not in " ".join(process.cmdline()):
                yield process


def processor_seconds(server):
    return sum(sum(each.cpu_times()[:2]) for each in serving(server))


def megabytes(server):
    return sum(each.memory_full_info().pss for each in serving(server)) / 1e6


def slowest_twentieth(waits):
    return np.quantile(waits, 0.95, method="higher")


class Lecture:
    """Students who each change a value every 2 s, and perhaps others at work beside them."""

    def __init__(self, server, count, seconds, *, models=("levy",), drags=False, beside=()):
        self.name = f"{count} students{' who drag' * drags}"
        self.students = [
            Student(server.url, models[n % len(models)], next(_seeds), drags=drags)
            for n in range(count)
        ]
        self.others = {work: (Browser(server.url), []) for work in beside}
        before = processor_seconds(server), time.process_time(), time.perf_counter()
        asyncio.run(self._hold(seconds))
        after = processor_seconds(server), time.process_time(), time.perf_counter()
        self.server_seconds, self.own_seconds, self.seconds = np.subtract(after, before)
        self.megabytes = megabytes(server)
        self.updates = [each for student in self.students for each in student.updates]
        self.served = sum(each.is_served for each in self.updates)

    async def _hold(self, seconds):
        others = [asyncio.create_task(work(*kept)) for work, kept in self.others.items()]
        await asyncio.gather(*(student.work(seconds) for student in self.students))
        for task in others:
            if not task.cancel():
                task.result()
        await asyncio.gather(*others, return_exceptions=True)
        for browser, _ in self.others.values():
            browser.close()

    @property
    def served_a_second(self):
        return self.served / (self.seconds - BETWEEN_UPDATES)

    def report(self, *, most_wait=None, most_refused=None):
        waits = [each.wait for each in self.updates]
        whole = np.isfinite([each.wait_for_all_paths for each in self.updates]).mean()
        refused = sum(student.browser.refusals for student in self.students)
        drafts = sum(student.drafts for student in self.students) / len(self.updates)
        detail = f"median {np.median(waits):.2f} s"
        report(
            f"{self.name}: 95% within", slowest_twentieth(waits), "s", most=most_wait, detail=detail
        )
        report("  requests refused", refused, "", most=most_refused)
        detail = (
            f"{self.served} of {len(waits)}; {whole:.0%} with all paths; {drafts:.1f} drafts each"
        )
        report("  updates served a second", self.served_a_second, "", detail=detail)
        each, students = 1000 * np.array([self.server_seconds, self.own_seconds]) / self.served
        detail = f"and {students:.1f} ms in the students; {self.megabytes:.0f} MB"
        report("  server's processor time for each", each, "ms", detail=detail)
        for work, (browser, times) in self.others.items():
            detail = f"{len(times)} done, {browser.refusals} refused"
            name = work.__name__.replace("_", " ")
            report(
                f"  beside them, to {name}: median",
                np.median(times or [np.inf]),
                "s",
                detail=detail,
            )
        return self


def capacity(server):
    """Ever larger classes, until one has to wait."""
    with_all_paths = with_fewer = 0
    for count in (10, 20, 30, 45, 60, 80, 100, 120, 160, 200, 280, 400):
        lecture = Lecture(server, count, 20).report()
        if slowest_twentieth([each.wait for each in lecture.updates]) > 1:
            break
        with_fewer = count
        if slowest_twentieth([each.wait_for_all_paths for each in lecture.updates]) <= 1:
            with_all_paths = count
    report("the largest class with all paths, 95% within 1 s", with_all_paths, "", least=60)
    report("the largest class with 128 paths or more", with_fewer, "", least=200)


def hall(server):
    """The peak is the most that is served at any of the sizes."""
    sizes = [
        Lecture(server, 120, 30).report(),
        Lecture(server, 200, 120).report(most_wait=1, most_refused=0),
        crowd := Lecture(server, 400, 60).report(),
    ]
    peak = max(each.served_a_second for each in sizes)
    report("  served, as a share of the peak", crowd.served_a_second / peak, "", least=0.8)
    turns = [sum(each.is_served for each in student.updates) for student in crowd.students]
    detail = f"and the luckiest {max(turns)}"
    report("  updates of the least lucky student", min(turns), "", least=1, detail=detail)


def workshop(server):
    lecture = Lecture(server, 58, 60, beside=(edit_a_model, fit_a_model))
    lecture.report(most_wait=1, most_refused=0)
    waits = [each.wait_for_all_paths for each in lecture.updates]
    report("  have all their paths within 1 s", 100 * np.mean(np.less(waits, 1)), "%", least=95)


def dragging(server):
    for count in (30, 120, 200):
        Lecture(server, count, 30, drags=True).report(most_refused=0)


def mixed(server):
    """Over all the models."""
    Lecture(server, 60, 30, models=tuple(all_models())).report(most_wait=1, most_refused=0)


async def run_the_heaviest_request(browser, waits):
    while True:
        started = time.perf_counter()
        if await browser.ask(f"{HEAVIEST}&seed={next(_seeds)}"):
            waits.append(time.perf_counter() - started)


def heaviest(server):
    Lecture(server, 30, 40, beside=[run_the_heaviest_request]).report(most_wait=1, most_refused=0)


def one_link(server):
    """Each student loads the page, its scripts and styles, and its first frame."""
    before, link = server.get("/healthz").json()["computed"]["simulation"], f"seed={next(_seeds)}"

    def open_link(_):
        page = server.get(f"/levy?{link}").text
        paths = [*re.findall(r'(?:src|href)="(/[^"]+)"', page), f"/api/levy/full/new?{link}"]
        return sum(not server.get(path).ok for path in paths)

    errors = sum(everyone(400, open_link))
    computed = server.get("/healthz").json()["computed"]["simulation"] - before
    report(
        "400 students open one link: simulations", computed, "", most=1, detail=f"{errors} errors"
    )
    report("  memory afterwards", megabytes(server), "MB", most=MOST_MEGABYTES)


def memory(server):
    models = list(all_models())

    def some(_):
        for _ in range(500):
            seed = next(_seeds)
            server.get(f"/api/{models[seed % 6]}/full/new?seed={seed}").raise_for_status()

    for thousands in range(1, 6):
        everyone(2, some)
        report(
            f"memory after {thousands},000 scenarios", megabytes(server), "MB", most=MOST_MEGABYTES
        )


def main():
    every = capacity, hall, workshop, dragging, mixed, heaviest, one_link, memory
    sections = {each.__name__: each for each in every}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of: {', '.join(sections)}")
    parser.add_argument("--laptop", action="store_true", help="plain hivdash, and not gunicorn")
    options = parser.parse_args()
    how = {} if options.laptop else {"gunicorn": True, **CONTAINER}
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder, "log"), **how) as server:
        # The audit is the last thing that a server prepares.
        wait_until(lambda: server.get("/healthz").json()["computed"].get("audit"), 120)
        for name in options.sections or sections:
            sections[name](server)


if __name__ == "__main__":
    main()
