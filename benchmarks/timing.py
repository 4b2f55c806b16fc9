"""Timing, and printing a measure beside its goal."""

import statistics
import time


def seconds(work, repeats=9):
    """The median of several runs, after one that is not counted."""
    times = []
    for _ in range(repeats + (repeats > 1)):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return statistics.median(times[-repeats:])


def report(name, value, unit="×", *, least=None, most=None, detail=""):
    goal = "" if least is most is None else f"≥ {least:g}" if most is None else f"≤ {most:g}"
    met = (least is None or value >= least) and (most is None or value <= most)
    verdict = goal and f"goal {goal}{'' if met else '  MISSED'}"
    print(f"{name:<58}{value:>9.3g} {unit:<4} {verdict:<20} {detail}", flush=True)
