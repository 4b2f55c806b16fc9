"""The chance that the first cases all end, when the rates act in bursts."""

import numpy as np
import pytest
from pytest import approx

import hivdash

PATHS, STEP, SAFE = 6000, 0.1, 1e7


def early_extinction(**values):
    return hivdash.thresholds(hivdash.scenario("chain", "noisy-village", **values)).early_extinction


def sampled(cases, birth, progression, death):
    """The same chain in short steps. Each channel is a rate and its noise."""
    rng, alive, ended = np.random.default_rng(1), np.full(PATHS, cases), 0

    def exposure(rate, sigma):
        elapsed = rng.gamma(STEP / sigma**2, sigma**2, len(alive)) if sigma else STEP
        return rate * elapsed

    while len(alive) > PATHS / 1000:
        alive = alive + rng.poisson(alive * exposure(*birth))
        alive = rng.binomial(alive, np.exp(-exposure(*progression) - exposure(*death)))
        ended += np.count_nonzero(alive == 0)
        alive = alive[(alive > 0) & (alive < SAFE)]
    return ended / PATHS


def test_the_noisy_village():
    assert early_extinction() == approx(0.389, abs=0.001)


@pytest.mark.parametrize(
    ("cases", "infection", "progression", "death"), [(2, 4, 0, 0), (1, 0, 3, 0), (5, 2.5, 1, 4)]
)
def test_it_is_the_share_of_sampled_chains_that_end(cases, infection, progression, death):
    solved = early_extinction(
        start_infected=cases,
        sigma_infection=infection,
        sigma_progression=progression,
        sigma_infected_death=death,
    )
    share = sampled(cases, (0.3, infection), (0.1, progression), (0.02, death))
    assert solved == approx(share, abs=4 * np.sqrt(share * (1 - share) / PATHS))


def test_faint_noise_gives_the_branching_estimate():
    assert early_extinction(noise_scale=0) == approx(0.4**2)
    assert early_extinction(noise_scale=1e-3) == approx(0.4**2, rel=1e-4)
    assert early_extinction(tau=0.03) == 1
