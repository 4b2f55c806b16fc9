"""One row of the audit."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hivdash.analysis.plain import plain
from hivdash.analysis.simulation import simulate
from hivdash.scenarios import Scenario


@dataclass(frozen=True)
class Finding:
    model: str
    claim: str
    where: str
    #: A number, a list of numbers, or words where the paper gives no number.
    published: Any
    recomputed: Any
    agrees: bool
    note: str
    link: str

    def to_dict(self) -> dict[str, Any]:
        return dict(plain(self))


def show(value: Any) -> str:
    if isinstance(value, str):
        return value
    return ", ".join(f"{each:.7g}" for each in np.ravel(value))


def close(published: Any, recomputed: Any, *, within: float = 0.0, share: float = 0.0) -> bool:
    return bool(np.allclose(recomputed, published, atol=within, rtol=share))


def late_slope(case: Scenario, stage: str) -> tuple[float, float]:
    """The slope of mean ln(stage) over the second half of a run, and a bound on its error."""
    series = simulate(case).series[stage]
    assert series.mean_log is not None and series.sd_log is not None
    span = case["horizon"] / 2
    slope = (series.mean_log[-1] - series.mean_log[100]) / span
    return float(slope), float(series.sd_log[-1] / np.sqrt(case["paths"]) / span)
