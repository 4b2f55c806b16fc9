"""Whatever befalls a job or its server, the page ends with a result or a message."""

import os
import shutil
import signal
import socket
import threading

import pytest

from tests.support.browser import start_a_long_fit
from tests.support.processes import Server, has_ended, wait_until
from tests.support.proxy import reverse_proxy

pytestmark = [
    pytest.mark.skipif(os.name != "posix", reason="gunicorn and SIGTERM are for POSIX"),
    pytest.mark.xdist_group("long jobs"),
]


@pytest.fixture(scope="module")
def fragile(tmp_path_factory):
    """A server whose temporary folder is deleted once it has started."""
    folder, temporary = tmp_path_factory.mktemp("fragile"), tmp_path_factory.mktemp("temporary")
    with Server(folder / "log", TMPDIR=temporary) as server:
        assert server.get("/api/sia/export/run.xlsx?paths=16").ok  # Python now holds to the folder.
        shutil.rmtree(temporary)
        yield server


def test_without_a_temporary_folder_only_workbooks_fail_and_they_say_why(fragile):
    build = fragile.get("/healthz").headers["X-Hivdash-Build"]
    large = fragile.get(f"/assets/{build}/plotly.js", headers={"Accept-Encoding": "identity"})
    assert len(large.content) > 2_000_000
    assert "at most 400,000 bytes" in fragile.post("/api/open", bytes(2_000_000)).json()["error"]
    assert "temporary folder" in fragile.get("/api/sia/export/run.xlsx").json()["error"]
    assert "Traceback" not in fragile.output()


def start_a_fit(visitor, server):
    """Gives the job's process, held still so that the job cannot end too soon."""
    start_a_long_fit(visitor)
    (job,) = wait_until(lambda: server.family()[1:], what="the job's process")
    wait_until(lambda: "job.serve()" in " ".join(job.cmdline()), what="the job's program")
    job.suspend()
    return job


def test_a_fit_outlasts_lost_polls_and_a_reload(fragile, server, visit):
    over, polls = threading.Event(), []
    mishaps = [
        lambda handler: handler.send_error(502),
        lambda handler: handler.connection.shutdown(socket.SHUT_RDWR),
        lambda handler: over.wait(60),
    ]

    def intercept(handler):
        if not handler.path.endswith("/status"):
            return False
        polls.append(handler.path)
        if len(polls) > len(mishaps):
            return False
        mishaps[len(polls) - 1](handler)
        return True

    urls = [fragile.url]
    with reverse_proxy(urls, intercept=intercept) as url:
        try:
            visitor = visit(url).open("/fit")
            job = start_a_fit(visitor, fragile)
            wait_until(lambda: len(polls) > len(mishaps), what="a poll after the lost ones")
            visitor.driver.refresh()
            wait_until(lambda: visitor.find("#fit-cancel").is_enabled(), what="the job's controls")
            urls.append(server.url)  # A replica that knows nothing of the job.
            wait_until(lambda: f"{polls[0]}' 200" in server.output(), what="a poll to go astray")
            urls.pop()
            job.resume()
            visitor.see("#fit-results", "Your fit to Pakistan", 90)
            assert len(set(polls)) == 1 and not visitor.alerts()
            visitor.driver.refresh()
            visitor.see("#fit-results", "Your fit to Pakistan")
        finally:
            over.set()
            visitor.driver.get("about:blank")


def test_sigterm_ends_the_job_and_after_a_restart_the_page_says_so(fragile, visit):
    visitor = visit(fragile.url).open("/fit")
    start_a_long_fit(visitor)
    wait_until(lambda: float(visitor.find("#fit-progress").get_attribute("value")), 40, "progress")
    (job,) = fragile.family()[1:]
    fragile.popen.send_signal(signal.SIGTERM)
    assert fragile.popen.wait(20) == 0
    wait_until(lambda: has_ended(job), what="the job to end")
    assert "Traceback" not in fragile.output()  # As from a job that ran on and wrote to nobody.
    fragile.start()
    visitor.see("#fit-message", "it was restarted")
    assert visitor.find("#fit-run").is_enabled()
