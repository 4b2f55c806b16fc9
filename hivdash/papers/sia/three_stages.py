"""What can be said of the three-stage model beyond sampling: moments and long-run states."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from hivdash.arrays import Floats
from hivdash.engine import budget
from hivdash.scenarios import Scenario
from hivdash.systems.staged import StagedSystem


@dataclass(frozen=True)
class ClosedMoments:
    """As [time, stage]. NaN from where a mean or a variance turned negative."""

    mean: Floats
    sd: Floats


def closed_moments(case: Scenario, times: Floats) -> ClosedMoments:
    """Expand the incidence about the means: to second order for them, to first for covariances."""
    system = case.system_as(StagedSystem)
    drift, variance = system.drift, system.sigma_own**2
    linear = drift.matrix + np.diag(system.stratonovich_drift)
    count = len(linear)
    first, ones, b = np.eye(count)[0], np.ones(count), drift.infectivity
    moved = drift.entry - first

    def slopes(_time: float, state: Floats) -> Floats:
        budget.check()
        mean, covariance = state[:count], state[count:].reshape(count, count)
        living = mean.sum() + 1e-300
        incidence = mean[0] * (b @ mean) / living
        gradient = (first * (b @ mean) + mean[0] * b - incidence) / living
        curvature = (first @ covariance @ b - gradient @ covariance @ ones) / living
        jacobian = linear + np.outer(moved, gradient)
        spread = jacobian @ covariance
        noise = np.diag(variance * (covariance.diagonal() + mean**2))
        change = drift.recruitment * first + linear @ mean + moved * (incidence + curvature)
        return np.append(change, spread + spread.T + noise)

    def sound(_time: float, state: Floats) -> float:
        signs = np.append(state[:count], state[count :: count + 1])
        return float(min(signs.min() + 1e-6, 1e100 - np.abs(state).max()))

    sound.terminal = True  # type: ignore[attr-defined]
    start = np.append(system.vector(system.start), np.zeros(count**2))
    with np.errstate(all="ignore"):
        solution = scipy.integrate.solve_ivp(
            slopes, times[[0, -1]], start, "LSODA", times, events=sound, rtol=1e-7, atol=1e-9
        )
    table = np.full((len(times), len(start)), np.nan)
    table[: len(solution.t)] = np.transpose(solution.y)
    sd = np.sqrt(np.maximum(table[:, count :: count + 1], 0.0))
    return ClosedMoments(table[:, :count], sd)


@dataclass(frozen=True)
class InverseGamma:
    shape: float
    scale: float

    @property
    def mean(self) -> float:
        return self.scale / (self.shape - 1) if self.shape > 1 else math.inf

    @property
    def variance(self) -> float:
        return self.mean**2 / (self.shape - 2) if self.shape > 2 else math.inf

    def share_below(self, values: Floats) -> Floats:
        return np.asarray(scipy.special.gammaincc(self.shape, self.scale / values))


def disease_free_law(case: Scenario) -> InverseGamma | None:
    """The long-run law of S without infection. None if S is not random, or never settles."""
    variance = (case["noise_scale"] * case["sigma_susceptible"]) ** 2
    if variance < 1e-12 or case["recruitment"] == 0:
        return None
    shape = (case["calculus"] == "ito") + 2 * case["mu"] / variance
    return InverseGamma(shape, 2 * case["recruitment"] / variance) if shape > 0 else None


def endemic_state(case: Scenario) -> tuple[float, float, float] | None:
    """The ODE's equilibrium (S, I, A) with infection, if it has one."""
    leaving, dying = case["mu"] + case["delta"], case["mu"] + case["alpha"]
    transmission = case["tau"] * case["contacts"]
    if not (transmission > leaving > 0 and dying > 0 and case["recruitment"] > 0):
        return None
    aids = case["delta"] / dying
    susceptible = (1 + aids) / (transmission / leaving - 1)
    infected = case["recruitment"] / (case["mu"] * susceptible + leaving)
    return susceptible * infected, infected, aids * infected


def small_noise_conditions(case: Scenario) -> list[tuple[float, float]]:
    """The paper's conditions (53), as (σ², the limit that it must be below) for each stage."""
    state = endemic_state(case)
    if state is None:
        return []
    exits = case["mu"], case["mu"] + case["delta"], case["mu"] + case["alpha"]
    return [
        ((case["noise_scale"] * case[f"sigma_{stage}"]) ** 2, 2 * rate / size if size else math.inf)
        for stage, rate, size in zip(("susceptible", "infected", "aids"), exits, state, strict=True)
    ]
