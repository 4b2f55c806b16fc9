import numpy as np
import pytest
from scipy import integrate, stats

import hivdash
from hivdash.papers.finding import late_slope
from tests.support.scenarios import only_noise


def test_common_noise_lowers_the_growth_rate_by_half_its_variance():
    quiet, noisy = (hivdash.thresholds(hivdash.scenario("levy", sigma_common=s)) for s in (0, 0.6))
    assert quiet.growth_rate - noisy.growth_rate == pytest.approx(0.18)


def test_under_stratonovich_common_noise_costs_nothing():
    case = hivdash.scenario("levy", calculus="stratonovich")
    rates = [hivdash.thresholds(case.replace(sigma_common=s)).growth_rate for s in (0, 1.2)]
    assert rates[0] == pytest.approx(rates[1], abs=1e-7)


@pytest.mark.parametrize(
    ("model", "preset", "stage", "values"),
    [
        ("levy", "case-2", "load", {"horizon": 600, "sigma_common": 0.2, "sigma_aids": 0.9}),
        (
            "levy",
            "case-2",
            "load",
            {
                "horizon": 300,
                "sigma_common": 0,
                "jump_rate_treatment": 1,
                "jump_size_treatment": 1,
                "jump_target_treatment": "untreated",
            },
        ),
        ("levy", "pakistan", "load", {"horizon": 100}),
        ("sia", "noise-induced", "infected", {"horizon": 2000}),
        ("seita", "noise-induced", "infectious", {"horizon": 4000, "sigma_exposed": 0.7}),
        ("fbm", "noise-induced", "asymptomatic", {"horizon": 3000}),
        ("pwid", "example-9", "load", {"horizon": 400_000}),
        (
            "pwid",
            "example-8",
            "load",
            {"horizon": 4e5, "bleaching": 0.7, "calculus": "stratonovich"},
        ),
    ],
)
def test_a_negative_growth_rate_is_the_slope_of_the_full_nonlinear_model(
    model, preset, stage, values
):
    case = hivdash.scenario(model, preset, paths=2048, **values)
    result, (slope, error) = hivdash.thresholds(case, effort=4), late_slope(case, stage)
    assert result.growth_rate < 0
    assert abs(result.growth_rate - slope) < 4 * np.hypot(error, result.growth_rate_error)


def test_with_a_fixed_denominator_the_susceptibles_fluctuate_and_there_are_no_bounds():
    case = hivdash.scenario(
        "seita", "extinction", denominator="fixed", mu=0.05, recruitment=6, sigma_susceptible=0.2,
        horizon=3000, paths=2048,
    )  # fmt: skip
    result, (slope, error) = hivdash.thresholds(case, effort=4), late_slope(case, "infectious")
    steady = hivdash.thresholds(case.replace(sigma_susceptible=0))
    allowed = 4 * np.hypot(error, result.growth_rate_error)
    assert result.growth_rate_bounds is None
    assert abs(result.growth_rate - slope) < allowed < abs(steady.growth_rate - slope)


def test_a_heavy_tailed_supply_is_averaged_in_full():
    """S changes far more slowly than the infection, so the rate is the mean of λ₀(S)."""
    case = hivdash.scenario("seita", denominator="fixed", sigma_exposed=0, sigma_infectious=0,
                            sigma_susceptible=0.05, theta=0.5, beta=1)  # fmt: skip
    law = stats.invgamma(1 + 2 * 0.001 / 0.05**2, scale=2 * 0.12 / 0.05**2 / 120)

    def rate(share):
        return np.linalg.eigvals([[-0.501, 0.4 * share], [0.5, 0.6 * share - 0.625]]).real.max()

    mean = 0.6 + integrate.quad(lambda q: rate(s := law.ppf(q)) - 0.6 * s, 0, 1 - 1e-7)[0]
    result = hivdash.thresholds(case, effort=8)
    assert abs(result.growth_rate - mean) < 4 * result.growth_rate_error + 0.002


def test_with_reducible_transfers_the_fastest_block_decides():
    case = only_noise(mu=0.1, mu_aids=1, kappa_acute=1, sigma_chronic=1, sigma_suppressed=0.6,
                      sigma_unsuppressed=0.4)  # fmt: skip
    result = hivdash.thresholds(case)
    assert (result.growth_rate, result.growth_rate_error) == (pytest.approx(-0.1 - 0.08), 0)


def test_the_stated_error_is_the_spread_over_seeds():
    results = [hivdash.thresholds(hivdash.scenario("levy", seed=seed)) for seed in range(80)]
    spread = np.std([each.growth_rate for each in results])
    assert spread / np.mean([each.growth_rate_error for each in results]) == pytest.approx(
        1, abs=0.3
    )


@pytest.mark.parametrize(
    ("model", "preset", "values", "verdict"),
    [
        ("levy", "case-1", {}, "extinction"),
        ("levy", "case-2", {}, "noise-induced extinction"),
        ("levy", "case-3", {}, "persistence"),
        ("levy", "case-1", {"calculus": "stratonovich"}, "noise-induced persistence"),
        ("levy", "case-2", {"noise_scale": 0.173866}, "too close to call"),
        ("chain", "town", {}, "chance extinction"),
    ],
)
def test_verdicts(model, preset, values, verdict):
    result = hivdash.thresholds(hivdash.scenario(model, preset, **values))
    assert result.verdict == verdict
    if result.growth_rate_terms:
        assert sum(result.growth_rate_terms.values()) == pytest.approx(result.growth_rate)
