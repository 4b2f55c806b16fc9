"""The chain solved without sampling, over the states that still have someone infected."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from hivdash.arrays import Array, Floats
from hivdash.engine import budget
from hivdash.engine.kernels.chain_events import INFECTION, KINDS, MOVES, Rates
from hivdash.engine.run import INTERVALS
from hivdash.systems.base import Exact

MOST_SOLVED_CAPACITY = 40
#: Non-zero rates, plus what a step costs in Python, times the busiest state's events.
MOST_WORK = 3e9
_OVERHEAD = 20_000
#: Beyond this many of the fastest events, double precision says nothing about a mean time.
_LONGEST_WAIT = 1e13


@dataclass(frozen=True)
class Solution:
    exact: Exact
    #: The chance of each number infected, from 0 to the capacity, at the horizon.
    final_law: Floats
    #: The same, long after the start and given that the infection is still there.
    quasi_stationary_law: Floats


def at_risk(rates: Rates, states: Array) -> tuple[Array, Floats]:
    """For each state and kind of event: how many people it can move, and the rate for each."""
    s, i, a = states.T
    total = s + i + a
    people = np.column_stack([total < rates.capacity, s, i, s, i, a])
    per_head = np.tile(rates.per_head, (len(states), 1))
    per_head[:, INFECTION] *= i / np.maximum(total, 1)
    return people, per_head


def solve(rates: Rates, start: tuple[int, int, int], horizon: float) -> Solution | None:
    """None when the chain is too large or too fast."""
    if rates.capacity > MOST_SOLVED_CAPACITY:
        return None
    size = rates.capacity + 1
    states = np.argwhere(np.indices((size, size, size)).sum(axis=0) < size)
    states = states[states[:, 1] > 0]
    forward = _generator(rates, states).T.tocsr()
    fastest = float(-forward.diagonal().min())
    if (forward.nnz + _OVERHEAD) * fastest * horizon > MOST_WORK:
        return None
    infected = states[:, 1]
    first = (states == start).all(axis=1).astype(float)
    alive, mean_infected, last = _evolve(forward, fastest, first, infected, horizon)

    # The shift is far below any rate that can be resolved; it keeps the matrix regular.
    shifted = scipy.sparse.identity(len(states)) * (1e-3 * fastest / _LONGEST_WAIT) - forward
    occupancy = scipy.sparse.linalg.splu(
        shifted.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.0
    ).solve
    settled, settled_wait = _quasi_stationary(occupancy, first)

    def resolved(wait: float) -> float:
        return wait if 0 <= wait * fastest < _LONGEST_WAIT else math.inf

    below = np.clip(1 - alive, 0.0, 1.0)
    final_law = np.bincount(infected, last, size).astype(float)
    final_law[0] = below[-1]
    exact = Exact(
        below,
        below,
        resolved(float(occupancy(first).sum())),
        mean_infected,
        float((settled * infected).sum()),
        resolved(settled_wait),
    )
    return Solution(exact, final_law, np.bincount(infected, settled, size).astype(float))


def _generator(rates: Rates, states: Array) -> Any:
    index = np.full((rates.capacity + 1,) * 3, -1)
    index[tuple(states.T)] = np.arange(len(states))
    people, per_head = at_risk(rates, states)
    sources, targets, flows = [], [], []
    for kind in range(KINDS):
        table = _group_rates(people[:, kind], per_head[:, kind], rates.variance[kind])
        source, extra = np.nonzero(table > 1e-14 * table[:, :1])
        target = index[tuple((states[source] + (extra[:, None] + 1) * MOVES[kind]).T)]
        rate = table[source, extra]
        stays = target >= 0
        sources += [source, source[stays]]
        targets += [source, target[stays]]
        flows += [-rate, rate[stays]]
    places = np.concatenate(sources), np.concatenate(targets)
    return scipy.sparse.coo_array((np.concatenate(flows), places), shape=(len(states),) * 2)


def _group_rates(people: Array, per_head: Floats, variance: float) -> Floats:
    """[state, k - 1]: the rate at which exactly k people move at once.

    Under gamma noise, bursts of size x come at rate exp(-x/σ²)/(σ²x), and each moves a binomial
    number. The trapezoid rule in ln x converges geometrically.
    """
    if variance == 0:
        return (people * per_head)[:, None]
    pairs, inverse = np.unique(np.column_stack([people, per_head]), axis=0, return_inverse=True)
    count, scale = pairs[:, :1], variance * pairs[:, 1:]
    spacing = 0.125
    bursts = np.exp(np.arange(-24 - math.log1p(float((count * scale).max())), 4.5, spacing))
    moved, weights = -np.expm1(-scale * bursts), np.exp(-bursts) * spacing / variance
    table = np.zeros((len(pairs), int(count.max()) + 1))
    for k in range(1, table.shape[1]):
        chance = moved**k * np.exp(-np.maximum(count - k, 0) * scale * bursts)
        table[:, k - 1] = scipy.special.comb(count[:, 0], k) * (chance * weights).sum(axis=1)
    return table[inverse.ravel()]


def _evolve(
    forward: Any, fastest: float, law: Floats, infected: Array, horizon: float
) -> tuple[Floats, Floats, Floats]:
    """Uniformisation: watch a discrete chain at the times of a Poisson clock."""
    one_step = (scipy.sparse.identity(len(law)) + forward / fastest).tocsr()
    expected = fastest * np.linspace(0, horizon, INTERVALS + 1)[:, None]
    ticks = np.arange(math.ceil(expected[-1, 0] + 8 * math.sqrt(expected[-1, 0]) + 20))
    log_factorial = scipy.special.gammaln(ticks + 1)

    def poisson(mean: Floats) -> Floats:
        return np.asarray(np.exp(scipy.special.xlogy(ticks, mean) - mean - log_factorial))

    at_horizon, last = poisson(expected[-1]), np.zeros(len(law))
    watched = np.empty((2, len(ticks)))
    for tick in ticks:
        watched[:, tick] = law.sum(), (law * infected).sum()
        if at_horizon[tick] > 1e-16:
            last += at_horizon[tick] * law
        law = one_step @ law
        if tick % 16 == 0:
            law[law < 1e-200] = 0.0
            budget.check()
    alive, mean_infected = np.array([(watched * poisson(mean)).sum(axis=1) for mean in expected]).T
    return alive, mean_infected, last


def _quasi_stationary(occupancy: Any, first: Floats) -> tuple[Floats, float]:
    """Inverse iteration, from the start so that only states that can be reached take part."""
    law, wait = first, 0.0
    for _ in range(400 if first.any() else 0):
        spent = np.abs(occupancy(law))
        wait = float(spent.sum())
        law, previous = spent / wait, law
        if np.abs(law - previous).sum() < 1e-8:
            break
    return law, wait
