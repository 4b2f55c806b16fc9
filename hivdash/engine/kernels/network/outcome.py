"""What the kernels that sample a network hand back."""

from typing import NamedTuple

import numpy as np

from hivdash.arrays import Floats
from hivdash.engine.jit import inlined
from hivdash.engine.run import INTERVALS
from hivdash.engine.simd.lanes import WIDTH, Lanes, read, write
from hivdash.engine.simd.rows import sum_of_rows, weighted_sum, whole_blocks


class Outcome(NamedTuple):
    #: [stage, time, path], with the load as one more stage. Only the load if `every_stage` is off.
    values: Floats
    #: [group, time, path]. Add these to the logs of the groups' members for their true values.
    log_shift: Floats
    #: [time, path]: the sum of all stages.
    living: Floats
    #: [stage, path], at the horizon.
    last: Floats
    #: [flag, path]: 1 where a stage was set to 0, and then where each check failed.
    flags: Floats
    #: When each path first reached the level; infinite if it never did.
    reached_at: Floats
    #: How many steps each path's block took.
    steps: Floats


class Trouble(NamedTuple):
    """Where a path could go no further."""

    #: `STUCK` or `RAN_OUT`.
    ending: int
    time: float
    #: The stages, then the variables that wander or switch.
    inputs: Floats


def new_outcome(stages: int, flags: int, paths: int, every_stage: bool) -> Outcome:
    width = whole_blocks(paths)
    return Outcome(
        np.empty((stages + 1 if every_stage else 1, INTERVALS + 1, width)),
        np.zeros((2, INTERVALS + 1, width)),
        np.empty((INTERVALS + 1, width)),
        np.empty((stages, width)),
        np.zeros((flags, width)),
        *np.zeros((2, width)),
    )


def trimmed(out: Outcome, paths: int) -> Outcome:
    return Outcome(*(each[..., :paths] for each in out))


@inlined
def record(state: Floats, in_load: Floats, time: int, block: int, out: Outcome) -> Lanes:
    """Keep the state at one output time. Returns the load."""
    blocks, last = len(out.reached_at) // WIDTH, len(out.values) - 1
    load = weighted_sum(in_load, state)
    for stage in range(last + 1):
        value = load if stage == last else read(state, stage)
        write(out.values, (stage * (INTERVALS + 1) + time) * blocks + block, value)
    write(out.living, time * blocks + block, sum_of_rows(state))
    return load
