"""The least-squares problem of fitting the six-stage model to reported cases and treatment."""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from hivdash.arrays import Cells, Floats
from hivdash.data.table import Table
from hivdash.engine.kernels import ode
from hivdash.errors import InputError
from hivdash.models.levy import INFECTED, INFECTIOUS
from hivdash.scenarios import Scenario
from hivdash.systems.staged import StagedSystem

BETAS = tuple(f"beta_{stage}" for stage in INFECTIOUS)
STARTS = tuple(f"start_{stage}" for stage in INFECTED)
#: Which stages each reported series counts, up to a scale.
OBSERVED = {"cases": ("aids",), "art": ("suppressed", "unsuppressed")}
MOST_ROWS = 2000
MOST_YEARS = 200
MOST_RATE = 100

_LOG_WEIGHT = 0.7
_NUDGE = 1e-6


@dataclass(frozen=True)
class Metrics:
    rmse: float
    mae: float
    #: In per cent, over the observations that are not 0.
    mape: float
    r2: float

    @classmethod
    def of(cls, model: Floats, data: Floats) -> "Metrics":
        seen = ~np.isnan(data)
        data, errors = data[seen], np.abs(model - data)[seen]
        with np.errstate(all="ignore"):
            return cls(
                float(np.sqrt(np.mean(errors**2))),
                float(errors.mean()),
                float(100 * (errors / data)[data > 0].sum() / np.count_nonzero(data)),
                float(1 - (errors**2).sum() / ((data - data.mean()) ** 2).sum()),
            )


def as_cases(table: Table) -> Table:
    """A table's only series is taken as cases, whatever its name. The fit warns of that."""
    if list(table.series) != ["value"]:
        return table
    sources = {"cases" if role == "value" else role: name for role, name in table.sources.items()}
    return replace(table, series={"cases": table.series["value"]}, sources=sources)


class Problem:
    """The values are four β, five starting counts, then a scale for each series present.

    The search runs on unknowns = ln(value + offset). The small offsets keep a gradient alive at a
    value of 0, where several of the Pakistan optimum's lie.
    """

    def __init__(self, table: Table, fixed: Scenario) -> None:
        self.given, self.table = table, as_cases(table)
        table = self.table
        self.series = [role for role in OBSERVED if role in table.series]
        self.keys = (*BETAS, *STARTS, *(f"scale_{role}" for role in self.series))
        _check(table, fixed, self.series, len(self.keys))
        self.fixed, self.years = fixed, table.years
        self.data = np.array([table.series[role] for role in self.series])
        self._seen = ~np.isnan(self.data)
        self._system = self._with_betas(np.ones(len(BETAS)))
        self._observe = np.array([self._system.members(OBSERVED[role]) for role in self.series])
        self._infectious = np.flatnonzero(self._system.members(INFECTIOUS))
        #: R0 is linear in the four β, with these coefficients.
        self.r0_weights = np.array([self._with_betas(row).r0() for row in np.eye(len(BETAS))])
        if not np.isfinite(self.r0_weights).all():
            raise InputError("mu is 0 and a stage is never left, so R0 is undefined.", ["mu"])

        self._first = 1 + np.array([row[~np.isnan(row)][:3].mean() for row in self.data])
        self._size = min(self._first.mean(), fixed["start_susceptible"] / 10)
        people = 10 * max(fixed["start_susceptible"], float(np.nanmax(self.data)))
        self._offsets = self._by_kind(0.01, 0.01 * self._size, 0.0)
        ends = self._by_kind(0.0, 0.0, 1e-6), self._by_kind(60.0, people, 1e9)
        self.bounds = self.unknowns(np.array(ends))

    def _by_kind(self, beta: float, start: float, scale: Cells) -> Floats:
        scales = np.broadcast_to(scale, len(self.series))
        return np.array([*[beta] * len(BETAS), *[start] * len(STARTS), *scales])

    def unknowns(self, values: Floats) -> Floats:
        return np.log(values + self._offsets)

    def values(self, unknowns: Floats) -> Floats:
        return np.maximum(np.exp(unknowns) - self._offsets, 0.0)

    def _with_betas(self, betas: Floats) -> StagedSystem:
        return self.fixed.replace(**dict(zip(BETAS, betas, strict=True))).system_as(StagedSystem)

    def random_starts(self, count: int, seed: int) -> Floats:
        """Log-uniform, sized so that the curves begin near the data with few infected."""
        scale = self._first / self._size
        low = self._by_kind(0.01, 0.02 * self._size, 0.7 * scale)
        high = self._by_kind(8.0, self._size, 6 * scale)
        logs = np.random.default_rng(seed).uniform(np.log(low), np.log(high), (count, len(low)))
        return self.unknowns(np.exp(logs))

    def r0(self, unknowns: Floats) -> float:
        return float(self.values(unknowns)[: len(BETAS)] @ self.r0_weights)

    def with_r0(self, unknowns: Floats, r0: float) -> Floats:
        """Rows of unknowns, with their four β rescaled to give this R0."""
        values = self.values(unknowns)
        betas = values[:, : len(BETAS)]
        betas *= r0 / (betas @ self.r0_weights + 1e-300)[:, None]
        return self.unknowns(values)

    def curves(self, unknowns: Floats, years: Floats) -> Floats:
        """[case, series, time] for rows of unknowns."""
        betas, starts, scales = np.split(
            self.values(unknowns), [len(BETAS), -len(self.series)], axis=1
        )
        infectivity = np.zeros((len(unknowns), len(self._system.stages)))
        infectivity[:, self._infectious] = betas
        starts = np.insert(starts, 0, self.fixed["start_susceptible"], axis=1)
        states = ode.solve_many(
            self._system.drift, infectivity, starts, years, ode.FadingRate(), tolerance=1e-6
        )
        return np.asarray((states @ self._observe.T).transpose(0, 2, 1) * scales[:, :, None])

    def residuals_of(self, curves: Floats) -> Floats:
        """The paper's (7.2): relative errors, and 0.7 of the errors in the log."""
        model, data = curves[..., self._seen], self.data[self._seen]
        relative = (model - data) / (data + 1)
        return np.concatenate([relative, _LOG_WEIGHT * np.log1p(relative)], axis=-1)

    def residuals(self, unknowns: Floats) -> Floats:
        """For rows of unknowns."""
        return self.residuals_of(self.curves(unknowns, self.years))

    @staticmethod
    def nudged(unknowns: Floats) -> Floats:
        """The point and a small step along each axis, to be solved in one call."""
        return np.vstack([unknowns, unknowns + _NUDGE * np.eye(len(unknowns))])

    @staticmethod
    def jacobian(nudged_residuals: Floats) -> Floats:
        return np.asarray((nudged_residuals[1:] - nudged_residuals[0]).T / _NUDGE)


def _check(table: Table, fixed: Scenario, series: list[str], unknowns: int) -> None:
    if not series:
        raise InputError(
            f"It is not clear which column holds cases or art, among: {', '.join(table.columns)}. "
            "Choose with --column cases=NAME or --column art=NAME, or under Reading options.",
            ["column"],
        )
    if not table.labels:
        raise InputError("A fit needs a column of dates: choose it with --column time=NAME.")
    counts = {role: np.count_nonzero(~np.isnan(table.series[role])) for role in series}
    if sum(counts.values()) <= unknowns or min(counts.values()) < 3:
        found = " and ".join(f"{count} for {role}" for role, count in counts.items())
        raise InputError(
            f"Too few rows: there are values {found}, but {unknowns} unknowns need at least "
            f"{unknowns + 1} in all, and 3 in each series."
        )
    if len(table.years) > MOST_ROWS or table.years[-1] > MOST_YEARS:
        raise InputError(
            f"The table has {len(table.years):,} rows over {table.years[-1]:,.4g} years, but the "
            f"limits for a fit are {MOST_ROWS:,} rows and {MOST_YEARS} years."
        )
    if fixed["start_susceptible"] < 1:
        raise InputError(
            f"start_susceptible is {fixed['start_susceptible']:g}, but must be at least 1 to fit.",
            ["start_susceptible"],
        )
    for key, value in fixed.changes:
        if fixed.spec.by_key[key].unit == "1/year" and float(value or 0) > MOST_RATE:
            raise InputError(f"{key} is {value}, but must be at most {MOST_RATE} to fit.", [key])


def descend(
    problem: Problem, start: Floats, r0: float | None = None, tolerance: float = 1e-6
) -> tuple[float, Floats]:
    """One local search, with R0 held at `r0` if given. Returns the objective and the unknowns."""

    def held(rows: Floats) -> Floats:
        return rows if r0 is None else problem.with_r0(rows, r0)

    low, high = problem.bounds
    start = np.clip(held(start[None])[0], low + 1e-6, high - 1e-6)
    if not np.isfinite(problem.residuals(held(start[None]))).all():
        return np.inf, start
    with np.errstate(all="ignore"):
        result = scipy.optimize.least_squares(
            lambda point: problem.residuals(held(point[None]))[0],
            start,
            lambda point: problem.jacobian(problem.residuals(held(problem.nudged(point)))),
            bounds=(low, high),
            ftol=tolerance,
            max_nfev=150,
        )
    return 2 * float(result.cost), held(result.x[None])[0]
