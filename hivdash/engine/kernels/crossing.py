"""Whether a path has touched the extinction level, between steps as well as at them.

Given both ends of a step, the log of the load is close to a Brownian bridge, whose chance of a
touch is known. A path counts as having reached the level once its chance of having missed it
throughout falls below a uniform number drawn for that path.
"""

from hivdash.arrays import Floats
from hivdash.engine.jit import inlined
from hivdash.engine.simd.lane_math import exp
from hivdash.engine.simd.lanes import WIDTH, Lanes, double, maximum, read, where, write
from hivdash.engine.simd.streams import CROSSING, stream_key, to_uniform


@inlined
def start_watch(margin: Floats, seed: int, first_path: int) -> None:
    """`margin` is the chance of having missed the level over the path's uniform number."""
    for lane in range(WIDTH):
        margin[0, lane] = 1 / to_uniform(stream_key(seed, first_path + lane, CROSSING))


@inlined
def watch_step(margin: Floats, before: Lanes, after: Lanes, variance: Lanes) -> None:
    """Account for one step, given the distances above the level at its ends."""
    exponent = 2.0 * maximum(before, 0.0) * maximum(after, 0.0) / (variance + 1e-30)
    missed = read(margin, 0) * double(1.0 - exp(0.0 - exponent))
    write(margin, 0, where(missed > 1.0, missed, 0.0))


@inlined
def count_unreached(margin: Floats, below: Lanes, unreached: Floats, block: int) -> None:
    """At an output time: count it for every path that has still not reached the level."""
    left = where(below, 0.0, read(margin, 0))
    write(margin, 0, left)
    so_far = read(unreached, block)
    write(unreached, block, where(left > 0.0, so_far + 1.0, so_far))
