"""Compile or load every kernel, so that no visitor waits for one."""

import contextlib
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from hivdash.algebra.nodes import name
from hivdash.algebra.programs import Program
from hivdash.analysis.simulation import final_states, simulate
from hivdash.analysis.thresholds import thresholds
from hivdash.engine.cores import usable_cores
from hivdash.engine.jit import announcing, kernel_folder
from hivdash.engine.kernels import birth_death, tally, tapes
from hivdash.engine.kernels.brownian import new_motions
from hivdash.engine.kernels.network import carrying
from hivdash.engine.run import AUTO, Run
from hivdash.language import parse_model
from hivdash.models import all_models
from hivdash.scenarios import scenario

#: Every model's text runs on the same kernels.
_ANY_TEXT = "X -> ; X; X = 1; X ~ white(1); horizon = 1"


def warm_kernels() -> None:
    with announcing():
        with _second_compiler():
            _warm_built_in()
        warm_for_text()


def warm_for_text() -> None:
    case = scenario(parse_model(_ANY_TEXT), paths=1)
    final_states(case)
    final_states(case.replace(counting="whole"))


@contextlib.contextmanager
def _second_compiler() -> Iterator[None]:
    """numba compiles on one core. On a first start, a second process fills half of the cache.

    If that fails, nothing is lost but time: this process compiles whatever it does not find.
    """
    folder, child = kernel_folder(), None
    if folder and usable_cores() > 1 and not any(folder.rglob("implicit.*")):
        with contextlib.suppress(OSError):
            child = subprocess.Popen(
                [sys.executable, "-c", f"import {__name__} as each; each.warm_for_text()"],
                cwd=Path(__file__).parents[2],
                env=os.environ | {"HIVDASH_CACHE_DIR": str(folder.parent.resolve())},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
    try:
        yield
        if child:
            child.wait()
    finally:
        if child:
            child.kill()
            child.wait()


def _warm_built_in() -> None:
    for model in all_models().values():
        case = scenario(model.name, model.showcase, paths=1, horizon=1)
        thresholds(case, effort=0.1)
        final_states(case)
        final_states(case.replace(dt=1))
    # Every model of a kind has the same summaries, and some models' ODEs are slow to import.
    kinds = {model.can.whole_people: key for key, model in reversed(all_models().items())}
    for each in kinds.values():
        simulate(scenario(each, paths=1, horizon=1))
    tapes.Shelf(0, 10**6).tape(Run(1.0, 1.0, 0, AUTO, 1), range(1), new_motions(1))
    ones = np.ones(2)
    birth_death.expectations(ones, ones, ones, ones, 0)
    program = Program(["x"], [[name("x")]])
    carrier = carrying.new_carrier(program.loaded({}), program.constant_rows, 1, 1)
    carrying.carry(
        carrier, carrying.Stretch(0.0, 1.0, 1.0, 1.0, 1), np.ones((1, 0)), np.ones((1, 2))
    )
    tally.add_to_bins(np.ones((2, 2), np.float32), ones, ones, np.zeros((2, 2), np.int32))
