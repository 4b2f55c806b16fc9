"""What `calibrate` takes, what it refuses, and what it says."""

import json

import numpy as np
import pytest
from pytest import approx

import hivdash
from hivdash.calibration import starters
from hivdash.data.bundled import pakistan
from tests.calibration.test_likelihood import own, walk
from tests.support.synthetic import GROWTH, WANDERING, wandering_reports, yearly

NO_JUMPS = {"jump_rate_transmission": 0, "jump_rate_treatment": 0}


def test_r0_and_the_noise_are_found_in_a_long_series_with_progress():
    shares = []
    result = hivdash.calibrate(
        own(WANDERING, beta=3, swing=0.1), wandering_reports(70, 0), {"cases": "new"}, "counts",
        ["beta", "swing"], scale_cases=0.1, progress=lambda done, of: shares.append(done / of),
    )  # fmt: skip
    assert result.r0.low < 1.5 < result.r0.high < 2
    swing = result.estimates["swing"]
    assert swing.value == approx(0.3, abs=swing.high - swing.low) and swing.high < 2 * swing.low
    # R0 is beta here, and its profile is found another way.
    assert result.r0.to_dict() == approx(result.estimates["beta"].to_dict(), abs=0.005)
    assert result.noise_needed is None and "settle the verdict: persistence" in result.conclusion[1]
    assert shares == sorted(shares) and len(set(shares)) > 10 and shares[-1] == 1


@pytest.mark.parametrize(
    "case",
    [hivdash.scenario("seita"), hivdash.scenario("levy", "pakistan", **NO_JUMPS)],
    ids=["seita", "levy"],
)
def test_the_noise_that_is_needed_brings_the_growth_rate_to_0(case):
    table = hivdash.read_table("".join(pakistan().to_csv().splitlines(True)[:25]).encode())
    result = hivdash.calibrate(case, table, {"cases": "load"}, free=["noise_scale", "scale_cases"])
    scaled = result.scenario.replace(
        noise_scale=result.scenario["noise_scale"] * result.noise_needed
    )
    assert abs(hivdash.thresholds(scaled).growth_rate) < 0.01 * result.growth_rate.value


@pytest.mark.parametrize(
    ("case", "options", "words"),
    [
        (hivdash.scenario("levy"), {}, "cannot take jumps.*jump_rate_transmission=0"),
        (hivdash.scenario("fbm"), {}, "cannot take noise with long memory.*sigma_death=0"),
        (hivdash.scenario("chain", sigma_infection=0.1), {}, "cannot take gamma noise"),
        (own("-> I; s * I; I = 5; s ~ switch(1, 1)"), {}, "cannot take a switch"),
        (own(GROWTH), {"observe": {}}, "Say what the series counts"),
        (own(GROWTH), {"observe": {"cases": "J"}}, "counts 'J', but must count new"),
        (own(GROWTH), {"observe": {"deaths": "I"}}, "no series 'deaths'"),
        (own(GROWTH), {"observe": {"cases": "total"}}, "falls at 1952"),
        (own(GROWTH), {"error": "lognormal"}, "is 0 at 1953.*counts"),
        (own(GROWTH), {"free": ["horizon"]}, "horizon cannot be estimated"),
        (own(GROWTH), {"free": ["sigmo"]}, "Did you mean sigma"),
        (own(GROWTH), {"free": ["r", "sigma", "start_I"]}, "Too few rows"),
        (own(GROWTH, noise_scale=0), {"free": ["sigma"]}, "while noise_scale is 0"),
        (own(GROWTH), {"scale_cases": -1}, "scale_cases is -1"),
        (own(GROWTH, r=1e6, noise_scale=0), {}, "cannot be followed"),
    ],
)
def test_what_cannot_be_fitted_is_refused_with_the_reason(case, options, words):
    with pytest.raises(hivdash.InputError, match=words):
        hivdash.calibrate(
            case, yearly(cases=[3, 5, 4, 0]), **{"observe": {"cases": "load"}} | options
        )


def fit_first(table, what="load", name=starters.GROWTH):
    role = next(iter(table.series))
    text, free = starters.starter(name, table, role, what)
    return hivdash.calibrate(own(text), table, {role: what}, free=free)


@pytest.mark.parametrize("what", ["load", "new", "total"])
@pytest.mark.parametrize("growth", [0.2, -0.3])
def test_the_first_model_is_sized_to_any_series(what, growth):
    counts = 1000 * walk(35, growth, 0.1, seed=3) + 1
    result = fit_first(yearly(value=np.cumsum(counts) if what == "total" else counts), what)
    assert result.growth_rate.low < growth < result.growth_rate.high
    assert (result.r0.value > 1) == (growth > 0)
    assert not any("poorly" in each or "edge" in each for each in result.warnings)


def test_a_flat_series_settles_nothing_and_a_season_or_a_flow_is_warned_of():
    out = walk(15, 0, 0.1, seed=4)
    assert "do not settle" in fit_first(yearly(cases=[*out, *out[::-1]])).conclusion[1]
    seasons = yearly(new_infections=np.round(900 + 400 * np.sin(np.arange(40) / 2)))
    warnings = " ".join(fit_first(seasons).warnings)
    assert "errors come in runs" in warnings and "seems to count new cases" in warnings


def test_the_command_gives_the_same_as_json_and_in_words(command, tmp_path):
    (tmp_path / "growth.model").write_text(GROWTH)
    (tmp_path / "cases.csv").write_text(pakistan().to_csv())
    words = ["calibrate", tmp_path / "growth.model", tmp_path / "cases.csv", "--observe", "cases=I"]
    words += ["--free", "r,sigma", "start_I=16724", "spread_cases=0.003"]
    found = json.loads(command(*words, "--json")[1])
    assert set(found["estimates"]) == {"r", "sigma"} and found["r0"]["value"] is None
    assert found["estimates"]["sigma"]["value"] == approx(0.068, abs=0.001)
    assert found["scenario"]["values"]["sigma"] == found["estimates"]["sigma"]["value"]
    status, output, notes = command(*words)
    low, high = (found["estimates"]["sigma"][end] for end in ("low", "high"))
    assert status == 0 and f"These data allow a noise (sigma) of {low:.2} to {high:.2}" in output
    assert "cases from 'cases'" in notes
