"""The chain in steps: gamma-distributed exposure, multinomial moves, then recruits (order 1)."""

import math

import numpy as np

from hivdash.arrays import Array, Floats
from hivdash.engine.jit import inlined, kernel
from hivdash.engine.kernels.chain_events import (
    AIDS_DEATH,
    INFECTED_DEATH,
    INFECTION,
    KINDS,
    PROGRESSION,
    RECRUITMENT,
    SUSCEPTIBLE_DEATH,
    Heads,
    Rates,
    binomial,
)
from hivdash.engine.run import INTERVALS, Run
from hivdash.engine.simd.streams import EVENTS, exponential, stream_key, uniform


def sample(rates: Rates, start: Array, run: Run, paths: range) -> Heads:
    out = Heads(np.empty((len(paths), INTERVALS + 1, 3), np.int32), np.full(len(paths), np.inf))
    _sample(rates, start, run, paths.start, np.empty(2 * KINDS, np.uint64), *out)
    return out


@inlined
def _gamma_time(keys: Array, stream: int, step: float, variance: float) -> float:
    """Gamma(step/σ², scale σ²), by Marsaglia and Tsang's method from one shape higher."""
    if variance == 0:
        return step
    shape = step / variance
    centre = shape + 2 / 3
    while True:
        normal = math.sqrt(2 * exponential(keys, stream))
        normal *= math.cos(2 * math.pi * uniform(keys, stream))
        cube = (1 + normal / math.sqrt(9 * centre)) ** 3
        if cube <= 0:
            continue
        if -exponential(keys, stream) < normal**2 / 2 + centre * (1 - cube + math.log(cube)):
            return centre * cube * variance * math.exp(-exponential(keys, stream) / shape)


@inlined
def _compete(keys: Array, stream: int, people: int, first: float, second: float) -> tuple[int, int]:
    """A multinomial draw: how many leave by each of two competing hazards."""
    leaving = binomial(keys, stream, people, first + second)
    by_first = 0
    for _ in range(leaving):
        by_first += uniform(keys, stream) * (first + second) < first
    return by_first, leaving - by_first


@kernel
def _sample(
    rates: Rates, start: Array, run: Run, first_path: int, keys: Array, out: Array, ended_at: Floats
) -> None:
    step = run.horizon / (INTERVALS * run.substeps)

    def hazard(kind: int) -> float:
        elapsed = _gamma_time(keys, KINDS + kind, step, rates.variance[kind])
        return float(rates.per_head[kind] * elapsed)

    for path in range(len(out)):
        for stream in range(len(keys)):
            keys[stream] = stream_key(run.seed, first_path + path, EVENTS + stream)
        s, i, a = start[0], start[1], start[2]
        next_recruit = exponential(keys, RECRUITMENT)
        for time in range(INTERVALS + 1):
            out[path, time, 0], out[path, time, 1], out[path, time, 2] = s, i, a
            if time == 0 and i == 0:
                ended_at[path] = 0.0
            for index in range(run.substeps if time < INTERVALS else 0):
                force = hazard(INFECTION) * i / max(s + i + a, 1)
                infected, s_dead = _compete(keys, INFECTION, s, force, hazard(SUSCEPTIBLE_DEATH))
                ill, i_dead = _compete(
                    keys, PROGRESSION, i, hazard(PROGRESSION), hazard(INFECTED_DEATH)
                )
                a += ill - binomial(keys, AIDS_DEATH, a, hazard(AIDS_DEATH))
                i += infected - ill - i_dead
                s -= infected + s_dead
                if i == 0:
                    ended_at[path] = min(ended_at[path], (time * run.substeps + index + 0.5) * step)
                next_recruit -= rates.per_head[RECRUITMENT] * step
                while next_recruit < 0:
                    s += s + i + a < rates.capacity
                    next_recruit += exponential(keys, RECRUITMENT)
