"""A model and some observations of it: what both filters work from."""

from collections.abc import Collection, Mapping

import numpy as np

from hivdash.arrays import Cells, Floats
from hivdash.calibration import reporting
from hivdash.calibration.dynamics import COUNTER, Dynamics
from hivdash.calibration.observations import Observations
from hivdash.scenarios import Scenario

SCALE_OF, SPREAD_OF = "scale_", "spread_"
#: Stands for nobody, whose logarithm is no number.
NOBODY = 1e-200


class Likelihood:
    """`given` has the scale of each series, and the spread of those that have one already."""

    def __init__(
        self, case: Scenario, seen: Observations, given: Mapping[str, float], free: Collection[str]
    ) -> None:
        self.case, self.seen, self.given = case, seen, given
        self.dynamics = Dynamics(case, [key for key in free if key in case.values], seen.counts_new)
        self.error, self.reported = reporting.BY_NAME[seen.error], seen.values
        stages = self.dynamics.stages
        #: [series, stage]: 1 where the series counts the stage.
        self.members = np.array(
            [[stage in (each.stages or [COUNTER]) for stage in stages] for each in seen.series],
            float,
        )
        #: The counter's place in the state, as a slice that is empty if there is none.
        self.counter = slice(len(stages) - seen.counts_new, len(stages))

    def of_series(self, prefix: str, values: Mapping[str, Floats], cases: int) -> Floats:
        """The scales or the spreads, as [series, case]."""
        known: dict[str, Cells] = {**self.given, **values}
        table = np.array([np.broadcast_to(known[prefix + s.role], cases) for s in self.seen.series])
        return np.maximum(table, reporting.LEAST_SPREAD if prefix == SPREAD_OF else NOBODY)
