"""The staged family without noise, by the Dormand-Prince 5(4) pair with step control."""

import math
from typing import NamedTuple

import numpy as np

from hivdash.arrays import Floats
from hivdash.engine.jit import inlined, kernel
from hivdash.engine.kernels.dormand_prince import ERRORS, MIXTURES, NODES

_MOST_STEPS = 4_000_000
#: The next step is this share of the one that would just meet the tolerance, within two factors.
_SAFETY, _MOST_SHRINKAGE, _MOST_GROWTH = 0.9, 0.1, 5.0


class Drift(NamedTuple):
    """dX/dt = recruitment·e₀ + matrix·X + (entry - e₀)·X₀·(infectivity·X)/denominator."""

    recruitment: float
    matrix: Floats
    infectivity: Floats
    entry: Floats
    #: 0 stands for the living population.
    denominator: float


class FadingRate(NamedTuple):
    """An extra death rate of size·exp(-decay·t) on one stage."""

    stage: int = 0
    size: float = 0.0
    decay: float = 0.0


class _Limits(NamedTuple):
    tolerance: float
    force: float


def solve(
    drift: Drift,
    start: Floats,
    times: Floats,
    fading: FadingRate = FadingRate(),  # noqa: B008
    tolerance: float = 1e-8,
) -> Floats:
    """The solution as [time, stage], from times[0]. NaN from where it could not be followed."""
    states = solve_many(drift, drift.infectivity[None], start[None], times, fading, tolerance)[0]
    if drift.denominator > 0:
        force = (states * drift.infectivity).sum(axis=1) / drift.denominator
        states[:, 0] /= np.maximum(force / _strongest_force(drift, start), 1.0)
    return states


def _strongest_force(drift: Drift, start: Floats) -> float:
    """Under a constant denominator a growing population makes the force of infection, and so the
    stiffness, unbounded. Past this force every recruit is infected at once anyway, so the solver
    holds it here, and `solve` scales the few susceptibles left by what was held back."""
    if drift.denominator == 0:
        return math.inf
    crowd = max(start.sum(), drift.recruitment / max(-drift.matrix[0, 0], 1e-300))
    ordinary = drift.infectivity.max() * crowd / drift.denominator
    return float(max(3 * ordinary, 100 * np.abs(drift.matrix).max()))


def solve_many(
    drift: Drift,
    infectivities: Floats,
    starts: Floats,
    times: Floats,
    fading: FadingRate,
    tolerance: float,
) -> Floats:
    """As `solve`, once for each row of `infectivities` and `starts`."""
    out = np.full((len(starts), len(times), starts.shape[1]), np.nan)
    scratch = np.empty((9, starts.shape[1]))
    limits = _Limits(tolerance, _strongest_force(drift, starts[0]))
    _solve_many(drift, infectivities, starts, times, fading, limits, scratch, out)
    return out


@kernel
def _solve_many(
    drift: Drift,
    infectivities: Floats,
    starts: Floats,
    times: Floats,
    fading: FadingRate,
    limits: _Limits,
    scratch: Floats,
    out: Floats,
) -> None:
    for case in range(len(starts)):
        for stage in range(starts.shape[1]):
            scratch[7, stage] = starts[case, stage]
        _follow(drift, infectivities[case], times, fading, limits, scratch, out[case])


@inlined
def _slope(
    drift: Drift,
    infectivity: Floats,
    most: float,
    fading: FadingRate,
    time: float,
    state: Floats,
    out: Floats,
) -> None:
    living, force = 1e-300, 0.0
    for stage in range(len(state)):
        living += state[stage]
        force += infectivity[stage] * state[stage]
    denominator = drift.denominator if drift.denominator > 0 else living
    incidence = min(force / denominator, most) * state[0]
    for stage in range(len(state)):
        total = incidence * drift.entry[stage]
        for other in range(len(state)):
            total += drift.matrix[stage, other] * state[other]
        out[stage] = total
    out[0] += drift.recruitment - incidence
    if fading.size != 0:
        out[fading.stage] -= fading.size * math.exp(-fading.decay * time) * state[fading.stage]


@inlined
def _follow(
    drift: Drift,
    infectivity: Floats,
    times: Floats,
    fading: FadingRate,
    limits: _Limits,
    slopes: Floats,
    out: Floats,
) -> None:
    state, trial = slopes[7], slopes[8]
    time, step, taken = times[0], (times[-1] - times[0]) * 1e-4, 0
    _slope(drift, infectivity, limits.force, fading, time, state, slopes[0])
    for index in range(len(times)):
        while time < times[index]:
            arrives = time + step >= times[index]
            length = times[index] - time if arrives else step
            for node in range(1, 7):
                for stage in range(len(state)):
                    change = 0.0
                    for earlier in range(node):
                        change += MIXTURES[node, earlier] * slopes[earlier, stage]
                    trial[stage] = state[stage] + length * change
                when = time + NODES[node] * length
                _slope(drift, infectivity, limits.force, fading, when, trial, slopes[node])
            error = _relative_error(state, trial, slopes, length) / limits.tolerance
            taken += 1
            if taken > _MOST_STEPS or time + length == time:
                return
            if error <= 1:
                time = times[index] if arrives else time + length
                for stage in range(len(state)):
                    state[stage] = trial[stage] if trial[stage] > 1e-300 else 0.0
                    slopes[0, stage] = slopes[6, stage]
            if error > 1 or not arrives:
                ideal = _SAFETY * (error + 1e-10) ** (-1 / 5)
                step = length * min(_MOST_GROWTH, max(_MOST_SHRINKAGE, ideal))
        for stage in range(len(state)):
            out[index, stage] = state[stage]


@inlined
def _relative_error(state: Floats, trial: Floats, slopes: Floats, length: float) -> float:
    """Each stage is judged against its own size, down to a sliver of the stage before it, so
    that a stage that starts empty does not force tiny steps."""
    worst, floor = 0.0, 1e-290
    for stage in range(len(state)):
        if not math.isfinite(trial[stage]):
            return math.inf
        error = 0.0
        for node in range(7):
            error += ERRORS[node] * slopes[node, stage]
        size = max(state[stage], abs(trial[stage]))
        worst = max(worst, abs(error * length) / (size + floor))
        if stage > 0:
            floor = max(1e-290, 1e-9 * size)
    return worst
