"""Brownian increments that are kept in memory, since a slider changes everything but them.

Drawing them is a third of the staged kernel's work. A tape holds exactly what would be drawn, so
no result depends on whether there is one. Only a server keeps any.
"""

import threading
import time
from typing import NamedTuple

import numpy as np

from hivdash.arrays import Array
from hivdash.engine.jit import kernel
from hivdash.engine.kernels.brownian import Motions, draw_shocks, start_motions
from hivdash.engine.run import INTERVALS, Run
from hivdash.engine.simd.lanes import WIDTH
from hivdash.engine.simd.rows import copy_rows, rows, whole_blocks

#: In seconds. A tape in use is never dropped, or two that do not fit together would take turns.
_UNUSED_AFTER = 30
#: Of the shelf. A longer tape would take the room of a whole ordinary run.
_LARGEST_SHARE = 0.3

NO_TAPE = np.empty((0, 0, 0, WIDTH), np.float32)


class _Label(NamedTuple):
    first_path: int
    blocks: int
    substeps: int
    motions: int


class Shelf:
    """The tapes of one seed, up to a number of bytes."""

    def __init__(self, seed: int, most_bytes: int) -> None:
        self._seed, self._most_bytes = seed, most_bytes
        self._tapes: dict[_Label, Array] = {}
        self._used_at: dict[_Label, float] = {}
        self._lock = threading.Lock()

    @property
    def size(self) -> int:
        return sum(tape.nbytes for tape in self._tapes.values())

    def tape(self, run: Run, paths: range, motions: Motions) -> Array:
        """As [block, step, motion, lane], or `NO_TAPE`."""
        blocks, steps = whole_blocks(len(paths)) // WIDTH, INTERVALS * run.substeps
        size = blocks * steps * motions.shocks.nbytes
        if run.seed != self._seed or size > _LARGEST_SHARE * self._most_bytes:
            return NO_TAPE
        label = _Label(paths.start, blocks, run.substeps, len(motions.shocks))
        with self._lock:
            if label not in self._tapes:
                if not self._make_room(size):
                    return NO_TAPE
                tape = rows(blocks * steps * label.motions, np.float32)
                tape = tape.reshape(blocks, steps, label.motions, WIDTH)
                _record(motions, run, paths.start, tape)
                self._tapes[label] = tape
            self._used_at[label] = time.monotonic()
            return self._tapes[label]

    def _make_room(self, size: int) -> bool:
        for label, used_at in sorted(self._used_at.items(), key=lambda entry: entry[1]):
            if self.size + size > self._most_bytes and time.monotonic() - used_at > _UNUSED_AFTER:
                del self._tapes[label], self._used_at[label]
        return self.size + size <= self._most_bytes


@kernel
def _record(motions: Motions, run: Run, first_path: int, tape: Array) -> None:
    for block in range(len(tape)):
        start_motions(motions, run.seed, first_path + block * WIDTH)
        for index in range(tape.shape[1]):
            draw_shocks(motions, run.substeps - index % run.substeps, run.substeps)
            copy_rows(motions.shocks, tape[block, index])


#: This process's own, which starts with no room.
shelf = Shelf(seed=0, most_bytes=0)


def keep(seed: int, most_bytes: int) -> None:
    global shelf
    shelf = Shelf(seed, most_bytes)
