"""The lessons' numbers are computed. These tests hold the sentences around them to the product."""

import dataclasses
import math

import numpy as np
import pytest

import hivdash
from hivdash.analysis import scans
from hivdash.analysis.simulation import final_states
from hivdash.papers.levy.noise_estimate import pakistan_noise
from hivdash.papers.levy.page.form import pakistan_summary
from hivdash.papers.levy.true_mean import true_mean_load
from hivdash.web.lessons import library
from hivdash.web.lessons.numbers import fill_in
from hivdash.web.workbench.map_layers import draw_layer
from tests.support.figures import by_name, contents

LESSONS, PROBLEMS = library.read_all(None)
#: In one part of a step, so that it fits on a projector.
MOST_WORDS = 60
MINE = """# My lesson
## Goals
- One.
## Step: First
page: /sia?preset=fading
sliders: tau
### Predict
Up?
### Try
Drag.
### Explain
R0 is {{ r0 tau=0.08 }}.
## Question: Why?
Because.
"""


def at(slug, step, **values):
    return LESSONS[slug].steps[step - 1].page.case.replace(**values)


def rate(*where, **values):
    return hivdash.thresholds(at(*where, **values)).growth_rate


def end(field, *where, stage="load", **values):
    result = hivdash.simulate(at(*where, **values))
    return getattr(
        result.extinction if field in ("below", "reached") else result.series[stage], field
    )[-1]


def test_there_are_eleven_and_every_number_is_filled_in(serving):
    assert (len(LESSONS), PROBLEMS) == (11, [])
    for lesson in LESSONS.values():
        assert lesson.goals and len(lesson.questions) >= 2
        for step in lesson.steps:
            text = " ".join([step.setting, step.predict, step.attempt, step.explain])
            filled = fill_in(text, step.page and step.page.case)
            assert len(step.sliders) <= 2
            assert not any(word in filled for word in ("{{", "undefined", "no value in range"))


@pytest.mark.parametrize("slug", LESSONS)
def test_each_part_of_a_step_fits_on_a_projector(serving, slug):
    for step in LESSONS[slug].steps:
        for part in (step.setting, step.predict, step.attempt, step.explain):
            assert len(fill_in(part, step.page and step.page.case).split()) <= MOST_WORDS, part


def test_kept_alive():
    assert rate("kept-alive", 1) < 0 < rate("kept-alive", 1, swing=1)
    assert rate("kept-alive", 2, reversion=0.1) == pytest.approx(0.4 * math.exp(0.5) - 0.5)
    assert end("reached", "kept-alive", 2, reversion=0.1) > 3 * end("reached", "kept-alive", 2)
    together, apart = (rate("kept-alive", 3, noise_scale=1, travel=each) for each in (0.15, 0))
    assert apart < rate("kept-alive", 3) < 0 < together


def test_write_your_own():
    def with_line(line):
        model = hivdash.parse_model(at("write-your-own", 1).text + line)
        return hivdash.thresholds(hivdash.scenario(model))

    assert with_line("I -> S; 0.4 * I").r0 == pytest.approx(0.5 / 0.6)
    rates = [with_line(f"beta ~ white({sigma})").growth_rate for sigma in (0.5, 0.77, 1)]
    assert rates == pytest.approx([0.3 - 0.125, 0, 0.3 - 0.5], abs=0.004)
    assert list(LESSONS)[-3:] == ["kept-alive", "write-your-own", "that-noisy"]


def test_that_noisy():
    shown, fitted = at("that-noisy", 3), pakistan_noise()
    for key in ("beta", "gamma", "sigma", "start_I"):
        assert shown[key] == pytest.approx(fitted.scenario[key], rel=0.005)
    assert fitted.estimates["sigma"].high < 0.1 and 8 < fitted.noise_needed < 12
    flip = scans.flips(shown, "sigma")[0].value
    assert flip / math.sqrt(12) == pytest.approx(1 / 5, abs=0.02) and flip < 0.8


def test_dies_out():
    assert rate("dies-out", 1, transmission_scale=0.5) < 0 < rate("dies-out", 1)
    assert end("below", "dies-out", 2, noise_scale=1) > 0.99 and rate("dies-out", 3) > 0
    one, two = (scans.flips(at("dies-out", 3, transmission_scale=t), "noise_scale") for t in (1, 2))
    assert one[0].value < two[0].value
    usual, larger = (
        hivdash.simulate(at("dies-out", 3, noise_scale=0.5, start_chronic=cases, paths=256))
        for cases in (1000, 20_000)
    )
    assert larger.series["load"].median[0] == pytest.approx(10 * 2050, rel=0.05)
    assert usual.median_wait < larger.median_wait
    assert scans.flips(larger.scenario, "noise_scale")[0].value == pytest.approx(one[0].value)


def test_the_mean_grows_while_the_median_falls_ten_times_lower():
    assert at("mean-and-median", 1) == at("mean-and-median", 2)
    assert LESSONS["mean-and-median"].steps[1].page.chosen("bands") == "mean"
    case = at("mean-and-median", 2, sigma_infected=0.5)
    load, finals = hivdash.simulate(case).series["load"], np.sort(final_states(case)[-1])
    assert load.median[-1] < load.median[0] / 2 and load.mean[-1] > 2 * load.mean[0]
    assert load.mean[-1] == pytest.approx(load.deterministic[-1], rel=0.1)
    assert load.mean[-1] / load.median[-1] == pytest.approx(10, rel=0.15)
    assert finals[-len(finals) // 20 :].sum() > finals.sum() / 2


def test_the_true_mean_stays_on_the_dashed_line_that_the_sample_leaves():
    case = at("mean-and-median", 3, horizon=100)
    load = hivdash.simulate(case).series["load"]
    assert true_mean_load(case, paths=64)[0] == pytest.approx(load.deterministic[-1], rel=0.02)
    assert load.mean[-1] < case["extinction_level"] / 10  # The bottom of the plot.


def test_each_path_is_the_dashed_line_times_a_factor_of_mean_one():
    case = at("mean-and-median", 3, horizon=100)
    result = hivdash.simulate(case)
    factors = {
        name: series.mean_log[-1] - math.log(series.deterministic[-1])
        for name, series in result.series.items()
    }
    assert max(factors.values()) - min(factors.values()) < 0.02
    drift = -(case["sigma_common"] ** 2) / 2
    for channel in ("transmission", "treatment"):
        size = case[f"jump_size_{channel}"]
        drift += case[f"jump_rate_{channel}"] * (math.log1p(size) - size)
    error = result.series["load"].sd_log[-1] / math.sqrt(case["paths"])
    assert factors["load"] == pytest.approx(drift * case["horizon"], abs=4 * error)


def test_shocks():
    assert (
        max(rate("shocks", 1, jump_size_transmission=h) for h in (-0.5, 1)) < 0 < rate("shocks", 1)
    )
    assert (
        rate("shocks", 3)
        < 0
        < rate("shocks", 3, jump_rate_transmission=2, jump_size_transmission=0.1)
    )
    assert rate("shocks", 3, jump_size_transmission=-0.5) < rate(
        "shocks", 3, jump_size_transmission=0.5
    )


def test_ten_small_shocks_cost_about_a_seventh_of_one_large_one():
    calm = rate("shocks", 3, jump_size_transmission=0)
    large = calm - rate("shocks", 3)
    small = calm - rate("shocks", 3, jump_rate_transmission=2, jump_size_transmission=0.1)
    assert (round(large / 0.2, 2), round(small / 2, 4), round(large / small)) == (0.31, 0.0047, 7)


def test_bounds():
    loose, wrong = (
        hivdash.thresholds(c)
        for c in (at("bounds", 2, noise_scale=0.22), at("bounds", 3, noise_scale=1))
    )
    assert loose.growth_rate < 0 < loose.t_hiv and wrong.r0_stochastic < 1 < 1 + wrong.growth_rate
    assert rate("bounds", 1, sigma_infected=0.5) < 0 < rate("bounds", 1)
    assert end("median", "bounds", 3, noise_scale=1) > 100 * at("bounds", 3)["start_exposed"]


@pytest.mark.parametrize(("step", "noise"), [(2, 0.22), (3, 1)])
def test_a_map_is_hatched_only_after_the_slider_has_moved(step, noise):
    page = LESSONS["bounds"].steps[step - 1].page
    moved = dataclasses.replace(page, case=page.case.replace(noise_scale=noise))
    hatched = ["Formula ≠ truth" in by_name(draw_layer(p, 1)["figure"]) for p in (page, moved)]
    assert hatched == [False, True]


def test_small_populations():
    slug = "small-populations"
    assert end("below", slug, 2, recruitment=5) < 0.1 * end("below", slug, 2)
    assert end("below", slug, 3, recruitment=50) == pytest.approx(end("below", slug, 3), abs=0.03)


def test_clean_needles():
    slug = "clean-needles"
    quiet, opening = (scans.least_control(at(slug, step), "bleaching") for step in (1, 2))
    low, high = scans.flips(at(slug, 2, sigma_infection=0.04), "bleaching")
    assert opening == quiet and low.persists_above and low.value < 0.6 < high.value < 0.78 < quiet
    assert rate(slug, 3, bleaching=0.78) < 0 < rate(slug, 3)
    assert end("reached", slug, 3, bleaching=0.78) < 0.5 < end("reached", slug, 3, bleaching=0.95)


def test_where_noise_enters():
    slug = "where-noise-enters"
    assert rate(slug, 1, sigma_death=0.1, hurst=0.9) == rate(slug, 1)
    assert rate(slug, 2, noise_scale=1) < 0 and rate(slug, 3) < 0 < rate(
        slug, 3, calculus="stratonovich"
    )
    healthy = [end("median", slug, 4, stage="susceptible", noise_scale=s) for s in (0, 1)]
    assert healthy[1] < 0.1 * healthy[0]


def test_stratonovich_paths_outgrow_the_population_but_stay_within_millions():
    case = at("where-noise-enters", 3, calculus="stratonovich")
    assert case["start_susceptible"] == 200_000 < hivdash.simulate(case).samples.max() < 1e7
    terms = hivdash.thresholds(case).growth_rate_terms
    assert terms["stratonovich"] + terms["common"] + terms["own"] > 0


def test_pakistan():
    other = {"beta_acute": 4, "beta_aids": 0.3}
    assert end("deterministic", "pakistan", 1, **other) == pytest.approx(
        end("deterministic", "pakistan", 1), rel=0.1
    )
    assert hivdash.thresholds(at("pakistan", 1, **other)).r0 > 2.3
    assert end("below", "pakistan", 3, noise_scale=1) > 0.5
    assert end("below", "pakistan", 3, noise_scale=1, horizon=12) > 0.9


def test_what_the_data_say_of_r0_is_folded_away_until_it_is_asked_for():
    shown, folded = pakistan_summary()
    label = folded.children[0].children
    assert "R₀" not in contents([shown])[0] and "pin down" in contents([folded])[0]
    assert type(folded).__name__ == "Details" and not getattr(folded, "open", False)
    assert f"**{label}**" in LESSONS["pakistan"].steps[1].attempt


def test_twice_the_fitted_r0_fits_within_one_per_cent(pakistan_fit):
    profile = pakistan_fit.profile
    doubled = np.interp(2 * pakistan_fit.r0, profile.r0, profile.objective)
    assert 1 < doubled / pakistan_fit.objective < 1.01


def test_the_two_best_fits_part_in_five_more_years_but_not_in_one(pakistan_fit):
    def predictions(optimum, years):
        values = dict(optimum.parameters)
        cases, art = values.pop("scale_cases"), values.pop("scale_art")
        case = pakistan_fit.scenario.replace(**values, noise_scale=0, horizon=years, paths=1)
        last = {name: s.deterministic[-1] for name, s in hivdash.simulate(case).series.items()}
        treated = last["suppressed"] + last["unsuppressed"]
        return np.array([cases * last["aids"], art * treated, last["load"]])

    best, rival = pakistan_fit.rivals
    gaps = {
        years: abs(predictions(rival, years) / predictions(best, years) - 1) for years in (7, 11)
    }
    typical_error = pakistan_fit.metrics["cases"].mape / 100
    assert gaps[7][:2].max() < typical_error < gaps[11][:2].min() / 2
    assert gaps[7][2] > 1


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_teacher_can_add_a_lesson(serving, tmp_path, encoding):
    (tmp_path / "9 Café.txt").write_text(MINE.replace("My", "Café"), encoding, newline="\r\n")
    lessons, problems = library.read_all(tmp_path)
    step = lessons["café"].steps[0]
    assert (lessons["café"].title, problems) == ("Café lesson", [])
    assert fill_in(step.explain, step.page.case) == "R0 is 2.00."


@pytest.mark.parametrize(
    ("right", "wrong", "words"),
    [
        ("sliders: tau", "sliders: tua", "'tua' is not a parameter"),
        ("preset=fading", "mu=-1", "mu is -1"),
        ("{{ r0", "{{ luck", "'luck' is not a number"),
        ("### Try", "### Do", "'### Try'"),
        ("# My lesson", "", "title line"),
    ],
)
def test_a_faulty_lesson_is_named_and_the_others_stay(tmp_path, right, wrong, words):
    (tmp_path / "mine.md").write_text(MINE.replace(right, wrong))
    lessons, (problem,) = library.read_all(tmp_path)
    assert len(lessons) == 11 and "mine.md" in problem and words in problem


def test_no_value_is_called_enough_when_none_is(serving):
    case = hivdash.scenario("sia")
    assert fill_in("{{enough:mu}} {{enough:tau}}", case) == "no value in range no value in range"
    assert fill_in("{{enough:sigma_infected}}", case) == "1.66"  # √(2(τc − μ − δ))
