"""One row of the audit."""

from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import numpy as np

from hivdash.analysis.plain import plain
from hivdash.analysis.simulation import simulate
from hivdash.scenarios import Scenario


@dataclass(frozen=True)
class Finding:
    """One claim of a paper beside what this package computes, as `audit` lists them.

    Attributes:
        model: The name of the paper's model.
        claim: What the paper states.
        where: The table, theorem or section that states it.
        published: The paper's number or list of numbers, or words where it gives no number.
        recomputed: What this package finds in its place.
        agrees: Whether the claim reproduces.
        note: How the comparison was made, or what may explain a difference.
        link: The address, within the dashboard, of a page that shows it.
        labels: What each recomputed number is.
        is_ours: Whether this is a finding of our own, on which the paper makes no claim. `claim`
            then states that finding, and `agrees` is false.

    Example:
        >>> made_up = hivdash.Finding("sia", "R₀", "Table 1", 12.5, 12.5, True, "", "/sia")
        >>> made_up.claim, made_up.agrees
        ('R₀', True)
    """

    model: str
    claim: str
    where: str
    published: Any
    recomputed: Any
    agrees: bool
    note: str
    link: str
    labels: tuple[str, ...] = ()
    is_ours: bool = False

    def to_dict(self) -> dict[str, Any]:
        """Convert the finding to the plain data that `hivdash audit --json` prints for it.

        Example:
            >>> hivdash.Finding("sia", "R₀", "", 12.5, 12.5, True, "", "").to_dict()["published"]
            12.5
        """
        return dict(plain(self))


def show(value: Any) -> str:
    if isinstance(value, str):
        return value
    return ", ".join(f"{each:.7g}" for each in np.ravel(value))


def labelled_rows(finding: Finding) -> list[tuple[str, str, str]]:
    """Each number's label, the paper's figure for it if there is one, and ours."""
    ours = [show(each) for each in np.ravel(finding.recomputed)]
    theirs = [] if isinstance(finding.published, str) else map(show, np.ravel(finding.published))
    return list(zip_longest(finding.labels, theirs, ours, fillvalue=""))


def close(published: Any, recomputed: Any, *, within: float = 0.0, share: float = 0.0) -> bool:
    return bool(np.allclose(recomputed, published, atol=within, rtol=share))


def late_slope(case: Scenario, stage: str) -> tuple[float, float]:
    """The slope of mean ln(stage) over the second half of a run, and a bound on its error."""
    series = simulate(case).series[stage]
    assert series.mean_log is not None and series.sd_log is not None
    span = case["horizon"] / 2
    slope = (series.mean_log[-1] - series.mean_log[100]) / span
    return float(slope), float(series.sd_log[-1] / np.sqrt(case["paths"]) / span)
