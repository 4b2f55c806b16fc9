"""What rates read besides the stages: the time, variables that wander, and ones that switch."""

import math
from typing import NamedTuple

import numpy as np

from hivdash.arrays import Array, Floats
from hivdash.engine.jit import inlined
from hivdash.engine.kernels.brownian import Motions
from hivdash.engine.simd.lanes import WIDTH, Lanes, double, first_lane, minimum, read, write
from hivdash.engine.simd.rows import rows
from hivdash.engine.simd.streams import (
    EVENTS,
    FRACTIONAL,
    exponential,
    fill_normals,
    seed_lanes,
    stream_key,
    uniform,
)

#: Far beyond the streams of the jump channels, which count up from `EVENTS`.
_SWITCHES = EVENTS + 10_000
#: Rates are read at least this share of the time away from a date, on the step's own side of it.
_CLEARANCE = 1e-13


class Calendar(NamedTuple):
    #: What the model's time is when the run's is 0.
    origin: float
    #: The run's times at which some rate changes at once, in order. The last is infinite.
    dates: Floats
    #: A longer step could pass over a smooth change unseen.
    longest_step: float


class Surroundings(NamedTuple):
    """The Ornstein-Uhlenbeck variables stand in registers from `first` on, then the switches."""

    first: int
    sd: Floats
    reversion: Floats
    #: [switch, off or on]: the rate of leaving that position, and the variable's value in it.
    leaving: Floats
    levels: Floats


class Flips(NamedTuple):
    due: Floats
    position: Array
    keys: Array


def new_flips(surroundings: Surroundings) -> Flips:
    count = len(surroundings.leaving)
    return Flips(rows(count), rows(count, np.int32), np.zeros(count * WIDTH, np.uint64))


@inlined
def readable_times(calendar: Calendar, start: float, end: float) -> tuple[float, float]:
    """The model's times at which rates may be read during a stretch that holds no date."""
    clearance = _CLEARANCE * (calendar.origin + end)
    return calendar.origin + start + clearance, calendar.origin + end - clearance


@inlined
def begin(
    around: Surroundings, flips: Flips, motions: Motions, registers: Floats, seed: int, path: int
) -> None:
    """Draw every variable from its stationary law. This uses the motions, so start them after."""
    seed_lanes(motions.fine, seed, path, FRACTIONAL)
    fill_normals(motions.fine, motions.shocks)
    for index in range(len(around.sd)):
        shock = double(read(motions.shocks, index))
        write(registers, around.first + index, shock * around.sd[index])
    for switch in range(len(flips.due)):
        share_on = around.leaving[switch, 0] / (
            around.leaving[switch, 0] + around.leaving[switch, 1]
        )
        for lane in range(WIDTH):
            stream = switch * WIDTH + lane
            flips.keys[stream] = stream_key(seed, path + lane, _SWITCHES + switch)
            flips.due[switch, lane] = 0.0
            is_on = uniform(flips.keys, stream) < share_on
            _enter(around, flips, registers, switch, lane, 1 if is_on else 0)


@inlined
def _enter(
    around: Surroundings, flips: Flips, registers: Floats, switch: int, lane: int, position: int
) -> None:
    flips.position[switch, lane] = position
    registers[around.first + len(around.sd) + switch, lane] = around.levels[switch, position]
    stay = exponential(flips.keys, switch * WIDTH + lane) / around.leaving[switch, position]
    flips.due[switch, lane] += stay


@inlined
def wander(around: Surroundings, registers: Floats, shocks: Array, step: float) -> None:
    """The exact step of each Ornstein-Uhlenbeck variable, on the first rows of `shocks`."""
    for index in range(len(around.sd)):
        kept = math.exp(-around.reversion[index] * step)
        fresh = around.sd[index] * math.sqrt(-math.expm1(-2 * around.reversion[index] * step))
        row = around.first + index
        write(registers, row, read(registers, row) * kept + double(read(shocks, index)) * fresh)


@inlined
def next_flip(flips: Flips, latest: float) -> Lanes:
    soonest = double(latest)
    for switch in range(len(flips.due)):
        soonest = minimum(soonest, read(flips.due, switch))
    return soonest


@inlined
def flip(around: Surroundings, flips: Flips, registers: Floats, now: Lanes) -> None:
    """Turn every switch that is due."""
    for switch in range(len(flips.due)):
        lane = first_lane(read(flips.due, switch) <= now)
        while lane < WIDTH:
            _enter(around, flips, registers, switch, lane, 1 - flips.position[switch, lane])
            lane = first_lane(read(flips.due, switch) <= now)
