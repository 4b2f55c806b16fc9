"""Models to calibrate, and synthetic series drawn from them without the package's kernels."""

import numpy as np

import hivdash

GROWTH = "-> I; r * I; infected I; I = 1000; r = 0.1; sigma = 0.2; I ~ white(sigma)"
WANDERING = """
S -> I; beta * exp(z) * S * I / 10000
I -> S; gamma * I
infected I
S = 9900; I = 100; beta = 1.5; gamma = 1; swing = 0.3; reversion = 1
z ~ ou(swing, reversion)
"""


def yearly(**series):
    rows = zip(*series.values(), strict=True)
    lines = [",".join(map(str, [1950 + year, *row])) for year, row in enumerate(rows)]
    return hivdash.read_table("\n".join([",".join(["year", *series]), *lines]).encode())


def wandering_infections(random, infected, z, steps=200):
    """One year of `WANDERING` on arrays of paths: its new cases, and the state at its end."""
    new, kept = 0.0, np.exp(-1 / steps)
    for _ in range(steps):
        infections = 1.5 * np.exp(z) * (1 - infected / 10_000) * infected / steps
        new, infected = new + infections, infected + infections - infected / steps
        z = kept * z + 0.3 * np.sqrt(1 - kept**2) * random.standard_normal(np.shape(z))
    return new, infected, z


def wandering_reports(years, seed):
    """A tenth of the new cases, with a negative binomial error of spread 0.1."""
    random = np.random.default_rng([years, seed])
    infected, z, reports = 100.0, 0.3 * random.standard_normal(), []
    for _ in range(years):
        new, infected, z = wandering_infections(random, infected, z)
        reports.append(random.poisson(0.1 * new * random.gamma(100, 0.01)))
    return yearly(cases=reports)
