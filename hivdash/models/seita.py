"""Exposure, treatment and vertical transmission, in five stages."""

from typing import Any

import numpy as np

from hivdash.schema import common
from hivdash.schema.common import rate, stage_noise, start
from hivdash.schema.model import Model, Preset, Rule, Stage, Threshold, Values
from hivdash.schema.parameter import POSITIVE, PROBABILITY, Group, Parameter, Value
from hivdash.systems.staged import Births, Flow, StagedSystem

STAGES = (
    Stage("susceptible", "S", "Susceptible", (0, 1)),
    Stage("exposed", "E", "Exposed", (1, 2)),
    Stage("infectious", "I", "Infectious", (2, 1)),
    Stage("treated", "T", "Treated", (4, 1)),
    Stage("aids", "A", "AIDS", (3, 2)),
)


def system(p: Values) -> StagedSystem:
    return StagedSystem(
        start={stage.key: getattr(p, f"start_{stage.key}") for stage in STAGES},
        load=("exposed", "infectious", "aids"),
        transmitting=("exposed", "infectious"),
        recruitment=p.recruitment,
        flows=[
            Flow("exposed", "infectious", p.theta, "θ"),
            Flow("infectious", "aids", p.to_aids, "σ₁"),
            Flow("infectious", "treated", p.to_treatment, "σ₂"),
            Flow("aids", "treated", p.aids_treatment, "ν"),
            *(Flow(stage.key, None, p.mu, "μ") for stage in STAGES),
            Flow("aids", None, p.alpha, "α"),
        ],
        births=[Births("infectious", p.gamma * p.newborn_fraction, "γε")],
        infectivity={"infectious": p.beta},
        entry={"exposed": 1 - p.p_fast, "infectious": p.p_fast},
        denominator=p.fixed_population if p.denominator == "fixed" else None,
        own_noise={stage.key: getattr(p, f"sigma_{stage.key}") for stage in STAGES},
        noise_scale=p.noise_scale,
        calculus=p.calculus,
    )


def _net_exit(p: Values) -> Any:
    return p.to_aids + p.to_treatment + p.mu - p.gamma * p.newborn_fraction


def published(p: Values, model: StagedSystem) -> dict[str, Any]:
    """Equation (10), and the same without noise."""

    def reproduction(scale: Any) -> Any:
        lost = p.mu + (scale * p.sigma_exposed) ** 2 / 2
        leaving = _net_exit(p) + (scale * p.sigma_infectious) ** 2 / 2
        arrives = (p.theta + p.p_fast * lost) / (p.theta + lost)
        value = p.beta * model.invasion.susceptible_share * arrives / leaving
        return np.where(_net_exit(p) > 0, value, np.nan)

    return {"r0": reproduction(0.0), "r0_stochastic": reproduction(p.noise_scale)}


PARAMETERS = [
    common.NOISE_SCALE,
    stage_noise("exposed", "σ_E", "exposed", 1),
    stage_noise("infectious", "σ_I", "infectious", 1),
    stage_noise("susceptible", "σ_S", "susceptibles", 0.5, assumed=True),
    stage_noise("treated", "σ_T", "treated", 0.5, assumed=True),
    stage_noise("aids", "σ_A", "AIDS", 0.5),
    common.CALCULUS,
    rate("beta", "β", "Transmission", (0, 3), group=Group.TRANSMISSION,
         help="Infections a year from one infectious person, when everyone else is susceptible."),
    Parameter("p_fast", "p", "Infectious at once", group=Group.TRANSMISSION, slider=(0, 1),
              valid=PROBABILITY, help="The share of new infections that skip the exposed stage."),
    rate("gamma", "γ", "Births to infectious people", (0, 1), group=Group.TRANSMISSION,
         help="The birth rate among infectious people."),
    Parameter("newborn_fraction", "ε", "Newborns infected", group=Group.TRANSMISSION,
              slider=(0, 0.3), valid=PROBABILITY,
              help="The share of those births in which HIV is passed on."),
    Parameter("denominator", "N", "Denominator", group=Group.TRANSMISSION,
              choices=("living", "fixed"),
              help="living divides by the current population; fixed by a constant, as the paper's "
              "runs do."),
    Parameter("fixed_population", "N", "Fixed population", group=Group.TRANSMISSION, unit="people",
              slider=(50, 20_000), log=True, valid=POSITIVE, assumed=True,
              help="The constant to divide by when the denominator is fixed."),
    rate("recruitment", "ψ", "Recruitment", (0.02, 0.5), unit="people/year",
         help="New susceptible people each year."),
    rate("mu", "μ", "Natural death", (0.0005, 0.05), "The death rate in every stage.",
         valid=POSITIVE, because="the disease-free population is recruitment over mu"),
    rate("theta", "θ", "Exposed to infectious", (0.002, 1), "How fast the exposed stage ends."),
    rate("to_aids", "σ₁", "Infectious to AIDS", (0, 0.5), "Progression: a rate, not a noise."),
    rate("to_treatment", "σ₂", "Infectious to treated", (0, 1.5),
         "Starting treatment: a rate, not a noise."),
    rate("aids_treatment", "ν", "AIDS to treated", (0, 0.5), "Starting treatment with AIDS."),
    rate("alpha", "α", "Death from AIDS", (0, 0.5), "The further death rate with AIDS."),
    start("susceptible", "S", "Susceptible", 300, assumed=True),
    *(start(stage.key, stage.symbol, stage.name, 50, assumed=True) for stage in STAGES[1:]),
    *common.settings("year", (10, 1200)),
    common.extinction_level((1e-9, 1)),
    common.SCHEME,
]  # fmt: skip

_PERSISTENCE: dict[str, Value] = {
    "recruitment": 0.12, "beta": 1.2, "mu": 0.001, "p_fast": 0.6, "theta": 0.02,
    "to_aids": 0.04, "to_treatment": 0.6, "aids_treatment": 0.035, "alpha": 0.02,
    "gamma": 0.8, "newborn_fraction": 0.02, "denominator": "living", "fixed_population": 120,
    **{f"sigma_{stage.key}": 0.1 for stage in STAGES},
    "start_susceptible": 100, "start_exposed": 10, "start_infectious": 5,
    "start_treated": 3, "start_aids": 2, "horizon": 600, "extinction_level": 0.01,
}  # fmt: skip
_COUNTEREXAMPLE = _PERSISTENCE | {
    "beta": 0.85, "sigma_susceptible": 0, "sigma_exposed": 0.2, "sigma_infectious": 0.5,
    "start_susceptible": 120, "start_exposed": 1e-5, "start_infectious": 0,
    "start_treated": 0, "start_aids": 0, "horizon": 1200, "extinction_level": 1e-8,
}  # fmt: skip

MODEL = Model(
    name="seita",
    order=4,
    label="SEITA",
    title="Exposure, treatment and vertical transmission",
    question="Can a published threshold be on the wrong side?",
    source="S. Hussain and T. N. Alharthi (2025), “Quantifying Uncertainty in HIV/AIDS "
    "Transmission: A Stochastic SEITA Model with Sensitivity Analysis”, "
    "doi:10.37256/cm.6520258061. The paper gives no time unit; years are assumed.",
    equations=r"""
$N$ is the living population, or a constant.

$$
\begin{aligned}
dS &= [\psi - \beta SI/N - \mu S]\,dt + \sigma_S S\,dW_S \\
dE &= [(1-p)\beta SI/N - (\theta + \mu) E]\,dt + \sigma_E E\,dW_E \\
dI &= [p\beta SI/N + \gamma\varepsilon I + \theta E
      - (\sigma_1 + \sigma_2 + \mu) I]\,dt + \sigma_I I\,dW_I \\
dT &= [\sigma_2 I + \nu A - \mu T]\,dt + \sigma_T T\,dW_T \\
dA &= [\sigma_1 I - (\nu + \alpha + \mu) A]\,dt + \sigma_A A\,dW_A
\end{aligned}
$$

The paper's threshold, its equation (10), takes $N = \psi/\mu$ for a living population:

$$
R_0^S = \frac{\beta\psi\,[\theta + p(\mu + \sigma_E^2/2)]}
{\mu N\,(\theta + \mu + \sigma_E^2/2)
(\sigma_1 + \sigma_2 + \mu - \gamma\varepsilon + \sigma_I^2/2)}
$$

It charges each stage the whole cost of its noise, though the stages share the risk, so it can
predict extinction where the infection grows.
""",
    stages=STAGES,
    load_label="People in E, I or A",
    parameters=PARAMETERS,
    presets={
        "persistence": Preset("The paper: persistence", _PERSISTENCE),
        "extinction": Preset("The paper: extinction", _PERSISTENCE | {"beta": 0.5}),
        "noise-induced": Preset(
            "R₀ = 1.4, strong noise",
            _PERSISTENCE | {"beta": 0.9, "sigma_exposed": 0.4, "sigma_infectious": 0.6},
        ),
        "counterexample": Preset("R₀ˢ below 1, yet it grows", _COUNTEREXAMPLE),
    },
    showcase="noise-induced",
    system=system,
    published=published,
    threshold=Threshold("r0_stochastic", "R₀ˢ", 1.0, "guess"),
    map_axes=("sigma_exposed", "sigma_infectious"),
    main=("noise_scale", "sigma_exposed", "sigma_infectious", "beta"),
    cautions=[
        Rule(
            ("gamma", "newborn_fraction", "to_aids", "to_treatment", "mu"),
            lambda p: _net_exit(p) > 0,
            "R0 is undefined unless gamma × newborn_fraction is below to_aids + to_treatment + mu: "
            "here vertical transmission alone sustains the infection. The growth rate still holds",
        )
    ],
)
