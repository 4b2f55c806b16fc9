"""Figures from the papers, and figures recomputed from them by hand."""

import json

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

import hivdash
from hivdash.analysis import scans
from hivdash.models import all_models
from hivdash.papers.fbm import death_rate
from hivdash.papers.sia import three_stages
from tests.support.scenarios import FIXTURES


def of(model, preset=None, **values):
    return hivdash.thresholds(hivdash.scenario(model, preset, **values))


def test_released_presets_keep_their_values():
    released = json.loads((FIXTURES / "presets.json").read_text())
    for model, presets in released.items():
        for preset, values in presets.items():
            case = hivdash.scenario(model, preset)
            assert {key: case[key] for key in values} == values
    defaults = {name: model.default_preset for name, model in all_models().items()}
    assert defaults == {
        "levy": "case-2",
        "sia": "published",
        "chain": "village",
        "seita": "persistence",
        "pwid": "example-8",
        "fbm": "long-memory",
    }


@pytest.mark.parametrize(
    ("preset", "theta"),
    [
        ("case-1", [0.8, 0.771359, 0.777020, 0.881315, 0.575179]),
        ("case-2", [1.2, 1.157039, 1.165530, 1.321972, 0.862769]),
        ("case-3", [1.2, 1.157039, 1.165530, 1.321972, 0.862769]),
    ],
)
def test_levy_table_4(preset, theta):
    assert of("levy", preset).theta == approx(theta, abs=5e-7)


@pytest.mark.parametrize(
    ("preset", "row", "rounding"),
    [
        (
            "case-1",
            [0.8, 0.1642857143, 0.465, -5.3605156578e-4, -2.9106511082e-3, -0.5013038455],
            1e-8,
        ),
        (
            "case-2",
            [1.2, 0.1642857143, 0.465, -5.3605156578e-4, -2.9106511082e-3, -0.4355895598],
            1e-8,
        ),
        (
            "case-3",
            [1.2, 0.1642857143, 0.0104625, -8.0407734867e-5, -4.3659766623e-4, 0.0218776375],
            1e-8,
        ),
        # Table 10's inputs are printed to four decimals.
        (
            "pakistan",
            [1.804458917, 2.6234277492, 0.3897446221, -1.936457889, -0.2015312917, -0.4172939568],
            3e-4,
        ),
    ],
)
def test_levy_tables_6_and_10(preset, row, rounding):
    result = of("levy", preset).to_dict()
    keys = "r0", "beta_theta", "delta_sigma", "g_transmission", "g_treatment", "t_hiv"
    assert [result[key] for key in keys] == approx(row, abs=rounding)


def test_levy_r0_has_the_papers_closed_form():
    p = hivdash.scenario("levy", rho_switch=0.7, kappa_acute=2, mu=0.03, beta_aids=0.4).numbers()
    from_suppressed = p.tau_suppressed / (p.rho_suppressed + p.rho_switch + p.mu)
    unsuppressed = p.tau_unsuppressed + p.rho_switch * from_suppressed
    unsuppressed /= p.rho_unsuppressed + p.kappa_unsuppressed + p.mu
    d = p.tau_suppressed + p.tau_unsuppressed + p.kappa_chronic + p.mu
    d -= p.rho_suppressed * from_suppressed + p.rho_unsuppressed * unsuppressed
    aids = (p.kappa_chronic + p.kappa_unsuppressed * unsuppressed) / (p.mu + p.mu_aids)
    later = (p.beta_chronic + p.beta_unsuppressed * unsuppressed + p.beta_aids * aids) / d
    r0 = (p.beta_acute + p.kappa_acute * later) / (p.kappa_acute + p.mu)
    assert of("levy", rho_switch=0.7, kappa_acute=2, mu=0.03, beta_aids=0.4).r0 == approx(r0)


def test_levy_without_transmission_has_no_t_hiv():
    result = of("levy", transmission_scale=0)
    assert (result.r0, result.t_hiv, result.beta_theta) == (0, None, None)


def test_critical_noise():
    scan = scans.noise_scan(hivdash.scenario("levy"))
    assert (scan.published_critical, scan.true_critical) == (
        approx(0.2621, abs=5e-5),
        approx(0.174, abs=5e-4),
    )
    assert scans.flips(hivdash.scenario("sia"), "sigma_infected")[0].value == approx(
        1.66132, abs=1e-5
    )
    assert scans.noise_scan(hivdash.scenario("sia")).true_critical == approx(
        1.66132 / 0.15, rel=1e-5
    )


def test_sia_moments_laws_and_equilibrium():
    case = hivdash.scenario("sia", horizon=20, paths=30_000)
    result, means, sds = hivdash.simulate(case), [9.49, 85.5, 27.3], [0.88, 28.6, 8.6]
    stages = [result.series[stage] for stage in ("susceptible", "infected", "aids")]
    assert [each.mean[-1] for each in stages] == approx(means, rel=0.012)
    assert [each.sd[-1] for each in stages] == approx(sds, rel=0.03)
    closed = three_stages.closed_moments(case, result.time)
    assert (closed.mean[-1], closed.sd[-1]) == (approx(means, rel=0.02), approx(sds, rel=0.1))
    assert three_stages.endemic_state(case) == approx([9.3333, 81.7778, 25.5556], abs=1e-4)
    law = three_stages.disease_free_law(case)
    assert (law.shape, law.scale, law.mean, law.variance) == approx((5, 2000, 500, 250_000 / 3))
    assert three_stages.disease_free_law(case.replace(sigma_susceptible=0.25)).variance == np.inf


def test_the_disease_free_law_under_stratonovich_has_the_moments_of_its_equation():
    """In Itô form dS = [Λ - (μ - σ²/2)S] dt + σS dW, where E[S] and E[S²] must stand still."""
    recruitment, mu, variance = 10, 0.02, 0.1**2
    mean = recruitment / (mu - variance / 2)
    square = recruitment * mean / (mu - variance)
    law = three_stages.disease_free_law(hivdash.scenario("sia", calculus="stratonovich"))
    assert (law.mean, law.variance) == approx((mean, square - mean**2))


def test_closed_moments_are_exact_without_infection():
    case = hivdash.scenario("sia", start_infected=0)
    closed = three_stages.closed_moments(case, np.linspace(0, 1500, 4))
    assert (closed.mean[-1, 0], closed.sd[-1, 0] ** 2) == approx((500, 250_000 / 3), rel=1e-4)


def test_chain_thresholds():
    result = of("chain", "noisy-village", sigma_infected_death=3, sigma_aids_death=1)
    squares = np.array([2 * 0.3 / 25, 2 * 0.1, 3 * 0.02, 0.32]) ** 2
    costs = {"59": squares[1], "60": squares.sum(), "64": squares[:3].sum()}
    assert result.r0_stochastic_variants == approx({k: 2.5 - v / 0.24 for k, v in costs.items()})
    assert (of("chain").early_extinction, result.growth_rate) == (approx(0.16), None)
    assert three_stages.endemic_state(hivdash.scenario("chain"))[1] == approx(3.64, abs=0.005)
    rates = hivdash.scenario("chain").system().event_rates()
    assert rates == approx([0.5, 0.3 * 23 * 2 / 25, 0.2, 0.46, 0.04, 0])


def test_seita_formula():
    stated = {"denominator": "fixed", "fixed_population": 15_000}
    presets = "extinction", "persistence"
    assert [of("seita", p, **stated).r0_stochastic for p in presets] == approx(
        [0.005763, 0.013832], abs=1e-6
    )
    pairs = (0.05, 0.05), (0.05, 0.1), (0.1, 0.1), (0.1, 0.15), (0.15, 0.15), (0.2, 0.2)
    table = [of("seita", sigma_exposed=e, sigma_infectious=i).r0_stochastic for e, i in pairs]
    assert table == approx([1.83866, 1.82772, 1.72894, 1.71195, 1.59949, 1.47930], abs=1e-5)


def test_vertical_transmission_can_leave_r0_undefined_but_not_the_growth_rate():
    result = of("seita", newborn_fraction=0.9)
    assert (result.r0, result.r0_stochastic, result.verdict) == (None, None, "persistence")
    assert all(key in result.warnings[0] for key in ("gamma", "newborn_fraction", "to_treatment"))


def test_pwid_regimes_and_bounds():
    presets = "example-8", "example-9", "gap", "example-10"
    regimes = [of("pwid", preset).regime for preset in presets]
    assert regimes == ["theorem 2", "theorem 3", "gap", "theorems 4 and 7"]
    assert of("pwid", "example-9").published_rate_bound == approx(-0.000498186, abs=1e-9)
    assert of("pwid", "example-11", noise_scale=0).oscillation_level == approx(0.4924476, abs=1e-7)
    assert of("pwid", calculus="stratonovich").growth_rate == approx(0.0001102935421)


def test_pwid_needles_settle_where_the_paper_says():
    system = hivdash.scenario("pwid", "example-10").system()
    people, needles = system.with_needles(np.linspace(0, 1e5, 11))[-1]
    assert (people, needles) == approx((0.4924476, 0.4 * (1 - 1 / 2.386057)), abs=1e-6)


def test_pwid_settles_where_single_uses_of_a_needle_balance():
    """From what each chance means. The paper's examples leave three of them at 0."""
    case = hivdash.scenario(
        "pwid", "example-10", bleaching=0.4, p_flush=0.25, p_stays_clean=0.1, p_left_clean=0.3,
        p_aware=0.2, visits_aware=0.05, noise_scale=0, paths=1,
    )  # fmt: skip
    p = case.numbers()
    visits = (1 - p.p_aware) * p.visits_unaware + p.p_aware * p.visits_aware

    def net_infections(share):
        with_hiv, without = share * visits, (1 - share) * p.visits_unaware
        unbleached = 1 - p.bleaching
        infected = with_hiv * unbleached * (1 - p.p_stays_clean)
        cleared = with_hiv * (1 - unbleached * (1 - p.p_left_clean))
        cleared += without * (1 - unbleached * (1 - p.p_flush))
        return without * p.p_infect * infected / (infected + cleared) - p.mu * share

    level = brentq(net_infections, 0.01, 0.99)
    assert hivdash.thresholds(case).oscillation_level == approx(level)
    assert hivdash.simulate(case).series["load"].deterministic[-1] == approx(level)


def test_enough_bleaching_is_past_the_last_flip():
    case = hivdash.scenario("pwid", "example-10")
    assert [each.persists_above for each in scans.flips(case, "bleaching")] == [True, False]
    # Without noise, R0 = 1 where (1 - ξ)(v + 0.75μ) = μ.
    quiet = scans.least_control(case.replace(noise_scale=0), "bleaching")
    assert quiet == approx(1 - case["mu"] / (0.00143 + 0.75 * case["mu"]), abs=1e-6)
    noisy = scans.least_control(case, "bleaching")
    assert 0.6 < noisy < quiet
    assert of("pwid", "example-10", bleaching=noisy).r0_stochastic == approx(1)


@pytest.mark.parametrize("hurst", [0.5, 0.75, 0.9])
def test_the_death_rate_has_its_stationary_law(hurst):
    case = hivdash.scenario("fbm", hurst=hurst)
    centred = death_rate.death_rate_paths(case, 40, 20, paths=16_000) - 0.5
    sd = hivdash.thresholds(case).death_rate_sd
    assert centred[:, -1].std() == approx(sd, rel=4 / np.sqrt(32_000))
    exact = death_rate.stationary_autocorrelation(hurst, np.array([1.0]))[0]
    assert np.corrcoef(centred[:, -2:].T)[0, 1] == approx(exact, abs=4 / np.sqrt(16_000))


def test_a_negative_death_rate_is_reported_and_not_clipped():
    assert hivdash.simulate(hivdash.scenario("fbm")).warnings == ()
    result = hivdash.simulate(hivdash.scenario("fbm", "no-memory", sigma_death=0.5))
    assert result.shares["negative_death_rate"] == approx(0.1587, abs=0.005)
    assert "negative 15." in result.warnings[0] and (result.series["aids"].q05[1:] > 0).all()
