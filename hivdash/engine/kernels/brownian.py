"""Brownian motion, drawn at the output times first and bridged between them.

A path therefore keeps its shape whatever the step or the scheme.
"""

import math
from typing import NamedTuple

import numpy as np

from hivdash.arrays import Array
from hivdash.engine.jit import inlined
from hivdash.engine.simd.lanes import read, write
from hivdash.engine.simd.rows import copy_rows, rows
from hivdash.engine.simd.streams import COARSE, FINE, fill_normals, seed_lanes


class Motions(NamedTuple):
    #: The standard normal increments of the current step, a row for each motion.
    shocks: Array
    remaining: Array
    coarse: Array
    fine: Array


def new_motions(count: int) -> Motions:
    """Normal numbers come in pairs, so there may be one more than was asked for."""
    even = count + count % 2
    return Motions(
        rows(even, np.float32), rows(even, np.float32), rows(4, np.uint32), rows(4, np.uint32)
    )


@inlined
def start_motions(motions: Motions, seed: int, first_path: int) -> None:
    seed_lanes(motions.coarse, seed, first_path, COARSE)
    seed_lanes(motions.fine, seed, first_path, FINE)


@inlined
def draw_shocks(motions: Motions, left: int, substeps: int) -> None:
    """The increments for the next of the `left` steps to the next output time."""
    remaining, shocks = motions.remaining, motions.shocks
    if left == substeps:
        fill_normals(motions.coarse, remaining)
        for motion in range(len(shocks)):
            write(remaining, motion, read(remaining, motion) * math.sqrt(substeps))
    if left == 1:
        copy_rows(remaining, shocks)
        return
    fill_normals(motions.fine, shocks)
    share, freedom = 1 / left, math.sqrt(1 - 1 / left)
    for motion in range(len(shocks)):
        shock = read(remaining, motion) * share + read(shocks, motion) * freedom
        write(shocks, motion, shock)
        write(remaining, motion, read(remaining, motion) - shock)
