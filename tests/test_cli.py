import csv
import json
import signal
import socket
import sys

import numpy as np
import pytest

import hivdash
from hivdash.models import all_models
from hivdash.papers.fbm.death_rate import death_rate_paths
from tests.support.processes import Process, wait_until
from tests.support.scenarios import FIXTURES


@pytest.mark.parametrize("model", all_models())
def test_json_is_what_the_api_gives(command, model):
    case = hivdash.scenario(model, noise_scale=0.5, paths=50)
    for name, function in [("thresholds", hivdash.thresholds), ("simulate", hivdash.simulate)]:
        status, output, _ = command(name, model, "noise_scale=0.5", "--json", "paths=50")
        assert (status, json.loads(output)) == (0, function(case).to_dict())
        assert command(name, model, "paths=5")[0] == 0
    assert all(key in command("models", model)[1] for key in case.values)
    assert model in command("models")[1] and command("map", model)[0] == 0


def test_the_keys_of_a_simulation(command):
    result = json.loads(command("simulate", "sia", "--preset", "fading", "paths=30", "--json")[1])
    assert list(result["series"]) == ["susceptible", "infected", "aids", "load"]
    fields = "deterministic mean sd mean_log sd_log q05 q25 median q75 q95"
    assert list(result["series"]["load"]) == fields.split()
    assert list(result["extinction"]) == ["below", "below_low", "below_high", "reached"]
    assert np.shape(result["samples"]) == (20, 201) and result["time"][-1] == 100
    assert (
        result["scenario"]["preset"] == "fading" and result["series"]["aids"]["mean_log"][0] is None
    )


def test_csv_holds_the_same_numbers(command):
    rows = list(csv.DictReader(command("simulate", "pwid", "paths=40", "--csv")[1].splitlines()))
    median = hivdash.simulate(hivdash.scenario("pwid", paths=40)).series["load"].median
    assert [float(row["load_median"]) for row in rows] == median.tolist()


def test_map(command):
    words = "map", "sia", "--x", "tau=0:0.12:3", "--y", "delta=0.1:0.22:2", "--quantity", "r0"
    result = json.loads(command(*words, "--json")[1])
    assert (result["x"], result["y"]) == ([0, 0.06, 0.12], [0.1, 0.22])
    np.testing.assert_allclose(result["values"], [[0, 1.5, 3], [0, 0.75, 1.5]])
    assert command(*words, "--csv")[1].splitlines()[:2] == ["tau,delta,r0", "0.0,0.1,0.0"]


def test_a_scenario_file_stands_in_for_the_model(command, tmp_path):
    hivdash.scenario("sia", "fading", delta=0.2).save(tmp_path / "s.json")
    result = json.loads(
        command("thresholds", "--scenario", tmp_path / "s.json", "mu=0.1", "--json")[1]
    )
    assert result["r0"] == pytest.approx(0.3)


def test_data_fit_and_audit(command):
    printed = FIXTURES / "pakistan_months_by_years.csv"
    assert command("data", printed)[1].startswith("time,cases,art\n2016-01,17018,9884\n")
    words = "fit", printed, "--column", "art=none", "start_susceptible=3e5", "--starts", 2
    result = json.loads(command(*words, "--json")[1])
    assert list(result["metrics"]) == ["cases"] and result["metrics"]["cases"]["r2"] > 0.98
    assert result["scenario"]["values"]["start_susceptible"] == 3e5
    assert {"objective", "r0"} <= set(result["optima"][0])
    output = command("audit")[1]
    assert output.startswith("AGREES") and "DIFFERS  seita, Theorem 4.1" in output


def test_fit_noise_takes_its_spacing_from_dates_or_a_flag(command, tmp_path):
    values = death_rate_paths(hivdash.scenario("fbm"), 100, 1199, paths=1)[0]
    dated = (f"{1900 + k // 12}-{k % 12 + 1:02},{value}" for k, value in enumerate(values))
    (tmp_path / "dated.csv").write_text("\n".join(["month,rate", *dated]))
    (tmp_path / "bare.csv").write_text("\n".join(map(str, values)))
    by_dates = json.loads(command("fit-noise", tmp_path / "dated.csv", "--json")[1])
    by_flag = json.loads(
        command("fit-noise", tmp_path / "bare.csv", "--spacing", 1 / 12, "--json")[1]
    )
    assert by_dates["fou"]["reversion"] == pytest.approx(by_flag["fou"]["reversion"])
    low, high = by_dates["fou"]["hurst_interval"]
    assert low < 0.75 < high and "preferred: fou" in command("fit-noise", tmp_path / "dated.csv")[1]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("simulate levy mu=abc", "mu is 'abc'"),
        ("simulate levy mu", "KEY=VALUE"),
        ("simulate levy mu=1 mu=2", "given twice"),
        ("simulate levy --fast", "--fast"),
        ("simulate levy --json --csv", "not allowed with"),
        ("simulate", "Name a MODEL"),
        ("simulate --scenario missing.json", "Cannot read 'missing.json'"),
        ("map levy --x mu=0:1", "KEY=LOW:HIGH:COUNT"),
        ("data missing.csv", "Cannot read 'missing.csv'"),
        ("dance", "invalid choice"),
        ("--port 99999", "--port is 99999"),
        ("worker", "HIVDASH_REDIS_URL"),
    ],
)
def test_bad_input_exits_with_2_and_one_plain_message(command, monkeypatch, words, cause):
    monkeypatch.delenv("HIVDASH_REDIS_URL", raising=False)
    status, output, error = command(*words.split())
    assert (status, output, error.count("\n")) == (2, "", 1) and cause in error


def test_a_taken_port_is_named(command):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        status, _, error = command("serve", "--port", port, "--no-browser")
    assert status == 2 and f"Port {port} is already in use" in error


def test_a_long_run_shows_progress_and_ctrl_c_stops_it(tmp_path):
    start = """import runpy, signal
signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job inherits it ignored.
runpy.run_module("hivdash", run_name="__main__")"""
    command = [sys.executable, "-c", start, "simulate", "levy", "paths=10000000"]
    with Process(command, tmp_path / "log") as run:
        wait_until(lambda: "/10000000" in run.output(), 90)
        run.popen.send_signal(signal.SIGINT)
        assert run.popen.wait(10) == 130 and "Traceback" not in run.output()
