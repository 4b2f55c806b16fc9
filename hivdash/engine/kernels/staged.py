"""Sample paths of the staged family: linear transfers, one incidence term, noise and jumps.

`AUTO` is a symmetric splitting (weak order 2, Itô): half the transfers, half the incidence, the
noise and jumps, then the halves again. Each piece keeps every stage positive. `EULER` (strong
order 1/2) and `MILSTEIN` (strong order 1) are the papers' schemes, which set negative stages to 0.
"""

import math
from typing import NamedTuple

import numpy as np

from hivdash.arrays import Array, Floats
from hivdash.engine.jit import inlined, kernel
from hivdash.engine.kernels import crossing, tapes
from hivdash.engine.kernels.brownian import Motions, draw_shocks, new_motions, start_motions
from hivdash.engine.kernels.jumps import Channels, Clocks, apply_jumps, new_clocks, wind_clocks
from hivdash.engine.kernels.lifting import FLUSH_BELOW, LOAD, log_shift, stay_normal
from hivdash.engine.kernels.ode import Drift
from hivdash.engine.metzler import exponential
from hivdash.engine.run import AUTO, INTERVALS, MILSTEIN, Run
from hivdash.engine.simd.lane_math import exp
from hivdash.engine.simd.lanes import (
    WIDTH,
    Lanes,
    double,
    first_lane,
    maximum,
    minimum,
    read,
    single,
    where,
    write,
)
from hivdash.engine.simd.rows import (
    apply_affine,
    copy_rows,
    rows,
    sum_of_rows,
    weighted_sum,
    whole_blocks,
)

_STEPS_BETWEEN_LIFTS = 32


class Noise(NamedTuple):
    common: float
    own: Floats
    channels: Channels


class Forcing(NamedTuple):
    """An extra death rate for one stage: `rates[block, cell, lane]`, on even cells of time."""

    stage: int
    rates: Array


class Paths(NamedTuple):
    #: [stage, time, path], with the load as one more stage. Only the load if `every_stage` is off.
    values: Floats
    #: [group, time, path]. Add these to the logs of the groups' members for their true values.
    log_shift: Floats
    #: [time, path]: the sum of all stages.
    living: Floats
    #: The first stage of each path, at the horizon.
    susceptible: Floats
    #: When each path first reached the level; infinite if it never did.
    reached_at: Floats
    #: 1 for each path on which a negative stage was set to 0.
    clipped: Floats


class Transfers(NamedTuple):
    """Affine maps for the linear part, over half a step and a whole one: [stage, stage + 1]."""

    half: Floats
    whole: Floats


class _Scratch(NamedTuple):
    state: Floats
    spare: Floats
    factors: Floats
    lifts: Floats
    watch: Floats
    motions: Motions
    tape: Array
    clocks: Clocks


NO_FORCING = Forcing(-1, np.zeros((1, 1, WIDTH), np.float32))


def transfers(drift: Drift, run: Run) -> Transfers:
    """The exact flow of the linear part for `AUTO`; one Euler step of it otherwise."""
    count = len(drift.matrix)
    step = run.horizon / (INTERVALS * run.substeps)
    generator = np.zeros((count + 1, count + 1))
    generator[:count, :count] = drift.matrix * step
    generator[0, count] = step
    if run.scheme == AUTO:
        half = exponential(generator / 2)
        whole = half @ half
    else:
        half = whole = np.eye(count + 1) + generator
    per_recruit = np.append(np.ones(count), drift.recruitment)
    return Transfers(half[:count] * per_recruit, whole[:count] * per_recruit)


def sample(
    drift: Drift,
    noise: Noise,
    maps: Transfers,
    forcing: Forcing,
    start: Floats,
    groups: Floats,
    run: Run,
    paths: range,
    every_stage: bool,
) -> Paths:
    """Simulate `paths`, which must start on a multiple of the lane width.

    `groups` says which stages are lifted together, as `lifting.stay_normal` takes it.
    """
    count, width = len(start), whole_blocks(len(paths))
    out = Paths(
        np.empty((count + 1 if every_stage else 1, INTERVALS + 1, width)),
        np.empty((len(groups), INTERVALS + 1, width)),
        np.empty((INTERVALS + 1, width)),
        *np.zeros((3, width)),
    )
    motions = new_motions(count + 1)
    scratch = _Scratch(
        state=rows(count),
        spare=rows(count),
        factors=rows(count),
        lifts=rows(len(groups)),
        watch=crossing.new_watch(),
        motions=motions,
        tape=tapes.shelf.tape(run, paths, motions),
        clocks=new_clocks(noise.channels),
    )
    variance = noise.common**2 + noise.own**2
    compensator = (noise.channels.rate * noise.channels.size) @ noise.channels.reach
    drag = compensator + (variance / 2 if run.scheme in (AUTO, MILSTEIN) else 0.0)
    _sample(drift, noise, drag, maps, forcing, start, groups, run, paths.start, scratch, out)
    return Paths(*(each[..., : len(paths)] for each in out))


@kernel
def _sample(
    drift: Drift,
    noise: Noise,
    drag: Floats,
    maps: Transfers,
    forcing: Forcing,
    start: Floats,
    groups: Floats,
    run: Run,
    first_path: int,
    scratch: _Scratch,
    out: Paths,
) -> None:
    state, spare, factors = scratch.state, scratch.spare, scratch.factors
    in_load, steps = groups[LOAD], INTERVALS * run.substeps
    step = run.horizon / steps
    for block in range(len(out.clipped) // WIDTH):
        _begin(scratch, start, run.seed, first_path + block * WIDTH)
        _record(scratch, in_load, run, 0, block, out)
        for index in range(steps):
            left = run.substeps - index % run.substeps
            if len(scratch.tape):
                shocks = scratch.tape[block, index]
            else:
                draw_shocks(scratch.motions, left, run.substeps)
                shocks = scratch.motions.shocks
            _noise_factors(noise, drag, shocks, step, run.scheme, factors)
            if forcing.stage >= 0:
                cells = forcing.rates.shape[1]
                cell_at_midstep = (2 * index + 1) * cells // (2 * steps)
                rate = read(forcing.rates, block * cells + cell_at_midstep)
                _force(factors, forcing.stage, rate * step, run.scheme)
            apply_jumps(
                noise.channels, scratch.clocks, (index + 1) * step, factors, run.scheme != AUTO
            )
            if run.scheme == AUTO:
                apply_affine(maps.half if left == run.substeps else maps.whole, state, spare)
                _infect(drift, spare, step / 2)
                for stage in range(len(state)):
                    write(state, stage, read(spare, stage) * read(factors, stage))
            else:
                _explicit_step(drift, maps.whole, scratch, step, out.clipped, block)
            _watch(noise, scratch, in_load, run.level, index * step, step)
            if run.scheme == AUTO:
                _infect(drift, state, step / 2)
                if left == 1:
                    copy_rows(state, spare)
                    apply_affine(maps.half, spare, state)
            if left == 1 or (index + 1) % _STEPS_BETWEEN_LIFTS == 0:
                stay_normal(state, groups, scratch.lifts, read(state, 0))
            if left == 1:
                _record(scratch, in_load, run, index // run.substeps + 1, block, out)
        write(out.susceptible, block, read(state, 0))
        write(out.reached_at, block, read(scratch.watch, crossing.REACHED_AT))


@inlined
def _begin(scratch: _Scratch, start: Floats, seed: int, first_path: int) -> None:
    for stage in range(len(start)):
        write(scratch.state, stage, start[stage])
    for group in range(len(scratch.lifts)):
        write(scratch.lifts, group, 0.0)
    start_motions(scratch.motions, seed, first_path)
    wind_clocks(scratch.clocks, seed, first_path)
    crossing.start_watch(scratch.watch, seed, first_path)


@inlined
def _noise_factors(
    noise: Noise, drag: Floats, shocks: Array, step: float, scheme: int, factors: Floats
) -> None:
    """What multiplies each stage (`AUTO`), or its relative change (the others)."""
    root = math.sqrt(step)
    common = read(shocks, 0) * (noise.common * root)
    for stage in range(len(factors)):
        swing = common + read(shocks, stage + 1) * (noise.own[stage] * root)
        change = swing - drag[stage] * step
        if scheme == AUTO:
            change = exp(change)
        elif scheme == MILSTEIN:
            change += 0.5 * swing * swing
        write(factors, stage, double(change))


@inlined
def _force(factors: Floats, stage: int, deaths: Lanes, scheme: int) -> None:
    if scheme == AUTO:
        write(factors, stage, read(factors, stage) * double(exp(0.0 - deaths)))
    else:
        write(factors, stage, read(factors, stage) - double(deaths))


@inlined
def _per_head(drift: Drift, state: Floats) -> Lanes:
    """One over the denominator of the incidence."""
    if drift.denominator > 0:
        return double(1 / drift.denominator)
    return 1.0 / (sum_of_rows(state) + FLUSH_BELOW)


@inlined
def _infect(drift: Drift, state: Floats, step: float) -> None:
    """The incidence alone is a logistic flow. This is its solution, with a series for its one
    exponential: nobody is lost, and however strong the force, S stays positive."""
    onward = 0.0
    for stage in range(len(state)):
        onward += drift.infectivity[stage] * drift.entry[stage]
    scale = _per_head(drift, state) * step
    susceptible = read(state, 0)
    force = weighted_sum(drift.infectivity, state) * scale
    z = minimum(force + susceptible * scale * onward, 1e6)
    odds = force * (1.0 + z * (1 / 2 + z * (1 / 6 + z * (1 / 24))))
    susceptible /= 1.0 + odds
    write(state, 0, susceptible)
    infected = susceptible * odds
    for stage in range(1, len(state)):
        if drift.entry[stage] > 0:
            write(state, stage, read(state, stage) + infected * drift.entry[stage])


@inlined
def _explicit_step(
    drift: Drift, affine: Floats, scratch: _Scratch, step: float, clipped: Floats, block: int
) -> None:
    state, before = scratch.state, scratch.spare
    copy_rows(state, before)
    apply_affine(affine, before, state)
    force = weighted_sum(drift.infectivity, before) * _per_head(drift, before)
    infected = force * read(before, 0) * step
    flags = read(clipped, block)
    for stage in range(len(state)):
        value = read(state, stage) + read(before, stage) * read(scratch.factors, stage)
        value += infected * (drift.entry[stage] if stage else -1.0)
        flags = where(value < 0.0, 1.0, flags)
        write(state, stage, maximum(value, 0.0))
    write(clipped, block, flags)


@inlined
def _watch(
    noise: Noise, scratch: _Scratch, in_load: Floats, level: float, time: float, step: float
) -> None:
    """Look for a touch of the level while the noise took the state from `spare` to `state`."""
    watch = scratch.watch
    watched = read(watch, crossing.MARGIN) > 0.0
    if first_lane(watched) == WIDTH:
        return
    before, after = weighted_sum(in_load, scratch.spare), weighted_sum(in_load, scratch.state)
    crossing.watch_drift(watch, before, level, time + step / 2)
    crossing.see(watch, after, time + step / 2)
    loudest = 0.0
    for stage in range(len(in_load)):
        loudest = max(loudest, noise.own[stage])
    # Further away than this, a touch has a chance below e^-18.
    near = level * math.exp(3 * math.sqrt((noise.common**2 + loudest**2) * step))
    if first_lane(watched & (minimum(before, after) <= near)) == WIDTH:
        return
    per_head = 1.0 / (before + FLUSH_BELOW)
    variance = double(noise.common**2)
    for stage in range(len(in_load)):
        swing = read(scratch.spare, stage) * per_head * (noise.own[stage] * in_load[stage])
        variance += swing * swing
    above, then_above = crossing.distance(before, level), crossing.distance(after, level)
    spread = single(variance * step)
    crossing.watch_step(watch, above, then_above, spread, double(time), double(step))


@inlined
def _record(
    scratch: _Scratch, in_load: Floats, run: Run, time: int, block: int, out: Paths
) -> None:
    blocks = len(out.clipped) // WIDTH
    last = len(out.values) - 1
    total = weighted_sum(in_load, scratch.state)
    for stage in range(last + 1):
        value = total if stage == last else read(scratch.state, stage)
        write(out.values, (stage * (INTERVALS + 1) + time) * blocks + block, value)
    for group in range(len(scratch.lifts)):
        shift = log_shift(scratch.lifts, group)
        write(out.log_shift, (group * (INTERVALS + 1) + time) * blocks + block, shift)
    write(out.living, time * blocks + block, sum_of_rows(scratch.state))
    crossing.watch_drift(scratch.watch, total, run.level, run.horizon * time / INTERVALS)
