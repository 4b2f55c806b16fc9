"""The backward equation of a birth-death process, which stands in for a diffusion on a grid."""

import math

import numpy as np

from hivdash.arrays import Floats
from hivdash.engine.jit import inlined, kernel

_GAMMA = 1 - math.sqrt(0.5)


def expectations(up: Floats, down: Floats, payoff: Floats, steps: Floats, node: int) -> Floats:
    """E[payoff(X_t) | X_0 = node] after each of `steps`, by an L-stable method of order 2."""
    out = np.empty(len(steps))
    _march(up, down, payoff.copy(), steps, node, np.empty((4, len(up))), out)
    return out


@kernel
def _march(
    up: Floats, down: Floats, value: Floats, steps: Floats, node: int, scratch: Floats, out: Floats
) -> None:
    stage, pivots, lower, upper = scratch[0], scratch[1], scratch[2], scratch[3]
    for index in range(len(steps)):
        if index == 0 or steps[index] != steps[index - 1]:
            weight, previous = _GAMMA * steps[index], 0.0
            for k in range(len(value)):
                pivots[k] = 1 / (1 + weight * (up[k] + down[k] * (1 - previous)))
                lower[k] = weight * down[k] * pivots[k]
                upper[k] = previous = weight * up[k] * pivots[k]
        _substitute(pivots, lower, upper, value, stage)
        for k in range(len(value)):
            value[k] += (stage[k] - value[k]) * (1 - _GAMMA) / _GAMMA
        _substitute(pivots, lower, upper, value, value)
        out[index] = value[node]


@inlined
def _substitute(pivots: Floats, lower: Floats, upper: Floats, given: Floats, out: Floats) -> None:
    carried = 0.0
    for k in range(len(given)):
        # The tiny constant keeps far tails out of denormals.
        out[k] = carried = given[k] * pivots[k] + 1e-200 + lower[k] * carried
    carried = 0.0
    for k in range(len(given) - 1, -1, -1):
        out[k] = carried = out[k] + upper[k] * carried
