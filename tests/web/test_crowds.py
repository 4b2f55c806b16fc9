"""What a page gets when the server has no room, and that no shortcut changes a result."""

import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import orjson
import psutil
import pytest
from flask import Flask

import hivdash
from hivdash.engine.kernels import tapes
from hivdash.engine.kernels.brownian import new_motions
from hivdash.engine.run import AUTO, INTERVALS, Run
from hivdash.web.server import admission, assets, deputies, http, services
from hivdash.web.server.admission import Gate, Priority
from hivdash.web.server.settings import Settings
from hivdash.web.workbench import frames
from hivdash.web.workbench.addresses import page_state
from tests.support.processes import has_ended, wait_until


@pytest.fixture
def crowded(monkeypatch):
    monkeypatch.setattr(admission._Queue, "is_hopeless", lambda *_: True)


def test_in_a_crowd_only_what_a_page_needs_is_computed_and_exports_are_whole(client, crowded):
    def ask(path):
        return client.get(f"/api/sia/{path}?preset=noise-induced&seed=5150")

    assert ask("draft/none").json == ask("rest/none").json == {"later": True}
    few = ask("final/new").json
    assert (few["paths"], few["origin"]["paths"]) == (128, 1024)
    assert few["figures"]["bands"]["layout"]["meta"]["paths"] == 128 and few["map"]["figure"]
    share = hivdash.simulate(hivdash.scenario("sia", "noise-induced", seed=5150)).extinction.below
    rows = np.genfromtxt(ask("export/extinction.csv").text.splitlines(), delimiter=",", names=True)
    np.testing.assert_allclose(rows["below"], share)
    assert ask("full/none").json["paths"] == ask("final/none").json["paths"] == 1024


def test_a_scenario_with_few_paths_is_never_cut(client, crowded):
    assert client.get("/api/sia/final/none?paths=100&seed=5151").json["paths"] == 100


@pytest.mark.parametrize(
    ("model", "values"), [("levy", {}), ("fbm", {}), ("sia", {"scheme": "milstein", "dt": 0.01})]
)
def test_kept_random_numbers_give_the_very_same_paths(monkeypatch, model, values):
    case = hivdash.scenario(model, paths=70, horizon=20, **values)
    results = []
    for room in (0, 10**8):
        monkeypatch.setattr(tapes, "shelf", tapes.Shelf(case["seed"], room))
        hivdash.simulate(case.replace(noise_scale=0.5))
        results.append(hivdash.simulate(case).to_dict())
    assert tapes.shelf.size > 0 and results[0] == results[1]


def test_kept_random_numbers_are_capped_and_only_unused_ones_make_way(monkeypatch):
    def is_kept(first, seed=1):
        return len(shelf.tape(Run(1.0, 1.0, seed, AUTO, 1), range(first, first + 32), motions)) > 0

    motions = new_motions(2)
    shelf = tapes.Shelf(1, 4 * INTERVALS * motions.shocks.nbytes)
    assert not is_kept(0, seed=2)
    assert [is_kept(32 * block) for block in range(5)] == [True] * 4 + [False]
    monkeypatch.setattr(tapes, "_UNUSED_AFTER", -1)
    assert is_kept(128) and shelf.size == 4 * INTERVALS * motions.shocks.nbytes


def test_a_deputy_gives_the_same_frames_and_refusals_and_its_death_loses_nothing(serving):
    def work(query):
        return frames._without_map, page_state("levy", query), frames.Detail(128), Priority.LIVE

    staff, others = deputies.Deputies(Settings(), 1, Gate()), set(psutil.Process().children())
    staff.summon()
    staff.summon()
    wait_until(lambda: not staff._free.empty(), 60, "the deputy")
    (process,) = set(psutil.Process().children()) - others
    function, *arguments = work("sigma_common=0.41&pin=noise_scale%3D0")
    expected = orjson.loads(function(*arguments))
    assert orjson.loads(staff.run(function, *arguments)) == expected and staff.done == 1
    with pytest.raises(hivdash.InputError, match="on this server") as refusal:
        staff.run(*work(f"paths={services.current().settings.max_paths + 1}"))
    assert "paths" in refusal.value.keys and staff.done == 2
    with ThreadPoolExecutor(2) as pool:  # Two orders are in its pipe at once.
        powers = list(pool.map(lambda n: staff.run(pow, 3, n), range(400)))
    assert powers == [3**n for n in range(400)] and staff.done == 402
    process.kill()
    wait_until(lambda: has_ended(process))
    assert orjson.loads(staff.run(function, *arguments)) == expected and staff.done == 402


@pytest.mark.parametrize("encoding", ["gzip", "identity"])
def test_a_hall_that_opens_the_page_shares_one_copy_of_plotly(client, encoding):
    def start_a_download():
        return client.get(
            f"/assets/{assets.build()}/plotly.js", headers={"Accept-Encoding": encoding}
        )

    with start_a_download() as first:
        assert len(first.data) == first.content_length > 10**6
    tracemalloc.start()
    try:
        downloads = [start_a_download() for _ in range(3)]
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    for each in downloads:
        each.close()
    assert peak < first.content_length


def test_only_a_few_large_bodies_are_held_at_once():
    server, entered, leave = Flask(__name__), threading.Semaphore(0), threading.Event()
    http.install(server, Settings())

    @server.post("/<how>")
    def upload(how):
        if how == "slowly":
            entered.release()
            leave.wait(30)
        return ""

    def post(how, size=10**6):
        return server.test_client().post(f"/{how}", data=bytes(size)).status_code

    with ThreadPoolExecutor(8) as pool:
        slow = pool.map(post, ["slowly"] * 8)
        assert all(entered.acquire(timeout=30) for _ in range(8))
        meanwhile = post("at-once"), post("at-once", 100)
        leave.set()
        assert meanwhile == (503, 200) and set(slow) == {200}
    assert post("at-once") == 200
