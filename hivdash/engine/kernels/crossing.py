"""When a path first touches the extinction level, between steps as well as at them.

Given both ends of a step, the log of the load is close to a Brownian bridge, whose chance of a
touch is known. A path counts as having reached the level once its chance of having missed it
throughout falls below a uniform number drawn for that path.
"""

import math

from hivdash.arrays import Floats
from hivdash.engine.jit import inlined
from hivdash.engine.simd.lane_math import exp, log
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
from hivdash.engine.simd.rows import rows
from hivdash.engine.simd.streams import CROSSING, stream_key, to_uniform

# Rows of a watch. MARGIN is the chance of having missed the level over the path's uniform number,
# and 0 once it is reached. The last two are the load when it was last seen, and that time.
MARGIN, REACHED_AT, _SEEN, _SEEN_AT = range(4)
#: A touch is kept this share of a step inside it, so that rounding cannot move it to the next.
_INSIDE = 1e-3


def new_watch() -> Floats:
    return rows(4)


@inlined
def start_watch(watch: Floats, seed: int, first_path: int) -> None:
    for lane in range(WIDTH):
        watch[MARGIN, lane] = 1 / to_uniform(stream_key(seed, first_path + lane, CROSSING))
    write(watch, REACHED_AT, math.inf)
    write(watch, _SEEN, 0.0)
    write(watch, _SEEN_AT, 0.0)


@inlined
def distance(load: Lanes, level: float) -> Lanes:
    """Above the level, in the log."""
    return log(single(minimum(maximum(load * (1 / level), 1e-30), 1e30)))


@inlined
def _share_before_touch(before: Lanes, after: Lanes) -> Lanes:
    """Of a step, along the straight line to its end, or to that end's mirror image in the level."""
    above = maximum(before, 0.0)
    share = above / (above + maximum(after, 0.0 - after) + 1e-30)
    return double(minimum(maximum(share, _INSIDE), 1 - _INSIDE))


@inlined
def mark(watch: Floats, touched: Lanes, time: Lanes) -> None:
    """Record a time for the paths that have touched the level, if it is their first."""
    margin = read(watch, MARGIN)
    write(watch, REACHED_AT, where(touched & (margin > 0.0), time, read(watch, REACHED_AT)))
    write(watch, MARGIN, where(touched, 0.0, margin))


@inlined
def watch_step(
    watch: Floats, before: Lanes, after: Lanes, variance: Lanes, start: Lanes, step: Lanes
) -> None:
    """Account for the noise in one step, given the distances above the level at its ends."""
    exponent = 2.0 * maximum(before, 0.0) * maximum(after, 0.0) / (variance + 1e-30)
    left = read(watch, MARGIN) * double(1.0 - exp(0.0 - exponent))
    mark(watch, left <= 1.0, start + step * _share_before_touch(before, after))
    write(watch, MARGIN, where(left > 1.0, left, 0.0))


@inlined
def watch_drift(watch: Floats, load: Lanes, level: float, time: float | Lanes) -> None:
    """Account for a smooth move from where the load was last seen."""
    touched = (load <= level) & (read(watch, MARGIN) > 0.0)
    if first_lane(touched) < WIDTH:
        share = _share_before_touch(distance(read(watch, _SEEN), level), distance(load, level))
        since = read(watch, _SEEN_AT)
        mark(watch, touched, since + (time - since) * share)
    see(watch, load, time)


@inlined
def see(watch: Floats, load: Lanes, time: float) -> None:
    write(watch, _SEEN, load)
    write(watch, _SEEN_AT, time)
