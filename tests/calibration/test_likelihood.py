"""The likelihood and its profiles, against exact filters and plain particle filters."""

import json

import numpy as np
import pytest
import scipy
from pytest import approx

import hivdash
from hivdash.calibration.reporting import Counts
from hivdash.data.bundled import pakistan
from tests.support.scenarios import FIXTURES
from tests.support.synthetic import GROWTH, WANDERING, yearly

FOLDER = FIXTURES / "calibration"
CASES = json.loads((FOLDER / "reference.json").read_text())
MODELS = {"growth": GROWTH, "wandering": WANDERING}


def own(text, **values):
    return hivdash.scenario(hivdash.parse_model(text), **values)


@pytest.mark.parametrize(
    "case", CASES, ids=lambda case: f"{case['model']} {case['log_likelihood']}"
)
def test_the_reference_cases(case):
    table = pakistan() if case["file"] == "pakistan" else hivdash.read_table(FOLDER / case["file"])
    observe = dict([case["observe"].split("=")])
    result = hivdash.calibrate(
        own(MODELS[case["model"]]),
        table,
        observe,
        case["error"],
        case.get("free", ()),
        **case.get("set", {}),
    )
    allowed = 0.1
    if "log_likelihood_error" in case:
        assert 0 < result.log_likelihood_error < 0.5
        allowed = 0.5 + 4 * np.hypot(case["log_likelihood_error"], result.log_likelihood_error)
    assert result.log_likelihood == approx(case["log_likelihood"], abs=allowed)
    if "sigma" in case:
        assert result.estimates["sigma"].to_dict() == approx(case["sigma"], abs=0.005)
        r, sigma = (result.estimates[key].value for key in ("r", "sigma"))
        assert result.noise_needed == approx(np.sqrt(2 * r) / sigma, rel=1e-3)
        assert result.warnings == ()


def kalman(counts, growth, sigma, start, spread):
    """The exact log-likelihood of a yearly random walk in the logs. A NaN is a gap."""
    mean, variance, total = np.log(start), 0.0, 0.0
    for count in counts.tolist():
        mean, variance = mean + growth, variance + sigma**2
        if not np.isnan(count):
            both = variance + spread**2
            total -= np.log(count * np.sqrt(2 * np.pi * both))
            total -= (np.log(count) - mean) ** 2 / (2 * both)
            mean += variance / both * (np.log(count) - mean)
            variance -= variance**2 / both
    return total


def walk(years, growth, sigma, seed):
    random = np.random.default_rng(seed)
    logs = np.cumsum(random.normal(growth, sigma, years)) + random.normal(0, 0.1, years)
    return np.round(5e4 * np.exp(logs))


def test_the_growth_rates_interval_ends_where_the_exact_profile_does():
    counts = walk(40, -0.05, 0.15, seed=2)
    counts[[7, 8]] = np.nan
    result = hivdash.calibrate(
        own(GROWTH), yearly(cases=counts), {"cases": "I"}, free=["r", "sigma", "start_I"]
    )
    for end in (result.growth_rate.low, result.growth_rate.high):
        best = min(
            scipy.optimize.minimize(
                lambda x, end=end: -kalman(counts, end, *np.exp(x)),
                np.log([sigma, 5e4, 0.1]),
                method="Nelder-Mead",
            ).fun
            for sigma in (1e-3, 0.15)
        )
        assert result.log_likelihood + best == approx(1.92, abs=0.03)
    assert result.estimates["r"].value < 0


def test_a_noise_of_0_is_a_bound_and_what_the_data_cannot_see_is_open():
    table = yearly(cases=walk(12, 0.1, 0.0, seed=1))
    free = ["r", "sigma", "start_I", "scale_cases"]
    result = hivdash.calibrate(own(GROWTH), table, {"cases": "I"}, free=free)
    found = result.to_dict()["estimates"]
    assert found["sigma"]["low"] == 0 < found["sigma"]["high"]
    # Only the product of the start and the scale shows in the data.
    assert found["start_I"]["high"] is found["scale_cases"]["high"] is None
    assert "between 0 and" in result.conclusion[0]
    assert any("series is short: 12 values" in each for each in result.warnings)


@pytest.mark.parametrize("spread", [1e-5, 0.02, 0.7])
def test_the_negative_binomial_is_scipys(spread):
    for count, mean in ((0, 2.5), (7, 3.0), (12_345, 12_000.0)):
        size = spread**-2
        law = (
            scipy.stats.nbinom(size, size / (size + mean))
            if spread > 1e-3
            else scipy.stats.poisson(mean)
        )
        assert Counts.log_density(count, np.log(mean), spread) == approx(
            law.logpmf(count), abs=1e-4
        )


SIA = {"tau": 0.2, "start_susceptible": 5000, "start_infected": 60, "start_aids": 5}


def sia_slopes(s, i, a):
    infections = 0.6 * s * i / (s + i + a)
    return np.array(
        [10 - infections - 0.02 * s, infections - 0.12 * i, 0.1 * i - 0.32 * a, infections]
    )


def test_without_noise_it_is_the_ode_for_stages_new_cases_and_their_total():
    solved = scipy.integrate.solve_ivp(
        lambda _, x: sia_slopes(*x[:3]), [0, 10], [5000, 60, 5, 0], t_eval=range(11), rtol=1e-10
    ).y
    living, new = solved[1, 1:] + solved[2, 1:], np.diff(solved[3])
    art, cases = np.round(0.52 * living), np.round(0.9 * new)
    expected = sum(
        scipy.stats.lognorm.logpdf(reported, spread, scale=mean).sum()
        for reported, spread, mean in ((cases, 0.2, new), (art, 0.1, 0.5 * living))
    )
    case, given = (
        hivdash.scenario("sia", noise_scale=0, **SIA),
        {"spread_cases": 0.2, "spread_art": 0.1, "scale_art": 0.5},
    )
    for what, column in (("new", cases), ("total", np.cumsum(cases))):
        result = hivdash.calibrate(
            case, yearly(cases=column, art=art), {"cases": what, "art": "I+A"}, **given
        )
        assert (result.log_likelihood, result.log_likelihood_error) == (
            approx(expected, abs=1e-3),
            0,
        )
    assert "was differenced" in result.warnings[0]


def sia_year(random, x, steps=50):
    for _ in range(steps):
        shocks = np.array([[0.1], [0.15], [0.1]]) * random.standard_normal(x.shape)
        x = (x + sia_slopes(*x)[:3] / steps) * np.exp(
            shocks / steps**0.5 - np.array([[0.01], [0.0225], [0.01]]) / (2 * steps)
        )
    return x


def sis_year(random, x, steps=100):
    for _ in range(steps):
        beta = 0.9 + 0.3 * random.standard_normal(x.shape) * steps**0.5
        x = x + (beta * (1 - x / 5000) - 0.3) * x / steps
    return x


NOISY_SIS = (
    "S -> I; b * S * I / 5000; I -> S; 0.3 * I; infected I; S = 4940; I = 60; b = 0.9; b ~ "
    "white(0.3)"
)


@pytest.mark.parametrize(
    ("case", "start", "year", "infected"),
    [
        (hivdash.scenario("sia", **SIA), [5000.0, 60, 5], sia_year, 1),
        (own(NOISY_SIS), [60.0], sis_year, 0),
    ],
    ids=["noise on counts", "noise on a rate"],
)
def test_with_noise_it_agrees_with_a_plain_particle_filter(case, start, year, infected):
    random, path, counts = np.random.default_rng(5), np.array([start]).T, []
    for _ in range(12):
        path = year(random, path)
        counts.append(round(path[infected, 0] * np.exp(random.normal(0, 0.15))))
    swarm, expected = np.repeat(np.array([start]).T, 10_000, axis=1), 0.0
    for count in counts:
        swarm = year(random, swarm)
        weights = scipy.stats.lognorm.pdf(count, 0.15, scale=swarm[infected])
        expected += np.log(weights.mean())
        swarm = swarm[:, random.choice(10_000, 10_000, p=weights / weights.sum())]
    table, observe = yearly(cases=counts), {"cases": "I"}
    result = hivdash.calibrate(case, table, observe, spread_cases=0.15)
    assert result.log_likelihood == approx(expected, abs=0.35)
    stronger = hivdash.calibrate(case.replace(noise_scale=2), table, observe, spread_cases=0.15)
    assert stronger.log_likelihood != approx(expected, abs=0.35)


def test_the_gaussian_filter_keeps_a_closed_populations_size():
    """Were S + I to drift, over 70 rows the filter would stray from the particles' figure."""
    table = hivdash.read_table(FOLDER / "synthetic-new-cases.csv")
    values = {
        "beta": 1.44,
        "swing": 0.37,
        "reversion": 1.4,
        "scale_cases": 0.08,
        "spread_cases": 0.05,
    }
    result = hivdash.calibrate(own(WANDERING), table, {"cases": "new"}, "counts", **values)
    assert not any("off by" in each for each in result.warnings)


def test_a_model_in_days_gives_what_the_same_one_in_years_does():
    daily = own("unit day\n" + GROWTH, r=0.1 / 365.25, sigma=0.2 / 365.25**0.5)
    found = [
        hivdash.calibrate(case, pakistan(), {"cases": "load"}, spread_cases=0.1).log_likelihood
        for case in (own(GROWTH), daily)
    ]
    assert found[0] == approx(found[1], abs=1e-4)
