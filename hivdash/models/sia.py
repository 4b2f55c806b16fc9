"""Heterosexual transmission in three stages, with noise on each."""

from typing import Any

from hivdash.schema import common
from hivdash.schema.common import rate, stage_noise, start
from hivdash.schema.model import Model, Preset, Rule, Stage, Threshold, Values
from hivdash.schema.parameter import Group, Parameter, Value
from hivdash.systems.staged import Flow, StagedSystem

STAGES = (
    Stage("susceptible", "S", "Susceptible", (0, 0)),
    Stage("infected", "I", "Infected", (1, 0)),
    Stage("aids", "A", "AIDS", (2, 0)),
)
SOURCE = (
    "“A Stochastic Differential Equation Model for HIV/AIDS Transmission Dynamics in Heterosexual "
    "Populations”. The paper gives no time unit and no recruitment rate; years and Λ are assumed."
)


def system(p: Values) -> StagedSystem:
    return StagedSystem(
        start={
            "susceptible": p.start_susceptible,
            "infected": p.start_infected,
            "aids": p.start_aids,
        },
        load=("infected", "aids"),
        transmitting=("infected",),
        recruitment=p.recruitment,
        flows=[
            Flow("infected", "aids", p.delta, "δ"),
            *(Flow(stage.key, None, p.mu, "μ") for stage in STAGES),
            Flow("aids", None, p.alpha, "α"),
        ],
        infectivity={"infected": p.tau * p.contacts},
        entry={"infected": 1.0},
        own_noise={
            "susceptible": p.sigma_susceptible,
            "infected": p.sigma_infected,
            "aids": p.sigma_aids,
        },
        noise_scale=p.noise_scale,
        calculus=p.calculus,
    )


def published(p: Values, model: StagedSystem) -> dict[str, Any]:
    variance = (p.noise_scale * p.sigma_infected) ** 2
    return {"r0_stochastic": model.r0() - variance / (2 * (p.mu + p.delta))}


#: Shared with the chain, which is the same paper's model in whole people.
RATES = [
    rate("tau", "τ", "Transmission per partner", (0, 0.6), group=Group.TRANSMISSION, unit="",
         help="How readily HIV passes within one partnership."),
    rate("contacts", "c", "New partners", (0, 10), group=Group.TRANSMISSION,
         help="Partnerships that one person forms in a year."),
    rate("recruitment", "Λ", "Recruitment", (0.1, 50), unit="people/year", assumed=True,
         help="New susceptible people each year."),
    rate("mu", "μ", "Natural death", (0.005, 0.2), "The death rate in every stage."),
    rate("delta", "δ", "Progression to AIDS", (0, 1),
         "How fast infection becomes AIDS, which in this model does not transmit."),
    rate("alpha", "α", "Death from AIDS", (0, 1), "The further death rate with AIDS."),
]  # fmt: skip

INFECTION_ENDS = Rule(
    ("mu", "delta"), lambda p: p.mu + p.delta > 0, "one must be above 0, or R0 is undefined"
)

PARAMETERS: list[Parameter] = [
    common.NOISE_SCALE,
    stage_noise("infected", "σ₂", "infected", 2),
    stage_noise("susceptible", "σ₁", "susceptibles", 1),
    stage_noise("aids", "σ₃", "AIDS", 1),
    common.CALCULUS,
    *RATES,
    start("susceptible", "S", "Susceptible", 1000),
    start("infected", "I", "Infected", 100),
    start("aids", "A", "AIDS", 100),
    *common.settings("year", (1, 400)),
    common.extinction_level(),
    common.SCHEME,
]

_PUBLISHED: dict[str, Value] = {
    "recruitment": 10, "tau": 0.5, "contacts": 3, "mu": 0.02, "delta": 0.1, "alpha": 0.3,
    "sigma_susceptible": 0.1, "sigma_infected": 0.15, "sigma_aids": 0.1,
    "start_susceptible": 100, "start_infected": 5, "start_aids": 0,
    "horizon": 100, "extinction_level": 1,
}  # fmt: skip

MODEL = Model(
    name="sia",
    order=2,
    label="SIA",
    title="Three stages, with an exact stochastic threshold",
    question="How much noise does it take, exactly?",
    source=SOURCE,
    equations=r"""
With $N = S + I + A$:

$$
\begin{aligned}
dS &= [\Lambda - \tau c\,SI/N - \mu S]\,dt + \sigma_1 S\,dB_1 \\
dI &= [\tau c\,SI/N - (\mu + \delta) I]\,dt + \sigma_2 I\,dB_2 \\
dA &= [\delta I - (\mu + \alpha) A]\,dt + \sigma_3 A\,dB_3
\end{aligned}
$$

$$
R_0 = \frac{\tau c}{\mu + \delta}, \qquad R_0^S = R_0 - \frac{\sigma_2^2}{2(\mu + \delta)}
$$

Under Itô, $R_0^S$ is sharp: the growth rate is exactly $(\mu + \delta)(R_0^S - 1)$.
""",
    stages=STAGES,
    load_label="People living with HIV",
    parameters=PARAMETERS,
    presets={
        "published": Preset("The paper's values", _PUBLISHED),
        "noise-induced": Preset(
            "R₀ = 1.5, strong noise",
            _PUBLISHED | {"tau": 0.06, "sigma_infected": 0.5, "horizon": 200},
        ),
        "fading": Preset("R₀ = 0.75, fading anyway", _PUBLISHED | {"tau": 0.03}),
    },
    showcase="noise-induced",
    system=system,
    published=published,
    threshold=Threshold("r0_stochastic", "R₀ˢ", 1.0, "sharp"),
    map_axes=("tau", "sigma_infected"),
    main=("noise_scale", "sigma_infected", "tau", "contacts"),
    cautions=[INFECTION_ENDS],
)
