"""A headline never fights its plots."""

import numpy as np
import pytest

import hivdash
from hivdash.models import all_models
from hivdash.scenarios.limits import Limits
from hivdash.web.workbench.verdict import verdict
from tests.support.scenarios import random_scenario

DRAWS = 120
QUICK = Limits(paths=64, steps=5000, work=64 * 5000)


def words(case):
    return verdict(case, hivdash.thresholds(case, effort=0.1), hivdash.simulate(case, stages=False))


def disagrees(title, run):
    extinct, load = run.extinction.below[-1], run.series["load"].median
    if "persistence" in title.lower():
        return extinct > 0.5 or load[-1] <= load[0] / 2
    return ("extinction" in title.lower() or "outbreak" in title) and extinct < 0.5


@pytest.mark.parametrize("model", all_models())
def test_where_verdict_and_paths_disagree_the_sentence_gives_both_and_the_reason(model):
    rng, disagreements = np.random.default_rng(12), 0
    for _ in range(DRAWS):
        case = random_scenario(model, rng).replace(paths=64)
        try:
            run = hivdash.simulate(case, stages=False, limits=QUICK)
        except hivdash.InputError:
            continue
        said = verdict(case, hivdash.thresholds(case, effort=0.1), run)
        if disagrees(said["title"], run):
            disagreements += 1
            assert all(part in said["sentence"] for part in ("long run", "But after", "because"))
        elif "persistence" in said["title"].lower():
            assert "But after" not in said["sentence"]
    assert disagreements >= 2


def test_the_default_five_stage_page_explains_its_falling_paths():
    said = words(hivdash.scenario("seita"))
    assert said["title"] == "Persistence." and "the median load is down by" in said["sentence"]


def test_the_town_does_not_always_die_out_with_no_path_extinct():
    sentence = words(hivdash.scenario("chain", "town"))["sentence"]
    assert "very long run" in sentence and "no path is extinct, because" in sentence


def test_an_infection_that_vanishes_with_its_hosts_says_so():
    case = hivdash.scenario("levy", "pakistan")
    susceptible = hivdash.simulate(case).series["susceptible"].median
    fall = 1 - susceptible[-1] / susceptible[0]
    assert fall == pytest.approx(0.96, abs=0.015)
    assert f"the susceptibles fall by {fall:.0%}" in words(case)["sentence"]


def test_a_rate_that_rests_on_an_unseen_tail_warns_and_blames_no_paper():
    case = hivdash.scenario("seita", "extinction", denominator="fixed")
    result, said = hivdash.thresholds(case), words(case)
    assert result.growth_rate_is_fragile and "paths can die out" in " ".join(result.warnings)
    assert "too rare for a run to see" in said["sentence"]
    assert "wrong" not in said["remarks"]
    assert not hivdash.thresholds(case.replace(noise_scale=0.1)).growth_rate_is_fragile


def test_an_infection_that_runs_out_of_susceptibles_would_not_persist_without_noise():
    case = hivdash.scenario("sia", "noise-induced", paths=64)
    closed = case.replace(recruitment=0)
    assert words(closed.replace(noise_scale=0))["title"] == "Single outbreak."
    assert "would have one outbreak" in words(closed)["sentence"]
    assert "would persist" in words(case)["sentence"]


def test_a_start_above_the_endemic_level_is_not_told_as_a_fade():
    text = "S -> I; 0.5*S*I; I -> S; 45*I; infected I; S = 10; I = 90; horizon = 8"
    case = hivdash.scenario(hivdash.parse_model(text), paths=8)
    said = verdict(case, hivdash.thresholds(case), hivdash.simulate(case))["sentence"]
    # It settles at 100 - 45 / 0.5 = 10, from 90.
    assert "down by 89%, because it starts above the level at which it settles" in said
