"""A built-in model, as text, agrees with its own kernel."""

import json

import numpy as np
import pytest

import hivdash
from hivdash.language.converting import as_text
from tests.support.scenarios import FIXTURES, QUARTERS
from tests.support.typed import SIS, typed

PATHS = 4096


@pytest.mark.parametrize(
    "case",
    [
        hivdash.scenario("levy", horizon=30, noise_scale=0.7, jump_spread_treatment=0.3,
                         jump_target_treatment="treated"),
        hivdash.scenario("sia", "noise-induced", calculus="stratonovich"),
        hivdash.scenario("seita", "noise-induced", horizon=150, denominator="fixed",
                         sigma_susceptible=0),
        hivdash.scenario("pwid", "gap", p_aware=0.3, visits_aware=0.05),
        hivdash.scenario("chain", capacity=25),
    ],
    ids=lambda case: case.model,
)  # fmt: skip
def test_text_agrees_with_the_kernel(case):
    as_typed = typed(as_text(case.spec, case.values), seed=2)
    theirs, ours = hivdash.thresholds(case), hivdash.thresholds(as_typed)
    assert (ours.r0, ours.verdict) == (pytest.approx(theirs.r0, rel=1e-8), theirs.verdict)
    if theirs.growth_rate is not None:
        allowed = 4 * np.hypot(ours.growth_rate_error, theirs.growth_rate_error) + 1e-12
        assert abs(ours.growth_rate - theirs.growth_rate) <= allowed

    built, read = (hivdash.simulate(each.replace(paths=PATHS)) for each in (case, as_typed))
    for share in ("below", "reached"):
        a, b = (getattr(each.extinction, share)[QUARTERS] for each in (built, read))
        assert (np.abs(a - b) <= 4 * np.sqrt(2 * a * (1 - a) / PATHS) + 0.005).all()
    for name, series in built.series.items():
        fields = ("mean", "sd") if case.spec.counts_whole_people else ("mean_log", "sd_log")
        mean, sd = (getattr(series, each)[QUARTERS] for each in fields)
        gap = getattr(read.series[name], fields[0])[QUARTERS] - mean
        assert (np.abs(gap) <= 4 * sd * np.sqrt(2 / PATHS) + 0.03).all(), name
    assert read.warnings == ()


@pytest.mark.parametrize(
    ("words", "lost"),
    [(["fbm"], "long memory"), (["chain", "--preset", "noisy-village"], "gamma noise")],
)
def test_the_text_says_what_it_cannot_hold(command, words, lost):
    status, text, _ = command("convert", *words)
    assert status == 0 and f"# Not in this text: the {lost}" in text
    assert hivdash.thresholds(typed(text)).r0 == pytest.approx(
        hivdash.thresholds(hivdash.scenario(words[0])).r0
    )


def test_every_command_takes_a_file(command, tmp_path):
    path = tmp_path / "beta=1.model"
    path.write_text(SIS)

    def answer(*words):
        return json.loads(command(*words, "--json")[1])

    assert answer("thresholds", path, "gamma=0.25")["r0"] == pytest.approx(2)
    assert answer("simulate", path, "paths=8")["scenario"]["text"] == SIS
    assert answer("map", path, "--x", "beta=1:2:2", "--y", "gamma=1:4:2")["values"][
        1
    ] == pytest.approx([0.25, 0.5])
    assert "start_I" in [row["key"] for row in answer("models", path)]
    assert "\ninfected I, L\n" in command("convert", FIXTURES / "cells.xml", "--infected", "I,L")[1]
    path.write_text(SIS + "k = q")
    status, _, error = command("thresholds", path)
    assert status == 2 and "line 6" in error
