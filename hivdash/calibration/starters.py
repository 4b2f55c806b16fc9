"""Small models to fit first, with values that are sized to a series."""

import math
from typing import NamedTuple

import numpy as np

from hivdash.calibration.observations import NEW, TOTAL, model_times
from hivdash.data.table import Table
from hivdash.language.sliders import rounded_up

GROWTH, PLATEAU = "growth", "plateau"
TITLES = {GROWTH: "Growth with noise", PLATEAU: "Growth that levels off"}
#: A year: the infected stay so for ten, unless the series falls too fast for that.
_USUAL_EXIT = 0.1

_TEXTS = {
    GROWTH: """title "{title}"
-> I; beta * I
I -> ; gamma * I
infected I
I ~ white(sigma)
""",
    PLATEAU: """title "{title}"
S -> I; beta * S * I / (S + I)
I -> S; gamma * I
infected I
beta ~ white(sigma)
S = {at_risk}  # People at risk at the start
""",
}
_VALUES = """I = {start}  # People infected at the start
beta = {beta}  # Infections that a case causes in a year
gamma = {gamma}  # The rate at which cases end. It is assumed, and R0 rests on it.
sigma = {sigma}  # The strength of the noise
slider beta 0 {most_beta} "Transmission"
slider sigma 0 {most_sigma} "Noise"
slider gamma 0 {most_beta} "End of infection"
"""


class Starter(NamedTuple):
    text: str
    free: tuple[str, ...]


def starter(name: str, table: Table, role: str, what: str) -> Starter:
    """From a straight line through the logs of the series."""
    times, values = model_times(table, "year"), table.series[role]
    if what == TOTAL:
        values = np.diff(values, prepend=math.nan)
    is_positive = values > 0
    slope, level, sigma, largest = 0.0, 0.0, 0.1, 1.0
    if is_positive.sum() >= 2:
        when, logs = times[is_positive], np.log(values[is_positive])
        early = slice(None if name == GROWTH else max(len(when) // 2, 2))
        slope, level = np.polyfit(when[early], logs[early], 1).tolist()
        sigma = float(np.std(np.diff(logs) / np.sqrt(np.diff(when)))) / 2
        largest = float(np.exp(logs.max()))
    gamma = max(_USUAL_EXIT, float(f"{-3 * slope:.1g}"))
    beta = gamma + slope
    reported = beta * times[0] if what in (NEW, TOTAL) else 1.0
    numbers = {
        "start": math.exp(level) / reported,
        "at_risk": 10 * largest / reported,
        "beta": beta,
        "gamma": gamma,
        "sigma": max(sigma, 0.01),
        "most_beta": rounded_up(2 * max(beta, gamma)),
        "most_sigma": rounded_up(max(2 * math.sqrt(abs(slope)), 3 * sigma, 0.1)),
    }
    written = {key: f"{float(f'{value:.3g}'):.12g}" for key, value in numbers.items()}
    text = (_TEXTS[name] + _VALUES).format(title=TITLES[name], **written)
    return Starter(text, ("beta", "sigma", "start_I", *(["start_S"] if name == PLATEAU else [])))
