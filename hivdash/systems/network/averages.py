"""Sampling the tallies that give a growth rate, with an honest error."""

import math
from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from hivdash.algebra.evaluation import value_of
from hivdash.algebra.nodes import ZERO
from hivdash.arrays import TINY, Cells, Floats
from hivdash.engine import metzler
from hivdash.engine.kernels.network import paths
from hivdash.engine.kernels.network.outcome import Trouble
from hivdash.engine.run import AUTO, INTERVALS, Run
from hivdash.engine.simd.lanes import WIDTH
from hivdash.engine.threads import in_order
from hivdash.systems.base import Growth
from hivdash.systems.network import linear, seasons, tallies, timing
from hivdash.systems.network.equations import CORRECTION, ill_posed
from hivdash.systems.network.invasion import Invasion
from hivdash.systems.network.noise import term_of, variance_of
from hivdash.systems.network.seasons import BURN_IN, MIXING_TIMES
from hivdash.systems.network.solving import shape_of
from hivdash.systems.network.structure import Shocks, White
from hivdash.systems.network.tallies import CONTROL, DRIFT, TERM, Block

#: Steps on each path: usually, and at most. For a large model there are fewer, at this many
#: additions in all.
_STEPS, _MOST_STEPS, _MOST_WORK = 2000, 40_000, 6e7
# The relative bias of a step h under noise of variance v is about v·h·min(fastest·h/6, 1/2).
_BIAS, _VARIANCE_PER_STEP = 0.002, 0.05
#: The most that a step may hold of a reversion, and of flips or shocks.
_REVERSION_PER_STEP, _EVENTS_PER_STEP = 0.25, 1.0
_STOPS_PER_FLIP = 4
#: No rate or noise this large can be followed.
_ABSURD = 1e100
#: However slow the transfers, the noise alone spreads the shares within this many units of 1/v.
_NOISE_MIXING = 40
#: More paths are drawn, up to this many times the first, while the error is above this share of
#: the rate without noise (or of 1, if that is more), or hides the sign.
_MOST_MORE, _WANTED_ERROR = 8, 0.004

TOO_STIFF = (
    "The growth rate with noise could not be averaged: without infection the model is too stiff, "
    "or its numbers do not stay finite."
)


class _Schedule(NamedTuple):
    length: float
    substeps: int
    most_steps: int
    #: How many mixing times the run lasts.
    mixings: float


def sampled(
    invasion: Invasion, stages: list[str], mean: Floats, calm: float, seed: int, effort: float
) -> Growth:
    """`mean` is the block's matrix of the mean, and `calm` its growth rate without noise."""
    if not (np.abs(np.append(mean, invasion.arrays)) < _ABSURD).all():
        return _unknown(calm)
    network, noise = invasion.network, invasion.noise
    moves = bool(invasion.supply_swings) or invasion.supply_has_seasons
    is_on = [white for white, _ in noise.whites]
    is_signed = any(white in is_on and {*hit} & {*stages} for white, hit in ill_posed(network))
    tallied, fixed_terms = _sorted_noises(invasion, stages)
    block = Block(tuple(stages), invasion.supply if moves else (), is_signed, noise.is_ito, tallied)
    equations = tallies.equations(network, block)
    program = equations.noisy_program

    left, right = (np.maximum(metzler.perron_vector(each), 1e-12) for each in (mean.T, mean))
    weights = dict(zip(stages, left, strict=True)) | _control(invasion, block, left, right)
    values = invasion.at_rest | {tallies.weight_of(stage): w for stage, w in weights.items()}
    values[CORRECTION.name] = noise.correction(AUTO)
    starts = {**invasion.disease_free.state, **dict(zip(stages, right, strict=True))}

    cost = 4 * sum(program.costs) + 20 * len(equations.stages)
    schedule = _schedule(invasion, block, mean, cost, effort)
    calendar = timing.NO_DATES._replace(origin=timing.FAR_FUTURE)
    if invasion.keeps_changing:
        origin = seasons.timescales(invasion).origin
        calendar = timing.calendar(network, values, schedule.length, origin=origin, pieces=1)
    setup = paths.Setup(
        np.array([starts.get(stage, 0.0) for stage in equations.stages], float),
        shape_of(equations),
        noise.for_kernel(equations.stages, AUTO),
        calendar,
        Run(schedule.length, 0.0, seed, AUTO, schedule.substeps),
        shares=(len(block.supply), len(block.supply) + len(stages)),
        checks=0,
        checks_every_step=False,
        most_steps=schedule.most_steps,
    )
    constants, first = program.constants.stacked(values), setup.shares[1]

    def draw(index: int) -> Floats:
        """[whole run or either half, tally, path]"""
        chosen = range(index * WIDTH, (index + 1) * WIDTH)
        out = paths.sample(program.machine(constants), setup, chosen, True)
        if isinstance(out, Trouble):
            return np.full((3, len(equations.stages) - first, WIDTH), np.nan)
        totals = np.moveaxis(out.values[first:-1, BURN_IN:], 1, 0)
        parts = totals, *np.array_split(totals, 2)
        return np.array([_slope(invasion, each, schedule.length / INTERVALS) for each in parts])

    def estimate() -> tuple[dict[str, float], float]:
        means, error = _estimate(keys, np.concatenate(drawn, axis=-1))
        return {
            key: means.get(key, 0.0) + fixed_terms.get(key, 0.0) for key in [*means, *fixed_terms]
        }, error

    keys, blocks = equations.stages[first:], max(1, round(2 * effort))
    drawn = list(in_order(draw, range(blocks)))
    means, error = estimate()
    wanted = min(_WANTED_ERROR * max(1.0, abs(calm)), abs(sum(means.values())) / 4)
    if effort >= 1 and error > wanted:
        affordable = _MOST_MORE * _STEPS / (INTERVALS * schedule.substeps)
        more = min((error / (wanted + TINY)) ** 2, _MOST_MORE, affordable)
        drawn += in_order(draw, range(blocks, math.ceil(blocks * more)))
        means, error = estimate()
    if math.isnan(error):
        return _unknown(calm)
    doubts = _doubts(invasion, block, schedule)
    return Growth(_terms(invasion, means, calm), error, doubts, is_fragile=bool(doubts))


def _unknown(calm: float) -> Growth:
    return Growth({"deterministic": calm, "swings": math.nan}, warnings=(TOO_STIFF,))


def _sorted_noises(
    invasion: Invasion, stages: list[str]
) -> tuple[tuple[White | Shocks, ...], defaultdict[str, float]]:
    """Those that need a tally, and the terms of those that strike all the stages' counts alike."""
    network, noise = invasion.network, invasion.noise
    tallied: list[White | Shocks] = []
    fixed: defaultdict[str, float] = defaultdict(float)
    for white, strength in noise.whites:
        if white.pushes or not set(white.stages).issuperset(stages):
            tallied.append(white)
            continue
        fixed[TERM + term_of(white)] -= float(strength) ** 2 / 2
        if not noise.is_ito:
            fixed[TERM + "stratonovich"] += float(strength) ** 2 / 2
    for shocks, jumps in zip(network.shocks, noise.jumps, strict=True):
        if set(shocks.stages).issuperset(stages):
            fixed[TERM + jumps.name] += float(jumps.log_drift())
        elif jumps.rate:
            tallied.append(shocks)
    return tuple(tallied), fixed


def _slope(invasion: Invasion, totals: Floats, interval: float) -> Floats:
    if invasion.keeps_changing:
        return seasons.tapered(totals, interval)
    return (totals[-1] - totals[0]) / (interval * (len(totals) - 1))


def _estimate(keys: tuple[str, ...], slopes: Floats) -> tuple[dict[str, float], float]:
    """The mean of each tally, less what the control explains, and the error of their sum."""
    if not np.isfinite(slopes).all():
        return {}, math.nan
    if keys[-1] == CONTROL:
        keys, slopes, control = keys[:-1], slopes[:, :-1], slopes[:, -1:]
        centred = control[0, 0] - control[0, 0].mean()
        slopes = slopes - control * (slopes[0] @ centred / (centred @ centred + TINY))[:, None]
    whole, early, late = slopes.sum(axis=1)
    error = whole.std(ddof=1) / math.sqrt(len(whole))
    # Halves that disagree beyond chance show that the run has not forgotten its start.
    trend = late - early
    if abs(trend.mean()) > 3 * trend.std(ddof=1) / math.sqrt(len(trend)):
        error = math.hypot(error, trend.mean())
    return dict(zip(keys, slopes[0].mean(axis=1).tolist(), strict=True)), float(error)


def _terms(invasion: Invasion, means: dict[str, float], calm: float) -> dict[str, float]:
    terms: Counter[str] = Counter()
    terms.update({"deterministic": calm})
    terms.update(
        {key.removeprefix(TERM): mean for key, mean in means.items() if key != DRIFT and mean}
    )
    # With steady rates the drift differs from `calm` only through the weights, which the noise set.
    swings = invasion.supply_swings or invasion.rates_swing or len(terms) == 1
    terms.update({"swings" if swings else list(terms)[1]: means[DRIFT] - calm})
    return dict(terms)


def _places(invasion: Invasion, block: Block) -> Cells:
    places = [invasion.linear.stages.index(stage) for stage in block.stages]
    return np.ix_(places, places)


def _control(invasion: Invasion, block: Block, left: Floats, right: Floats) -> dict[str, float]:
    """Weights whose control cancels what is linear in the uninfected. Any others would be fair
    too, so differences are good enough here. Where infection has a ceiling, a control with a heavy
    tail would do more harm than good."""
    if not (invasion.is_steady and any(_grows_with(invasion, stage) for stage in block.supply)):
        return dict.fromkeys(block.supply, 0.0)
    gradient = []
    for stage in block.supply:
        nudge = 1e-4 * invasion.at_rest[stage] + TINY
        moved = invasion.linear.arrays(invasion.at_rest | {stage: invasion.at_rest[stage] + nudge})
        gradient.append(
            left @ (moved[0] - moved[1] - invasion.matrix)[_places(invasion, block)] @ right / nudge
        )
    jacobian = seasons.supply_jacobian(invasion, invasion.at_rest)
    weights = np.linalg.lstsq(jacobian.T, np.nan_to_num(gradient), rcond=1e-9)[0]
    return dict(zip(block.supply, weights, strict=True))


def _variances(invasion: Invasion, block: Block) -> dict[str, float]:
    """Of each stage's relative change in a unit of time, where it moves the shares."""
    network = invasion.network
    found = dict.fromkeys([*block.supply, *block.stages], 0.0)
    for white, strength in invasion.noise.whites:
        index = network.whites.index(white)
        loudest = np.abs(invasion.arrays[2 + index][_places(invasion, block)]).sum(axis=0)
        for stage, swing in zip(block.stages, loudest, strict=True):
            found[stage] += float((strength * swing) ** 2) * (white in block.tallied)
        for stage in block.supply:
            push = linear.healthy_fields(network)[index][stage]
            if push is not ZERO and (people := invasion.at_rest[stage]) > 0:
                found[stage] += float((strength * value_of(push, invasion.at_rest) / people) ** 2)
    for shocks, jumps in zip(network.shocks, invasion.noise.jumps, strict=True):
        for stage in {*(found if shocks in block.tallied else block.supply)} & {*jumps.stages}:
            found[stage] += variance_of(jumps)
    return found


def _schedule(
    invasion: Invasion, block: Block, mean: Floats, cost: float, effort: float
) -> _Schedule:
    """A step that keeps the bias small, and enough of them to mix."""
    noise = invasion.noise
    supply = (
        seasons.supply_jacobian(invasion, invasion.at_rest) if block.supply else np.zeros((1, 1))
    )
    centred = mean - metzler.abscissa(mean) * np.eye(len(mean))
    fastest = max(np.abs(centred.diagonal()).max(), np.abs(supply.diagonal()).max(), TINY)
    variance = max(_variances(invasion, block).values()) + TINY
    flips = [float(on + off) for on, off in noise.leaving]
    events = sum(flips) + sum(float(each.rate) for each in noise.shocks)

    always_safe = 2 * _BIAS / variance
    bias_limit = math.sqrt(6 * _BIAS / variance) / math.sqrt(fastest)
    step = min(max(always_safe, bias_limit), _VARIANCE_PER_STEP / variance)
    step = min(step, _REVERSION_PER_STEP / max([*noise.reversions, TINY]))
    step = min(step, _EVENTS_PER_STEP / (events + TINY))

    memories = [1 / each for each in (*noise.reversions, *flips)]
    if invasion.keeps_changing:
        scales = seasons.timescales(invasion)
        memories.append(2 * scales.longest_period)
        step = min(step, scales.shortest_period)
    spreading = max(seasons.spectral_gap(mean), variance / _NOISE_MIXING, 1e-3 * fastest)
    mixing = max(1 / spreading, seasons.slowest_return(supply), *memories)

    # The drift takes steps of its own, and a block stops for the flips of all its paths.
    pace = max(1 / step, fastest, _STOPS_PER_FLIP * sum(flips))
    most = min(_MOST_STEPS, _MOST_WORK / cost)
    steps = min(max(_STEPS, MIXING_TIMES * mixing * pace), most) * min(1.0, max(2 * effort, 0.4))
    length = steps / pace
    substeps = math.ceil(length / (INTERVALS * step))
    return _Schedule(length, substeps, int(60 * steps), length / (mixing + TINY))


def _doubts(invasion: Invasion, block: Block, schedule: _Schedule) -> tuple[str, ...]:
    found = []
    if schedule.mixings < MIXING_TIMES / 5:
        found.append(
            "The growth rate may be further off than its error says: the model's rates lie so far "
            "apart that the average could not run long enough for the slowest."
        )
    jacobian = seasons.supply_jacobian(invasion, invasion.at_rest)
    variances = _variances(invasion, block)
    for index, stage in enumerate(block.supply):
        people = invasion.at_rest[stage]
        has_no_variance = people > 0 and variances[stage] >= -2 * jacobian[index, index] >= 0
        if has_no_variance and variances[stage] and _grows_with(invasion, stage):
            found.append(
                f"The growth rate rests on rare, huge swings of {stage} that no run sees: "
                f"infection "
                f"has no ceiling in {stage}, whose noise is strong against its rate of leaving. "
                "Sampled paths can die out although the rate is positive."
            )
    return tuple(found)


def _grows_with(invasion: Invasion, stage: str) -> bool:
    many, more = (
        np.abs(
            invasion.linear.arrays(invasion.at_rest | {stage: invasion.at_rest[stage] * factor})
        ).max()
        for factor in (1e6, 1e9)
    )
    return bool(more > 2 * many)
