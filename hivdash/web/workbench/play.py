"""What Play does: which slider it sweeps, and through which values."""

import numpy as np

from hivdash.analysis import scans
from hivdash.analysis.sweeps import Sweep, slider_span
from hivdash.scenarios import Scenario

#: A sweep of the noise goes on to this many times the value at which the verdict flips.
_BEYOND_THE_FLIP = 3


def sweep(case: Scenario) -> dict[str, object]:
    """From persistence towards extinction. Each stretch between two stops takes equally long."""
    spec = case.spec
    keys = [key for key in spec.main_keys if key in spec.sweepable and not spec.by_key[key].whole]
    for key in keys if spec.has_growth_rate else ():
        if crossings := scans.flips(case, key):
            return {"key": key, "stops": _through(case, key, crossings[0])}
    if not any(case[key] for key in spec.noise_keys):
        for key in keys:
            if stops := _towards_lower_r0(case, key):
                return {"key": key, "stops": stops}
    return {"key": "noise_scale", "stops": slider_span(case, "noise_scale")[:2]}


def _through(case: Scenario, key: str, crossing: scans.Crossing) -> list[float]:
    low, high, _ = slider_span(case, key)
    high = min(high, max(case[key], _BEYOND_THE_FLIP * abs(crossing.value)))
    stops = [low, crossing.value, high]
    # Noise always rises, even where that is what keeps the infection alive.
    return stops[::-1] if crossing.persists_above and key != "noise_scale" else stops


def _towards_lower_r0(case: Scenario, key: str) -> list[float]:
    low, high, _ = slider_span(case, key)
    points = np.linspace(low, high, 11)[1:-1]
    r0 = Sweep(case, {key: points}).closed_form("r0")
    if not np.isfinite(r0).all() or r0[0] == r0[-1]:
        return []
    ends = [float(points[0]), float(points[-1])]
    return ends if r0[0] > r0[-1] else ends[::-1]
