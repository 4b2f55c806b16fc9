"""A few order statistics of many rows, without sorting them.

A histogram finds the bins that hold the wanted ranks, and only their members are put in order.
That takes time in proportion to a row's length, and a fraction of a sort's.
"""

import numpy as np

from hivdash.arrays import Array
from hivdash.engine.jit import inlined, kernel

_BINS = 1024


def at_ranks(samples: Array, ranks: Array) -> Array:
    """`np.sort(samples)[:, ranks]` for rows that may hold -inf but no NaN."""
    out = np.empty((len(samples), len(ranks)), samples.dtype)
    bins = min(_BINS, max(4, samples.shape[1] // 4))
    places, members = np.empty(samples.shape[1], np.uint16), np.empty_like(samples[0])
    _at_ranks(samples, ranks, places, np.empty((2, bins), np.int64), members, out)
    return out


@kernel
def _at_ranks(
    samples: Array, ranks: Array, places: Array, tallies: Array, members: Array, out: Array
) -> None:
    counts, skipped = tallies[0], tallies[1]
    for row in range(len(samples)):
        _place(samples[row], places, counts)
        # For a wanted bin: how many smaller samples are in unwanted bins. For the rest, -1.
        below = dropped = 0
        for place in range(len(counts)):
            wanted = False
            for rank in ranks:
                wanted |= (below <= rank) & (rank < below + counts[place])
            skipped[place] = dropped if wanted else -1
            dropped += 0 if wanted else counts[place]
            below += counts[place]
            counts[place] = below
        kept = np.uint64(0)
        for index in range(len(places)):
            members[kept] = samples[row, index]
            kept += np.uint64(skipped[places[index]] >= 0)
        for which, rank in enumerate(ranks):
            place = 0
            while counts[place] <= rank:
                place += 1
            out[row, which] = _select(members[:kept], rank - skipped[place])


@inlined
def _place(samples: Array, places: Array, counts: Array) -> None:
    """Even bins over the range of the first few samples. The end bins take all beyond."""
    low, high = np.float32(np.inf), np.float32(-np.inf)
    for sample in samples[:64]:
        if sample > -np.inf:
            low, high = min(low, sample), max(high, sample)
    last = np.float32(len(counts) - 1)
    if not high - low > 1e-30:  # They are all alike, so any bins will do.
        low, high = np.float32(0), np.float32(1)
    scale = last / (high - low)
    for index in range(len(samples)):
        places[index] = min(max((samples[index] - low) * scale, np.float32(0)), last)
    counts[:] = 0
    for place in places:
        counts[place] += 1


@inlined
def _select(values: Array, rank: int) -> float:
    """Hoare's selection, in place."""
    left, right = 0, len(values) - 1
    while left < right:
        pivot, up, down = values[rank], left, right
        while up <= down:
            while values[up] < pivot:
                up += 1
            while pivot < values[down]:
                down -= 1
            if up <= down:
                values[up], values[down] = values[down], values[up]
                up, down = up + 1, down - 1
        if down < rank:
            left = up
        if rank < up:
            right = down
    return values[rank]
