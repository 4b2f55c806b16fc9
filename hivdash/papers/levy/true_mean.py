"""The true mean of the load under strong shared noise, which plain sampling cannot find.

Noise that strikes every stage alike multiplies the state by a factor M of mean 1, whose rare huge
values carry the mean. Dividing by M leaves the same model without that noise, with recruitment Λ/M.
Its mean, with M drawn in proportion to its own size, is the mean that is wanted (Girsanov).
"""

import numpy as np

from hivdash.arrays import Floats
from hivdash.engine import metzler
from hivdash.engine.kernels.ode import Drift
from hivdash.scenarios import Scenario
from hivdash.systems.staged import StagedSystem

_STEP = 0.2


def true_mean_load(case: Scenario, paths: int = 4096) -> tuple[float, float]:
    """At the horizon, with its standard error. For Itô noise, and fixed shocks that reach all."""
    system, random = case.system_as(StagedSystem), np.random.default_rng(case["seed"])
    drift, steps = system.drift, round(case["horizon"] / _STEP)
    step = case["horizon"] / steps
    half = metzler.exponential(drift.matrix * step / 2)
    common, own = system.sigma_common * np.sqrt(step), system.sigma_own[:, None] * np.sqrt(step)
    state = np.tile(system.vector(system.start)[:, None], paths)
    log_factor = np.zeros(paths)
    for _ in range(steps):
        state[0] += drift.recruitment * step / 2 * np.exp(-log_factor)
        state = np.einsum("ij,jp->ip", half, state)
        # New cases transmit within the step, so the force of infection is taken at its middle.
        middle = _after_infection(drift, state, state, step / 2)
        state = _after_infection(drift, state, middle, step)
        state *= np.exp(own * random.standard_normal(state.shape) - own**2 / 2)
        state = np.einsum("ij,jp->ip", half, state)
        log_factor += common * random.standard_normal(paths) + common**2 / 2
        for shocks in system.scaled_jumps:
            count = random.poisson(shocks.rate * (1 + shocks.size) * step, paths)
            log_factor += count * np.log1p(shocks.size) - shocks.rate * shocks.size * step
        state[0] += drift.recruitment * step / 2 * np.exp(-log_factor)
    load = system.members(system.load) @ state
    return float(load.mean()), float(load.std() / np.sqrt(paths))


def _after_infection(drift: Drift, state: Floats, source: Floats, duration: float) -> Floats:
    """`state` as [stage, path], after a spell under the force of infection that `source` exerts."""
    force = np.einsum("i,ip->p", drift.infectivity, source) / source.sum(axis=0)
    infected = -state[0] * np.expm1(-force * duration)
    after: Floats = state + np.outer(drift.entry, infected)
    after[0] -= infected
    return after
