"""How often the 95% intervals of `calibrate` hold the truth, on synthetic series.

The series are yearly reports of new cases from an SIS epidemic whose contact rate wanders. They
are drawn here by short Euler steps in NumPy, which share no code with the filter.
"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import hivdash
from hivdash.calibration.sentences import RELIABLE_VALUES
from tests.support.synthetic import WANDERING, wandering_reports

GOAL = 0.88
TRUTH = {"r0": 1.5, "swing": 0.3}
FREE = ["beta", "swing", "start_I"]


def holds(estimate, truth):
    low, high = estimate.low, estimate.high
    return (low is None or low <= truth) and (high is None or truth <= high)


def fit_one(task):
    """Whether each interval holds the truth, whether the fit warned, and its seconds."""
    years, seed = task
    case, started = hivdash.scenario(hivdash.parse_model(WANDERING)), time.perf_counter()
    with hivdash.using_threads(1):
        result = hivdash.calibrate(
            case, wandering_reports(years, seed), {"cases": "new"}, "counts", FREE, scale_cases=0.1
        )
    covered = holds(result.r0, TRUTH["r0"]), holds(result.estimates["swing"], TRUTH["swing"])
    is_short = any("series is short" in each for each in result.warnings)
    return *covered, is_short, time.perf_counter() - started


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=100, help="how many of each length")
    parser.add_argument("--lengths", type=int, nargs="+", default=[15, RELIABLE_VALUES, 70])
    parser.add_argument("--processes", type=int, default=2)
    options = parser.parse_args()
    print(f"Free: {', '.join(FREE)} and the spread. Goal: {GOAL:.0%}, or a warning.")
    print("points  series  R0    noise  warned short  median and longest time")
    with ProcessPoolExecutor(options.processes) as pool:
        for years in options.lengths:
            tasks = [(years, seed) for seed in range(options.series)]
            r0, noise, warned, seconds = np.array(list(pool.map(fit_one, tasks))).T
            is_met = min(r0.mean(), noise.mean()) >= GOAL or warned.all()
            print(
                f"{years:<7} {len(tasks):<7} {r0.mean():<5.0%} {noise.mean():<6.0%} "
                f"{warned.mean():<13.0%} {np.median(seconds):.1f} s, {seconds.max():.1f} s"
                + ("" if is_met else "  MISSED"),
                flush=True,
            )


if __name__ == "__main__":
    main()
