"""The step that the staged kernel takes when the user names none."""

import math

import numpy as np

from hivdash.engine import metzler
from hivdash.engine.run import INTERVALS
from hivdash.systems.base import TOO_MANY_STEPS, Sampling
from hivdash.systems.staged.invasion import Invasion

#: The papers' first-order schemes take 20,000 steps, as in their own runs, or more if rates ask.
EXPLICIT_SUBSTEPS = 100

#: They also take this many steps for each one of `auto`.
_EXPLICIT_FACTOR = 4

# These were fitted to runs with much shorter steps: benchmarks/accuracy.py.
#: The most that a step times the fastest rate may be, and the most variance that it may hold.
_RATE_PER_STEP = 0.55
_VARIANCE_PER_STEP = 0.25
#: The error allowed in ln(load): this much, plus a share of its standard deviation.
_LOG_ERROR = 0.01
_SHARE_OF_SPREAD = 0.002
#: An infection levels off within this many e-foldings of growth.
_FOLDINGS_TO_SATURATE = 25
#: Own-stage noise of variance v biases the growth rate by this times v²(fastest + v)·step².
_OWN_NOISE_BIAS = 0.01


def substeps(invasion: Invasion, sampling: Sampling) -> int:
    """Steps between output times."""
    needed = sampling.horizon / INTERVALS * steps_per_unit_time(invasion, sampling.horizon)
    steps = on_ladder(needed)
    return steps if sampling.scheme == "auto" else max(EXPLICIT_SUBSTEPS, _EXPLICIT_FACTOR * steps)


def on_ladder(needed: float) -> int:
    """The next of 1, 2, 3, 4, 6, 8, 12…, so that a slider seldom changes the step."""
    needed = min(needed, TOO_MANY_STEPS) if math.isfinite(needed) else TOO_MANY_STEPS
    power_of_two: int = 2 ** math.ceil(math.log2(max(needed, 1.0)))
    between = power_of_two * 3 // 4
    return between if power_of_two >= 4 and needed <= between else power_of_two


def steps_per_unit_time(invasion: Invasion, horizon: float) -> float:
    """Resolve the fastest rate and the noise, and hold down the errors that pile up with time."""
    parts = invasion.parts
    transfers = parts.transfers + np.diag(parts.stratonovich_drift)
    crowd = 1.0
    if parts.denominator is not None:
        crowd = max(invasion.susceptible_share, sum(parts.start.values()) / parts.denominator)
    fastest = max(np.abs(transfers.diagonal()).max(), 2 * crowd * invasion.infectivity.max())
    if parts.wandering:
        fastest = max(fastest, 2 * parts.wandering.reversion)

    own = float(parts.sigma_own.max()) ** 2
    shared = parts.sigma_common**2
    for jumps in parts.scaled_jumps:
        variance = max(-2 * jumps.log_drift(), jumps.rate * (jumps.size**2 + jumps.spread**2 / 3))
        if len(jumps.stages) == len(parts.start):
            shared += variance
        else:
            own += variance

    # An infection that is sure to grow soon levels off, and its errors stop piling up.
    low = float(invasion.bounds.low)
    exposure = min(horizon, _FOLDINGS_TO_SATURATE / low) if low > 0 else horizon
    spread_of_log = math.sqrt((shared + own / len(invasion.places)) * exposure)
    allowed = _LOG_ERROR + _SHARE_OF_SPREAD * spread_of_log
    bias = _splitting_bias(invasion, crowd) + _OWN_NOISE_BIAS * own**2 * (fastest + own)

    for_rates = fastest / _RATE_PER_STEP
    for_noise = (shared + own) / _VARIANCE_PER_STEP
    for_bias = math.sqrt(bias * exposure / allowed)
    return float(max(for_rates, for_noise, for_bias))


def _splitting_bias(invasion: Invasion, crowd: float) -> float:
    """The error in the growth rate over step², from the leading commutators of the splitting."""
    transfers = invasion.transfers + invasion.correction
    infections = crowd * np.outer(invasion.entry, invasion.infectivity)
    matrix = transfers + infections
    if len(matrix) == 1 or not np.isfinite(matrix).all():
        return 0.0
    left, right = metzler.perron_vector(matrix.T), metzler.perron_vector(matrix)
    inner = transfers @ infections - infections @ transfers
    # On an eigenvector the two double commutators collapse into this one.
    outer = transfers @ inner - inner @ transfers
    return abs(float(left @ outer @ right)) / max(float(left @ right), 1e-6) / 24
