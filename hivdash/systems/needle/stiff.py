"""The needle model's ordinary differential equations, which can be stiff."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import scipy

from hivdash.arrays import Floats
from hivdash.engine import budget

#: Between two output times.
_MOST_STEPS = 20_000


def solve(
    slopes: Callable[[Floats], Any], start: Sequence[float], times: Floats, **tolerances: Any
) -> Floats:
    """The solution as [time, variable], by LSODA."""

    def charged(state: Floats, _time: float) -> Any:
        budget.check()
        return slopes(state)

    solution, report = scipy.integrate.odeint(
        charged, start, times, mxstep=_MOST_STEPS, full_output=True, **tolerances
    )
    # After a failure, the rest of the solution is whatever was in memory.
    if report["message"] != "Integration successful.":
        raise FloatingPointError(report["message"])
    return np.asarray(solution)
