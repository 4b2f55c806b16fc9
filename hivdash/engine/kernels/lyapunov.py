"""Long-time averages along the renormalised linear system near the disease-free state.

The state is the vector of shares p. Itô's formula turns the top Lyapunov exponent into averages
of smooth functions of p, which have far less variance than the log of the total itself. They are
taken on both sides of each noise step, which makes their bias second order in the step.
"""

import math
from typing import NamedTuple

import numpy as np

from hivdash.arrays import Array, Floats
from hivdash.engine.jit import inlined, kernel
from hivdash.engine.kernels.jumps import Channels, Clocks, apply_jumps, new_clocks, wind_clocks
from hivdash.engine.simd.lane_math import exp, log, log1p, mean_decay
from hivdash.engine.simd.lanes import WIDTH, Lanes, double, maximum, read, single, write
from hivdash.engine.simd.rows import apply_affine, rows, sum_of_rows, weighted_sum
from hivdash.engine.simd.streams import FINE, fill_normals, seed_lanes

_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(12)

# Rows of the result. One row for each jump channel follows.
DRIFT, OWN, JUMPS = range(3)


class Supply(NamedTuple):
    """Susceptibles that fluctuate in the disease-free state, in units of the denominator.

    They take the last entry of the noise arrays, and the incidence is then applied apart from the
    linear map. Its growth is reported less (infectivity·entry)·S, which is heavy-tailed but whose
    mean the caller knows.
    """

    #: One for each path; empty when the susceptibles stand still.
    start: Floats
    kept: float
    recruited: float
    infectivity: Floats
    entry: Floats


STEADY = Supply(np.empty(0), 1.0, 0.0, np.empty(0), np.empty(0))


class _Scratch(NamedTuple):
    shares: Floats
    spare: Floats
    factors: Floats
    sums: Floats
    shocks: Array
    stream: Array
    clocks: Clocks


def averages(
    linear_map: Floats,
    start: Floats,
    sigma: Floats,
    channels: Channels,
    supply: Supply,
    step: float,
    steps: int,
    seed: int,
    blocks: int,
) -> Floats:
    """Each path's time averages as [term, path], leaving out the first fifth of the steps."""
    count = len(start)
    scratch = _Scratch(
        rows(count),
        rows(count),
        rows(len(sigma)),
        rows(JUMPS + len(channels.rate)),
        rows(len(sigma) + len(sigma) % 2, np.float32),
        rows(4, np.uint32),
        new_clocks(channels),
    )
    affine = np.column_stack([linear_map, np.zeros(count)])
    drag = sigma**2 / 2 + (channels.rate * channels.size) @ channels.reach
    sums = []
    for block in range(blocks):
        _average(affine, start, sigma, drag, channels, supply, step, steps, seed, block, scratch)
        sums.append(scratch.sums / (steps - steps // 5))
    return np.hstack(sums)


@kernel
def _average(
    affine: Floats,
    start: Floats,
    sigma: Floats,
    drag: Floats,
    channels: Channels,
    supply: Supply,
    step: float,
    steps: int,
    seed: int,
    block: int,
    scratch: _Scratch,
) -> None:
    shares, spare, factors, sums = scratch.shares, scratch.spare, scratch.factors, scratch.sums
    count, fluctuates = len(start), len(supply.start) > 0
    seed_lanes(scratch.stream, seed, block * WIDTH, FINE)
    wind_clocks(scratch.clocks, seed, block * WIDTH)
    for stage in range(count):
        write(shares, stage, start[stage])
    susceptible = read(supply.start, block) if fluctuates else double(1.0)
    for index in range(steps):
        if index in (0, steps // 5):
            for term in range(len(sums)):
                write(sums, term, 0.0)
        fill_normals(scratch.stream, scratch.shocks)
        for row in range(len(sigma)):
            swing = read(scratch.shocks, row) * (sigma[row] * math.sqrt(step))
            write(factors, row, double(exp(swing - drag[row] * step)))
        apply_jumps(channels, scratch.clocks, (index + 1) * step, factors, False)
        apply_affine(affine, shares, spare)
        if fluctuates:
            susceptible = susceptible * supply.kept + supply.recruited
            _infect(supply, susceptible, step, spare, sums)
        _add_terms(sigma, channels, spare, sums)
        for stage in range(count):
            write(shares, stage, read(spare, stage) * read(factors, stage))
        _normalise(shares)
        _add_terms(sigma, channels, shares, sums)
        if fluctuates:
            susceptible *= read(factors, count)
            _infect(supply, susceptible, step, shares, sums)


@inlined
def _normalise(shares: Floats) -> Lanes:
    total = sum_of_rows(shares)
    scale = 1.0 / total
    for stage in range(len(shares)):
        write(shares, stage, maximum(read(shares, stage) * scale, 1e-100))
    return total


@inlined
def _infect(supply: Supply, susceptible: Lanes, step: float, shares: Floats, sums: Floats) -> None:
    """Half a step of incidence: exactly the exponential of a rank-one matrix."""
    onward = 0.0
    for stage in range(len(shares)):
        onward += supply.infectivity[stage] * supply.entry[stage]
    exposure = susceptible * (step / 2)
    z = single(exposure * onward)
    infected = weighted_sum(supply.infectivity, shares) * exposure * double(mean_decay(z))
    kept = double(exp(0.0 - z))
    for stage in range(len(shares)):
        write(shares, stage, read(shares, stage) * kept + infected * supply.entry[stage])
    growth = double(log(single(_normalise(shares))))
    write(sums, DRIFT, read(sums, DRIFT) + growth * (1 / step))


@inlined
def _add_terms(sigma: Floats, channels: Channels, shares: Floats, sums: Floats) -> None:
    """Half a step's weight of -½Σσ²p², and of λ·E ψ(h·Σp) for each channel."""
    own = read(sums, OWN)
    for stage in range(len(shares)):
        swing = read(shares, stage) * (sigma[stage] / 2)
        own -= swing * swing
    write(sums, OWN, own)
    for channel in range(len(channels.rate)):
        reached = single(weighted_sum(channels.reach[channel], shares))
        size, spread = channels.size[channel], channels.spread[channel]
        mean = single(0.0)
        for node in range(len(_NODES) if spread > 0 else 1):
            change = maximum(reached * (size + spread * _NODES[node]), -0.9999999)
            mean += (log1p(change) - change) * (_NODE_WEIGHTS[node] / 2 if spread > 0 else 1.0)
        row = JUMPS + channel
        write(sums, row, read(sums, row) + double(mean) * (channels.rate[channel] / 2))
