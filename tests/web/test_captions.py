"""Captions stay true away from the presets. Each test holds the words beside the computation."""

import json
import math

import numpy as np
import pytest

import hivdash
from hivdash.papers.sia.three_stages import disease_free_law
from hivdash.systems.chain import ChainSystem
from hivdash.web.ui.words import percent
from hivdash.web.workbench import addresses, tabs
from tests.support.figures import contents

pytestmark = pytest.mark.usefixtures("serving")


def page(link):
    model, _, query = link[1:].partition("?")
    return addresses.page_state(model, query)


def said(link):
    return contents(tabs.show(page(link)))[0]


def rate(case, **values):
    return hivdash.thresholds(case.replace(**values)).growth_rate


def test_a_bound_never_predicts_persistence():
    link = "/levy?tab=flip&noise_scale=0.22"
    by_the_bound = said(link).partition("According to")[2]
    assert "It dies out below 0.9" in by_the_bound and "persists" not in by_the_bound
    assert rate(page(link).case, transmission_scale=1) < 0
    assert "According to R₀ˢIt persists above" in said("/sia?tab=flip")


def test_the_chain_is_not_asked_where_its_one_verdict_flips():
    assert "Where does R₀ pass 1?" in said("/chain?tab=flip")
    assert "Where does the verdict flip?" in said("/sia?tab=flip")


def test_a_paper_without_a_threshold_predicts_nothing():
    assert "paper predicts" not in said("/fbm?tab=noise-scan")
    assert "paper predicts" in said("/sia?tab=noise-scan")


def test_paths_that_touched_the_level_are_not_said_to_be_dead():
    link = "/sia?preset=noise-induced&tab=time-to-extinction"
    shares = hivdash.simulate(page(link).case).extinction
    assert 1 - shares.below[-1] > 2 * (1 - shares.reached[-1])
    assert f"({percent(1 - shares.reached[-1])}) never reach the extinction level" in said(link)
    assert "alive" not in said(link)


@pytest.mark.parametrize("tab", ["calculus", "denominators"])
def test_a_verdict_beside_falling_paths_comes_with_what_they_do(tab):
    link = f"/seita?preset=extinction&denominator=fixed&paths=128&tab={tab}"
    extinct = hivdash.simulate(page(link).case).extinction.below[-1]
    caption = said(link).partition("In the long run: noise-induced persistence.")[2]
    assert extinct > 0.5
    assert f"{percent(extinct)} of paths end extinct. The growth rate rests on swings" in caption


def test_paths_that_outnumber_humanity_are_explained():
    assert said("/levy?tab=calculus&paths=128").count("outnumber humanity") == 1
    assert "outnumber" not in said("/levy?tab=calculus&paths=128&noise_scale=0.15")


def test_the_two_readings_differ_by_half_the_variance_only_for_one_stage_or_common_noise():
    def gap(case):
        return rate(case, calculus="stratonovich") - rate(case)

    one, six = hivdash.scenario("sia"), hivdash.scenario("levy")
    common = six.replace(**{f"sigma_{stage.key}": 0 for stage in six.spec.stages})
    assert gap(one) == pytest.approx(one["sigma_infected"] ** 2 / 2)
    assert gap(common) == pytest.approx(six["sigma_common"] ** 2 / 2)
    assert gap(six) > gap(common) + 0.05
    assert gap(hivdash.scenario("fbm")) == 0


@pytest.mark.parametrize("tab", ["surface", "sensitivity-table"])
def test_the_formula_is_not_set_against_a_rate_that_it_is_not_about(tab):
    assert "for Itô noise only" in said(f"/seita?tab={tab}&calculus=stratonovich")
    assert "for Itô noise only" not in said(f"/seita?tab={tab}")


def test_noise_on_a_stage_that_is_skipped_does_not_lower_the_formula():
    case = hivdash.scenario("seita", p_fast=1)
    calm, wild = (hivdash.thresholds(case.replace(sigma_exposed=s)).r0_stochastic for s in (0, 1))
    assert calm == pytest.approx(wild) and "never raises it" in said("/seita?tab=surface")


def test_prevalence_crosses_its_level_only_with_noise_and_cases():
    link = "/pwid?preset=example-11&tab=level"
    for change, crosses in (("", True), ("&noise_scale=0", False), ("&start_prevalence=0", False)):
        case = page(link + change).case.replace(paths=1, horizon=10_000)
        above = hivdash.simulate(case).samples[0] > hivdash.thresholds(case).oscillation_level
        assert (np.count_nonzero(np.diff(above)) > 2) == crosses
        assert ("keeps crossing" in said(link + change)) == crosses


@pytest.mark.parametrize("change", ["start_prevalence=0", "p_infect=0"])
def test_without_a_stationary_law_the_button_leads_to_one(change):
    state = page(f"/pwid?preset=example-10&tab=stationary&{change}")
    lead, button = tabs.show(state)
    assert "no stationary law" in contents([lead])[0]
    there = state.case.replace(**json.loads(getattr(button, "data-values")))
    assert there["start_prevalence"] > 0
    assert there.system().stationary().skewness == pytest.approx(-0.266, abs=0.001)


@pytest.mark.parametrize(("reading", "ends"), [("ito", True), ("stratonovich", False)])
def test_only_ito_noise_ends_the_infection_at_low_bleaching(reading, ends):
    link = f"/pwid?preset=example-10&tab=bleaching&calculus={reading}"
    assert (rate(page(link).case, bleaching=0.1) < 0) == ends
    assert ("can also end it at low bleaching" in said(link)) == ends


@pytest.mark.parametrize(
    ("reading", "limit", "factor"), [("ito", "2μ", 2), ("stratonovich", "μ", 1)]
)
def test_where_the_susceptibles_lose_their_variance(reading, limit, factor):
    link = f"/sia?tab=disease-free&calculus={reading}"
    case = page(link).case
    edge = math.sqrt(factor * case["mu"])
    below, above = (
        disease_free_law(case.replace(sigma_susceptible=edge * s)) for s in (0.99, 1.01)
    )
    assert below.variance < above.variance == math.inf
    assert f"σ₁² ≥ {limit}." in said(link)


def test_nothing_settles_at_the_endemic_state_with_nobody_infected():
    assert "if anyone were infected" in said("/sia?tab=endemic&start_infected=0&paths=32")
    assert "A) settles at" in said("/sia?tab=endemic&paths=32")


def test_the_one_step_table_says_that_it_leaves_out_rate_noise():
    link = "/chain?preset=noisy-village&tab=one-step"
    lone = page(link).case.replace(tau=0, mu=0, start_infected=1, horizon=1, capacity=24)
    system = lone.system_as(ChainSystem)
    listed, true = system.event_rates()[2], 1 / system.master_equation(1).exact.mean_time
    assert (listed, true) == pytest.approx((0.1, math.log1p(4 * 0.1) / 4), rel=1e-4)
    assert "leaves out rate noise" in said(link)


@pytest.mark.parametrize("tab", ["memory", "death-rate"])
def test_memory_does_nothing_without_noise(tab):
    assert "has no noise here" in said(f"/fbm?tab={tab}&sigma_death=0&paths=32")
    assert "has no noise here" not in said(f"/fbm?tab={tab}&paths=32")
