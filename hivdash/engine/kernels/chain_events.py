"""The events of a chain of whole people in three stages, with gamma white noise on its rates."""

import math
from typing import NamedTuple

import numpy as np

from hivdash.arrays import Array, Floats
from hivdash.engine.jit import inlined
from hivdash.engine.simd.streams import exponential

RECRUITMENT, INFECTION, PROGRESSION, SUSCEPTIBLE_DEATH, INFECTED_DEATH, AIDS_DEATH = range(6)
KINDS = 6

#: What one person's move does to (s, i, a), for each kind of event.
MOVES = np.array([[1, 0, 0], [-1, 1, 0], [0, -1, 1], [-1, 0, 0], [0, -1, 0], [0, 0, -1]])
#: The stage that each kind of event takes people from. Recruitment has none, and no noise.
SOURCES = MOVES.argmin(axis=1)


class Rates(NamedTuple):
    #: For each kind of event. Infection is further multiplied by the infected share.
    per_head: Floats
    #: σ² of the gamma noise on each.
    variance: Floats
    capacity: int


class Heads(NamedTuple):
    #: [path, time, stage]
    counts: Array
    #: When the last infection on each path ended; beyond the horizon if it did not.
    ended_at: Floats


@inlined
def binomial(keys: Array, stream: int, people: int, hazard: float) -> int:
    """How many of `people` move, each with chance 1 - e^-hazard: skip from mover to mover."""
    if people == 0 or hazard <= 0:
        return 0
    movers, left = 0, float(people)
    while True:
        left -= math.floor(min(exponential(keys, stream) / hazard, 1e15)) + 1
        if left < 0:
            return movers
        movers += 1
