"""Whether the infection persists: R0, the paper's threshold, and the true growth rate."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from hivdash.analysis.plain import plain
from hivdash.arrays import Array, Cells
from hivdash.scenarios import Scenario
from hivdash.scenarios.extremes import blaming_extremes
from hivdash.schema.model import worked_out
from hivdash.systems.base import Fate

EXTINCTION = "extinction"
NOISE_EXTINCTION = "noise-induced extinction"
PERSISTENCE = "persistence"
NOISE_PERSISTENCE = "noise-induced persistence"
TOO_CLOSE = "too close to call"
CHANCE = "chance extinction"
SINGLE_OUTBREAK = "single outbreak"
DEPENDS_ON_START = "depends on the start"
PERSISTING = (PERSISTENCE, NOISE_PERSISTENCE)
DYING = (EXTINCTION, NOISE_EXTINCTION, SINGLE_OUTBREAK, CHANCE)
#: The verdicts that follow from the sign of a growth rate.
BY_SIGN = (
    DEPENDS_ON_START,
    EXTINCTION,
    NOISE_EXTINCTION,
    NOISE_PERSISTENCE,
    PERSISTENCE,
    SINGLE_OUTBREAK,
)

IGNORES_STRATONOVICH = (
    "Stratonovich reading: R₀, the published threshold and the no-noise curve ignore it."
)

#: A growth rate within this many standard errors of 0 is too close to call.
_ERRORS_TO_CALL = 3


@dataclass(frozen=True)
class Thresholds:
    """The numbers that say whether an infection persists, as `thresholds` returns them.

    Attributes:
        r0: The basic reproduction number, which ignores noise. It is None where it is undefined.
        growth_rate: The long-run slope of the logarithm of the infection while it is rare, with
            noise, in the model's unit of time. Below 0 the infection dies out. It is None for a
            model that has no growth rate, as are its error, bounds and terms.
        growth_rate_error: The standard error of that rate, which is 0 if it is exact.
        growth_rate_deterministic: The growth rate without noise. It is NaN where there is none.
        growth_rate_bounds: A lower and an upper bound on the growth rate, or None if none hold.
        growth_rate_terms: What the growth rate is made of, by name. The terms add up to it.
        verdict: The outcome in words: "extinction", "noise-induced extinction", "persistence",
            "noise-induced persistence", "single outbreak", "depends on the start", "too close to
            call" or "chance extinction". It is None for a model that names no infected stage, or
            has neither a growth rate nor whole people.
        published: The quantities that the model's paper defines, by key. Each can be read as an
            attribute too.
        warnings: Sentences that say what to know before trusting the result.
        growth_rate_is_fragile: Whether the rate rests on swings too rare for a run to see.

    Example:
        >>> result = hivdash.thresholds(hivdash.scenario("sia", "noise-induced"))
        >>> round(result.r0, 2), round(result.r0_stochastic, 2)
        (1.5, 0.46)
    """

    r0: float | None
    growth_rate: float | None
    growth_rate_error: float | None
    growth_rate_deterministic: float
    growth_rate_bounds: tuple[float, float] | None
    growth_rate_terms: Mapping[str, float] | None
    verdict: str | None
    published: Mapping[str, Any]
    warnings: tuple[str, ...]
    growth_rate_is_fragile: bool = False

    def __getattr__(self, name: str) -> Any:
        try:
            return self.__dict__["published"][name]
        except KeyError:
            raise AttributeError(name) from None

    def to_dict(self) -> dict[str, Any]:
        """Convert the result to the plain data that `hivdash thresholds --json` prints.

        Example:
            >>> hivdash.thresholds(hivdash.scenario("sia")).to_dict()["verdict"]
            'persistence'
        """
        fields = plain(self)
        published, warnings = fields.pop("published"), fields.pop("warnings")
        return dict(fields | published | {"warnings": warnings})


def thresholds(case: Scenario, *, effort: float = 1.0) -> Thresholds:
    """Work out whether the infection persists or dies out in a scenario.

    Args:
        case: The scenario.
        effort: A factor on the sampling behind a growth rate that has no formula. An effort of
            16 gives a quarter of the error.

    Returns:
        A `Thresholds`, with R0, the paper's own threshold, the growth rate and a verdict.

    Example:
        >>> result = hivdash.thresholds(hivdash.scenario("sia", "noise-induced"))
        >>> round(result.r0, 2), round(result.growth_rate, 3), result.verdict
        (1.5, -0.065, 'noise-induced extinction')
    """
    numbers, can = case.numbers(), case.spec.can
    with blaming_extremes(case), np.errstate(all="ignore"):
        system = case.system()
        published = {"r0": system.r0(), **case.spec.published(numbers, system)}
        deterministic = float(system.deterministic_growth())
        growth = system.growth(case["seed"], effort) if can.growth_rate else None
        bounds = system.growth_bounds() if can.growth_bounds else None
        fate = system.fate() if growth else None
        remarks = list(system.warnings())
        published = {key: _settle(worked_out(value)) for key, value in published.items()}
    r0, warnings = published.pop("r0"), case.cautions()
    if r0 is None and warnings == list(case.spec.notes):
        warnings.append(f"R0 is undefined: {system.why_r0_is_undefined()}.")
    warnings += remarks
    if case.values.get("calculus") == "stratonovich" and not can.whole_people:
        warnings.append(IGNORES_STRATONOVICH)
    if growth is None or fate is None or math.isnan(growth.rate):
        verdict = CHANCE if can.whole_people and can.verdict else None
        warnings += growth.warnings if growth else ()
        return Thresholds(
            r0, None, None, deterministic, None, None, verdict, published, (*warnings,)
        )

    ends = (float(bounds.low), float(bounds.high)) if bounds and bounds.hold else None
    # The sampler works in single precision, and can pass a bound by its rounding.
    rate = float(np.clip(growth.rate, *ends) if ends else growth.rate)
    close = abs(rate) <= _ERRORS_TO_CALL * growth.error
    return Thresholds(
        r0,
        rate,
        growth.error,
        deterministic,
        ends,
        {name: float(term) + 0.0 for name, term in growth.terms.items()},
        TOO_CLOSE if close else BY_SIGN[verdict_numbers(fate, rate)],
        published,
        (*warnings, *growth.warnings),
        growth.is_fragile,
    )


def verdict_numbers(fate: Fate, growth_rate: Cells) -> Array:
    """Places in `BY_SIGN`. Over a map, numbers are far quicker to compare than words."""
    invades, lasts = np.asarray(fate.invades, bool), np.asarray(fate.lasts, bool)
    number = BY_SIGN.index
    if_it_invades = np.where(lasts, number(PERSISTENCE), number(SINGLE_OUTBREAK))
    if_it_does_not = np.where(lasts, number(DEPENDS_ON_START), number(EXTINCTION))
    if_it_grows = np.where(invades, if_it_invades, number(NOISE_PERSISTENCE))
    if_it_falls = np.where(invades, number(NOISE_EXTINCTION), if_it_does_not)
    return np.where(np.asarray(growth_rate) > 0, if_it_grows, if_it_falls)


def _settle(value: Any) -> Any:
    """Vectors stay arrays; the rest becomes plain."""
    return value if isinstance(value, np.ndarray) and value.ndim else plain(value)
