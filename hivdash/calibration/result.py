"""What a calibration returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hivdash.analysis.plain import plain
from hivdash.arrays import Floats
from hivdash.scenarios import Scenario


@dataclass(frozen=True)
class Estimate:
    """An estimate with its 95% interval, which is where its profile lies within 1.92 of the top.

    Attributes:
        value: The most likely value. It is None for a quantity that the model does not define.
        low: The interval's lower end, or None if the search ended before the interval did.
        high: Its upper end, likewise.
        held: The values at which the quantity was held, in order.
        drop: How far the best log-likelihood at each of them lies below the top.

    Example:
        >>> hivdash.Estimate(0.07, 0.05, None).describe()
        'at least 0.05'
    """

    value: float | None
    low: float | None
    high: float | None
    held: Floats = field(default_factory=lambda: np.empty(0), repr=False)
    drop: Floats = field(default_factory=lambda: np.empty(0), repr=False)

    def describe(self, digits: int = 3) -> str:
        """Put the interval into words.

        Args:
            digits: How many significant digits to give. More are used if the ends need them.

        Returns:
            A phrase such as "0.05 to 0.083" or "at most 2".

        Example:
            >>> hivdash.Estimate(0.068, 0.05045, 0.08266).describe(2)
            '0.05 to 0.083'
        """
        if self.value is None:
            return "undefined"
        if self.low is None or self.high is None:
            if self.high is not None:
                return f"at most {rounded(self.high, digits)}"
            return "any value" if self.low is None else f"at least {rounded(self.low, digits)}"
        if self.low == self.high:
            return "fixed by the values given"
        while rounded(self.low, digits) == rounded(self.high, digits) and digits < 12:
            digits += 1
        return f"{rounded(self.low, digits)} to {rounded(self.high, digits)}"

    def to_dict(self) -> dict[str, Any]:
        """Convert the value and the ends of its interval to plain data.

        Example:
            >>> hivdash.Estimate(0.07, 0.05, None).to_dict()
            {'value': 0.07, 'low': 0.05, 'high': None}
        """
        return dict(plain({"value": self.value, "low": self.low, "high": self.high}))


def rounded(value: float, digits: int = 3) -> str:
    short = float(f"{value:.{digits}g}")
    return f"{short:,.0f}" if 1000 <= abs(short) < 1e12 else f"{short:.12g}"


@dataclass(frozen=True)
class FittedSeries:
    """Each array has an entry for each row of the table."""

    #: The table's name for the series, and what it was said to count.
    column: str
    counts: str
    #: As fitted, so a running total has been differenced.
    reported: Floats
    #: The median report from paths that start with the model and never see the data, and the band
    #: that holds 95% of them.
    median: Floats
    low: Floats
    high: Floats
    #: The median report given the rows before, and its 95% band.
    forecast: Floats
    forecast_low: Floats
    forecast_high: Floats
    #: The reports' errors against the forecasts, in standard deviations.
    residuals: Floats


@dataclass(frozen=True)
class NoiseCurve:
    """The growth rate against the strength of one noise, with all else as fitted."""

    key: str
    values: Floats
    growth_rates: Floats
    #: Where it is 0, or None.
    needed: float | None


@dataclass(frozen=True)
class Optimum:
    log_likelihood: float
    r0: float | None
    values: Mapping[str, float]
    scenario: Scenario


@dataclass(frozen=True)
class Calibration:
    """A model fitted to a table, as `calibrate` returns it.

    Attributes:
        log_likelihood: The log of the density of the data, at the estimates.
        log_likelihood_error: How far that may be off. It is 0 where it is exact.
        method: A sentence that says how it was computed and checked.
        estimates: An `Estimate` for each value that was free, by key.
        r0: The `Estimate` of the basic reproduction number.
        growth_rate: That of the growth rate with noise, in the model's unit of time.
        noise_needed: The factor on the fitted noise at which the growth rate reaches 0, or None if
            no factor does.
        noise_curve: The growth rate against the strength of the noise, or None without noise.
        conclusion: Plain sentences that say whether the data settle the verdict.
        scenario: The model with the estimates in it.
        reporting: The scale and the spread of each series, given or estimated, by key.
        error: The law of the reporting error: "lognormal" or "counts".
        time: The model's time at each row. It starts one spacing before the first.
        series: For each observed series, the reports, their fitted bands and their residuals.
        optima: The distinct tops that the searches reached, best first, each with its scenario.
        warnings: Sentences that say what to know before trusting the result.

    Example:
        >>> table = hivdash.read_table(b"year,cases\\n2019,120\\n2020,150\\n2021,170\\n2022,220")
        >>> model = hivdash.parse_model("-> I; r * I; infected I; I = 100; r = 0.1")
        >>> result = hivdash.calibrate(
        ...     hivdash.scenario(model), table, observe={"cases": "I"}, free=["r"])
        >>> result.estimates["r"].describe(2)
        '0.18 to 0.2'
    """

    log_likelihood: float
    log_likelihood_error: float
    method: str
    estimates: Mapping[str, Estimate]
    r0: Estimate
    growth_rate: Estimate
    noise_needed: float | None
    noise_curve: NoiseCurve | None
    conclusion: tuple[str, ...]
    scenario: Scenario
    reporting: Mapping[str, float]
    error: str
    time: Floats
    series: Mapping[str, FittedSeries]
    optima: tuple[Optimum, ...]
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """Convert the result to the plain data that `hivdash calibrate --json` prints.

        Example:
            >>> table = hivdash.read_table(b"year,cases\\n2019,120\\n2020,150\\n2021,170")
            >>> case = hivdash.scenario("sia", noise_scale=0)
            >>> result = hivdash.calibrate(case, table, observe={"cases": "I+A"})
            >>> list(result.to_dict()["estimates"])
            ['spread_cases']
        """
        followed = {**self.estimates, "r0": self.r0, "growth_rate": self.growth_rate}
        parts = vars(self) | {
            "estimates": {key: each.to_dict() for key, each in self.estimates.items()},
            "r0": self.r0.to_dict(),
            "growth_rate": self.growth_rate.to_dict(),
            "profiles": {key: {"held": e.held, "drop": e.drop} for key, e in followed.items()},
            "scenario": self.scenario.to_dict(),
            "optima": [
                {"log_likelihood": each.log_likelihood, "r0": each.r0, "values": each.values}
                for each in self.optima
            ],
        }
        return dict(plain(parts))
