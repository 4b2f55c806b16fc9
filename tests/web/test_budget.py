"""One budget for all that a request computes."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from flask import Flask

import hivdash
from hivdash.analysis.simulation import prepare
from hivdash.engine import budget
from hivdash.engine.threads import in_order
from hivdash.web.server import services
from hivdash.web.server.admission import Priority
from hivdash.web.server.results import Results

#: Its paths take far more steps than can be foreseen.
UNFORESEEN = {"preset": "example-10", "bleaching": 0, "p_infect": 1, "sigma_infection": 1}
UNFORESEEN |= {"mu": 1e-6, "p_stays_clean": 0.98, "horizon": 25000}


def test_work_that_was_not_foreseen_is_refused_as_soon_as_it_shows(client):
    started = time.process_time()
    answer = client.get("/api/pwid/final/new", query_string=UNFORESEEN | {"paths": 16384}).json
    assert "the limit on this server on paths × steps" in answer["error"]
    assert "paths" in answer["keys"] and time.process_time() - started < 10


@pytest.mark.parametrize("route", ["final/new", "export/bands.csv", "export/run.xlsx"])
def test_pins_count_towards_the_limit(client, route):
    each = prepare(hivdash.scenario("levy", dt=0.017))[1].cost * 10000
    assert 1e8 < each < 2e8  # One fits, and two do not.
    answer = client.get(f"/api/levy/{route}?paths=10000&dt=0.017&pin=name%3DA%26dt%3D0.017")
    assert "pins included" in answer.json["error"]


def test_simulations_that_each_fit_the_budget_cannot_exceed_it_together():
    case = hivdash.scenario("pwid", paths=32, **UNFORESEEN)
    foreseen = 32 * prepare(case)[1].cost
    assert foreseen < 1e6  # Each really takes 6e6.
    with budget.within(budget.Budget(1e7, 60)):
        hivdash.simulate(case)
        with pytest.raises(budget.OverBudgetError, match="in all"):
            hivdash.simulate(case)


def spin(_item):
    until = time.thread_time() + 0.01
    while time.thread_time() < until:
        pass


@pytest.mark.parametrize("threads", [1, 2])
def test_processor_time_is_limited_on_whichever_thread_it_is_spent(threads):
    allowance = budget.Budget(1, most_seconds=0.1)
    refused = pytest.raises(budget.OverBudgetError, match=r"limit of 0\.1 seconds")
    with hivdash.using_threads(threads), budget.within(allowance), refused:
        list(in_order(spin, range(50)))


def test_a_visitor_who_waits_takes_over_from_one_who_left(monkeypatch):
    server, leading, following = Flask(__name__), threading.Event(), threading.Event()
    results = Results(server, 10**6, None)
    follow = results._follow
    monkeypatch.setattr(results, "_follow", lambda *given: following.set() or follow(*given))

    def leave():
        leading.set()
        following.wait(10)
        raise budget.AbandonedError

    def ask(compute):
        with server.app_context():
            return results.get("kind", "same", Priority.LIVE, compute)

    with ThreadPoolExecutor(1) as pool:
        first = pool.submit(ask, leave)
        assert leading.wait(10) and ask(lambda: "done") == "done"
    assert isinstance(first.exception(), budget.AbandonedError)


def test_a_server_that_still_computes_its_audit_is_not_busy_for_its_first_visitors(app):
    def in_another_request(compute):
        def ask():
            with app.server.app_context():
                return compute()

        with ThreadPoolExecutor(1) as pool:
            return pool.submit(ask).result()

    def fit():
        return services.cached_for_all("slow fit", lambda: in_another_request(large_run))

    def large_run():
        return services.cached("large run", "", Priority.HEAVY, lambda: "done")

    with app.server.app_context():
        assert services.cached_for_all("slow audit", lambda: in_another_request(fit)) == "done"
