import gzip
import itertools
import logging
import re
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from flask import Flask

from hivdash import InputError, using_threads
from hivdash.engine.threads import in_order
from hivdash.web.app import create_app
from hivdash.web.server import admission
from hivdash.web.server.admission import BusyError, Gate, Priority, PutOffError
from hivdash.web.server.cache_backend import TieredCache
from hivdash.web.server.results import Results
from hivdash.web.server.settings import Settings
from hivdash.web.workbench import rationing, tabs
from hivdash.web.workbench.addresses import page_state
from tests.support.figures import contents
from tests.support.processes import wait_until


def test_the_cache_is_capped_in_bytes_and_drops_the_least_recently_used():
    cache = TieredCache(50_000, None)
    for key in range(100):
        cache.set(str(key), bytes(4000))
        assert cache.get("0") and cache.size <= 50_000
    assert cache.get("99") and cache.get("50") is None


def test_a_damaged_entry_is_a_miss():
    cache = TieredCache(50_000, None)
    cache.set("key", "a value")
    cache._entries["key"] = cache._entries["key"].replace(b"value", b"other")
    assert cache.get("key") is None


@pytest.mark.parametrize("fails", [False, True])
def test_many_visitors_asking_at_once_cause_one_computation(fails):
    server, calls = Flask(__name__), []
    results = Results(server, 10**6, None)

    def compute():
        calls.append(1)
        time.sleep(0.5)
        if fails:
            raise InputError("no")
        return "yes"

    def ask(_):
        with server.app_context():
            try:
                return results.get("kind", "same", Priority.LIVE, compute)
            except InputError as error:
                return str(error)

    with ThreadPoolExecutor(30) as pool:
        assert set(pool.map(ask, range(30))) == {"no" if fails else "yes"}
    assert len(calls) == 1


def holding(gate, priority):
    """A thread that keeps a turn until the returned event is set."""
    entered, done = threading.Event(), threading.Event()

    def hold():
        with gate.turn(priority):
            entered.set()
            done.wait(10)

    threading.Thread(target=hold).start()
    assert entered.wait(5)
    return done


def test_heavy_work_waits_for_heavy_work_only_and_sampled_layers_give_way_first():
    with using_threads(2):
        gate = Gate()
    heavy = holding(gate, Priority.HEAVY)
    with pytest.raises(BusyError), gate.turn(Priority.HEAVY):
        pass
    live = holding(gate, Priority.LIVE)
    with pytest.raises(BusyError), gate.turn(Priority.SPARE):
        pass
    holding(gate, Priority.TAB).set()
    heavy.set()
    live.set()


def waiting(gate, name, served, within=None):
    """A thread that has joined the queue, and notes its name when its turn comes."""

    def wait():
        with gate.turn(Priority.LIVE, within):
            served.append(name)

    queue, thread = gate._queues[Priority.LIVE], threading.Thread(target=wait)
    before = queue.present
    thread.start()
    wait_until(lambda: queue.present > before)
    return thread


def test_frames_are_served_in_order_and_those_that_can_be_done_without_come_last():
    with using_threads(1):
        gate, served = Gate(), []
    first = holding(gate, Priority.LIVE)
    threads = [waiting(gate, "draft", served, within=60)]
    threads += [waiting(gate, number, served) for number in range(5)]
    with pytest.raises(PutOffError), gate.turn(Priority.LIVE, within=0.01):
        pass
    first.set()
    for thread in threads:
        thread.join()
    assert served == [0, 1, 2, 3, 4, "draft"]
    assert gate._queues[Priority.LIVE].present == 0


def test_one_more_frame_runs_beside_a_deputy_and_no_longer_once_it_has_gone():
    with using_threads(1):
        gate, served = Gate(), []
    first, second = holding(gate, Priority.LIVE), waiting(gate, "second", served)
    with gate.one_more_frame():
        second.join()
    with pytest.raises(PutOffError), gate.turn(Priority.LIVE, within=0.01):
        served.append("third")
    first.set()
    assert served == ["second"]


def test_past_the_room_in_the_queue_a_frame_is_told_busy(monkeypatch):
    monkeypatch.setattr(admission, "_MOST_WAITING_PAGES", 1)
    with using_threads(1):
        gate, served = Gate(), []
    first, second = holding(gate, Priority.LIVE), waiting(gate, "second", served)
    with pytest.raises(BusyError), gate.turn(Priority.LIVE):
        served.append("third")
    first.set()
    second.join()
    assert served == ["second"]


def test_sampling_stands_still_for_one_slider_and_gives_up_for_a_crowd():
    with using_threads(2):
        gate = Gate()
    live = holding(gate, Priority.LIVE)
    threading.Timer(0.02, live.set).start()
    gate.give_way()
    assert live.is_set()
    crowd = [holding(gate, Priority.LIVE) for _ in range(2)]
    with pytest.raises(BusyError):
        gate.give_way()
    for each in crowd:
        each.set()


@pytest.mark.parametrize(("sliders", "stands_aside"), [(1, False), (2, True)])
def test_heavy_work_stands_aside_only_while_sliders_need_every_core(
    monkeypatch, sliders, stands_aside
):
    with using_threads(2):
        gate = Gate()
    monkeypatch.setattr(time, "thread_time", itertools.count().__next__)  # A second a batch.
    crowd = [holding(gate, Priority.LIVE) for _ in range(sliders)]
    leaving = threading.Timer(1, crowd[0].set)
    leaving.start()
    with gate.turn(Priority.HEAVY):
        assert list(in_order(threading.Event.is_set, crowd[:1])) == [stands_aside]
    leaving.cancel()
    for each in crowd:
        each.set()


def test_heavy_work_finishes_though_the_sliders_never_rest():
    with using_threads(2):
        gate = Gate()
    crowd = [holding(gate, Priority.LIVE) for _ in range(2)]
    with gate.turn(Priority.HEAVY):
        assert list(in_order(abs, range(20))) == list(range(20))
    assert gate._queues[Priority.LIVE].present == 2
    for each in crowd:
        each.set()


@pytest.mark.parametrize(("error", "status"), [(BusyError(), 503), (KeyError("their data"), 500)])
def test_visitors_never_see_a_stack_trace(client, monkeypatch, caplog, error, status):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(rationing, "frame", fail)
    monkeypatch.setattr(logging.getLogger("hivdash"), "propagate", True)
    answer = client.get("/api/levy/final/new?pin=name%3Dprivate")
    assert answer.status_code == status and "Traceback" not in answer.text
    assert ("busy, retrying" in answer.text) == (status == 503)
    assert re.search(rf"/api/levy/final/new' {status} [\d.]+ ms", caplog.text)
    assert not any(word in answer.text + caplog.text for word in ("their data", "private"))


def test_an_oversize_body_is_refused(client):
    assert client.post("/_dash-update-component", data=bytes(8_000_001)).status_code == 413


def test_responses_are_compressed_and_static_files_are_cached(client):
    paths = re.findall(r'(?:src|href)="(/[^"]+\.(?:js|css)[^"]*)"', client.get("/").text)
    assert len(paths) > 8
    for path in [*paths, "/api/levy/final/new"]:
        with (
            client.get(path, headers={"Accept-Encoding": "gzip"}) as packed,
            client.get(path) as plain,
        ):
            assert len(plain.data) < 500 or gzip.decompress(packed.data) == plain.data
            assert ("max-age=31536000" in packed.headers["Cache-Control"]) == (path in paths), path


def test_the_limit_on_paths_must_leave_room_for_the_presets():
    with pytest.raises(InputError, match=r"HIVDASH_MAX_PATHS is 500.*at least 1024"):
        Settings.from_environment({"HIVDASH_MAX_PATHS": "500"})
    settings = Settings.from_environment({"HIVDASH_MAX_PATHS": "1024"})
    with create_app(settings, warm_presets=False).server.app_context():
        text, _ = contents(tabs.show(page_state("sia", "tab=disease-free")))
    assert "1,024 paths without infection" in text


def test_a_step_too_small_to_count_is_refused(client):
    assert (
        "limit"
        in client.get("/api/chain/final/new?preset=noisy-village&dt=1e-320").get_json()["error"]
    )


def test_settings():
    given = {
        "HIVDASH_BASE_PATH": "hiv",
        "HIVDASH_PUBLIC_URL": "https://example.org",
        "HIVDASH_MAX_JOBS": "5",
    }
    settings = Settings.from_environment(given)
    assert (settings.base_path, settings.public_url, settings.max_jobs) == (
        "/hiv/",
        "https://example.org/hiv/",
        5,
    )
    assert (
        Settings.from_environment(given | {"HIVDASH_PUBLIC_URL": "https://example.org/hiv"})
        == settings
    )
    for name in ("CACHE_MB", "PUBLIC_URL", "REDIS_URL", "BASE_PATH", "LESSONS_DIR"):
        with pytest.raises(InputError, match=f"HIVDASH_{name}"):
            Settings.from_environment({f"HIVDASH_{name}": "no <such> thing"})
