"""Sample paths of typed models, against the reference and exact laws."""

import math

import numpy as np
import pytest
from scipy.stats import norm

import hivdash
from hivdash.analysis.warmup import warm_for_text
from hivdash.engine.jit import KERNELS
from hivdash.language import gallery
from tests.support.scenarios import QUARTERS
from tests.support.typed import OWN_REFERENCE, SIS, stored, typed

PATHS = 16_384


def having(key):
    chosen = [each for each in OWN_REFERENCE if key in each]
    return pytest.mark.parametrize("reference", chosen, ids=lambda each: each["file"])


def run(text, /, **values):
    return hivdash.simulate(typed(text, **values))


@having("sampled")
def test_sampling(reference):
    theirs = reference["sampled"]
    result = hivdash.simulate(stored(reference["file"], paths=PATHS), stages=False)
    joint, load = math.sqrt(1 / PATHS + 1 / theirs["paths"]), result.series["load"]
    below, spread = np.array(theirs["below"]), np.array(theirs["sd_log_load"])
    allowed = 4 * joint * np.sqrt(below * (1 - below)) + 0.005
    assert (np.abs(result.extinction.below[QUARTERS] - below) <= allowed).all()
    assert (
        np.abs(load.mean_log[QUARTERS] - theirs["mean_log_load"]) <= 4 * joint * spread + 0.03
    ).all()
    np.testing.assert_allclose(load.sd_log[QUARTERS], spread, rtol=4 * joint + 0.005)
    assert (result.shares["clipped"], result.warnings) == (0, ())


@having("exact")
def test_whole_people(reference):
    result = hivdash.simulate(stored(reference["file"], paths=PATHS))
    below, load = np.array(reference["exact"]["below"]), result.series["load"]
    assert (
        np.abs(result.extinction.below[QUARTERS] - below)
        <= 4 * np.sqrt(below * (1 - below) / PATHS)
    ).all()
    gap = load.mean[QUARTERS] - reference["exact"]["mean_load"]
    assert (np.abs(gap) <= 4 * load.sd[QUARTERS] / math.sqrt(PATHS)).all()
    assert load.mean_log is None and (load.q75 * 4 % 1 == 0).all()


@having("deterministic_load")
def test_the_ode(reference):
    load = hivdash.simulate(stored(reference["file"], paths=1)).series["load"]
    np.testing.assert_allclose(
        load.deterministic[QUARTERS], reference["deterministic_load"], rtol=1e-4
    )


@having("warns_of")
def test_an_ill_posed_noise_is_named_with_the_share_that_was_clipped(reference):
    result = hivdash.simulate(stored(reference["file"]))
    for warnings in (result.warnings, hivdash.thresholds(result.scenario).warnings):
        assert any(
            all(word in each for word in [*reference["warns_of"], "ou"]) for each in warnings
        )
    assert f"{100 * result.shares['clipped']:.3g}% of paths were clipped" in result.warnings[0]


@pytest.mark.parametrize("noise", ["", "k ~ white(0.5)", "I ~ white(0.5)"])
def test_the_log_stays_right_far_below_the_smallest_number(noise):
    load = run(f"I -> ; k * I; I = 1; k = 5; horizon = 400\n{noise}", paths=512).series["load"]
    cost = 0.125 * bool(noise)
    assert load.mean_log[-1] == pytest.approx(-(5 + cost) * 400, abs=4 * 10 / math.sqrt(512) + 1)
    assert load.sd_log[-1] == pytest.approx(10 * bool(noise), rel=0.15)


def test_cases_that_arrive_after_a_long_absence_are_not_scaled_away():
    text = "I -> ; 5 * I; -> I; if(time > 390, 10, 0); I = 1; horizon = 400; I ~ white(0.01)"
    assert run(text, paths=32).series["load"].median[-1] == pytest.approx(2, rel=0.02)


@pytest.mark.parametrize("scheme", ["auto", "euler"])
@pytest.mark.parametrize("noise", ["k", "I"])
def test_touches_between_steps_count(scheme, noise):
    """The first passage of a Brownian motion with drift."""
    text = f"-> I; k * I; I = 2; k = 0.6; horizon = 40; {noise} ~ white(1)"
    result = run(text, paths=4096, scheme=scheme)
    gap, drift, root = math.log(2), 0.1, math.sqrt(40)
    exact = norm.cdf((-gap - 40 * drift) / root)
    exact += math.exp(-2 * drift * gap) * norm.cdf((40 * drift - gap) / root)
    assert result.extinction.reached[-1] == pytest.approx(exact, abs=4 * math.sqrt(0.12 / 4096))


@pytest.mark.parametrize("counting", ["continuous", "whole"])
def test_steps_land_on_dates_and_follow_seasons(counting):
    text = """-> A; if(time >= 10.03 and time < 10.05, 500, 0); -> B; 1 + cos(2 * pi * time)
        -> C; 30 * exp(-((time - 77) / 0.05)^2); A = 0; B = 0; C = 0; horizon = 800"""
    series = run(
        text + "; -> D; exp(z); D = 0; z ~ ou(0.1, 0.1)", counting=counting, paths=512
    ).series
    for stage, total in {"A": 10, "B": 800, "C": 1.5 * math.sqrt(math.pi)}.items():
        error = 4 * math.sqrt(total / 512) if counting == "whole" else 1e-3 * total
        assert series[stage].mean[-1] == pytest.approx(total, abs=error)


@pytest.mark.parametrize("counting", ["continuous", "whole"])
def test_switches_and_memory_have_their_variance(counting):
    text = """-> A; 20 * wet; -> B; 20 + z; A = 0; B = 0; horizon = 10
        wet ~ switch(1, 3); z ~ ou(3, 50)"""
    series, paths = run(text, counting=counting, paths=8192).series, 8192

    def of_integral(variance, rate):
        return 2 * variance * (10 / rate - (1 - math.exp(-10 * rate)) / rate**2)

    for stage, mean, variance in (("A", 50, of_integral(75, 4)), ("B", 200, of_integral(9, 50))):
        variance += mean * (counting == "whole")
        assert series[stage].mean[-1] == pytest.approx(mean, abs=4 * math.sqrt(variance / paths))
        assert series[stage].sd[-1] ** 2 == pytest.approx(variance, rel=4 * math.sqrt(2 / paths))


def test_noise_on_a_rate_conserves_people():
    series = hivdash.simulate(stored("sis-white.model", paths=64)).series
    np.testing.assert_allclose(series["S"].mean + series["I"].mean, 100, rtol=1e-10)


def test_a_stiff_model_is_solved():
    """Robertson's reactions, whose rates span nine decades (Hairer and Wanner, section IV.10)."""
    text = """A -> B; 0.04 * A; B + C -> A + C; 1e4 * B * C; 2 B -> B + C; 3e7 * B^2
        A = 1; B = 0; C = 0; horizon = 40"""
    ends = [run(text, paths=1).series[stage].deterministic[-1] for stage in "ABC"]
    assert ends == pytest.approx([0.7158271, 9.185535e-6, 0.2841637], rel=1e-5)


@pytest.mark.parametrize("counting", ["continuous", "whole"])
def test_a_flow_out_of_an_empty_stage_is_nothing(counting):
    text = "S -> I; S * I / (S + I); I -> ; I; S -> ; S; S = 0; I = 0; z ~ ou(1, 1)"
    result = run(text, counting=counting, paths=32)
    assert result.series["load"].mean.max() == 0 and result.warnings == ()


@pytest.mark.parametrize(
    ("lines", "counting", "words"),
    [
        ("I -> S; 30", "continuous", "Line 6: this flow goes on when I is empty"),
        ("I -> S; 30 * exp(z); z ~ ou(0.1, 1)", "continuous", "clipped on 100% of paths"),
        ("I -> S; 30", "whole", "Line 6: this flow goes on when I is empty"),
        (
            "I -> S; z * I; z ~ ou(0.1, 1)",
            "continuous",
            "Line 6: a rate that changes I and S is negative",
        ),
        ("I -> S; z * I; z ~ ou(0.1, 1)", "whole", "counts as 0"),
        ("I ~ white(1)", "whole", "white noise and jumps are left out (line 6)"),
        ("R = 0.4; R' = 0", "whole", "rounded: R at 0"),
    ],
)
def test_what_was_clipped_or_left_out_is_reported(lines, counting, words):
    result = run(SIS + lines, counting=counting, paths=32)
    assert words in " ".join(result.warnings)
    assert result.series["S"].mean[-1] + result.series["I"].mean[-1] == pytest.approx(1000)


@pytest.mark.parametrize(
    ("lines", "counting", "words"),
    [
        (
            "I -> S; I / (S - 990)",
            "continuous",
            "line 6: the rate has a division by zero at the start",
        ),
        (
            "I -> S; sqrt(S - 700) / 1000",
            "continuous",
            "line 6: the rate takes the root of a negative",
        ),
        (
            "I -> S; I * sqrt(1 + z) / 9; z ~ ou(1, 1)",
            "continuous",
            "line 6: the rate takes the root.* on a path",
        ),
        (
            "I -> S; 1 / (I - 11) ^ 2",
            "whole",
            "line 6: the rate has a division by zero.* on a path, where I = 11",
        ),
        ("-> I; I^2", "continuous", "line 6: I explodes near time"),
        ("-> X; 20 * X; X = 1", "continuous", "line 6: X explodes"),
        ("I -> S; 1e9 * I; I ~ white(1)", "continuous", "limit is 2,000,000"),
        (
            "-> X; X^2 * if(X > 12, 1, 0); -> X; 0.1; X = 0",
            "whole",
            "line 6: X explodes.* on a path",
        ),
    ],
)
def test_a_run_that_cannot_go_on_names_the_cause(lines, counting, words):
    with pytest.raises(hivdash.InputError, match=words):
        run(SIS + lines, counting=counting, paths=32)


@pytest.mark.parametrize("name", ["sir-jumps.model", "two-groups-switch.model", "whole-sis.model"])
def test_a_path_depends_on_neither_the_threads_nor_the_other_paths(name):
    with hivdash.using_threads(1):
        few = hivdash.simulate(stored(name, paths=20))
    np.testing.assert_array_equal(few.samples, hivdash.simulate(stored(name, paths=600)).samples)


def test_no_text_compiles_anything():
    def compiled():
        return [len(each.dispatcher.signatures) if each.dispatcher else 0 for each in KERNELS]

    warm_for_text()
    hivdash.simulate(hivdash.scenario("levy", horizon=1, paths=32))
    before = compiled()
    cases = [
        stored("every-form.model"),
        *(typed(each.text) for each in gallery.examples().values()),
    ]
    for case in (*cases, *(stored(each["file"]) for each in OWN_REFERENCE)):
        hivdash.thresholds(case, effort=0.1)
        hivdash.simulate(case.replace(paths=32))
    hivdash.simulate(cases[0].replace(paths=32, counting="whole"))
    hivdash.simulate(cases[0].replace(paths=32, scheme="euler"))
    assert compiled() == before


def test_a_load_that_falls_too_fast_to_follow_down_ends_at_zero():
    assert run("I -> ; 1e6 * I; I = 1", paths=1).series["load"].deterministic[-1] == 0


@pytest.mark.parametrize(
    "more", ["", "; counting = whole", "; S ~ white(0.01)"], ids=["calm", "whole", "noisy"]
)
def test_a_rule_that_cuts_contacts_holds_the_load_at_its_threshold(more):
    text = (
        "S -> I; if(I > 50, 0.05, 0.3) * S * I / 1000; I -> ; 0.1 * I; infected I; S = 980; I = 20"
    )
    load = run(text + more, paths=64).series["load"]
    assert load.deterministic[100] == pytest.approx(50, rel=1e-4)
    assert load.median[100] == pytest.approx(50, rel=0.05)


@pytest.mark.parametrize("noise", ["", "; I ~ white(0.01)"])
def test_the_log_stays_right_when_everyone_dies_out(noise):
    text = "S -> I; 2 * S * I / (S + I); I -> ; I; infected I; S = 99; I = 1; horizon = 2000"
    logs = run(text + noise, paths=32).series["load"].mean_log
    assert logs[-1] - logs[50] == pytest.approx(-1500, abs=1)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x' = -1; x = 1", "goes on when x is empty"),
        ("A' = 0; B' = if(t < 50, -20, 30) * B; A = 5; B = 1", "B fell below the smallest number"),
        ("S -> I; S * I; S = 0.99; I = 0.01; infected I", "If the stages are shares"),
    ],
)
def test_a_misleading_picture_is_explained(text, words):
    assert words in " ".join(run(text, paths=1).warnings)


@pytest.mark.parametrize("text", ["I' = I * (20 - I) - I; A' = 0", "I' = -k * I; A' = 0.9 * k * I"])
def test_equations_that_do_not_say_their_events_are_pointed_out_among_whole_people(text):
    case = typed(text + "; I = 10; A = 0; k = 1")
    assert not case.cautions() and "Write flows" in case.replace(counting="whole").cautions()[0]
