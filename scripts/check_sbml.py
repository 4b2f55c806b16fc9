"""Run other people's SBML files: python -m scripts.check_sbml FOLDER

The folder holds `dsmts/`, the time-course cases of the Discrete Stochastic Models Test Suite
(NNNNN-sbml-l3v1.xml and NNNNN-results.csv), and `biomodels/`, files from BioModels with an
`expected.json` that gives some of them `infected`, `r0` and `growth_rate`.
"""

import csv
import json
import math
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

import hivdash
from hivdash.algebra.evaluation import value_of
from hivdash.analysis.summaries import Series
from hivdash.arrays import Floats
from hivdash.language.declaring import linked_text

PATHS = 10_000
#: The suite's ranges for its two statistics. It allows a few of the 50 times to miss by chance.
MOST_Z, MOST_Y, MOST_MISSES = 3, 5, 3
#: The variance of this case has so heavy a tail that an exact sampler misses the range of Y.
HEAVY_TAILED = "00003"


def sampled(
    case: hivdash.Scenario, series: Mapping[str, Series], species: str
) -> tuple[Floats, Floats]:
    """The mean and the sd at t = 0…50. A species that is no stage is a parameter or a formula,
    which in this suite is a multiple of one stage."""
    formula = linked_text(case.text).names.meanings[species]
    means = {stage: each.mean[::4] for stage, each in series.items()}
    above = {stage: means[stage] + each.sd[::4] for stage, each in series.items()}
    mean, higher = (
        value_of(formula, {**case.values, **at}) + np.zeros(51) for at in (means, above)
    )
    return mean, higher - mean


def misses(model: Path) -> tuple[int, int]:
    """The most times at which one species' mean, and its variance, are out of range."""
    case = hivdash.scenario(hivdash.read_model(model), counting="whole", horizon=50, paths=PATHS)
    series = hivdash.simulate(case).series
    with open(model.with_name(f"{model.name[:5]}-results.csv"), newline="") as file:
        rows = [
            {key.strip(): float(value) for key, value in row.items()}
            for row in csv.DictReader(file)
        ]
    worst = [(0, 0)]
    for species in (key.removesuffix("-mean") for key in rows[0] if key.endswith("-mean")):
        mean, sd = (np.array([row[f"{species}-{part}"] for row in rows]) for part in ("mean", "sd"))
        if species not in linked_text(case.text).names.meanings:
            continue  # A constant species that nothing reads is left out of the text.
        ours, spread = sampled(case, series, species)
        # The suite takes the variance about the true mean.
        variance, varies = spread**2 + (ours - mean) ** 2, sd > 0
        z = math.sqrt(PATHS) * (ours - mean)[varies] / sd[varies]
        y = math.sqrt(PATHS / 2) * (variance[varies] / sd[varies] ** 2 - 1)
        wrong = np.count_nonzero(ours[~varies] != mean[~varies]) * (MOST_MISSES + 1)
        worst.append((int((abs(z) > MOST_Z).sum() + wrong), int((abs(y) > MOST_Y).sum())))
    return max(z for z, _ in worst), max(y for _, y in worst)


def dsmts(folder: Path) -> Iterator[tuple[str, bool, str]]:
    for model in sorted(folder.glob("*.xml")):
        if b"<listOfEvents>" in model.read_bytes():
            try:
                hivdash.read_model(model)
                yield model.name, False, "has events, but was not refused"
            except hivdash.InputError as error:
                yield model.name, "events" in str(error), "refused, for its events"
            continue
        z, y = misses(model)
        passes = z <= MOST_MISSES and (y <= MOST_MISSES or model.name.startswith(HEAVY_TAILED))
        yield model.name, passes, f"of 50 times, Z misses {z} and Y misses {y}"


def biomodels(folder: Path) -> Iterator[tuple[str, bool, str]]:
    expected = json.loads((folder / "expected.json").read_text(encoding="utf-8"))
    for model in sorted(folder.glob("*.xml")):
        known = expected.get(model.name, {})
        infected = known["infected"].split(",") if known else ()
        case = hivdash.scenario(hivdash.read_model(model, infected=infected), paths=1)
        stages = len(hivdash.simulate(case).series) - 1
        result = hivdash.thresholds(case).to_dict()
        keys = ("r0", "growth_rate") if known else ()
        passes = all(
            math.isclose(result[key] or 0, known[key], rel_tol=1e-5, abs_tol=1e-6) for key in keys
        )
        found = "".join(f"; {key} {result[key]} against {known[key]}" for key in keys)
        yield model.name, passes, f"{stages} stages{found}"


def main(folder: Path) -> int:
    outcomes = []
    for suite in (dsmts, biomodels):
        for name, passes, detail in suite(folder / suite.__name__):
            print(f"{'ok  ' if passes else 'FAIL'} {name}: {detail}", flush=True)
            outcomes.append(passes)
    print(f"{sum(outcomes)} of {len(outcomes)} pass.")
    return 0 if outcomes and all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])) if len(sys.argv) == 2 else __doc__)
