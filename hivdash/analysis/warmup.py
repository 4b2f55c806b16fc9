"""Compile or load every kernel, so that no visitor waits for one."""

import numpy as np

from hivdash.analysis.simulation import final_states, simulate
from hivdash.analysis.thresholds import thresholds
from hivdash.engine.jit import announcing
from hivdash.engine.kernels import birth_death, tally
from hivdash.models import all_models
from hivdash.scenarios import scenario


def warm_kernels() -> None:
    with announcing():
        for model in all_models().values():
            case = scenario(model.name, model.showcase, paths=1, horizon=1)
            thresholds(case, effort=0.1)
            final_states(case)
            final_states(case.replace(dt=1))
        # Every model of a kind has the same summaries, and some models' ODEs are slow to import.
        kinds = {model.can.whole_people: name for name, model in reversed(all_models().items())}
        for name in kinds.values():
            simulate(scenario(name, paths=1, horizon=1))
        ones = np.ones(2)
        birth_death.expectations(ones, ones, ones, ones, 0)
        tally.add_to_bins(np.ones((2, 2), np.float32), ones, ones, np.zeros((2, 2), np.int32))
