"""Properties that hold wherever the sliders go."""

import json

import numpy as np
import pytest

import hivdash
from benchmarks.accuracy import score
from hivdash.analysis.simulation import prepare
from hivdash.analysis.warmup import warm_kernels
from hivdash.engine.jit import KERNELS
from hivdash.engine.kernels import lyapunov
from hivdash.models import all_models
from tests.support.scenarios import STAGED, random_scenario


def scenarios(model, count):
    rng = np.random.default_rng(2026)
    return [random_scenario(model, rng).replace(paths=32) for _ in range(count)]


@pytest.mark.parametrize("model", [*STAGED, "pwid"])
def test_states_are_finite_and_not_negative_and_growth_is_within_its_bounds(model):
    for case in scenarios(model, 80):
        for series in hivdash.simulate(case).series.values():
            values = np.array(
                [series.deterministic, series.mean, series.sd, series.q05, series.q95]
            )
            assert np.isfinite(values).all() and (values >= 0).all(), case
        result = hivdash.thresholds(case)
        json.dumps(result.to_dict(), allow_nan=False)
        if result.growth_rate_bounds:
            # Only the rate is held to its bounds. Its terms are as they were sampled.
            low, high = result.growth_rate_bounds
            assert low - 1e-9 <= sum(result.growth_rate_terms.values()) <= high + 1e-9, case


@pytest.mark.parametrize("wild", [-1e6, 1e6])
def test_a_sampler_that_leaves_the_bounds_would_be_caught(monkeypatch, wild):
    monkeypatch.setattr(lyapunov, "averages", lambda *_, **__: np.full((2, 64), wild))
    with pytest.raises(AssertionError):
        test_states_are_finite_and_not_negative_and_growth_is_within_its_bounds("seita")


def test_prevalence_stays_strictly_inside_zero_and_one():
    for case in scenarios("pwid", 80):
        batch = prepare(case.replace(start_prevalence=max(case["start_prevalence"], 1e-6)))[1]
        drawn = batch.draw(range(32), False)
        assert np.isfinite(drawn.logs).all() and (drawn.logs < 0).all(), case
        assert ((drawn.values > 0) & (drawn.values < 1)).all(), case


@pytest.mark.parametrize("dt", [None, 0.5])
def test_head_counts_stay_whole_not_negative_and_within_capacity(dt):
    for case in scenarios("chain", 80):
        heads = prepare(case.replace(dt=dt))[1].draw(range(32)).counts
        assert heads.dtype.kind == "i" and heads.min() >= 0, case
        assert heads.sum(axis=2).max() <= case["capacity"], case


@pytest.mark.parametrize("model", [*STAGED, "pwid"])
def test_auto_is_within_tolerance_of_a_much_shorter_step(model):
    cheap = [case for case in scenarios(model, 14) if prepare(case)[1].cost < 8000]
    scores = [value for case in cheap if (value := score(case, 1024)) is not None]
    assert len(scores) >= 5 and max(scores) < 1


def test_a_step_that_is_too_long_would_be_caught():
    assert score(hivdash.scenario("levy", "case-3", dt=1), 1024) > 1


def test_no_model_or_slider_needs_a_kernel_that_warming_up_did_not_prepare():
    warm_kernels()
    assert all(kernel.dispatcher for kernel in KERNELS)
    for model in all_models():
        for case in scenarios(model, 3):
            hivdash.thresholds(case)
            hivdash.simulate(case.replace(paths=33), stages=False)
    hivdash.simulate(hivdash.scenario("pwid", paths=65_569, horizon=10)).to_dict()
    hivdash.fit(starts=1, profile=False)
    assert {
        k.function.__qualname__: len(k.dispatcher.signatures)
        for k in KERNELS
        if len(k.dispatcher.signatures) != 1
    } == {}
