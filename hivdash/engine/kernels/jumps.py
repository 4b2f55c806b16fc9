"""Compound Poisson jumps on a block of paths.

Each path and channel has a unit-rate clock that the channel's rate only speeds up, so jumps slide
along the time axis as that rate changes and the Brownian paths stay as they were.
"""

from typing import NamedTuple

import numpy as np

from hivdash.arrays import Array, Floats
from hivdash.engine.jit import inlined, kernel
from hivdash.engine.simd.lanes import WIDTH, first_lane, read
from hivdash.engine.simd.rows import rows
from hivdash.engine.simd.streams import EVENTS, exponential, stream_key, uniform


class Channels(NamedTuple):
    """Marks are uniform on size ± spread. `reach[channel, stage]` is 1 or 0."""

    rate: Floats
    size: Floats
    spread: Floats
    reach: Floats


class Clocks(NamedTuple):
    due: Floats
    keys: Array


def new_clocks(channels: Channels) -> Clocks:
    count = len(channels.rate)
    return Clocks(rows(count), np.zeros(count * WIDTH, np.uint64))


@inlined
def wind_clocks(clocks: Clocks, seed: int, first_path: int) -> None:
    for channel in range(len(clocks.due)):
        for lane in range(WIDTH):
            stream = channel * WIDTH + lane
            clocks.keys[stream] = stream_key(seed, first_path + lane, EVENTS + channel)
            clocks.due[channel, lane] = exponential(clocks.keys, stream)


@inlined
def apply_jumps(
    channels: Channels, clocks: Clocks, until: float, factors: Floats, additive: bool
) -> None:
    """Fold every jump that is due into its stages' factors: times 1 + h, or plus h."""
    for channel in range(len(channels.rate)):
        elapsed = channels.rate[channel] * until
        lane = first_lane(read(clocks.due, channel) < elapsed)
        while lane < WIDTH:
            stream = channel * WIDTH + lane
            offset = 2 * uniform(clocks.keys, stream) - 1
            mark = channels.size[channel] + channels.spread[channel] * offset
            for stage in range(len(factors)):
                change = mark * channels.reach[channel, stage]
                factors[stage, lane] += change if additive else change * factors[stage, lane]
            clocks.due[channel, lane] += exponential(clocks.keys, stream)
            lane = first_lane(read(clocks.due, channel) < elapsed)


@kernel
def _arrivals(seed: int, path: int, channel: int, keys: Array, out: Floats) -> None:
    keys[0] = stream_key(seed, path, EVENTS + channel)
    due = 0.0
    for jump in range(len(out)):
        due += exponential(keys, 0)
        out[jump] = due
        uniform(keys, 0)  # The jump's mark.


def jump_times(seed: int, path: int, channel: int, rate: float, until: float, most: int) -> Floats:
    """When the first jumps of one channel strike one path."""
    due = np.empty(most)
    _arrivals(seed, path, channel, np.zeros(1, np.uint64), due)
    return due[due < rate * until] / rate
