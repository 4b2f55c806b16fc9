"""Speed against the baselines, as ratios from one run. Name sections to run only those."""

import itertools
import multiprocessing
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import psutil

import hivdash
from benchmarks import baselines
from benchmarks.timing import report, seconds
from hivdash.analysis.maps import Grid
from hivdash.data.bundled import pakistan
from hivdash.language.converting import as_text
from hivdash.models import all_models
from hivdash.papers.levy import fitting
from hivdash.papers.levy.fit_problem import Problem
from hivdash.web.workbench.map_layers import draw_layer
from hivdash.web.workbench.state import PageState

_RUNS = itertools.count()


def simulating(case, repeats=15):
    """Each run has values of its own, so that none finds its plan made already."""
    cases = iter(
        [
            case.replace(horizon=case["horizon"] * (1 - 1e-12 * next(_RUNS)))
            for _ in range(repeats + 1)
        ]
    )
    return seconds(lambda: hivdash.simulate(next(cases)), repeats)


def versus(name, ours, theirs, least):
    report(name, theirs / ours, least=least, detail=f"{1000 * ours:.3g} ms against {theirs:.3g} s")


def models():
    for model in all_models():
        case = hivdash.scenario(model)
        ours = simulating(case)
        if model == "chain":
            versus(
                "chain / Python Gillespie",
                ours,
                seconds(lambda c=case: baselines.gillespie(c), 3),
                50,
            )
            continue
        euler = simulating(case.replace(scheme="euler", dt=0.01), 5) if model == "levy" else None
        baseline = baselines.needle_euler if model == "pwid" else baselines.staged_euler
        theirs = seconds(lambda c=case, run=baseline: run(c), 1)
        if euler:
            versus("levy, euler dt=0.01 / NumPy Euler-Maruyama", euler, theirs, 12)
        versus(f"{model}, auto / NumPy Euler-Maruyama", ours, theirs, 80 if euler else 15)


def typed():
    case = hivdash.scenario("levy")
    as_typed = hivdash.scenario(hivdash.parse_model(as_text(case.spec, case.values)))
    # In turns, so that a drift in the machine's speed falls on both.
    ours, built_in = np.median(
        [[simulating(each, 3) for each in (as_typed, case)] for _ in range(7)], axis=0
    )
    detail = f"{1000 * ours:.3g} ms against {1000 * built_in:.3g} ms"
    report("levy as text / its own kernel", ours / built_in, most=4, detail=detail)


def on_threads(count):
    with hivdash.using_threads(count):
        return simulating(hivdash.scenario("levy", paths=16_384), 1)


def threads():
    """Two separate processes share nothing, so they show what the machine itself allows."""
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:

        def apart():
            return np.mean(list(pool.map(on_threads, [1, 1]))) / 2

        # In turns, so that a drift in the machine's speed falls on all three.
        turns = [(on_threads(1), on_threads(2), apart()) for _ in range(16)]
    one, two, ceiling = np.median(turns[1:], axis=0)
    versus("two threads / one, 16,384 paths", two, one, 1.7)
    report("two separate processes / one, for the same work", one / ceiling)


def scaling():
    case = hivdash.scenario("levy", dt=0.125)
    base = simulating(case)
    for factor in (10, 100):
        more_paths, more_steps = case.replace(paths=1024 * factor), case.replace(dt=0.125 / factor)
        report(f"time at {factor}× the paths", simulating(more_paths, 3) / base, most=1.2 * factor)
        report(f"time at {factor}× the steps", simulating(more_steps, 3) / base, most=1.2 * factor)


def maps():
    for model in all_models():
        page = PageState(case := hivdash.scenario(model, all_models()[model].showcase))
        axes, unit = page.axes(100), simulating(hivdash.scenario(model))
        closed = seconds(lambda c=case, a=axes: hivdash.parameter_map(c, *a, c.spec.threshold.key))
        report(f"{model}: closed-form 100×100 map / a simulation", closed / unit, most=1)
        if case.spec.has_growth_rate:
            true = seconds(
                lambda c=case, a=axes: Grid(c, *a).growth_surface(17, everywhere=False), 3
            )
            report(f"{model}: true boundary / a simulation", true / unit, most=20)
        with hivdash.using_threads(1):  # As the server runs it.
            share = PageState(case, {"quantity": "below"})
            first = seconds(lambda each=share: draw_layer(each, 1), 1)
        report(f"{model}: first picture of the share extinct", first, "s", most=1)


def fit():
    problem = Problem(pakistan(), fitting.fixed_values({}))
    ours = seconds(lambda: hivdash.fit(profile=False), 3)
    starts = problem.random_starts(fitting.DEFAULT_STARTS, 1)
    versus(
        "multi-start fit / SciPy",
        ours,
        seconds(lambda: baselines.scipy_fit(problem, starts), 1),
        10,
    )
    report("whole fit, with the profile over R0", seconds(hivdash.fit, 1), "s", most=5)


def million():
    command = [sys.executable, "-m", "hivdash", "simulate", "levy", "paths=1000000", "--json"]
    started, peak = time.perf_counter(), 0
    child = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while child.poll() is None:
        peak = max(peak, child.memory_info().rss)
        time.sleep(0.02)
    elapsed = time.perf_counter() - started
    report(
        "a million paths, every stage: memory",
        peak / 1e6,
        "MB",
        most=1000,
        detail=f"{elapsed:.0f} s",
    )


if __name__ == "__main__":
    sections = {
        each.__name__: each for each in (models, typed, threads, scaling, maps, million, fit)
    }
    for name in sys.argv[1:] or sections:
        sections[name]()
