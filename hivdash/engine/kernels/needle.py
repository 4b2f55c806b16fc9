"""Sample paths of dπ = [π(1-π)·gain/D - loss·π] dt + π(1-π)·noise/D dB, with D linear in π.

`AUTO` (weak order 2) works in the log-odds y, so π cannot leave (0, 1). The loss alone, which is
the stiff part, is solved exactly on either side of each step. For the rest, x = ∫D/(π(1-π)) dπ has
additive noise: it takes a Heun step, and Newton's method brings it back to y. Every path picks its
own step, long where the equation is nearly linear. `EULER` and `MILSTEIN` step π itself, as the
paper does, and put a π that leaves [0, 1] back on the edge.
"""

import math
from typing import NamedTuple

import numpy as np

from hivdash.arrays import Array, Floats
from hivdash.engine.jit import inlined, kernel
from hivdash.engine.kernels import crossing
from hivdash.engine.run import AUTO, INTERVALS, MILSTEIN, Run
from hivdash.engine.simd.lane_math import exp, log, log1p, mean_decay
from hivdash.engine.simd.lanes import (
    WIDTH,
    Lanes,
    double,
    first_lane,
    maximum,
    minimum,
    read,
    single,
    sqrt,
    where,
    write,
)
from hivdash.engine.simd.rows import rows, whole_blocks
from hivdash.engine.simd.streams import COARSE, FINE, normal_pair, seed_lanes

#: A step times the fastest local rate.
STRIDE = 0.15


class Prevalence(NamedTuple):
    """The coefficients, scaled so that D = 1 - π + tilt·π."""

    gain: float
    loss: float
    noise: float
    tilt: float
    stratonovich: bool


class Paths(NamedTuple):
    #: [time, path]: the log-odds for `AUTO`, π itself otherwise.
    states: Floats
    reached_at: Floats
    clipped: Floats
    #: How many steps each path's block took.
    steps: Floats


def sample(law: Prevalence, start: float, run: Run, paths: range, most_steps: int) -> Paths | None:
    """Simulate `paths` from 0 < start < 1. None if a block of them needs more than `most_steps`."""
    width = whole_blocks(len(paths))
    out = Paths(np.empty((INTERVALS + 1, width)), *np.zeros((3, width)))
    streams = rows(4, np.uint32), rows(4, np.uint32)
    if not _sample(law, start, run, paths.start, most_steps, *streams, crossing.new_watch(), out):
        return None
    return Paths(*(each[..., : len(paths)] for each in out))


@kernel
def _sample(
    law: Prevalence,
    start: float,
    run: Run,
    first_path: int,
    most_steps: int,
    coarse: Array,
    fine: Array,
    watch: Floats,
    out: Paths,
) -> bool:
    blocks = len(out.clipped) // WIDTH
    interval = run.horizon / INTERVALS
    level_odds = math.log(run.level / (1 - run.level))
    level = level_odds if run.scheme == AUTO else run.level
    for block in range(blocks):
        seed_lanes(coarse, run.seed, first_path + block * WIDTH, COARSE)
        seed_lanes(fine, run.seed, first_path + block * WIDTH, FINE)
        crossing.start_watch(watch, run.seed, first_path + block * WIDTH)
        state = double(math.log(start / (1 - start)) if run.scheme == AUTO else start)
        taken = 0
        for time in range(INTERVALS + 1):
            write(out.states, time * blocks + block, state)
            crossing.mark(watch, state <= level, double(time * interval))
            # As in the staged kernel, the motion is drawn at the output times and bridged between.
            motion = normal_pair(coarse)[0] * math.sqrt(interval)
            left = single(1.0 if time < INTERVALS else 0.0)
            index = 0
            while first_lane(left > 0.0) < WIDTH:
                if run.substeps:
                    share = single(1 / (run.substeps - index))
                    left = single(1 - index / run.substeps)
                else:
                    share = minimum(_longest_step(law, state) / (left * interval + 1e-30), 1.0)
                step = left * share * interval
                shock = motion * share + normal_pair(fine)[0] * sqrt(step * (1.0 - share))
                if run.scheme == AUTO:
                    moved = _split_step(law, state, step, shock)
                    before, after = single(state - level), single(moved - level)
                else:
                    moved = _explicit_step(law, state, step, shock, run.scheme)
                    outside = (moved < 0.0) | (moved > 1.0)
                    write(out.clipped, block, where(outside, 1.0, read(out.clipped, block)))
                    moved = minimum(maximum(moved, 0.0), 1.0)
                    before, after = _log_odds(state) - level_odds, _log_odds(moved) - level_odds
                swing = law.noise / (1 + (law.tilt - 1) * run.level)
                now = (time + 1.0 - double(left)) * interval
                crossing.watch_step(watch, before, after, step * swing**2, now, double(step))
                state = where(left > 0.0, moved, state)
                motion -= shock
                left *= 1.0 - share
                index += 1
                if taken + index > most_steps:
                    return False
            taken += index
        write(out.reached_at, block, read(watch, crossing.REACHED_AT))
        write(out.steps, block, taken)
    return True


@inlined
def _log_odds(prevalence: Lanes) -> Lanes:
    return log(single(maximum(prevalence, 1e-30) / maximum(1.0 - prevalence, 1e-30)))


@inlined
def _logistic(y: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """π, 1 - π and -ln(1 - π) at single-precision log-odds."""
    small = exp(minimum(y, 0.0 - y))
    larger = 1.0 / (1.0 + small)
    smaller = small * larger
    softplus = maximum(y, 0.0) + log1p(small)
    return where(y > 0.0, larger, smaller), where(y > 0.0, smaller, larger), softplus


@inlined
def _longest_step(law: Prevalence, state: Lanes) -> Lanes:
    y = single(state)
    infected, healthy, _ = _logistic(y)
    per_d = 1.0 / (healthy + law.tilt * infected)
    variance = (law.noise * per_d) * (law.noise * per_d) + 1e-30
    rate = law.gain * per_d + law.loss + 1e-30
    # Far below the bend of D the equation is linear in y, and any step that stays there is exact.
    room = maximum(-4.0 - math.log(max(law.tilt, 1.0)) - y, 0.0)
    linear = minimum(room * room / (36.0 * variance), room / (3.0 * rate))
    return maximum(STRIDE / (variance + rate), linear)


@inlined
def _push(law: Prevalence, infected: Lanes, healthy: Lanes) -> Lanes:
    """The drift of x without the loss."""
    if law.stratonovich:
        return single(law.gain)
    swing = law.noise / (healthy + law.tilt * infected)
    return law.gain + 0.5 * swing * swing * (law.tilt * infected * infected - healthy * healthy)


@inlined
def _split_step(law: Prevalence, state: Lanes, step: Lanes, shock: Lanes) -> Lanes:
    lost = step * (law.loss / 2)
    log_share_lost = log(maximum(lost * mean_decay(lost), 1e-37))
    state -= double(lost + _logistic(single(state) + log_share_lost)[2])

    y = single(state)
    infected, healthy, softplus = _logistic(y)
    push = _push(law, infected, healthy)
    target = push * step + law.noise * shock
    change = target / (healthy + law.tilt * infected)
    for iteration in range(2):
        infected, healthy, there = _logistic(y + change)
        if iteration == 0:
            target += (_push(law, infected, healthy) - push) * step * 0.5
        gap = target - change - (law.tilt - 1) * (there - softplus)
        change += gap / (healthy + law.tilt * infected)
    state += double(change)

    return state - double(lost + _logistic(single(state) + log_share_lost)[2])


@inlined
def _explicit_step(law: Prevalence, state: Lanes, step: Lanes, shock: Lanes, scheme: int) -> Lanes:
    healthy, length = 1.0 - state, double(step)
    per_d = 1.0 / (healthy + law.tilt * state)
    shape = state * healthy * per_d
    slope = (healthy * healthy - law.tilt * state * state) * per_d * per_d
    swing = law.noise * double(shock)
    moved = state + (law.gain * shape - law.loss * state) * length + shape * swing
    if law.stratonovich:
        moved += 0.5 * shape * slope * law.noise**2 * length
    if scheme == MILSTEIN:
        moved += 0.5 * shape * slope * (swing * swing - law.noise**2 * length)
    return where((moved > 0.0) & (moved < 1e-300), 0.0, moved)
