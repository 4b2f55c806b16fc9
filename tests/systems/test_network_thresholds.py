"""R0, the growth rate and the verdict of typed models, against closed forms and the ODE itself."""

import math
import random

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.linalg import expm

import hivdash
from tests.support.typed import OWN_REFERENCE, SIS, stored, typed


def of(text, /, **values):
    return hivdash.thresholds(typed(text, **values))


@pytest.mark.parametrize("reference", OWN_REFERENCE, ids=lambda each: each["file"])
def test_the_reference(reference):
    ours, theirs = (
        hivdash.thresholds(stored(reference["file"])).to_dict(),
        dict(reference["thresholds"]),
    )
    rate, error = theirs.pop("growth_rate", None), theirs.pop("growth_rate_error", 0)
    for key, value in theirs.items():
        assert ours[key] == (pytest.approx(value, rel=1e-6) if isinstance(value, float) else value)
    if rate is not None:
        scale = max(1, abs(ours["growth_rate_deterministic"]))
        assert ours["growth_rate_error"] <= 0.01 * scale
        allowed = 4 * math.hypot(error, ours["growth_rate_error"]) + 0.002 * scale
        assert abs(ours["growth_rate"] - rate) <= allowed
        assert sum(ours["growth_rate_terms"].values()) == pytest.approx(
            ours["growth_rate"], abs=1e-4
        )


def random_model(chance):
    """Its text, and its slopes written without the parser. Groups 0 and 1 are uninfected."""
    count = chance.randint(1, 4)
    stages = ["S", "P", *(f"I{n}" for n in range(count))]
    flows = [(None, 0, "20", lambda x: 20)]

    def linear(source, target):
        rate = round(chance.uniform(0.1, 1.5), 3)
        flows.append((source, target, f"{rate} * {stages[source]}", lambda x: rate * x[source]))

    def infection(source, infectious, target):
        b = round(chance.uniform(0.2, 2.5), 3)
        s, i = stages[source], stages[infectious]
        text, rate = chance.choice([
            ((f"{b} * {s} * {i} / "
            f"({' + '.join(stages)})"), lambda x: b * x[source] * x[infectious] / x.sum()),
            (f"{b} * {s} * {i} / 30", lambda x: b * x[source] * x[infectious] / 30),
            ((f"{b} * {s} * (1 - "
            f"exp(-{i} / 30))"), lambda x: -b * x[source] * np.expm1(-x[infectious] / 30)),
        ])  # fmt: skip
        flows.append((source, target, text, rate))

    for source in range(len(stages)):
        linear(source, None)
    linear(0, 1), linear(1, 0), infection(0, count + 1, 2)
    for source in range(2, count + 1):
        linear(source, source + 1)
    for _ in range(chance.randint(0, 3)):
        linear(*chance.sample(range(2, count + 2), 2) if count > 1 else (2, 0))
        infection(
            chance.randrange(2), chance.randrange(2, count + 2), chance.randrange(2, count + 2)
        )

    def slopes(_, x):
        change = np.zeros(len(stages) + 1)
        for source, target, _, rate in flows:
            change[-1 if source is None else source] -= rate(x)
            change[-1 if target is None else target] += rate(x)
        return change[:-1]

    sides = {None: ""} | dict(enumerate(stages))
    lines = [f"{sides[a]} -> {sides[b]}; {rate}" for a, b, rate, _ in flows]
    lines += [f"infected {', '.join(stages[2:])}", *(f"{stage} = 5" for stage in stages)]
    return "\n".join(chance.sample(lines, len(lines))), slopes, flows, len(stages)


@pytest.mark.parametrize("seed", range(25))
def test_random_models_behave_near_the_disease_free_state_as_derived(seed):
    text, slopes, flows, count = random_model(random.Random(seed))
    found, tiny = of(text), 1e-60
    options = {"rtol": 1e-9, "atol": tiny * 1e-30, "method": "LSODA"}
    free = solve_ivp(slopes, (0, 400), np.append([5, 5], np.zeros(count - 2)), **options).y[:, -1]

    def seeded(infected):
        return np.append(free[:2], tiny * infected)

    # The ODE's own response to a trace of infection in each stage, over a short time.
    ends = [
        solve_ivp(slopes, (0, 1), seeded(each), **options).y[2:, -1] for each in np.eye(count - 2)
    ]
    growth = math.log(np.abs(np.linalg.eigvals(np.array(ends) / tiny)).max())
    assert found.growth_rate == pytest.approx(growth, abs=1e-6)
    assert (found.r0 > 1) == (growth > 0)

    # With every infection R0 times weaker, a trace neither grows nor fades.
    def weakened(time, x):
        change = slopes(time, x)
        for source, target, _, rate in flows:
            if source in (0, 1) and (target or 0) > 1:
                change[target] -= rate(x) * (1 - 1 / found.r0)
        return change

    ends = [
        solve_ivp(weakened, (0, 1), seeded(each), **options).y[2:, -1] for each in np.eye(count - 2)
    ]
    assert np.abs(np.linalg.eigvals(np.array(ends) / tiny)).max() == pytest.approx(1, abs=1e-6)


def test_a_host_and_a_vector_give_the_square_root():
    text = """H -> Y; 0.3 * H * Z / 100; Y -> H; 0.1 * Y; M -> Z; 0.2 * M * Y / 100; Z -> M; 0.5 * Z
        infected Y, Z; H = 99; Y = 1; M = 400; Z = 0"""
    assert of(text).r0 == pytest.approx(math.sqrt(0.3 / 0.5 * 0.2 * 4 / 0.1))


def test_noise_can_change_which_strain_is_the_fastest():
    text = SIS + "S -> J; 0.4 * S * J / 1000; J -> S; 0.2 * J; J = 0; infected J; I ~ white(1)"
    found = of(text)
    assert (found.growth_rate_deterministic, found.growth_rate) == pytest.approx((0.3, 0.2))


def test_a_stage_that_transmits_nothing_does_not_set_the_rate():
    text = (
        SIS.replace("I -> S", "I -> A")
        + "S -> I; late * S * A; A -> ; A / 100; infected A\nA = 0; late = 0"
    )
    assert of(text, beta=0.1).growth_rate == pytest.approx(-0.1)
    assert of(text, beta=0.1, late=1e-12).growth_rate == pytest.approx(-0.01, rel=1e-5)


def test_white_noise_reaches_a_rate_through_a_derived_value_and_stratonovich_gives_it_back():
    text = SIS.replace("beta *", "twice *") + "twice = 2 * beta; beta ~ white(0.4)"
    assert of(text).growth_rate == pytest.approx(0.8 - 0.8**2 / 2)
    assert of(text, calculus="stratonovich").growth_rate == pytest.approx(0.8)


def test_one_stage_grows_at_the_mean_of_its_rate():
    text = (
        SIS.replace("beta *", "beta * max(0, z) * (1 + wet)^2 *")
        + "z ~ ou(2, 1); wet ~ switch(1, 3)"
    )
    assert of(text).growth_rate == pytest.approx(
        0.5 * 2 / math.sqrt(2 * math.pi) * 1.75 - 0.2, abs=1e-5
    )
    half = 0.75 * (1 + 0.125) ** 2 + 0.25 * (1 + 0.625) ** 2
    assert of(text, noise_scale=0.5).growth_rate == pytest.approx(
        0.5 / math.sqrt(2 * math.pi) * half - 0.2, abs=1e-5
    )


def test_noisy_susceptibles_under_mass_action_count_by_their_mean():
    text = "-> S; 100; S -> ; 0.1 * S; S ~ white(sigma); sigma = 0.2\n" + SIS
    found = of(text)
    assert found.growth_rate == pytest.approx(0.3, abs=1e-3) and not found.warnings
    assert "huge swings of S" in of(text, sigma=0.6).warnings[0]


def test_a_sampled_rate_has_an_honest_error():
    """The law of S is an inverse gamma, over which the rate can be integrated."""
    shape, scale = 1 + 2 * 0.2 / 0.25, 2 * 200 / 0.25
    density = lambda s: s ** (-shape - 1) * math.exp(-scale / s) * scale**shape / math.gamma(shape)  # noqa: E731
    exact = quad(lambda s: 1.3 * s / (500 + s) * density(s), 0, np.inf)[0] - 0.8
    runs = [hivdash.thresholds(stored("saturating.model", seed=seed)) for seed in range(20)]
    scores = np.array([(each.growth_rate - exact) / each.growth_rate_error for each in runs])
    assert abs(scores.mean()) < 4 / math.sqrt(20) and 0.5 < scores.std() < 1.6


def test_short_pulses_are_not_stepped_over():
    text = """S -> E; if(time - floor(time) < 0.02, 40, 0) * S * I / 1000
        E -> I; 2 * E; I -> S; I; infected E, I; S = 999; E = 0; I = 1; horizon = 400"""
    calm = np.array([[-2.0, 0], [2, -1]])
    year = expm(calm * 0.98) @ expm(np.array([[-2.0, 40], [2, -1]]) * 0.02)
    found = of(text)
    assert found.r0 is None
    assert found.growth_rate == pytest.approx(math.log(np.linalg.eigvals(year).max()), abs=1e-4)


def test_a_pulse_that_few_times_fall_in_still_counts_as_a_season():
    found = of(SIS + "I -> S; if(0.5 < t - floor(t) < 0.5005, 1000, 0) * I")
    assert (found.r0, found.growth_rate) == (None, pytest.approx(0.3 - 0.5, abs=1e-3))


def test_a_campaign_in_a_closed_population_lasts_into_the_far_future():
    text = SIS + "S -> V; if(300 < time and time < 301, 1, 0) * S; V = 0"
    assert of(text).r0 == pytest.approx(2.5 / math.e, rel=1e-5)


def test_deep_troughs_are_not_taken_for_a_single_outbreak():
    text = "-> S; 0.1; S -> ; 1e-4 * S\n" + SIS.replace("I -> S", "I ->")
    assert of(text).verdict == "persistence"
    assert of(SIS.replace("I -> S", "I ->")).verdict == "single outbreak"
    assert (
        hivdash.thresholds(stored("backward.model", start_I=2, start_S=998)).verdict == "extinction"
    )


@pytest.mark.parametrize(
    ("text", "r0", "verdict", "words"),
    [
        (SIS.replace("infected I", ""), None, None, "no stage is named as infected"),
        (SIS.replace("I -> S; gamma * I", ""), None, "persistence", "never left"),
        (SIS + "-> S; 0.1 * S", None, None, "grow without bound"),
        (SIS.replace("beta *", "beta * (1 + time) *"), None, None, "grows without bound as time"),
        (
            SIS.replace("S * I / 1000", "I") + "k = -1; S -> ; k * 0 * S; I -> I; k",
            2.5,
            "persistence",
            "negative",
        ),
        (SIS + "-> I; 0.5", 2.5, "persistence", "Line 6 brings in infection"),
        (SIS + "I -> S; 0.5", 2.5, "persistence", "does not fall to 0"),
        (SIS.replace("S * I /", "S * sqrt(I) /"), None, "persistence", "no derivative"),
    ],
)
def test_what_cannot_be_derived_is_said(text, r0, verdict, words):
    found = of(text)
    assert (found.r0, found.verdict) == (r0 and pytest.approx(r0), verdict)
    assert words in " ".join(found.warnings)


def test_a_population_that_grows_for_ever_still_has_an_r0_by_its_shares():
    assert of(SIS.replace("1000", "(S + I)") + "-> S; 0.1 * S").r0 == pytest.approx(2.5)


@pytest.mark.parametrize(
    ("name", "x", "y"),
    [
        ("prophylaxis.model", ("uptake", 0, 2), ("mu", 0.01, 0.1)),
        ("sir-jumps.model", ("size", -0.8, 1), ("beta", 0, 2)),
        ("seir-seasons.model", ("swing", 0, 1), ("beta", 0.8, 1.6)),
    ],
)
def test_a_map_holds_what_each_cell_gives_alone(name, x, y):
    case, axes = stored(name), (hivdash.Axis(*x, 3), hivdash.Axis(*y, 3))
    for quantity in ("r0", "growth_rate_deterministic", "growth_rate"):
        found = hivdash.parameter_map(case, *axes, quantity)
        cells = [[case.replace(**{x[0]: a, y[0]: b}) for a in found.x] for b in found.y]
        alone = [[getattr(hivdash.thresholds(each), quantity) for each in row] for row in cells]
        np.testing.assert_allclose(found.values, np.array(alone, float), atol=1e-4)


@pytest.mark.parametrize(
    ("text", "stage"),
    [
        ("S -> E; 2 * S * I / 1000; E -> I; E; I -> ; I; E = 0", "E"),
        ("S -> I; S * W / 1000; I -> ; I; I -> I + W; 2 * I; W -> ; W; W = 0", "W"),
        ("S -> I; S * I / 2000; I -> R; I; R -> I; R; R -> ; 0.1 * R; R = 0", "R"),
    ],
)
def test_a_stage_that_was_left_off_the_infected_is_pointed_out(text, stage):
    (warning,) = of(text + "; infected I; S = 999; I = 1").warnings
    assert f'wrong until "infected" lists {stage} too' in warning


@pytest.mark.parametrize(
    ("text", "r0", "verdict"),
    [
        (("S := 100 - I - V; I' = 0.03 * S * I - I; V' = "
        "0.1 * S - 0.1 * V; V = 0"), 1.5, "persistence"),
        ("E' = 0.02 * I * (100 - E - I) - E; I' = E - I; E = 0; infected E", 2, "persistence"),
        ("I' = I * (0.02 * S - 1 - 0.1 * Z); S' = 100 - S; Z' = 10 - Z; S = 1; Z = 0", 1, None),
        (("S' = 0.1*S*(1 - (S+I)/100) - 2*S*I/(S+I); I' = "
        "2*S*I/(S+I) - I; S = 99"), 2, "single outbreak"),
        (("S -> I; if(I > 50, 0.05, 0.3) * S * I / 1000; "
        "I -> ; 0.1 * I; S = 999"), 3, "single outbreak"),
        (("S -> I; S * I / 2000; I -> S; (0.2 + 0.5 * exp(t) / "
        "(99 + exp(t))) * I; S = 999"), 5 / 7, "extinction"),
    ],
)  # fmt: skip
def test_forms_that_papers_print(text, r0, verdict):
    found = of(text + "; infected I; I = 1")
    assert (found.r0, found.warnings) == (pytest.approx(r0), ())
    assert verdict in (None, found.verdict)


def test_a_trickle_of_outside_infection_does_not_use_up_the_disease_free_state():
    found = of(SIS + "S -> I; 1e-5 * S")
    assert found.r0 == pytest.approx(2.5) and "brings in infection" in found.warnings[0]
