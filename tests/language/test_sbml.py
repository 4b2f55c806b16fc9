"""SBML becomes text that has the same equations, or is refused by name."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import hivdash
from hivdash.language import text_from
from tests.support.scenarios import FIXTURES
from tests.support.typed import SBML, typed

MATH = '<math xmlns="http://www.w3.org/1998/Math/MathML">{}</math>'
DELAY = '<csymbol definitionURL="http://www.sbml.org/sbml/symbols/delay">d</csymbol>'


def test_amounts_follow_the_equations_of_the_concentrations():
    def slopes(_, state):
        t, i, latent, _ = state
        infection, hiding = 0.02 * t * i, 0.3 * i - 0.2 * latent
        return [
            3 - 0.1 * t - infection,
            infection - hiding - 0.4 * i,
            hiding,
            (t + i + latent) / 52,
        ]

    model = hivdash.read_model(FIXTURES / "cells.xml", infected=["I", "L"])
    result = hivdash.simulate(hivdash.scenario(model, paths=1))
    exact = solve_ivp(slopes, (0, 100), [50, 2, 0, 0], t_eval=result.time, rtol=1e-10, atol=1e-12).y
    ours = [result.series[name].deterministic for name in ("T", "I", "L", "horizon_")]
    np.testing.assert_allclose(ours, exact * [[2], [2], [2], [1]], rtol=1e-5, atol=1e-9)
    assert hivdash.thresholds(result.scenario).r0 == pytest.approx(0.02 * 30 / 0.4)
    assert (model.title, model.time_unit) == ("Cells in a 'drop'", "day")


def test_a_reversible_reaction_is_two_flows_so_that_whole_people_can_go_both_ways():
    text = text_from(SBML.encode("utf-16"))
    assert "\nI -> L; " in text and "\nL -> I; " in text
    assert not hivdash.simulate(typed(text, counting="whole", paths=32)).warnings


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (
            "</model>",
            ('<listOfEvents><event useValuesFromTriggerTime="true"/></listOfEvents></model>'),
            "events",
        ),
        (
            "<listOfRules>",
            f"<listOfRules><algebraicRule>{MATH.format('<ci>k</ci>')}</algebraicRule>",
            "algebraic rules",
        ),
        ("<cn>0.4</cn>", f"<apply>{DELAY}<ci>I</ci><cn>1</cn></apply>", "delay"),
        ("<cn>0.4</cn>", "<apply><factorial/><ci>I</ci></apply>", "factorial"),
        ('fast="false"', 'fast="true"', "fast reactions"),
        ("<cn>0.4</cn>", "<ci>clearance</ci>", "cycle"),
        ("<cn>0.4</cn>", "<apply><minus/>" * 200 + "<cn>1</cn>" + "</apply>" * 200, "limit of 150"),
        ('size="2" ', "", "the compartment blood has no value"),
        ("</sbml>", "", "not well-formed"),
    ],
    ids=lambda text: text[:16],
)
def test_what_text_cannot_hold_is_named(old, new, words):
    with pytest.raises(hivdash.InputError, match=words):
        text_from(SBML.replace(old, new, 1).encode())


def test_no_entity_is_read(tmp_path):
    (tmp_path / "note.txt").write_text("private")
    entity = f'<!DOCTYPE sbml [<!ENTITY e SYSTEM "{(tmp_path / "note.txt").as_uri()}">]><sbml '
    with pytest.raises(hivdash.InputError, match="DOCTYPE"):
        text_from(SBML.replace("<sbml ", entity).replace("<cn>0.4", "<cn>&e;").encode())
