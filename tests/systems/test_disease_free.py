"""R0 comes from the disease-free state that the flows really have."""

import numpy as np
import pytest
from pytest import approx

import hivdash
from hivdash.systems.staged import Flow, StagedSystem

MU, UPTAKE, BETA = 0.05, 0.05, 0.08


def prophylaxis(*more_flows, **changes):
    """The example of the manual."""
    stages = {"susceptible": 500, "protected": 490, "infected": 10}
    parts = {
        "start": stages,
        "load": ("infected",),
        "transmitting": ("infected",),
        "recruitment": 1000 * MU,
        "flows": [
            Flow("susceptible", "protected", UPTAKE, "u"),
            *(Flow(stage, None, MU, "μ") for stage in stages),
            *more_flows,
        ],
        "infectivity": {"infected": BETA},
        "entry": {"infected": 1.0},
        "denominator": 1000.0,
        "own_noise": {"infected": 0.0},
        "noise_scale": 1.0,
        "calculus": "ito",
    }
    return StagedSystem(**(parts | changes))


BACK = Flow("protected", "susceptible", 0.5, "w")


@pytest.mark.parametrize("denominator", [1000.0, None])
@pytest.mark.parametrize(("flows", "r0"), [((), 0.8), ((BACK,), 1.6 * 0.55 / 0.6)])
def test_r0_counts_only_those_who_are_susceptible_at_rest(flows, r0, denominator):
    system = prophylaxis(*flows, denominator=denominator)
    assert system.r0() == approx(r0)

    start = {"susceptible": 500, "protected": 500, "infected": 1e-7}
    rare = prophylaxis(*flows, denominator=denominator, start=start)
    infected = rare.deterministic(np.array([0, 100, 200.0]))[:, -1]
    slope = np.log(infected[2] / infected[1]) / 100
    assert system.deterministic_growth() == approx(slope, rel=1e-3)
    assert system.growth(0, 1.0).rate == approx(slope, rel=1e-3)


@pytest.mark.parametrize(
    ("flows", "changes", "cause"),
    [
        ([Flow("protected", "infected", 0.1, "f")], {}, "without being infected"),
        ([], {"infectivity": {"infected": 0.1, "protected": 0.1}}, "protected infects"),
        ([], {"entry": {"infected": 0.5}}, "add up to 1"),
    ],
)
def test_what_a_staged_system_cannot_represent_is_refused(flows, changes, cause):
    with pytest.raises(hivdash.InputError, match=cause):
        prophylaxis(*flows, **changes).r0()


@pytest.mark.parametrize("model", ["sia", "seita"])
def test_without_recruitment_there_is_a_single_outbreak(model):
    case = hivdash.scenario(model, recruitment=0, noise_scale=0, horizon=2000, paths=32)
    assert hivdash.thresholds(case).verdict == "single outbreak"
    assert hivdash.simulate(case).extinction.below[-1] == 1
