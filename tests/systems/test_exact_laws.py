"""Sampling against what can be solved."""

import numpy as np
import pytest
from scipy import stats

import hivdash
from hivdash.analysis.simulation import final_states
from hivdash.systems.needle.laws import stationary_density

PATHS = 40_000


def assert_share(sampled, exact, slack=0.0):
    allowed = 4.5 * np.sqrt(exact * (1 - exact) / PATHS) + 3 / PATHS + slack
    assert (np.abs(sampled - exact) <= allowed).all(), np.abs(sampled - exact).max()


@pytest.mark.parametrize(
    ("preset", "values"),
    [
        ("example-8", {}),
        ("example-9", {"start_prevalence": 0.99, "horizon": 20_000}),
        ("gap", {"calculus": "stratonovich", "extinction_level": 0.1}),
        ("example-8", {"bleaching": 0.1, "p_flush": 0.1, "sigma_infection": 0.1, "horizon": 8000}),
        ("example-8", {"bleaching": 0.8, "sigma_infection": 0.004, "horizon": 30_000}),
        ("example-8", {"bleaching": 0.8, "sigma_infection": 0.0003, "horizon": 30_000}),
        ("example-10", {"start_prevalence": 1e-4, "p_aware": 0.8, "visits_aware": 0.3}),
    ],
)
def test_needle_paths_follow_the_backward_equation(preset, values):
    result = hivdash.simulate(hivdash.scenario("pwid", preset, paths=PATHS, **values), stages=False)
    assert_share(result.extinction.below, result.exact.below, slack=0.002)
    assert_share(result.extinction.reached, result.exact.reached, slack=0.002)


def test_touches_of_a_high_level_follow_the_reflection_principle():
    """With τ = σ = 4ρ and no drift, ln(π)/4 - ln(1 - π) is v̄ times a Brownian motion.

    At π = ½ the log-odds swing 2.5 times less than near 0, and the bridge must allow for that.
    """
    case = hivdash.scenario(
        "pwid", bleaching=0, p_flush=0.25, p_infect=0, mu=1e-15, sigma_infection=0.005,
        calculus="stratonovich", start_prevalence=0.55, extinction_level=0.5, horizon=20_000,
        paths=PATHS,
    )  # fmt: skip
    result = hivdash.simulate(case, stages=False)
    distance = np.log(0.55 / 0.5) / 4 - np.log(0.45 / 0.5)
    exact = 2 * stats.norm.sf(distance / (0.005 * np.sqrt(result.time[1:])))
    assert_share(result.extinction.reached[1:], exact)


def test_the_mean_time_is_the_area_above_the_exact_curve():
    for noise in (0.07, 0.002, 0):
        case = hivdash.scenario("pwid", bleaching=0.8, sigma_infection=noise, paths=1)
        result = hivdash.simulate(case)
        area = np.trapezoid(1 - result.exact.reached, result.time)
        assert result.exact.mean_time == pytest.approx(area, abs=365 / 2)


@pytest.mark.parametrize("values", [{"sigma_infection": 0.03}, {"calculus": "stratonovich"}])
def test_needle_paths_settle_to_the_stationary_law(values):
    case = hivdash.scenario("pwid", "example-10", paths=20_000, horizon=100_000, **values)
    law = stationary_density(case.system().law)
    assert stats.kstest(final_states(case)[-1], law.share_below).pvalue > 0.001


@pytest.mark.parametrize(
    ("preset", "values"),
    [
        ("village", {}),
        ("village", {"recruitment": 5, "capacity": 25}),
        ("noisy-village", {"sigma_aids_death": 3, "sigma_infected_death": 4}),
    ],
)
def test_chain_paths_follow_the_master_equation(preset, values):
    result = hivdash.simulate(hivdash.scenario("chain", preset, paths=PATHS, **values))
    assert_share(result.extinction.below, result.exact.below)
    load = result.series["load"]
    assert (
        np.abs(load.mean - result.exact.mean_infected) <= 4.5 * load.sd / PATHS**0.5 + 1e-9
    ).all()


@pytest.mark.parametrize("dt", [None, 0.25])
def test_survival_under_gamma_noise(dt):
    case = hivdash.scenario(
        "chain", tau=0, mu=0, delta=0.3, sigma_progression=2, start_infected=1, horizon=50,
        paths=PATHS, dt=dt,
    )  # fmt: skip
    result = hivdash.simulate(case)
    survival = (1 + 4 * 0.3) ** (-result.time / 4)
    assert_share(1 - result.extinction.below, survival)
    np.testing.assert_allclose(1 - result.exact.below, survival, atol=1e-7)


@pytest.mark.parametrize("scale", [1, 0.001])
def test_the_stepped_chain_tends_to_the_exact_one(scale):
    """With the noise all but off, that is Gillespie's."""
    case = hivdash.scenario("chain", "noisy-village", horizon=20, noise_scale=scale)
    exact = hivdash.simulate(case.replace(noise_scale=round(scale), paths=1)).exact
    stepped = hivdash.simulate(case.replace(dt=0.025, paths=8000))
    assert np.abs(stepped.extinction.below - exact.below).max() < 4 * 0.5 / np.sqrt(8000)
    load = stepped.series["load"]
    assert abs(load.mean[-1] - exact.mean_infected[-1]) < 4 * load.sd[-1] / np.sqrt(8000)


def test_a_large_chain_is_only_sampled_and_an_endless_wait_is_null():
    assert hivdash.simulate(hivdash.scenario("chain", "town", paths=1)).exact is None
    case = hivdash.scenario("chain", tau=3, delta=0, recruitment=20, paths=1, horizon=1)
    assert hivdash.simulate(case).to_dict()["exact"]["mean_time"] is None
