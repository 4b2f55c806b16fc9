"""Exact sample paths of the chain, by the next-reaction form of Gillespie's method.

Each kind of event has its own unit-rate clock, which keeps paths alike when a rate changes a
little. Under gamma noise a rate acts in bursts, so an event moves one person or several (Bretó and
Ionides, 2011). That chain is the limit of the stepped scheme as its step goes to 0.
"""

import math
from typing import NamedTuple

import numpy as np

from hivdash.arrays import Array, Floats
from hivdash.engine.jit import inlined, kernel
from hivdash.engine.kernels.chain_events import (
    AIDS_DEATH,
    INFECTED_DEATH,
    INFECTION,
    KINDS,
    MOVES,
    PROGRESSION,
    RECRUITMENT,
    SOURCES,
    SUSCEPTIBLE_DEATH,
    Heads,
    Rates,
    binomial,
)
from hivdash.engine.run import INTERVALS, Run
from hivdash.engine.simd.lane_math import log1p
from hivdash.engine.simd.lanes import (
    WIDTH,
    Lanes,
    bits_of,
    double,
    first_lane,
    maximum,
    minimum,
    read,
    single,
    where,
    write,
)
from hivdash.engine.simd.rows import rows, whole_blocks
from hivdash.engine.simd.streams import (
    EVENTS,
    STRIDE_32,
    exponential,
    exponential_lanes,
    stream_key,
    uniform,
)

_NEVER = 1e30
_UNWRITTEN = -1

# Rows of `_Scratch.event`: the next event's kind, how many it moves, and the first output after it.
_KIND, _MOVERS, _NEXT_OUTPUT = range(3)


class _Scratch(NamedTuple):
    """Single precision holds whole numbers exactly far beyond the largest capacity."""

    heads: Array
    speeds: Array
    waits: Array
    event: Array
    #: A counter for each kind of event, then each path's salt.
    counters: Array
    burst_keys: Array


def sample(rates: Rates, start: Array, run: Run, paths: range) -> Heads:
    out = np.full((whole_blocks(len(paths)), INTERVALS + 1, 3), _UNWRITTEN, np.int32)
    scratch = _Scratch(
        heads=rows(3, np.float32),
        speeds=rows(KINDS, np.float32),
        waits=rows(KINDS, np.float32),
        event=rows(3, np.float32),
        counters=rows(KINDS + 1, np.uint32),
        burst_keys=np.empty(WIDTH, np.uint64),
    )
    ended_at = np.empty(len(out))
    _sample(rates, start, run, paths.start, scratch, out, ended_at)
    return Heads(out[: len(paths)], ended_at[: len(paths)])


@kernel
def _sample(
    rates: Rates,
    start: Array,
    run: Run,
    first_path: int,
    scratch: _Scratch,
    out: Array,
    ended_at: Floats,
) -> None:
    heads, event = scratch.heads, scratch.event
    for first in range(0, len(out), WIDTH):
        _begin(scratch, start, run.seed, first_path + first)
        now, ended = double(0.0), double(_NEVER if start[1] else 0.0)
        while first_lane(read(event, _NEXT_OUTPUT) < INTERVALS + 1) < WIDTH:
            # Each state is written at the first output time that sees it, unless a later one is.
            for lane in range(WIDTH):
                due = np.uint32(event[_NEXT_OUTPUT, lane])
                if due <= INTERVALS:
                    for stage in range(3):
                        out[first + lane, due, stage] = heads[stage, lane]
            _set_speeds(rates, scratch)
            now += double(_next_event(scratch))
            outputs = minimum(now * (INTERVALS / run.horizon) + 1.0, INTERVALS + 1.0)
            write(event, _NEXT_OUTPUT, single(outputs))
            _move(rates, scratch)
            ended = where(read(heads, 1) < 0.5, minimum(ended, now), ended)
        write(ended_at, first // WIDTH, ended)
    _fill_quiet_times(out)


@inlined
def _fill_quiet_times(out: Array) -> None:
    """Where no event came between two output times, repeat the earlier state."""
    for path in range(len(out)):
        s = i = a = np.int32(0)
        for time in range(INTERVALS + 1):
            # Selections and not a branch, which the processor could not predict.
            is_written = out[path, time, 0] != _UNWRITTEN
            s = out[path, time, 0] if is_written else s
            i = out[path, time, 1] if is_written else i
            a = out[path, time, 2] if is_written else a
            out[path, time, 0], out[path, time, 1], out[path, time, 2] = s, i, a


@inlined
def _begin(scratch: _Scratch, start: Array, seed: int, first_path: int) -> None:
    for lane in range(WIDTH):
        for row in range(KINDS + 1):
            scratch.counters[row, lane] = stream_key(seed, first_path + lane, EVENTS + row)
        scratch.burst_keys[lane] = stream_key(seed, first_path + lane, EVENTS + KINDS + 1)
    salt = read(scratch.counters, KINDS)
    for kind in range(KINDS):
        write(scratch.waits, kind, exponential_lanes(read(scratch.counters, kind), salt))
    for stage in range(3):
        write(scratch.heads, stage, start[stage])
    write(scratch.event, _NEXT_OUTPUT, 0.0)


@inlined
def _set_speeds(rates: Rates, scratch: _Scratch) -> None:
    speeds, per_head = scratch.speeds, rates.per_head
    s, i, a = read(scratch.heads, 0), read(scratch.heads, 1), read(scratch.heads, 2)
    room = s + i + a < rates.capacity
    write(speeds, RECRUITMENT, where(room, per_head[RECRUITMENT], single(0.0)))
    write(speeds, INFECTION, per_head[INFECTION] * s * i / maximum(s + i + a, 1.0))
    write(speeds, PROGRESSION, per_head[PROGRESSION] * i)
    write(speeds, SUSCEPTIBLE_DEATH, per_head[SUSCEPTIBLE_DEATH] * s)
    write(speeds, INFECTED_DEATH, per_head[INFECTED_DEATH] * i)
    write(speeds, AIDS_DEATH, per_head[AIDS_DEATH] * a)
    for kind in range(KINDS):
        variance = rates.variance[kind]
        if variance > 0:  # The rate of bursts that move anyone.
            write(speeds, kind, log1p(minimum(read(speeds, kind) * variance, 1e37)) / variance)


@inlined
def _is_kind(scratch: _Scratch, kind: int) -> Lanes:
    chosen = read(scratch.event, _KIND)
    return (chosen > kind - 0.5) & (chosen < kind + 0.5)


@inlined
def _next_event(scratch: _Scratch) -> Lanes:
    """Find the clock that rings first, run the others on, and wind it again. Returns the delay."""
    waits, speeds, counters = scratch.waits, scratch.speeds, scratch.counters
    delay, chosen = single(_NEVER), single(-1.0)
    for kind in range(KINDS):
        until = read(waits, kind) / read(speeds, kind)
        chosen = where(until < delay, kind, chosen)
        delay = minimum(delay, until)
    write(scratch.event, _KIND, chosen)
    counter = bits_of(0)
    for kind in range(KINDS):
        rings = _is_kind(scratch, kind)
        counter = where(rings, read(counters, kind) + STRIDE_32, counter)
        write(counters, kind, where(rings, counter, read(counters, kind)))
    fresh = exponential_lanes(counter, read(counters, KINDS))
    for kind in range(KINDS):
        left = maximum(read(waits, kind) - read(speeds, kind) * delay, 1e-20)
        write(waits, kind, where(_is_kind(scratch, kind), fresh, left))
    return delay


@inlined
def _move(rates: Rates, scratch: _Scratch) -> None:
    heads, event = scratch.heads, scratch.event
    write(event, _MOVERS, 1.0)
    for kind in range(KINDS):
        if rates.variance[kind] > 0:
            source = SOURCES[kind]
            for lane in range(WIDTH):
                if event[_KIND, lane] == kind and heads[source, lane] > 1:
                    strength = rates.variance[kind] * scratch.speeds[kind, lane]
                    at_risk = int(heads[source, lane])
                    event[_MOVERS, lane] = _burst(scratch.burst_keys, lane, at_risk, strength)
    for stage in range(3):
        direction = single(0.0)
        for kind in range(KINDS):
            direction = where(_is_kind(scratch, kind), MOVES[kind, stage], direction)
        write(heads, stage, read(heads, stage) + direction * read(event, _MOVERS))


@inlined
def _burst(keys: Array, stream: int, at_risk: int, strength: float) -> int:
    """How many move in a burst that moves at least one. `strength` is ln(1 + σ²·total rate).

    Lay the people end to end. The burst's size and the place of its first mover have a joint law
    that can be inverted; everyone behind that place then moves independently.
    """
    place = math.expm1(strength * uniform(keys, stream))
    length = math.expm1(strength)
    hazard = exponential(keys, stream) / (1 + place) * length / at_risk
    behind = at_risk - 1 - min(int(place / length * at_risk), at_risk - 1)
    return 1 + binomial(keys, stream, behind, hazard)
