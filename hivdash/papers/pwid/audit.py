"""Liang, Greenhalgh and Mao (2016)."""

from collections.abc import Iterator

import numpy as np

from hivdash.analysis.simulation import simulate
from hivdash.analysis.thresholds import thresholds
from hivdash.papers.finding import Finding, close
from hivdash.scenarios import scenario
from hivdash.scenarios.links import link
from hivdash.systems.needle import NeedleSystem
from hivdash.systems.needle.laws import coefficients

_SKEWNESS = {
    0.05: 1.000705,
    0.04: 0.4264459,
    0.03: -0.3415049,
    0.005: 0.2185976,
    0.001: 0.003324568,
}


def findings() -> Iterator[Finding]:
    cases = {number: scenario("pwid", f"example-{number}") for number in (8, 9, 10, 11)}
    of = {number: thresholds(case) for number, case in cases.items()}
    equilibrium = thresholds(cases[11].replace(noise_scale=0)).oscillation_level
    rows = [
        ("R₀", "Examples 8 to 11", [1.156035, 2.386057], [of[8].r0, of[10].r0], 8),
        ("R₀ˢ", "Examples 8 to 11", [0.66729, 0.02425249, 1.1942, 2.195363],
         [each.r0_stochastic for each in of.values()], 8),
        ("The level η", "Examples 10 and 11", [0.3206092, 0.4770654],
         [of[10].oscillation_level, of[11].oscillation_level], 10),
        ("The bound on the rate of decay", "Example 9, (89)", -0.000498186,
         of[9].published_rate_bound, 9),
        ("The equilibrium without noise", "Example 11", 0.4924476, equilibrium, 11),
    ]  # fmt: skip
    labels = {
        "R₀": ("Examples 8 and 9", "Examples 10 and 11"),
        "R₀ˢ": tuple(f"Example {number}" for number in cases),
        "The level η": ("Example 10", "Example 11"),
        "The bound on the rate of decay": ("A day",),
        "The equilibrium without noise": ("Prevalence",),
    }
    for claim, where, published, ours, example in rows:
        agrees = close(published, ours, share=2e-5)
        yield Finding(
            "pwid", claim, where, published, ours, agrees, "", link(cases[example]), labels[claim]
        )

    gap = scenario("pwid", "gap")
    system = gap.system_as(NeedleSystem)
    near_zero, near_one = (float(coefficients(system.law, y)[0]) for y in (-np.inf, 30.0))
    yield Finding(
        "pwid", "The infection dies out in the gap between Theorems 2 and 3", "(47)",
        "conjectured", near_zero, thresholds(gap).regime == "gap" and max(near_zero, near_one) < 0,
        "The conjecture is true. By Feller's test, 0 attracts when this drift is negative, "
        "which is exactly when R₀ˢ < 1, and 1 never does.",
        link(gap, tab="theorem"),
        ("Drift of the log-odds near 0, a day",),
    )  # fmt: skip

    laws = [cases[10].replace(sigma_infection=noise).system().stationary() for noise in _SKEWNESS]
    skewness = [law.skewness for law in laws if law]
    yield Finding(
        "pwid", "Skewness of the stationary law", "Example 12",
        list(_SKEWNESS.values()), skewness, close(list(_SKEWNESS.values()), skewness, within=0.01),
        "Ours are those of the exact stationary law. Each published figure comes from 2,000 days "
        "of one path, too short a stretch to sample that law: the process takes years to mix.",
        link(cases[10], tab="stationary"),
        tuple(f"v̄ = {noise:g}" for noise in _SKEWNESS),
    )  # fmt: skip

    mean_log = simulate(cases[8]).series["load"].mean_log
    assert mean_log is not None
    yield Finding(
        "pwid", "π hits zero in finite time", "Examples 8 and 9",
        "π = 0", float(np.exp(mean_log[-1])), not np.isfinite(mean_log[-1]),
        "The geometric mean would be 0 if any path were. By "
        "the paper's own Theorem 1, π only tends to 0; on a linear axis the two look alike.",
        link(cases[8]),
        ("Geometric mean of π after 200 years",),
    )  # fmt: skip
