"""What a model's text means, and what is said when it has a fault."""

import codecs
import random

import numpy as np
import pytest

import hivdash
from hivdash.language import gallery, limits, names, printing
from hivdash.language.declaring import linked_text
from hivdash.scenarios import links
from hivdash.schema.common import DEFAULTS
from tests.support import fuzzing
from tests.support.typed import SIS, stored, typed


def flows(text):
    return [
        f"{printing.side(each.takes)} -> {printing.side(each.gives)}; {printing.show(each.rate)}"
        for each in linked_text(text).flows
    ]


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("2^3^2", 512), ("-2^2", -4), ("2**-1", 0.5), ("8/4/2", 1), ("1 - 2 - 3", -4),
        ("2 × 3 · 4 − 1", 23), ("10⁻²", 0.01), ("1e−2", 0.01), ("[1 + 2] * 3", 9),
        ("ln(exp(2)) + log(exp(1))", 3), ("max(1, 5, 2) + min(4, 3)", 8), ("floor(-0.5)", -1),
        ("if(1 < 2 and 2 <= 1 or 3 != 3, 7, 9)", 9), ("if(1 < 2 < 3, 7, 9)", 7), ("cos(pi)", -1),
    ],
)  # fmt: skip
def test_formulas_mean_what_they_do_on_paper(formula, value):
    assert typed(f"{SIS}k = {formula}")["k"] == pytest.approx(value)


def test_taken_names_get_an_underscore_and_derived_values_follow():
    text = "x -> load; dt * x * load / t\nload -> ; v * load\ninfected load\n"
    text += "x = t - load; load = 2; t = 50; dt = 3; v = 1; v_ = 7; lambda = 1; start_load = 4"
    case = typed(text, t=100)
    assert [case[key] for key in ("dt_", "v__", "v_", "start_load", "start_load_")] == [
        3,
        1,
        7,
        2,
        4,
    ]
    assert case["dt"] is None and "start_x" not in case.values
    series = hivdash.simulate(case.replace(paths=1)).series
    assert [series[name].mean[0] for name in ("x", "load_", "load")] == [98, 2, 2]


def test_no_key_of_a_link_or_a_setting_can_be_taken_by_a_parameter():
    assert {key for key in (*links.VIEW_KEYS, *DEFAULTS) if key.isidentifier()} <= names.TAKEN


def test_a_value_that_looks_like_a_setting_is_pointed_out():
    (warning,) = hivdash.thresholds(typed(SIS + "noise_scale = 0")).warnings
    assert "Line 6: noise_scale is a parameter" in warning


@pytest.mark.parametrize(
    ("equations", "expected"),
    [
        (
            "S' = a - b*S*I/(S+I) - a*S; I' = I*S*b/(I+S) - (a + q)*I",
            [" -> S; a", ("S -> I; b * S * I "
            "/ (S + I)"), "S -> ; a * S", "I -> ; a * I", "I -> ; q * I"],
        ),
        (
            "S' = -b*S*I; E' = (1 - q)*b*S*I; I' = q*b*S*I",
            ["S -> E; (1 - q) * b * S * I", "S -> I; q * b * S * I"],
        ),
        (("S' = -b*S*I; E' = 0.3*b*S*I; "
        "I' = 0.7*b*S*I"), ["S -> E; 0.3 * b * S * I", "S -> I; 0.7 * b * S * I"]),
        ("S' = -b*S*I; I' = -b*S*I; E' = b*S*I", ["S + I -> E; b * S * I"]),
        ("k = a + q; E' = -k*E; I' = q*E; S' = 0", ["E -> ; a * E", "E -> I; q * E"]),
        (("S' = a*S*(1 - S/b); I' "
        "= -(a - q)*I"), [" -> S; a * S", "S -> ; a * S * S / b", "I -> ; (a - q) * I"]),
    ],
)  # fmt: skip
def test_equations_become_flows(equations, expected):
    assert flows(f"{equations}\nS = 9; E = 0; I = 1; a = 1; b = 2; q = 0.5") == expected


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("I -> ; gama * I", 'line 6: "gama" has no value. Did you mean "gamma"'),
        ("I -> ; betaSI", 'Did you mean "beta * S * I"'),
        ("I -> R; I", 'line 6: the stage "R" has no start'),
        ("a = b + 1; b = 2 * a", "line 6: these formulas form a cycle: a → b → a"),
        ("k = 1 / (beta - 0.5)", "line 6: k must be finite, but it has a division by zero"),
        ("k = sqrt(-1)", "line 6: k must be finite, but it takes the root of a negative"),
        ("beta = 1", 'line 6: "beta" is already given on line 5'),
        ("I -> ; beta I", 'line 6: an operator is missing before "I"'),
        ("I -> ; (beta * I", "line 6: a bracket is not closed"),
        ("I -> S beta * I", 'line 6: a flow names its stages, then ";"'),
        ("k = 0,5", "line 6: write a number with a point"),
        ("k = epx(1)", 'line 6: "epx" is not a function. Did you mean "exp"'),
        ("infected J", 'line 6: "J" is not a stage'),
        ("beta ~ whtie(1)", 'Did you mean "white"'),
        ("beta ~ white(S)", "line 6: what stands in white(…) must be numbers or parameters"),
        ("beta ~ ou(1, 1)", "line 6: ou makes a new variable"),
        ("I ~ jumps(1, -1)", "line 6: a jump's size less its spread must be above -1"),
        ("I -> ; beta^2 * I\nbeta ~ white(1)", "line 6: rates must be linear in beta"),
        ("I -> ; beta * gamma * I\nbeta, gamma ~ white(1)", "linear in beta and gamma together"),
        ("horizon = -1", "line 6: horizon is -1"),
        ("unit hour", "line 6: the unit must be one of"),
        ("slider beta 1 0", "line 6: a slider runs from a lower"),
        ("k = __import__('os')", "line 6: "),
        ("k = " + "(" * 101 + "1" + ")" * 101, "line 6: brackets lie deeper than the limit of 100"),
        ("\n".join(f"X{n}' = 0" for n in range(101)), "more stages than the limit of 100"),
        ("I -> ; I\n" * 500, "more flows than the limit of 500"),
        ("R = 0; R' = " + "*".join(["(S + I + R)"] * 30), "more terms than the limit of 500"),
        ("#" * 50_000, "longer than the limit of 50,000 bytes"),
    ],
    ids=lambda text: text[:24],
)
def test_a_fault_is_named_with_its_line(line, words):
    with pytest.raises(hivdash.InputError) as caught:
        hivdash.parse_model(SIS + line)
    assert words in str(caught.value)


def test_a_fault_is_underlined():
    with pytest.raises(hivdash.InputError) as caught:
        hivdash.parse_model(SIS.replace("gamma * I", "gama * I"))
    assert str(caught.value).splitlines()[1:] == ["    I -> S; gama * I", "            ^^^^"]


def test_a_slider_cannot_break_what_the_text_needs():
    with pytest.raises(hivdash.InputError, match=r"gamma is 0, but wait must be finite \(line 6\)"):
        typed(SIS + "wait = 1 / gamma", gamma=0)


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.replace("\n", "\r\n").replace(" ", "\t").encode(),
        lambda text: (
            text.replace("\n", "\r").replace(" ", "\xa0").replace("*", "×").encode("cp1252")
        ),
    ],
)
def test_files_open_as_people_save_them(saved, tmp_path):
    (tmp_path / "a.model").write_bytes(saved(SIS))
    case = hivdash.scenario(hivdash.read_model(tmp_path / "a.model"))
    assert hivdash.thresholds(case).r0 == pytest.approx(2.5)


def test_a_model_at_the_promised_size_works():
    """A chain of 39 infected stages, each left at the rate 1 and with its own transmission."""
    count = 39
    lines = [
        "-> S; 10",
        "S -> ; 0.01 * S",
        "S = 1000",
        "N := S + " + " + ".join(f"I{n}" for n in range(count)),
    ]
    for n in range(count):
        onward = f"I{n + 1}" if n + 1 < count else ""
        lines += [f"S -> I0; b{n} * S * I{n} / N", f"I{n} -> {onward}; k{n} * I{n}"]
        lines += [f"I{n} -> ; m{n} * I{n}", f"I{n} -> S; (r{n} + s{n} + u{n}) * I{n}", f"I{n} = 1"]
        lines += [f"b{n} = 0.3; k{n} = 0.9; m{n} = 0.04; r{n} = 0.02; s{n} = 0.02; u{n} = 0.02"]
    lines += [
        "infected " + ", ".join(f"I{n}" for n in range(count)),
        "I0 ~ white(" + "(" * 50 + "0.2" + ")" * 51,
    ]
    text = "\n".join(lines) + "\nlong = " + "+".join(["1"] * 7000)
    assert 20_000 < len(text) < limits.MOST_BYTES
    case = typed(text, paths=32)
    assert hivdash.thresholds(case).r0 == pytest.approx(0.3 * (1 - 0.9**count) / 0.1)
    assert np.isfinite(hivdash.simulate(case).series["load"].mean_log).all()


def test_every_form_of_line_is_read():
    case = stored("every-form.model")
    assert (case.spec.title, case.spec.time_unit, case["dt_"]) == (
        "Every form of line",
        "week",
        0.05,
    )
    assert hivdash.thresholds(case).r0 == pytest.approx(0.9 / 0.3)


@pytest.mark.parametrize(
    ("name", "verdict"),
    list(zip(
        gallery.examples(),
        [
            "noise-induced extinction", "noise-induced persistence", "persistence", "extinction",
            "noise-induced persistence", "chance extinction", "single outbreak",
            "depends on the start",
        ],
        strict=True,
    )),
)  # fmt: skip
def test_each_example_answers_its_question_without_a_warning(name, verdict):
    title, text = gallery.examples()[name]
    found, paths = hivdash.thresholds(typed(text)), hivdash.simulate(typed(text))
    assert title.endswith("?") and (found.verdict, found.warnings, paths.warnings) == (
        verdict,
        (),
        (),
    )


@pytest.mark.parametrize("damaged", [fuzzing.damaged_text, fuzzing.damaged_sbml])
def test_damaged_models_run_or_are_refused(damaged):
    chance = random.Random(1)
    ran = [fuzzing.runs(damaged(chance)) for _ in range(60)]
    assert any(ran) and not all(ran)
