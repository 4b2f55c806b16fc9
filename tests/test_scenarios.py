import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hivdash
from hivdash.scenarios.links import Link, Pin, link
from hivdash.web.workbench.addresses import page_state


@pytest.mark.parametrize(
    ("model", "values", "words"),
    [
        ("levy", {"sigma_comon": 1}, ["sigma_comon", "Did you mean sigma_common"]),
        ("levy", {"mu": "fast"}, ["mu", "'fast'", "at least 0"]),
        ("levy", {"mu": -1}, ["mu", "-1", "at least 0"]),
        ("levy", {"mu": float("nan")}, ["mu", "nan"]),
        ("levy", {"mu": 10**400}, ["mu", "at most 1e+09"]),
        ("levy", {"mu": ""}, ["mu", "empty"]),
        ("levy", {"mu": None}, ["mu", "empty"]),
        ("levy", {"mu": True}, ["mu", "True"]),
        ("levy", {"mu": [1]}, ["mu", "[1]"]),
        ("levy", {"paths": 10.5}, ["paths", "whole number"]),
        ("levy", {"paths": 10**9}, ["paths", "10,000,000"]),
        ("levy", {"dt": 1e-9}, ["dt", "horizon", "2,000,000"]),
        ("levy", {"scheme": "rk4"}, ["scheme", "auto, euler, milstein"]),
        ("levy", {"preset": "case-9"}, ["preset", "case-1"]),
        ("levy", {"jump_size_treatment": -1}, ["jump_size_treatment", "above -1"]),
        ("levy", {"jump_spread_treatment": 0.9}, ["jump_size_treatment", "jump_spread_treatment"]),
        ("chain", {"start_susceptible": 29}, ["start_susceptible", "start_infected", "capacity"]),
        ("chain", {"extinction_level": 1}, ["extinction_level", "not a parameter of chain"]),
        ("seita", {"p_fast": 1.2}, ["p_fast", "at most 1"]),
        ("pwid", {"bleaching": 0, "p_flush": 0}, ["bleaching", "p_flush"]),
        ("fbm", {"hurst": 1}, ["hurst", "at least 0.5 and below 1"]),
        ("fbm", {"hurst": 0.4}, ["hurst", "0.4"]),
        ("sir", {}, ["model", "'sir'", "levy, sia"]),
    ],
)
def test_bad_input_is_named_with_what_is_allowed(model, values, words):
    with pytest.raises(hivdash.InputError) as refusal:
        hivdash.scenario(model, **values)
    assert all(word in str(refusal.value) for word in words), refusal.value


def test_values_beyond_a_slider_and_numpy_numbers_are_accepted():
    case = hivdash.scenario("levy", sigma_common=np.float32(4), paths=np.int64(5), mu="1e-3")
    assert (case["sigma_common"], case["paths"], case["mu"]) == (4, 5, 0.001)


def test_equal_values_make_equal_keys_whatever_the_preset():
    assert (
        hivdash.scenario("levy", "case-3").key() == hivdash.scenario("levy", noise_scale=0.15).key()
    )
    assert hivdash.scenario("levy", noise_scale=1) == hivdash.scenario("levy")


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(st.floats(0, 1e15), st.integers(0, 10**15))
def test_links_and_files_keep_every_digit(sigma, seed):
    case = hivdash.scenario("sia", "fading", sigma_aids=sigma, seed=seed)
    assert page_state("sia", link(case).partition("?")[2]).case == case
    assert hivdash.scenarios.from_json(case.to_json().encode()) == case


def test_a_pins_name_may_have_forty_characters_and_no_more():
    case = hivdash.scenario("sia")
    longest, too_long = (Link(case, pins=(Pin("é" * count, case),)) for count in (40, 41))
    assert page_state("sia", longest.query()).pins == longest.pins
    with pytest.raises(hivdash.InputError, match="at most 40 characters"):
        page_state("sia", too_long.query())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_scenario_file_survives_notepad(tmp_path, encoding):
    case = hivdash.scenario("pwid", bleaching=0.7)
    (tmp_path / "s.json").write_text(case.to_json(), encoding, newline="\r\n")
    assert hivdash.load(tmp_path / "s.json") == case


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('{"version": 2, "model": "levy", "new": 1}', "newer hivdash"),
        ('{"model": "levy", "value": {}}', "'value' is not a key"),
        ('{"model": "levy", "values": {"mu": 1, "mu": 2}}', "'mu' is given twice"),
        ('{"model": "levy", "values": {"mu": NaN}}', "mu is nan"),
        ('{"model": "levy", "values": 3}', "values is 3"),
        ('{"model": "levy",', "not valid JSON"),
        ("[" * 5000, "not valid JSON"),
        ("[]", "one JSON object"),
        (" " * 400_001, "at most 400,000 bytes"),
    ],
    ids=range(9),
)
def test_a_bad_scenario_file_is_explained(tmp_path, content, words):
    (tmp_path / "s.json").write_text(content)
    with pytest.raises(hivdash.InputError, match=words):
        hivdash.load(tmp_path / "s.json")


def test_importing_loads_no_dash_and_compiles_nothing():
    code = """import sys, hivdash
from hivdash.engine.jit import KERNELS
assert not {"dash", "flask", "plotly"} & set(sys.modules)
assert KERNELS and not any(kernel.dispatcher for kernel in KERNELS)"""
    subprocess.run([sys.executable, "-c", code], check=True)
