"""A made-up file in the shape of a real download, to try the reader and a fit on."""

import numpy as np

NAME = "synthetic-sample.csv"
#: People with HIV in the first year, the growth rate, and the strength of the noise.
_REGIONS = {"North": (4200, 0.07, 0.06), "South": (900, 0.12, 0.15), "Coast": (15_000, -0.02, 0.1)}
_YEARS, _REPORTING_ERROR = range(1985, 2025), 0.03


def sample_csv() -> str:
    random, lines = np.random.default_rng(7), []
    for region, (start, rate, sigma) in _REGIONS.items():
        logs = np.cumsum(random.normal(rate, sigma, len(_YEARS)))
        people = start * np.exp(logs + random.normal(0, _REPORTING_ERROR, len(_YEARS)))
        lines += [
            f"{region},{year},{count:.0f}" for year, count in zip(_YEARS, people, strict=True)
        ]
    title = "Synthetic data from hivdash. These places and figures are made up."
    return "\n".join([title, "", "Region,Year,People living with HIV", *lines, ""])
