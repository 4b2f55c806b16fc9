"""Where the paper's fit does not suit a user's series."""

from collections.abc import Iterator, Mapping

import numpy as np

from hivdash.arrays import Floats
from hivdash.data.nature import Nature, nature_of, title_of
from hivdash.errors import quoted
from hivdash.papers.levy.fit_problem import BETAS, Metrics, Problem

_TAKEN_AS = {"cases": "people now in the AIDS stage", "art": "people now on treatment"}
_INSTEAD = "`hivdash calibrate` (on the Fit page, any other model)"
_ADVICE = {
    Nature.FLOW: f"{_INSTEAD} fits new cases as such (--observe cases=new).",
    Nature.TOTAL: f"{_INSTEAD} fits a running total as such (--observe cases=total).",
    Nature.RATE: f"Turn it into counts, or give it a scale in {_INSTEAD}.",
    Nature.DEATHS: f"{_INSTEAD} takes a model of your own with a stage for the dead.",
}
#: Counts above this share of the susceptibles would use them up.
_MOST_OF_POPULATION = 0.5
#: R² means nothing for a series that is flat, and followed to within `_CLOSE_MAPE` per cent.
_LEAST_R2, _MOST_MAPE, _CLOSE_MAPE = 0.8, 20.0, 0.5
#: With fewer values than this for each unknown, almost any R0 can be made to fit.
_VALUES_AN_UNKNOWN = 3
_NO_TRANSMISSION = 0.01


def about_the_table(problem: Problem) -> Iterator[str]:
    """What can be said before fitting."""
    table = problem.table
    for role in problem.series:
        nature, title = nature_of(table, role), quoted(title_of(table, role), 120)
        if nature in _ADVICE:
            yield (
                f"{title} seems to count {nature.value}, but this fit takes it as "
                f"{_TAKEN_AS[role]}, so its R0 means little. {_ADVICE[nature]}"
            )
        elif table is not problem.given:
            yield (
                f"{title} was taken as {_TAKEN_AS[role]}, though its name does not say so. If it "
                f"counts anything else, use {_INSTEAD}."
            )
    largest, people = float(np.nanmax(problem.data)), problem.fixed["start_susceptible"]
    if largest > _MOST_OF_POPULATION * people:
        yield (
            f"The counts reach {largest:,.0f}, too large for a population of {people:,.0f} "
            "susceptibles. Set start_susceptible to the population at risk, and recruitment to how "
            f"many join it in a year, or use {_INSTEAD}."
        )
    if (count := int(np.isfinite(problem.data).sum())) < _VALUES_AN_UNKNOWN * len(problem.keys):
        yield (
            f"The series is short: {count} values for {len(problem.keys)} unknowns. A close fit "
            f"then says little about R0. {_INSTEAD} can estimate fewer."
        )


def about_the_result(
    problem: Problem, unknowns: Floats, metrics: Mapping[str, Metrics]
) -> Iterator[str]:
    for role, each in metrics.items():
        if (each.mape > _CLOSE_MAPE and not each.r2 >= _LEAST_R2) or each.mape > _MOST_MAPE:
            yield (
                f"The fit to {role} is poor: R² is {each.r2:.2f}, and the typical error "
                f"{each.mape:.0f}%. Its R0 means little. {_INSTEAD} can try another model."
            )
    # Some rates and starts of 0 are ordinary. The other bounds are only where the search ends.
    low, high = problem.bounds
    is_scale = np.array([key.startswith("scale_") for key in problem.keys])
    is_held = (unknowns > high - 0.01) | (is_scale & (unknowns < low + 0.01))
    held = [key for key, each in zip(problem.keys, is_held, strict=True) if each]
    if held:
        yield (
            f"{', '.join(held)} ended at the bound of the search, so the model does not suit these "
            f"data. {_INSTEAD} can try another."
        )
    if problem.r0(unknowns) < _NO_TRANSMISSION:
        yield (
            f"Every transmission rate ({', '.join(BETAS)}) ended at its bound of 0: the fit "
            f"explains the series with no infections at all. {_INSTEAD} can try another model."
        )
