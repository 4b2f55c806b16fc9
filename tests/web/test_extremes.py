"""Every valid value gets a result, or a refusal that names a key.

For a wider sweep, set EXTREMES_ROUNDS: each round sends new values of every key.
"""

import itertools
import json
import os

import numpy as np
import pytest

import hivdash
from hivdash.models import all_models
from hivdash.scenarios.extremes import blaming_extremes
from tests.support.extremes import FEW_PATHS, extreme_scenario, fault_in, paths_for, query_of

pytestmark = pytest.mark.filterwarnings(
    "ignore::RuntimeWarning", "ignore::scipy.integrate.ODEintWarning"
)

ROUNDS = int(os.environ.get("EXTREMES_ROUNDS", "1"))


@pytest.mark.parametrize("seed", range(ROUNDS))
@pytest.mark.parametrize("model", all_models())
def test_extremes_of_every_key_reach_every_route_and_tab(client, model, seed):
    rng = np.random.default_rng(seed)
    keys = list(all_models()[model].by_key)
    frame, *others = paths_for(hivdash.scenario(model))
    rng.shuffle(others)
    count, faults = max(len(keys), len(others)), {}
    pairs = zip(itertools.cycle(keys), itertools.cycle(others))
    for key, other in itertools.islice(pairs, count):
        query = query_of(extreme_scenario(model, key, rng, others=seed % 4))
        for address in (frame + query, other + query):
            if fault := fault_in(client.get(address), model):
                faults[address] = fault
    assert faults == {}


@pytest.mark.parametrize(
    "address",
    [
        "pwid/final/new?mu=1e-25",
        "levy/final/new?noise_scale=1e-9&start_aids=1e15&horizon=1&axis=linear",
        "levy/map/1?noise_scale=1e15",
        "fbm/tab?tab=death-rate&death_reversion=1e-160&horizon=10",
    ],
)
def test_an_extreme_that_can_be_drawn_is_drawn(client, address):
    answer = client.get(f"/api/{address}&paths={FEW_PATHS}")
    assert answer.status_code == 200 and "error" not in answer.json


@pytest.mark.parametrize(
    ("address", "key"),
    [
        (
            "seita/tab?tab=denominators&preset=counterexample&fixed_population=1e-160",
            "fixed_population",
        ),
        ("sia/tab?tab=disease-free&preset=noise-induced&calculus=stratonovich&mu=5e-324", "mu"),
        ("pwid/final/new?preset=example-11&gallery_ratio=5e-324", "gallery_ratio"),
        ("pwid/tab?tab=stationary&preset=example-11&mu=5e-324", "mu"),
        ("pwid/tab?tab=needles&preset=example-9&gallery_ratio=999999999999999.9", "gallery_ratio"),
    ],
)
def test_an_extreme_that_breaks_the_numerics_is_named(client, address, key):
    answer = client.get(f"/api/{address}&paths={FEW_PATHS}").json
    assert answer["keys"] == [key] and f"cannot be computed when {key} is" in answer["error"]


def test_the_api_names_it_too():
    case = hivdash.scenario("seita", "counterexample", denominator="fixed", fixed_population=1e-160)
    with pytest.raises(hivdash.InputError, match="fixed_population is 1e-160"):
        hivdash.thresholds(case)


def test_a_failure_on_ordinary_values_is_not_blamed_on_them():
    with pytest.raises(ZeroDivisionError), blaming_extremes(hivdash.scenario("sia", tau=0.1)):
        raise ZeroDivisionError


def test_a_scenario_file_whose_version_has_a_decimal_point_opens(client):
    content = json.dumps({"version": 1.0, "model": "sia", "values": {"tau": 0.1, "paths": 64.0}})
    link = client.post("/api/open", data=content).json["link"]
    assert link == "/sia?v=1&preset=published&tau=0.1&paths=64"
