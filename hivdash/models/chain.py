"""The three-stage model in whole people: a finite Markov chain."""

from typing import Any

import numpy as np

from hivdash.models import sia
from hivdash.schema import common
from hivdash.schema.common import start
from hivdash.schema.model import WHOLE_PEOPLE, Headline, Model, Preset, Rule, Values
from hivdash.schema.parameter import Group, Parameter, Range, Value
from hivdash.systems.chain import ChainSystem

MOST_CAPACITY = 20_000
_STARTS = ("start_susceptible", "start_infected", "start_aids")


def system(p: Values) -> ChainSystem:
    s = p.noise_scale
    return ChainSystem(
        recruitment=p.recruitment,
        transmission=p.tau * p.contacts,
        progression=p.delta,
        death=p.mu,
        aids_death=p.mu + p.alpha,
        noise=(
            s * p.sigma_infection,
            s * p.sigma_progression,
            s * p.sigma_infected_death,
            s * p.sigma_aids_death,
        ),
        capacity=p.capacity,
        start=(p.start_susceptible, p.start_infected, p.start_aids),
    )


def additive_variances(model: ChainSystem) -> list[Any]:
    """The paper's σ₁² to σ₄², which add to the rates, from our relative noises."""
    people = np.maximum(sum(model.start), 1)
    rates = model.transmission / people, model.progression, model.death, model.aids_death
    return [(sigma * rate) ** 2 for sigma, rate in zip(model.noise, rates, strict=True)]


def published(p: Values, model: ChainSystem) -> dict[str, Any]:
    r0, variances = model.r0(), additive_variances(model)
    costs = {"59": variances[1], "60": sum(variances), "64": sum(variances[:3])}
    return {
        "early_extinction": model.early_extinction,
        "r0_stochastic_variants": {
            equation: r0 - cost / (2 * (p.mu + p.delta)) for equation, cost in costs.items()
        },
    }


def _rate_noise(key: str, symbol: str, name: str) -> Parameter:
    return Parameter(f"sigma_{key}", symbol, f"Noise on {name}", group=Group.NOISE, unit="√year",
                     slider=(0, 4), assumed=True, is_noise=True,
                     help="Gamma noise that makes this rate act in bursts, keeping its mean.",
                     )  # fmt: skip


PARAMETERS = [
    common.NOISE_SCALE,
    _rate_noise("infection", "σ_τ", "infection"),
    _rate_noise("progression", "σ_δ", "progression"),
    _rate_noise("infected_death", "σ_I", "deaths of infected"),
    _rate_noise("aids_death", "σ_A", "AIDS deaths"),
    *sia.RATES,
    Parameter("capacity", "N_max", "Capacity", group=Group.START, unit="people", slider=(5, 1000),
              log=True, whole=True, valid=Range(1, MOST_CAPACITY), assumed=True,
              help="The most people there is room for; recruitment stops at this."),
    start("susceptible", "S", "Susceptible", 200, whole=True, assumed=True),
    start("infected", "I", "Infected", 30, whole=True, assumed=True),
    start("aids", "A", "AIDS", 30, whole=True, assumed=True),
    *common.settings("year", (1, 400)),
]  # fmt: skip

_VILLAGE: dict[str, Value] = {
    "recruitment": 0.5, "tau": 0.1, "contacts": 3, "mu": 0.02, "delta": 0.1, "alpha": 0.3,
    "capacity": 30, "start_susceptible": 23, "start_infected": 2, "start_aids": 0, "horizon": 100,
    "sigma_infection": 0, "sigma_progression": 0, "sigma_infected_death": 0, "sigma_aids_death": 0,
}  # fmt: skip
_TOWN = _VILLAGE | {
    "recruitment": 10, "tau": 0.5, "capacity": 600, "start_susceptible": 100, "start_infected": 5,
}  # fmt: skip

MODEL = Model(
    name="chain",
    order=3,
    label="Markov chain",
    title="Whole people in a small population",
    question="When does plain chance end an outbreak?",
    source=sia.SOURCE + " The paper adds white noise to the rates, which can make them negative; "
    "here each is multiplied by gamma white noise instead, after Bretó and Ionides.",
    equations=r"""
The state is three whole numbers $(s, i, a)$ with $n = s + i + a \le N_{\max}$.
The infection is extinct when $i = 0$.

$$
\begin{array}{lll}
\text{recruitment} & s \to s + 1 & \Lambda \text{, or } 0 \text{ at capacity} \\
\text{infection} & s \to s - 1,\ i \to i + 1 & \tau c\,s\,i/n \\
\text{progression} & i \to i - 1,\ a \to a + 1 & \delta i \\
\text{deaths} & s,\ i \text{ or } a \text{ falls by } 1 & \mu s,\ \mu i,\ (\mu + \alpha) a
\end{array}
$$

Over a step $\Delta t$, noise multiplies a rate by
$\mathrm{Gamma}(\Delta t/\sigma^2, \sigma^2)/\Delta t$, which has mean 1. With no step given, the
limit $\Delta t \to 0$ is sampled exactly. $R_0 = \tau c/(\mu + \delta)$.
""",
    stages=sia.STAGES,
    load_label="Infected people",
    parameters=PARAMETERS,
    presets={
        "village": Preset("A village with room for 30", _VILLAGE),
        "noisy-village": Preset(
            "The village, with noisy rates",
            _VILLAGE | {"sigma_infection": 2, "sigma_progression": 2},
        ),
        "town": Preset("A town with room for 600", _TOWN),
    },
    showcase="noisy-village",
    system=system,
    published=published,
    can=WHOLE_PEOPLE,
    headlines=[Headline("early_extinction", "Early fade-out", is_share=True)],
    map_axes=("tau", "delta"),
    main=("noise_scale", "sigma_infection", "tau", "contacts"),
    rules=[
        Rule(
            (*_STARTS, "capacity"),
            lambda p: p.start_susceptible + p.start_infected + p.start_aids <= p.capacity,
            "the three starting counts must add up to no more than capacity",
        ),
        sia.INFECTION_ENDS,
    ],
)
