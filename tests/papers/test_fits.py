import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import hivdash
from hivdash.data.bundled import pakistan
from hivdash.papers.fbm.death_rate import death_rate_paths, driving_noise
from hivdash.papers.levy.fit_profile import Profile, in_words, stretches
from hivdash.papers.levy.fitting import published_fit
from tests.support.synthetic import yearly


def test_table_8_gives_table_9():
    metrics = [list(vars(each).values()) for each in published_fit().metrics.values()]
    table_9 = [[1245.338, 1007.968, 2.76, 0.9903], [1273.914, 859.216, 2.77, 0.9894]]
    assert (np.abs(np.subtract(metrics, table_9)) <= [0.001, 0.001, 0.005, 0.00005]).all()


def test_from_scratch_the_fit_finds_both_optima(pakistan_fit):
    first, second = pakistan_fit.optima
    assert pakistan_fit.objective <= 0.25883
    assert (first.r0, second.r0) == approx((1.80, 4.34), abs=0.01)
    assert second.objective == approx(0.2598, abs=1e-4)
    assert hivdash.thresholds(pakistan_fit.scenario).r0 == approx(pakistan_fit.r0)
    profile = pakistan_fit.profile
    assert profile.objective.min() == approx(pakistan_fit.objective, abs=1e-5)
    assert profile.objective[(profile.r0 > 1.8) & (profile.r0 < 4.4)].max() < 0.262


def synthetic(months):
    """Cases and ART from known values, by SciPy's solver."""
    drift = hivdash.scenario("levy").system().drift
    b = np.array([0, 1.5, 0.2, 0, 0.05, 0.3])

    def slopes(_, x):
        return (
            drift.matrix @ x
            + [1e4, 0, 0, 0, 0, 0]
            + np.array([-1, 1, 0, 0, 0, 0]) * x[0] * (b @ x) / x.sum()
        )

    start, years = [5e5, 100, 900, 300, 200, 150], months / 12
    x = solve_ivp(slopes, years[[0, -1]], start, t_eval=years, rtol=1e-9).y
    return {"cases": 2 * x[5], "art": 0.8 * (x[3] + x[4])}


@pytest.mark.parametrize(
    ("months", "roles"),
    [
        (np.delete(np.arange(60), [5, 6, 30]), ["cases", "art"]),
        (np.arange(0, 96, 3), ["art"]),
        (np.arange(0, 180, 12), ["cases"]),
    ],
    ids=["months with gaps", "quarters", "years"],
)
def test_the_fit_recovers_curves_made_from_known_values(months, roles):
    truth = synthetic(months)
    rows = [
        ",".join(
            [f"{2000 + month // 12}-{month % 12 + 1:02}", *(f"{truth[r][k]:.2f}" for r in roles)]
        )
        for k, month in enumerate(months)
    ]
    table = hivdash.read_table("\n".join([",".join(["date", *roles]), *rows]).encode())
    result = hivdash.fit(table, {"start_susceptible": 5e5}, starts=6, profile=False)
    assert list(result.curves) == roles
    for role in roles:
        np.testing.assert_allclose(result.curves[role], truth[role], rtol=0.003)


@pytest.mark.parametrize(
    ("content", "values", "words"),
    [
        ("year,cases\n2001,1\n2002,2\n2003,3\n", {}, "Too few rows"),
        ("year,a,b\n2001,1,1\n2002,2,2\n2003,3,3\n", {}, "--column cases=NAME"),
        (None, {"beta_aids": 1}, "beta_aids is what the fit finds"),
        (None, {"start_susceptible": 0}, "start_susceptible is 0"),
        (None, {"kappa_acute": 1e6}, "kappa_acute"),
    ],
)
def test_a_fit_that_cannot_be_made_says_why(content, values, words):
    with pytest.raises(hivdash.InputError, match=words):
        hivdash.fit(content and hivdash.read_table(content.encode()), values)


@pytest.mark.parametrize("hurst", [0.5, 0.7, 0.9])
def test_whittle_estimates_are_unbiased_and_their_intervals_cover(hurst):
    paths = death_rate_paths(hivdash.scenario("fbm", hurst=hurst), 220, 2200, paths=128)[:, 201:]
    fits = [hivdash.fit_noise(path, 0.1) for path in paths]
    estimates = np.array([each.fou.hurst for each in fits])
    assert abs(estimates.mean() - hurst) < 0.02 and estimates.std() < 0.03
    for name, truth in {"hurst": hurst, "reversion": 0.5, "sigma": 0.1, "mean": 0.5}.items():
        low, high = np.array([getattr(each.fou, f"{name}_interval") for each in fits]).T
        assert np.mean((low < truth) & (truth < high)) >= 0.88, name
    assert {each.preferred for each in fits} == {"fou"}


def test_an_ordinary_ornstein_uhlenbeck_process_from_numpy_has_no_memory():
    rng, kept, x = np.random.default_rng(1), np.exp(-0.05), [0.0]
    for push in rng.normal(0, 3 * np.sqrt(1 - kept**2), 20_000):
        x.append(kept * x[-1] + push)
    fou = hivdash.fit_noise(np.array(x) + 7, 0.1).fou
    for name, truth in {"hurst": 0.5, "reversion": 0.5, "sigma": 3, "mean": 7}.items():
        low, high = getattr(fou, f"{name}_interval")
        assert abs(getattr(fou, name) - truth) < high - low


def test_spectra_are_in_the_series_own_units():
    """White noise of variance s² at spacing Δ has the density s²Δ/2π, up to the frequency π/Δ."""
    count, sd, spacing = 4000, 3, 0.1
    spectra = hivdash.fit_noise(np.random.default_rng(3).normal(7, sd, count), spacing).spectra
    assert spectra.frequency[-1] == approx(np.pi / spacing * (1 - 2 / count))
    # A sample variance's relative error, with its own variance raised by 15% by the taper.
    error = np.sqrt(1.15 * 2 / count)
    for density in (spectra.periodogram, spectra.fou, spectra.fgn):
        assert density.mean() == approx(sd**2 * spacing / (2 * np.pi), rel=4 * error)


def test_fractional_gaussian_noise_is_recognised():
    fits = [
        hivdash.fit_noise(row, 1) for row in driving_noise(hivdash.scenario("fbm", hurst=0.8), 663)
    ]
    assert np.mean([each.fgn.hurst for each in fits]) == approx(0.8, abs=4 * 0.026 / np.sqrt(32))
    assert np.mean([each.preferred == "fgn" for each in fits]) > 0.6


def test_warnings_for_short_series_trends_and_an_h_that_the_model_cannot_take():
    rng = np.random.default_rng(2)
    assert "short" in " ".join(hivdash.fit_noise(rng.normal(size=100), 1).warnings)
    assert "trend" in " ".join(
        hivdash.fit_noise(rng.normal(size=900) + np.arange(900) / 200, 1).warnings
    )
    rough = hivdash.fit_noise(rng.normal(size=2000).cumsum() + 3 * rng.normal(size=2000), 1)
    assert rough.fou.hurst < 0.4 and "cannot take it" in " ".join(rough.warnings)


@pytest.mark.parametrize(
    ("values", "spacing", "words"),
    [(np.ones(99), 1, "no noise"), (np.arange(9), 1, "Too few"), (np.arange(99), None, "--spacing"),
     (np.arange(99), -1, "spacing is -1"), (np.full(99, np.nan), 1, "finite")],
)  # fmt: skip
def test_a_series_that_cannot_be_fitted_says_why(values, spacing, words):
    with pytest.raises(hivdash.InputError, match=words):
        hivdash.fit_noise(values, spacing)


def series(name, values, times=None):
    rows = zip(times or range(2000, 2000 + len(values)), values, strict=True)
    return hivdash.read_table(
        f"year,{name}\n{''.join(f'{t},{v:.6g}{chr(10)}' for t, v in rows)}".encode()
    )


RISING = np.round(900 * 1.1 ** np.arange(16))


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (series("New HIV infections", RISING), "seems to count new cases"),
        (series("cases", np.cumsum(RISING)), "seems to count a running total"),
        (series("HIV rate", RISING / 700), "seems to count a rate"),
        (series("AIDS deaths", RISING), "seems to count deaths"),
        (series("Anzahl", RISING), "its name does not say so"),
        (series("cases", 1000 * RISING), "too large for a population of 200,000"),
        (series("cases", np.tile([300, 1500], 8)), "The fit to cases is poor"),
        (series("cases", 1e12 * RISING / 900), "ended at the bound"),
    ],
)
def test_the_fit_warns_of_a_series_that_it_does_not_suit(table, words):
    warnings = hivdash.fit(table, starts=2, profile=False).to_dict()["warnings"]
    assert any(words in each and "calibrate" in each for each in warnings)


def test_pakistan_has_no_warning_and_its_profile_runs_on_to_where_the_fit_worsens(pakistan_fit):
    ((low, high),) = pakistan_fit.stretches
    assert pakistan_fit.warnings == () and pakistan_fit.margin == 1.03
    assert 1 < low < 1.3 and 11 < high < pakistan_fit.profile.r0[-1]


def test_a_short_series_gets_a_wider_margin_that_holds_the_true_r0():
    random, truth = np.random.default_rng(1), synthetic(np.arange(0, 120, 12))
    noisy = {role: each * random.lognormal(0, 0.03, 10) for role, each in truth.items()}
    result = hivdash.fit(yearly(**noisy), {"start_susceptible": 5e5}, starts=6)
    rates = {"beta_acute": 1.5, "beta_chronic": 0.2, "beta_unsuppressed": 0.05, "beta_aids": 0.3}
    r0 = hivdash.thresholds(hivdash.scenario("levy", "pakistan", **rates)).r0
    assert result.margin == approx(1 + 5.117 / 9, abs=0.005)  # F(1, 9) from a table.
    assert any((low or 0) < r0 < (high or np.inf) for low, high in result.stretches)


def test_a_gap_and_an_open_end_of_the_profile_are_told():
    profile = Profile(np.array([1.0, 2, 3, 4, 5]), np.array([3.0, 1, 3, 1, 1.5]))
    found = stretches(profile, [], 2.0)
    assert found == [(1.5, 2.5), (3.5, None)]
    assert "from 1.5 to 2.5, and from 3.5 to at least 5 fit" in in_words(found, profile, 2.0)


def test_a_smooth_series_is_not_called_fractional_noise_and_gets_no_endless_interval():
    for values in (np.sin(np.arange(48) / 2), pakistan().series["art"]):
        result = hivdash.fit_noise(values, 1)
        assert any("fGn estimate" in each and "above 1" in each for each in result.warnings)
        low, high = result.to_dict()["fou"]["reversion_interval"]
        assert high is None or high < 1e6 * low
