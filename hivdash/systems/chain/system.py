"""A finite chain of whole people, as a `System`."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from hivdash.arrays import Cells, Floats
from hivdash.engine.kernels import chain, chain_steps, ode
from hivdash.engine.kernels.chain_events import Rates
from hivdash.engine.run import INTERVALS
from hivdash.systems.base import Arrow, Exact, Sampling, System, WholePlan
from hivdash.systems.chain import fade_out, master_equation

EVENTS = (
    "Recruitment",
    "Infection",
    "Progression to AIDS",
    "Death of a susceptible person",
    "Death of an infected person",
    "Death of a person with AIDS",
)
#: Everyone who is ever there arrives, and moves at most three times.
_EVENTS_PER_PERSON = 4
#: In events.
_COST_OF_A_STEP = 10
_NO_NOISE = 1e-9


@dataclass(frozen=True, kw_only=True)
class ChainSystem(System):
    """States (s, i, a) with s + i + a ≤ capacity. The infection is extinct when i = 0."""

    recruitment: Cells
    transmission: Cells
    progression: Cells
    death: Cells
    aids_death: Cells
    #: Relative gamma noise on infection, progression, and the deaths of I and of A.
    noise: tuple[Cells, Cells, Cells, Cells]
    capacity: Cells
    start: tuple[Cells, Cells, Cells]

    stages = ("susceptible", "infected", "aids")
    load = ("infected",)

    def r0(self) -> Cells:
        return self.transmission / (self.death + self.progression)

    def deterministic_growth(self) -> Cells:
        return self.transmission - self.death - self.progression

    @cached_property
    def rates(self) -> Rates:
        infection, progression, infected_death, aids_death = self.noise
        per_head = [self.recruitment, self.transmission, self.progression]
        per_head += [self.death, self.death, self.aids_death]
        sigma = np.array([0, infection, progression, 0, infected_death, aids_death], float)
        variance = np.where(sigma > _NO_NOISE, sigma**2, 0.0)
        return Rates(np.array(per_head, float), variance, int(self.capacity))

    def deterministic(self, times: Floats) -> Floats:
        """The ODE knows no capacity."""
        matrix = -np.diag(np.array([0, self.progression, 0]) + self.rates.per_head[3:])
        matrix[2, 1] = self.progression
        infected = np.array([0.0, 1.0, 0.0])
        drift = ode.Drift(
            float(self.recruitment), matrix, self.transmission * infected, infected, 0.0
        )
        return ode.solve(drift, np.array(self.start, float), times)

    def plan(self, sampling: Sampling) -> WholePlan:
        run = sampling.run(0)
        if not self.rates.variance.any():
            run = run._replace(substeps=0)
        fastest = float(self.rates.per_head[1:].max())
        arrivals = min(self.recruitment, self.capacity * fastest) * run.horizon
        events = _EVENTS_PER_PERSON * (arrivals + self.capacity)
        cost = events + INTERVALS * (1 + _COST_OF_A_STEP * run.substeps)
        if run.substeps:
            cost += self.recruitment * run.horizon
        start = np.array(self.start, np.int64)
        draw = partial(chain_steps.sample if run.substeps else chain.sample, self.rates, start, run)
        return WholePlan(run, cost, draw, self.rates.capacity)

    def early_extinction(self) -> Cells:
        """The chance that the first cases all end before an outbreak starts."""
        rates = self.transmission, self.progression, self.death
        if not any(np.any(sigma) for sigma in self.noise[:3]):
            return (1 / np.maximum(self.r0(), 1.0)) ** self.start[1]

        def of_one(cases: float, *numbers: float) -> float:
            if min(cases, *numbers) < 0:  # A cell of a map that is not valid.
                return np.nan
            variances = (sigma**2 if sigma > _NO_NOISE else 0.0 for sigma in numbers[3:])
            birth, *deaths = zip(numbers[:3], variances, strict=True)
            return fade_out.chance(int(cases), birth, tuple(deaths))

        return np.vectorize(of_one, otypes=[float])(self.start[1], *rates, *self.noise[:3])

    def event_rates(self) -> Floats:
        """The mean rate of each of `EVENTS` at the starting state."""
        people, per_head = master_equation.at_risk(self.rates, np.array([self.start], int))
        return np.asarray(people[0] * per_head[0])

    def exact(self, sampling: Sampling) -> Exact | None:
        solution = self.master_equation(sampling.horizon)
        return solution.exact if solution else None

    def master_equation(self, horizon: float) -> master_equation.Solution | None:
        return master_equation.solve(self.rates, self.start, horizon)

    def arrows(self) -> list[Arrow]:
        return [
            Arrow(None, "susceptible", "Λ"),
            Arrow("susceptible", "infected", "infection"),
            Arrow("infected", "aids", "δ"),
            Arrow("susceptible", None, "μ"),
            Arrow("infected", None, "μ"),
            Arrow("aids", None, "μ + α"),
        ]
