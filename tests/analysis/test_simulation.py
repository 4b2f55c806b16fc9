import json

import numpy as np
import pytest
from scipy import stats

import hivdash
from hivdash.analysis.simulation import final_states, prepare
from hivdash.analysis.summaries import LEVELS, wilson
from hivdash.models import all_models

every_model = pytest.mark.parametrize("model", all_models())


def showcase(model, **values):
    return hivdash.scenario(model, all_models()[model].showcase, **values)


def quantiles(series):
    return np.array([series.q05, series.q25, series.median, series.q75, series.q95])


@every_model
def test_one_thread_and_two_give_equal_results(model):
    results = []
    for count in (1, 2):
        with hivdash.using_threads(count):
            results.append(hivdash.simulate(showcase(model, paths=1100, horizon=30)))
    assert json.dumps(results[0].to_dict(), allow_nan=False) == json.dumps(results[1].to_dict())


@every_model
def test_a_path_is_the_same_in_a_small_run_and_a_large_one(model):
    few, many = (final_states(showcase(model, paths=paths))[-1] for paths in (300, 2000))
    np.testing.assert_array_equal(few, many[:300])
    assert not np.array_equal(few, final_states(showcase(model, paths=300, seed=2))[-1])


def test_a_jump_slider_leaves_the_brownian_paths_alone():
    case = hivdash.scenario(
        "levy", horizon=10, transmission_scale=0, jump_rate_treatment=0, paths=1
    )
    still, jumpy = (hivdash.simulate(case.replace(jump_rate_transmission=r)) for r in (0, 0.5))
    count = np.searchsorted(jumpy.jumps["transmission"], jumpy.time)
    assert count[-1] > 0
    expected = still.samples[0] * 0.9**count * np.exp(0.05 * jumpy.time)
    np.testing.assert_allclose(jumpy.samples[0], expected, rtol=1e-4)


@pytest.mark.parametrize(
    ("model", "steps"), [("levy", (0.125, 0.02)), ("pwid", (100, 10)), ("fbm", (0.5, 0.1))]
)
def test_paths_keep_their_shape_when_the_step_changes(model, steps):
    coarse, fine = (
        np.log(hivdash.simulate(showcase(model, dt=dt, paths=20)).samples) for dt in steps
    )
    assert np.abs(coarse - fine).mean() < 0.1 * np.abs(coarse - np.roll(coarse, 1, axis=0)).mean()


def test_summaries_are_numpys_on_the_same_paths():
    case = hivdash.scenario("levy", horizon=40, paths=777)
    result, batch = hivdash.simulate(case), prepare(case)[1].draw(range(777), True)
    for series, values in zip(result.series.values(), batch.values, strict=True):
        np.testing.assert_allclose(series.mean, values.mean(axis=1), rtol=1e-9)
        np.testing.assert_allclose(series.sd[1:], values.std(axis=1, ddof=1)[1:], rtol=1e-9)
        np.testing.assert_allclose(series.mean_log, np.log(values).mean(axis=1), atol=1e-9)
        np.testing.assert_allclose(quantiles(series), np.quantile(values, LEVELS, axis=1), 1e-5)
    np.testing.assert_array_equal(result.extinction.below, (batch.values[-1] <= 1).mean(axis=1))
    np.testing.assert_array_equal(result.samples, batch.values[-1].T[:20])
    assert (result.extinction.reached >= np.maximum.accumulate(result.extinction.below)).all()


def test_summaries_of_whole_people_are_numpys_too():
    case = hivdash.scenario("chain", paths=778)
    result, heads = hivdash.simulate(case), prepare(case)[1].draw(range(778)).counts
    for name, column in [("susceptible", 0), ("aids", 2), ("load", 1)]:
        series, values = result.series[name], heads[:, :, column]
        np.testing.assert_allclose(quantiles(series), np.quantile(values, LEVELS, axis=0))
        np.testing.assert_allclose(
            [series.mean, series.sd], [values.mean(0), values.std(0, ddof=1)]
        )
        assert series.mean_log is None


def test_binned_quantiles_are_good_to_one_per_cent():
    case = hivdash.scenario("sia", "noise-induced", paths=70_001)
    load = hivdash.simulate(case, stages=False).series["load"]
    np.testing.assert_allclose(
        quantiles(load)[:, -1], np.quantile(final_states(case)[-1], LEVELS), 0.01
    )
    np.testing.assert_allclose(quantiles(load)[:, 0], 5)


@pytest.mark.parametrize("count", [0, 3, 50])
def test_the_interval_is_wilsons(count):
    expected = stats.binomtest(count, 50).proportion_ci(method="wilson")
    assert np.ravel(wilson(np.array([count / 50]), 50)) == pytest.approx(expected)


@every_model
def test_with_nobody_infected_every_path_is_extinct(model):
    spec = all_models()[model]
    empty = {f"start_{stage.key}": 0 for stage in spec.stages if stage.key != "susceptible"}
    result = hivdash.simulate(hivdash.scenario(model, paths=5, **empty))
    assert result.extinction.below.all() and not result.samples.any()
    json.dumps(result.to_dict(), allow_nan=False)


@pytest.mark.parametrize(
    ("model", "values"),
    [
        ("seita", {"gamma": 5, "newborn_fraction": 1}),
        ("levy", {"calculus": "stratonovich", "sigma_common": 30, "paths": 32}),
    ],
)
def test_an_overflow_is_reported(model, values):
    with pytest.raises(hivdash.InputError, match="overflows near time"):
        hivdash.simulate(hivdash.scenario(model, **values))


@pytest.mark.parametrize(
    ("model", "values"),
    [
        ("levy", {"kappa_acute": 1e9}),
        ("levy", {"jump_rate_treatment": 1e9, "jump_size_treatment": 0}),
        ("pwid", {"p_infect": 1, "visits_unaware": 1e6, "visits_aware": 1e6}),
        ("chain", {"recruitment": 1e9, "mu": 1e9}),
        ("seita", {"paths": 10**7, "horizon": 1200}),
    ],
)
def test_too_much_work_is_refused_before_it_starts(model, values):
    with pytest.raises(hivdash.InputError, match="limit"):
        prepare(hivdash.scenario(model, **values))


@pytest.mark.parametrize(
    ("model", "preset", "horizons"),
    [("levy", "pakistan", (12, 400)), ("chain", "noisy-village", (100, 4000))],
)
def test_the_median_wait_does_not_depend_on_the_output_times(model, preset, horizons):
    cases = [hivdash.scenario(model, preset, horizon=each, paths=2048) for each in horizons]
    short, long = (hivdash.simulate(case, stages=False).median_wait for case in cases)
    assert long == pytest.approx(short, rel=0.1)


def test_prevalence_is_the_load_over_everyone_alive():
    case = hivdash.scenario("sia", "noise-induced", paths=201, horizon=20)
    result, ends = hivdash.simulate(case, prevalence=True), final_states(case, stages=True)
    shares = ends[-1] / ends[:-1].sum(axis=0)
    assert result.prevalence.series.median[-1] == pytest.approx(np.median(shares), rel=1e-5)
    np.testing.assert_allclose(result.prevalence.samples[:, -1], shares[:20], 1e-5)
