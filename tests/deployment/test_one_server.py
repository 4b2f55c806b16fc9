import os
import signal
import sys

import pytest

from benchmarks import load, students
from tests.support.browser import start_a_long_fit
from tests.support.processes import Server, wait_until
from tests.support.proxy import reverse_proxy

VERDICT = "[data-panel=verdict]"


@pytest.fixture(scope="module")
def under_a_path(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lessons")
    step = (
        "## Step: One\npage: /sia\n### Predict\n[See](/audit) <b>x</b>\n### Try\nb\n### Explain\nc"
    )
    (folder / "mine.md").write_text(f"# A teacher's own\n{step}")
    settings = {"HIVDASH_BASE_PATH": "/teach/hiv/", "HIVDASH_LESSONS_DIR": folder}
    with Server(folder / "log", HIVDASH_PUBLIC_URL="https://example.org", **settings) as server:
        yield server


@pytest.mark.parametrize("strip", [False, True], ids=["path kept", "path stripped"])
def test_behind_a_proxy_under_a_sub_path(under_a_path, visit, strip):
    with reverse_proxy([under_a_path.url], "/teach/hiv", strip) as url:
        visitor = visit(url + "/teach/hiv")
        for path in ("/", "/lessons", "/fit", "/lessons/mine/1", "/levy?tab=equations"):
            links = [a.get_attribute("href") for a in visitor.open(path).all("a")]
            # A fit's downloads are held in the page itself.
            assert all(link.startswith((visitor.url + "/", "data:")) for link in links), path
            assert not visitor.alerts()
        visitor.type("noise_scale", 0).see(VERDICT, "Persistence")
        visitor.press("Share")
        link = visitor.find("dialog textarea").get_attribute("value")
        assert (
            link
            == "https://example.org/teach/hiv/levy?v=1&preset=case-2&noise_scale=0&tab=equations"
        )
        assert not visitor.alerts() and "<b>x</b>" in visitor.open("/lessons/mine").text("aside")
        assert visitor.console_errors() == []
        visitor.driver.get("about:blank")


def test_the_page_says_when_the_server_goes_away_and_carries_on_when_it_is_back(tmp_path, visit):
    with Server(tmp_path / "log") as server:
        visitor = visit(server.url).open("/levy?tab=growth")
        server.kill()
        visitor.replace(visitor.box("noise_scale"), 0)
        visitor.see(".connection", "not answering")
        assert "Noise-induced extinction" in visitor.text(VERDICT)
        server.start()
        visitor.see(VERDICT, "Persistence")
        visitor.see("#tab", "+0.01506, exactly")
        assert visitor.text(".connection") == ""


def test_local_jobs_are_capped_and_a_killed_one_leaves_no_spinner(tmp_path, visit):
    with Server(tmp_path / "log", HIVDASH_MAX_JOBS=1, TMPDIR=tmp_path) as server:
        visitor = visit(server.url).open("/fit")
        start_a_long_fit(visitor)
        (job,) = wait_until(lambda: server.family()[1:], what="the job's process")
        job.suspend()
        first = visitor.driver.current_window_handle
        visitor.driver.switch_to.new_window("tab")
        try:
            visitor.open("/levy").type("noise_scale", 0).see(VERDICT, "Persistence")
            visitor.open("/fit").press("Fit")
            visitor.see("#fit-message", "busy with other long jobs")
        finally:
            visitor.driver.close()
            visitor.driver.switch_to.window(first)
        job.kill()
        visitor.see("#fit-message", "stopped before it finished")


@pytest.mark.skipif(os.name != "posix", reason="gunicorn and SIGTERM are for POSIX")
@pytest.mark.parametrize(
    "how", [{"gunicorn": True}, {"program": [sys.executable, "app.py"]}], ids=["gunicorn", "app.py"]
)
def test_presets_are_warm_and_sigterm_stops_it_cleanly(tmp_path, how):
    with Server(tmp_path / "log", **how) as server:
        wait_until(lambda: server.get("/healthz").json()["computed"].get("frame") == 6)
        assert server.get("/api/pwid/final/new?v=1&preset=example-8").json()["verdict"]
        assert server.get("/healthz").json()["computed"]["frame"] == 6
        server.popen.send_signal(signal.SIGTERM)
        assert server.popen.wait(20) == 0
        assert not any(word in server.output() for word in ("Traceback", "Compiling"))


def test_a_crowd_gets_fewer_paths_and_no_refusal_and_then_the_rest(server):
    def ask(kind, seed):
        return server.get(f"/api/sia/{kind}/none?paths=12000&seed={seed}").json()

    paths = load.everyone(40, lambda seed: ask("final", seed)["paths"])
    assert set(paths) == {128, 12000}
    assert ask("rest", paths.index(128))["paths"] == 12000


def test_the_load_benchmark_asks_what_a_browser_asks(visitor):
    visitor.open("/levy").run("performance.clearResourceTimings()")
    visitor.hold("sigma_common", 0.2)
    wait_until(lambda: "sigma_common" in visitor.driver.current_url)
    visitor.release()
    script = (
        "return performance.getEntriesByType('resource').map(each => new URL(each.name).pathname)"
    )
    wait_until(lambda: "/api/levy/map/2" in visitor.run(script))
    kinds = {path.split("/")[3] for path in visitor.run(script) if path != "/healthz"}
    assert kinds == set(students.KINDS)
