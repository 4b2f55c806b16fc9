"""The growth rate of a staged system: its top Lyapunov exponent, term by term."""

import math
from dataclasses import replace

import numpy as np
import scipy

from hivdash.arrays import TINY, Floats
from hivdash.engine import metzler
from hivdash.engine.kernels import lyapunov
from hivdash.engine.simd.lanes import WIDTH
from hivdash.systems.base import Growth
from hivdash.systems.staged.invasion import Invasion, own_noise_cost
from hivdash.systems.staged.parts import Jumps
from hivdash.systems.staged.structure import cannot_represent

_STEPS = 3000
_MOST_STEPS = 40_000
#: Below this, the cost of the noise is lost in rounding, and there is nothing to sample.
_NO_COST = 1e-14

# The relative bias of a step h under noise of variance v is about v·h·min(fastest·h/6, 1/2).
_BIAS = 0.002
#: The most variance that a step may hold, beyond which that estimate fails.
_VARIANCE_PER_STEP = 0.05
#: The most that a step times the fastest rate may be, lest the matrix exponential lose digits.
_TRANSFERS_PER_STEP = 1e6
_JUMPS_PER_STEP = 2
#: A run lasts this many mixing times.
_MIXING_TIMES = 25
#: However slow the transfers, the noise alone spreads the shares within this many units of 1/v.
_NOISE_MIXING = 40
#: At low effort a run is shortened, but to no less than this share.
_SHORTEST_RUN = 0.4
#: With fluctuating susceptibles the incidence is split off, so a step must resolve the rates too.
_RATE_PER_SPLIT_STEP = 0.25


def growth(invasion: Invasion, seed: int, effort: float) -> Growth:
    """With reducible transfers, the fastest of the irreducible blocks decides."""
    if not np.isfinite(invasion.matrix).all():
        raise cannot_represent("without infection, the susceptibles grow without bound")
    if invasion.supply_fluctuates and invasion.supply_has_company:
        stages = " and ".join(invasion.parts.uninfected)
        raise cannot_represent(f"noise among {stages} makes the share that is susceptible swing")
    terms = {"deterministic": float(invasion.rate)}
    if invasion.parts.calculus != "ito":
        terms["stratonovich"] = float(invasion.corrected_rate - invasion.rate)
    terms["common"] = -(float(invasion.parts.sigma_common) ** 2) / 2
    if invasion.supply_fluctuates:
        best = _with_fluctuating_supply(invasion, seed, effort)
    else:
        blocks = metzler.irreducible_blocks(invasion.matrix)
        best = max((_of_block(invasion, each, seed, effort) for each in blocks), key=_rate)
    return replace(best, terms=terms | dict(best.terms))


def _rate(estimate: Growth) -> float:
    return estimate.rate


def _of_block(invasion: Invasion, block: list[int], seed: int, effort: float) -> Growth:
    parts = invasion.parts
    stages = [parts.transmitting[index] for index in block]
    matrix = (invasion.matrix + invasion.correction)[np.ix_(block, block)]
    rate, sigma = float(metzler.abscissa(matrix)), invasion.sigma[block]
    most = float(own_noise_cost(sigma)[1])

    terms = {"own": -most}
    partial = []
    for jumps in parts.scaled_jumps:
        reached = set(jumps.stages) & set(stages)
        terms[f"jumps:{jumps.name}"] = float(jumps.log_drift()) if reached else 0.0
        if 0 < len(reached) < len(stages) and jumps.log_drift() < 0:
            partial.append(jumps)
    fastest_rate = float(invasion.corrected_rate)
    if not math.isclose(rate, fastest_rate, rel_tol=1e-9, abs_tol=1e-12):
        terms["slower_stages"] = rate - fastest_rate
    if len(block) == 1 or (most < _NO_COST and not partial):
        return Growth(terms)

    matrix -= rate * np.eye(len(block))
    step, steps = _schedule(matrix, sigma, partial, effort)
    left, right = metzler.perron_vector(matrix.T), metzler.perron_vector(matrix)
    mixing = left[:, None] * metzler.exponential(matrix * step) / left
    samples = lyapunov.averages(
        mixing / mixing.sum(axis=0),
        left * right / (left @ right),
        sigma,
        parts.channels(partial, stages),
        lyapunov.STEADY,
        step,
        steps,
        seed,
        blocks=max(1, round(2 * effort)),
    )
    terms["own"] = float(samples[lyapunov.OWN].mean())
    for jumps, row in zip(partial, samples[lyapunov.JUMPS :], strict=True):
        terms[f"jumps:{jumps.name}"] = float(row.mean())
    return Growth(terms, _standard_error(samples))


def _schedule(
    matrix: Floats, sigma: Floats, partial: list[Jumps], effort: float
) -> tuple[float, int]:
    """A step that keeps the bias small, and enough of them to mix. Transfers are exact."""
    jump_variance = sum(-2 * float(each.log_drift()) for each in partial)
    variance = float(sigma.max()) ** 2 + jump_variance
    fastest = float(-matrix.diagonal().min()) + TINY
    jump_rate = sum(each.rate for each in partial) + TINY

    always_safe = 2 * _BIAS / variance
    bias_limit = math.sqrt(6 * _BIAS / (variance * fastest))
    noise_limit = _VARIANCE_PER_STEP / variance
    step = min(max(always_safe, bias_limit), noise_limit)
    step = min(step, _TRANSFERS_PER_STEP / fastest, _JUMPS_PER_STEP / jump_rate)

    spectral_gap = -float(np.sort(np.linalg.eigvals(matrix).real)[-2])
    mixing_time = 1 / max(spectral_gap, variance / _NOISE_MIXING)
    steps = min(max(_STEPS, _MIXING_TIMES * mixing_time / step), _MOST_STEPS)
    length = min(1.0, max(2 * effort, _SHORTEST_RUN))
    return step, int(steps * length)


def _with_fluctuating_supply(invasion: Invasion, seed: int, effort: float) -> Growth:
    """Simulate S alongside, from its stationary law: an inverse gamma when there are no jumps."""
    parts = invasion.parts
    leaving = -float(parts.transfers[0, 0] + parts.stratonovich_drift[0])
    supply_sigma = math.hypot(parts.sigma_common, parts.sigma_own[0])
    inflow = float(parts.recruitment / parts.denominator)
    onward = float(invasion.infectivity @ invasion.entry)
    if leaving <= 0 and onward > 0:  # S has no mean, and the growth is at least linear in S.
        warning = (
            "The growth rate is infinite: with a fixed denominator, Stratonovich noise on the "
            "susceptibles this strong, against their death rate, leaves them without a finite mean."
        )
        return Growth({"susceptibles": math.inf}, warnings=(warning,), is_fragile=True)

    transfers = invasion.transfers + invasion.correction
    sigma = np.append(invasion.sigma, supply_sigma)
    variance = float(sigma.max()) ** 2 - 2 * sum(float(j.log_drift()) for j in parts.scaled_jumps)
    fastest = max(-invasion.transfers.diagonal().min(), invasion.matrix.max(), abs(leaving))
    step = 1 / max(float(fastest) / _RATE_PER_SPLIT_STEP, variance / _VARIANCE_PER_STEP)
    step = min(step, _JUMPS_PER_STEP / (sum(each.rate for each in parts.scaled_jumps) + TINY))
    blocks = max(1, round(4 * effort))
    shape = 1 + 2 * leaving / max(supply_sigma**2, 1e-9 * abs(leaving))
    draws = scipy.special.gammaincinv(shape, np.random.default_rng(seed).random(blocks * WIDTH))
    start = inflow / (draws / shape * (leaving + supply_sigma**2 / 2))
    kept = math.exp(-leaving * step)
    recruited = inflow * step * float(scipy.special.exprel(-leaving * step))
    samples = lyapunov.averages(
        metzler.exponential(transfers * step),
        metzler.perron_vector(invasion.matrix),
        sigma,
        parts.channels(parts.scaled_jumps, [*parts.transmitting, next(iter(parts.start))]),
        lyapunov.Supply(start, kept, recruited, invasion.infectivity, invasion.entry),
        step,
        2 * _STEPS,
        seed,
        blocks,
    )
    means = samples.mean(axis=1).tolist()
    drift = means[lyapunov.DRIFT] + (onward * inflow / leaving if onward else 0.0)
    terms = {"susceptibles": drift - float(invasion.corrected_rate), "own": means[lyapunov.OWN]}
    for jumps, mean in zip(parts.jumps, means[lyapunov.JUMPS :], strict=True):
        terms[f"jumps:{jumps.name}"] = mean
    tail = _tail_warning(invasion, leaving, supply_sigma)
    return Growth(terms, _standard_error(samples), (tail,) if tail else (), is_fragile=bool(tail))


def _tail_warning(invasion: Invasion, leaving: float, sigma: float) -> str | None:
    """The susceptibles' law has a power tail. Without a variance, no run samples its mean well."""
    parts = invasion.parts
    reaching = [each for each in parts.scaled_jumps if parts.uninfected[0] in each.stages]
    variance = sigma**2 + sum(each.rate * (each.size**2 + each.spread**2 / 3) for each in reaching)
    if leaving <= 0 or variance < 2 * leaving:
        return None
    shape, mean = 1 + 2 * leaving / variance, float(parts.recruitment) / leaving
    median = mean * (shape - 1) / float(scipy.special.gammaincinv(shape, 0.5))
    return (
        "The growth rate rests on a tail of the susceptibles that no run sees: with a fixed "
        f"denominator it follows their long-run mean, {mean:,.4g}, but half the time they are "
        f"below {median:,.4g}. Sampled paths can die out although the rate is positive."
    )


def _standard_error(samples: Floats) -> float:
    return float(samples.sum(axis=0).std(ddof=1) / math.sqrt(samples.shape[1]))
