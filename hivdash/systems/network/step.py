"""How long a step the noise may take, judged along the solution without noise."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from hivdash.algebra.calculus import derivatives
from hivdash.algebra.evaluation import Formulas
from hivdash.algebra.nodes import ZERO
from hivdash.arrays import Cells, Floats
from hivdash.systems.network import equations
from hivdash.systems.network.noise import Noise, variance_of
from hivdash.systems.network.structure import Network, per_network

# These were fitted to runs with much shorter steps: benchmarks/accuracy.py.
#: The most that a step may hold: of the fastest rate of a stage that noise strikes, of the
#: variance of noise on counts and on rates, and of a reversion.
_RATE_PER_STEP, _VARIANCE_PER_STEP, _RATE_VARIANCE_PER_STEP = 0.55, 0.25, 0.1
REVERSION_PER_STEP = 0.25
#: The error allowed in ln(load): this much, plus a share of its standard deviation.
_LOG_ERROR, _SHARE_OF_SPREAD = 0.01, 0.002
#: Noise of variance v that strikes stages unequally biases the growth rate by about this times
#: v²·(fastest + v)·step²: on counts, and on rates.
_BIAS, _RATE_BIAS = 0.012, 0.002
#: The drift's own steps are stable up to this over its fastest rate.
_STABLE = 2.0


class Pace(NamedTuple):
    """In a unit of time."""

    noise_steps: float
    #: On average.
    drift_steps: float
    fastest_rate: float
    #: The most variance that the log of a stage gains.
    variance: float


@per_network
def _own_slopes(network: Network) -> list[Formulas]:
    """For each white noise: how its push on each stage grows with that stage."""
    fields = (equations.field_of(network, white, network.stages) for white in network.whites)
    return [Formulas([derivatives([push], s)[0] for s, push in each.items()]) for each in fields]


def pace(noise: Noise, values: Mapping[str, Cells], horizon: float) -> Pace:
    """`values` holds each stage, and the time, along the path."""
    network = noise.network
    speeds = _speeds(network, values)
    shared, unequal, on_rates = 0.0, np.zeros(len(network.stages)), np.zeros(len(network.stages))
    is_struck = np.zeros(len(network.stages), bool)
    for white, strength in noise.whites:
        slopes = _own_slopes(network)[network.whites.index(white)](values)
        variances = np.array([_most(strength * each) for each in slopes]) ** 2
        field = equations.field_of(network, white, network.stages) if white.pushes else {}
        is_struck |= [s in white.stages or field.get(s, ZERO) is not ZERO for s in network.stages]
        if white.pushes:
            on_rates += variances
        elif len(white.stages) == len(network.stages):
            shared += variances[0]
        else:
            unequal += variances
    for jumps in noise.shocks:
        hit = np.array([stage in jumps.stages for stage in network.stages])
        is_struck |= hit
        shared, unequal = (
            shared + hit.all() * variance_of(jumps),
            unequal + hit * ~hit.all() * variance_of(jumps),
        )

    fastest = float(speeds[is_struck].max(initial=0.0))
    own = float((unequal + on_rates).max())
    allowed = _LOG_ERROR + _SHARE_OF_SPREAD * math.sqrt((shared + own) * horizon)
    bias = float((_BIAS * unequal + _RATE_BIAS * on_rates).max()) * own * (fastest + own)
    for_bias = math.sqrt(bias * horizon / allowed)
    noise_steps = max(
        fastest / _RATE_PER_STEP,
        (shared + unequal.max()) / _VARIANCE_PER_STEP,
        on_rates.max() / _RATE_VARIANCE_PER_STEP,
        for_bias,
        fastest_reversion(noise) / REVERSION_PER_STEP,
    )
    flips = sum(float(on + off) for on, off in noise.leaving)
    drift_steps = float(speeds.max(axis=0).mean()) / _STABLE + flips
    return Pace(float(noise_steps), drift_steps, float(speeds.max()), shared + own)


def fastest_reversion(noise: Noise) -> float:
    pairs = zip(noise.sds, noise.reversions, strict=True)
    return float(max((reversion for sd, reversion in pairs if sd), default=0.0))


def _most(values: Cells) -> float:
    sizes = np.abs(np.atleast_1d(values))
    return float(sizes[np.isfinite(sizes)].max(initial=0.0))


def _speeds(network: Network, values: Mapping[str, Cells]) -> Floats:
    """[stage, time]: how fast a disturbance of each stage grows, fades or swings."""
    system = equations.whole_system(network)
    entries = dict(zip(system.jacobian, system.jacobian_formulas(values), strict=True))
    own, swinging = np.zeros((2, len(network.stages), len(values[network.stages[0]])))
    for (row, column), entry in entries.items():
        if row == column:
            own[row] = np.abs(entry)
        elif (column, row) in entries:
            swinging[row] = np.fmax(swinging[row], np.sqrt(np.abs(entry * entries[column, row])))
    return np.nan_to_num(np.fmax(own, swinging), posinf=0.0)
