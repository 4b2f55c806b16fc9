"""How noisy the Pakistan series is, beside the noise that the paper tuned for it."""

import functools

from hivdash.calibration import Calibration, calibrate, starters
from hivdash.calibration.observations import LOAD
from hivdash.data.bundled import pakistan
from hivdash.language import parse_model
from hivdash.scenarios import scenario


@functools.cache
def pakistan_noise() -> Calibration:
    """Growth with noise, fitted to the cases: what the first press of Fit gives."""
    text, free = starters.starter(starters.GROWTH, pakistan(), "cases", LOAD)
    return calibrate(scenario(parse_model(text)), pakistan(), {"cases": LOAD}, free=free)


def papers_noise() -> float:
    return float(scenario("levy", "pakistan")["sigma_common"])
