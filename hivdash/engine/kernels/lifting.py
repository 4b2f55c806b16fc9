"""Keeping the logarithm of a dying infection right at any depth.

Stages far too small to affect the others are multiplied by a large factor, as often as it takes to
stay normal numbers, and the lifts are counted. This is done for two groups: the load, and within
it the stages that transmit, which can fall faster.
"""

import math

import numpy as np

from hivdash.arrays import Floats
from hivdash.engine.jit import inlined
from hivdash.engine.simd.lanes import Lanes, double, read, where, write
from hivdash.engine.simd.rows import anywhere, weighted_sum

LOAD, TRANSMITTING = range(2)
FLUSH_BELOW = 1e-300
_LIFT = 1e30
_LIFT_BELOW = (1e-140, 1e-240)
#: Among fewer others than this, a tiny load is not negligible.
_LEAST_COMPANY = 1e-90


@inlined
def stay_normal(state: Floats, groups: Floats, lifts: Floats, others: Lanes) -> None:
    """`groups[LOAD]` and `groups[TRANSMITTING]` hold 1 for the stages in each, and 0 for the rest.
    `others` is how many people there are beside them."""
    for group in range(len(lifts)):
        total, count = weighted_sum(groups[group], state), read(lifts, group)
        up = (total < _LIFT_BELOW[group]) & (total > 0.0) & (others > _LEAST_COMPANY)
        down = (total > _LIFT_BELOW[group] * _LIFT * 10) & (count > 0.0)
        if not anywhere(up | down):
            continue
        factor = where(up, _LIFT, where(down, 1 / _LIFT, double(1.0)))
        count = where(up, count + 1.0, where(down, count - 1.0, count))
        # No growth is this sudden: people came in from outside, and were never lifted.
        arrived = total > _LIFT_BELOW[group] * _LIFT * _LIFT
        write(lifts, group, where(arrived, 0.0, count))
        for stage in range(len(state)):
            if groups[group, stage] > 0:
                write(state, stage, read(state, stage) * where(arrived, 1.0, factor))
    for stage in range(len(state)):
        write(state, stage, where(read(state, stage) < FLUSH_BELOW, 0.0, read(state, stage)))


@inlined
def lift_the_last_others(state: Floats, in_load: Floats, in_others: Floats, others: Lanes) -> Lanes:
    """Where everyone is dying out, the others rise with the load, so that its share stays right.

    Returns what to give `stay_normal` for `others`, which then lifts the load.
    """
    load = weighted_sum(in_load, state)
    together = (
        (load < _LIFT_BELOW[LOAD]) & (load > 0.0) & (others <= _LEAST_COMPANY) & (others > -1.0)
    )
    if anywhere(together):
        for stage in range(len(state)):
            if in_others[stage] > 0:
                write(state, stage, read(state, stage) * where(together, _LIFT, double(1.0)))
    return where(together, 1.0, others)


@inlined
def log_shift(lifts: Floats, group: int) -> Lanes:
    """What to add to the logs of a group's members for their true values."""
    return read(lifts, group) * -math.log(_LIFT)


def undo_lifts(values: Floats, shifts: Floats, groups: Floats) -> Floats:
    """Put lifted values back to their true size, and return their logs.

    `values` has a row for each stage and then one for the load, or only the last.
    """
    # The load is lifted with its own group, and never with the other.
    members = np.column_stack([groups[:2], [True, False]])[:, -len(values) :]
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = np.log(values)
    for group, shift in zip(members, shifts, strict=True):
        if not shift.any():
            continue
        for row in np.flatnonzero(group):
            logs[row] += shift
            values[row] *= np.exp(shift)
    return logs
