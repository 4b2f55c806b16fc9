"""Reductions over paths."""

import math

import numpy as np

from hivdash.arrays import Array, Floats
from hivdash.engine.jit import kernel
from hivdash.engine.simd.lanes import WIDTH, across, double, read


def moments(samples: Floats, scale: Floats) -> Floats:
    """The mean of each row, and the root of its summed squared deviations, as [2, row].

    Each row is divided by its `scale` on the way, so that squares neither overflow nor underflow.
    """
    out = np.empty((2, len(samples)))
    _moments(np.ascontiguousarray(samples), scale, out)
    return out


@kernel
def _moments(samples: Floats, scale: Floats, out: Floats) -> None:
    count = samples.shape[1]
    blocks = count // WIDTH
    for row in range(len(samples)):
        # Deviations from the first sample lose nothing when the spread is small, or none.
        first, shrink = samples[row, 0], 1 / scale[row]
        totals = squared = double(0.0)
        for block in range(blocks):
            deviations = (read(samples[row], block) - first) * shrink
            totals += deviations
            squared += deviations * deviations
        total, squares = across(totals), across(squared)
        for path in range(blocks * WIDTH, count):
            deviation = (samples[row, path] - first) * shrink
            total += deviation
            squares += deviation * deviation
        out[0, row] = first + total / count * scale[row]
        out[1, row] = math.sqrt(max(squares - total * total / count, 0.0)) * scale[row]


@kernel
def add_to_bins(samples: Array, low: Floats, width: Floats, counts: Array) -> None:
    """Count each row into even bins from `low`. The first and last bin also take all beyond."""
    last = counts.shape[1] - 1
    for row in range(len(samples)):
        per_width = 1 / width[row]
        for sample in samples[row]:
            place = (sample - low[row]) * per_width
            counts[row, int(min(place, last)) if place > 0 else 0] += 1


@kernel
def add_to_counts(heads: Array, counts: Array) -> None:
    """Count `heads[path, row]` into `counts[row, number of heads]`."""
    for path in range(len(heads)):
        for row in range(heads.shape[1]):
            counts[np.uint32(row), np.uint32(heads[path, row])] += 1


@kernel
def read_counts(counts: Array, ranks: Array, moments_out: Floats, ranked_out: Floats) -> None:
    """From each row of counts: the mean and root summed squares, and the values at `ranks`."""
    for row in range(len(counts)):
        seen = total = squares = found = 0
        for value in range(counts.shape[1]):
            seen += counts[row, value]
            total += counts[row, value] * value
            squares += counts[row, value] * value * value
            while found < len(ranks) and ranks[found] < seen:
                ranked_out[found, row] = value
                found += 1
        mean = total / seen
        moments_out[0, row] = mean
        moments_out[1, row] = math.sqrt(max(squares - total * mean, 0.0))
