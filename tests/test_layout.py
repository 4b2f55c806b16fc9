"""General code assumes no one model, and asks a model what it can do."""

import ast
import dataclasses
import re

import numpy as np
import pytest

import hivdash
from hivdash.models import all_models
from hivdash.schema.model import Abilities
from hivdash.web.workbench.frames import frame
from hivdash.web.workbench.state import PageState
from tests.support.processes import ROOT

SETTINGS = {"noise_scale", "calculus", "scheme", "horizon", "paths", "seed", "dt"}
SETTINGS |= {"extinction_level"}
#: Keys that are ordinary words too. They may stand in a sentence or name a variable.
WORDS = {"infected", "susceptible", "infectious", "treated", "exposed", "acute", "chronic"}
WORDS |= {"population", "capacity", "denominator", "chain", "prevalence", "contacts", "gamma"}


def particular_names():
    names = set(all_models())
    for name, model in all_models().items():
        names |= {*model.by_key, *(stage.key for stage in model.stages)}
        names |= set(hivdash.thresholds(hivdash.scenario(name)).published)
    return names - SETTINGS


def names_in(source, names):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.FunctionDef | ast.ClassDef) and ast.get_docstring(node):
            # An example has to pick a model. The rest of a docstring may not.
            docstring = node.body[0].value
            docstring.value = re.split(r"\n +Example:\n", docstring.value)[0]
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            words = set(re.findall(r"\w+", node.value))
            yield from (words - WORDS) & names
            yield from {node.value} & names - {"prevalence"}
            if node.value.endswith("_") and any(name.startswith(node.value) for name in names):
                yield node.value
        elif isinstance(node, ast.Attribute) and node.attr in names - WORDS:
            yield node.attr


@pytest.mark.parametrize("room", ["analysis", "web"])
def test_general_code_names_no_model_stage_or_parameter(room):
    names = particular_names()
    planted = 'key.startswith("sigma_"); result.t_hiv; "with mu at 0"; scenario("chain")'
    assert set(names_in(planted, names)) == {"sigma_", "t_hiv", "mu", "chain"}
    found = {
        f"{path.name}: {name}"
        for path in (ROOT / "hivdash" / room).rglob("*.py")
        for name in names_in(path.read_text(encoding="utf-8"), names)
    }
    assert found == set()


@pytest.fixture
def declaring(monkeypatch):
    def declare(**abilities):
        model = dataclasses.replace(all_models()["sia"], can=Abilities(**abilities))
        monkeypatch.setitem(all_models(), "sia", model)
        return hivdash.scenario("sia", "noise-induced", seed=len(str(abilities)), paths=32)

    return declare


def test_a_model_without_bounds_keeps_its_growth_rate_and_verdict(declaring, serving):
    case = declaring(growth_bounds=False)
    result = hivdash.thresholds(case)
    assert (result.verdict, result.growth_rate_bounds) == ("noise-induced extinction", None)
    axes = hivdash.Axis("tau", 0.05, 0.1, 2), hivdash.Axis("sigma_infected", 0, 1, 2)
    rates = hivdash.parameter_map(case, *axes, "growth_rate").values
    np.testing.assert_allclose(rates, [[0.03, 0.18], [-0.47, -0.32]])
    assert b"Noise-induced extinction" in frame(PageState(case))


def test_a_model_without_a_growth_rate_is_not_called_chance_extinction(declaring, serving):
    case = declaring(growth_rate=False, growth_bounds=False)
    assert hivdash.thresholds(case).verdict is None
    assert b"No verdict" in frame(PageState(case))


def test_a_model_that_takes_no_arrays_gets_the_same_maps(declaring):
    axes = hivdash.Axis("tau", 0, 0.5, 4), hivdash.Axis("mu", -0.1, 0.2, 4)
    quantities = "r0_stochastic", "growth_rate", "growth_rate_deterministic"
    usual = [hivdash.parameter_map(declaring(), *axes, each).values for each in quantities]
    case = declaring(arrays=False)
    for quantity, expected in zip(quantities, usual, strict=True):
        np.testing.assert_allclose(hivdash.parameter_map(case, *axes, quantity).values, expected)
