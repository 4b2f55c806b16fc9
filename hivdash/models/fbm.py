"""Mass action in four stages, with an AIDS death rate that has long memory."""

from typing import Any

import numpy as np
import scipy

from hivdash.schema import common
from hivdash.schema.common import rate, stage_noise, start
from hivdash.schema.model import Model, Preset, Stage, Values
from hivdash.schema.parameter import POSITIVE, Group, Parameter, Range, Value
from hivdash.systems.staged import Flow, StagedSystem, WanderingDeath

STAGES = (
    Stage("susceptible", "S", "Susceptible", (0, 0)),
    Stage("asymptomatic", "I", "Asymptomatic", (1, 0)),
    Stage("symptomatic", "J", "Symptomatic", (2, 0)),
    Stage("aids", "A", "AIDS", (3, 0)),
)


def system(p: Values) -> StagedSystem:
    return StagedSystem(
        start={stage.key: getattr(p, f"start_{stage.key}") for stage in STAGES},
        load=("asymptomatic", "symptomatic", "aids"),
        transmitting=("asymptomatic", "symptomatic"),
        recruitment=p.mu * p.population,
        flows=[
            Flow("asymptomatic", "symptomatic", p.k1, "k₁"),
            Flow("symptomatic", "asymptomatic", p.alpha, "α"),
            Flow("symptomatic", "aids", p.k2, "k₂"),
            *(Flow(stage.key, None, p.mu, "μ") for stage in STAGES),
        ],
        wandering=WanderingDeath(
            "aids",
            p.death_mean,
            p.death_reversion,
            p.sigma_death,
            p.hurst,
            p.start_death_rate,
            "μ_d(t)",
            name="The AIDS death rate",
            remedy="lower its noise (sigma_death) or raise its mean (death_mean)",
        ),
        infectivity={
            "asymptomatic": p.contacts * p.beta,
            "symptomatic": p.contacts * p.beta * p.relative_infectiousness,
        },
        entry={"asymptomatic": 1.0},
        denominator=1.0,
        own_noise={"asymptomatic": p.sigma_asymptomatic, "symptomatic": p.sigma_symptomatic},
        noise_scale=p.noise_scale,
        calculus=p.calculus,
    )


def published(p: Values, _: StagedSystem) -> dict[str, Any]:
    spread = np.sqrt(scipy.special.gamma(2 * p.hurst + 1) / 2) / p.death_reversion**p.hurst
    return {"death_rate_sd": p.noise_scale * p.sigma_death * spread}


PARAMETERS = [
    common.NOISE_SCALE,
    Parameter("sigma_death", "σ_d", "Noise on AIDS deaths", group=Group.NOISE, slider=(0, 0.3),
              unit="1/year¹⁺ᴴ", assumed=True, is_noise=True,
              help="How hard the AIDS death rate is pushed."),
    Parameter("hurst", "H", "Memory", group=Group.NOISE, slider=(0.5, 0.99), assumed=True,
              valid=Range(0.5, 1, open_high=True),
              help="The Hurst exponent: 0.5 has no memory, and near 1 a push lasts for ages."),
    rate("death_reversion", "γ", "Pull to the mean", (0.1, 5), group=Group.NOISE, assumed=True,
         valid=POSITIVE, help="How fast the AIDS death rate returns to its mean."),
    stage_noise("asymptomatic", "σ_I", "asymptomatic (extension)", 1, assumed=True),
    stage_noise("symptomatic", "σ_J", "symptomatic (extension)", 1, assumed=True),
    common.CALCULUS,
    rate("beta", "β", "Transmission per contact", (1e-5, 1e-3), group=Group.TRANSMISSION,
         unit="1/person", help="The mass-action coefficient for each contact."),
    rate("contacts", "c", "Contacts", (0, 6), "Contacts a year.", group=Group.TRANSMISSION),
    Parameter("relative_infectiousness", "b", "Symptomatic infectiousness", slider=(0, 2),
              group=Group.TRANSMISSION, help="Relative to the asymptomatic stage."),
    rate("population", "K", "Population", (20, 1000), unit="people",
         help="The size that the population settles at when nobody has HIV."),
    rate("mu", "μ", "Natural death", (0.005, 0.1), "The death rate in every stage.",
         valid=POSITIVE, because="it also sets the rate of recruitment"),
    rate("k1", "k₁", "To symptomatic", (0, 0.5), "How fast symptoms begin."),
    rate("k2", "k₂", "To AIDS", (0, 0.5), "How fast the symptomatic stage becomes AIDS."),
    rate("alpha", "α", "Treatment", (0, 0.5), "Return to the asymptomatic stage on treatment."),
    rate("death_mean", "μ̄", "Mean AIDS death rate", (0, 2), assumed=True,
         help="The level about which the further death rate with AIDS wanders."),
    start("susceptible", "S", "Susceptible", 1000),
    *(start(stage.key, stage.symbol, stage.name, 100) for stage in STAGES[1:]),
    rate("start_death_rate", "μ_d(0)", "AIDS death rate", (0, 2), group=Group.START, assumed=True,
         help="The further death rate with AIDS at time 0."),
    *common.settings("year", (1, 400)),
    common.extinction_level(),
    common.SCHEME,
]  # fmt: skip

_LONG_MEMORY: dict[str, Value] = {
    "population": 200, "contacts": 3, "beta": 0.0005, "relative_infectiousness": 0.3,
    "mu": 0.02, "k1": 0.01, "k2": 0.02, "alpha": 0.01,
    "death_mean": 0.5, "death_reversion": 0.5, "sigma_death": 0.1, "hurst": 0.75,
    "start_death_rate": 0.5, "sigma_asymptomatic": 0, "sigma_symptomatic": 0,
    "start_susceptible": 150, "start_asymptomatic": 30, "start_symptomatic": 20, "start_aids": 0,
    "horizon": 300, "extinction_level": 1,
}  # fmt: skip

MODEL = Model(
    name="fbm",
    order=6,
    label="Long memory",
    title="An AIDS death rate with long memory",
    question="Does it matter where the noise enters?",
    source="S. Díaz-Infante, F. Delgado-Vences and a co-author, “An stochastic HIV Epidemic Model "
    "Driven with fBM Death Uncertainty” (a draft), on the model of Cai, Li, Ghosh and Guo (2009). "
    "The draft gives no values: the rates follow the first author's public code, and the noise is "
    "assumed. White noise on I and J is our extension.",
    equations=r"""
$$
\begin{aligned}
dS &= [\mu K - c\beta(I + bJ)S - \mu S]\,dt \\
dI &= [c\beta(I + bJ)S - (\mu + k_1)I + \alpha J]\,dt + \sigma_I I\,dW_I \\
dJ &= [k_1 I - (\mu + k_2 + \alpha)J]\,dt + \sigma_J J\,dW_J \\
dA &= [k_2 J - (\mu + \mu_d)A]\,dt \\
d\mu_d &= \gamma(\bar\mu - \mu_d)\,dt + \sigma_d\,dB^H
\end{aligned}
$$

$B^H$ is fractional Brownian motion. $A$ infects nobody, so $\mu_d$ does not appear in

$$
R_0 = \frac{c\beta K(\mu + k_2 + \alpha + b k_1)}{(\mu + k_1)(\mu + k_2) + \mu\alpha}
$$

and cannot move the threshold. The noises $\sigma_I$ and $\sigma_J$, our extension, can.
""",
    stages=STAGES,
    load_label="People living with HIV",
    parameters=PARAMETERS,
    presets={
        "long-memory": Preset("Long memory, H = 0.75", _LONG_MEMORY),
        "no-memory": Preset("No memory, H = 0.5", _LONG_MEMORY | {"hurst": 0.5}),
        "noise-induced": Preset(
            "Noise on stages that transmit",
            _LONG_MEMORY | {"beta": 0.0001, "sigma_asymptomatic": 0.45, "sigma_symptomatic": 0.45},
        ),
    },
    showcase="noise-induced",
    system=system,
    published=published,
    map_axes=("beta", "k2"),
    main=("noise_scale", "hurst", "beta", "k2"),
)
