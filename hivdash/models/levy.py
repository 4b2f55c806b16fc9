"""Six stages with correlated noise and two channels of jumps."""

from typing import Any

import numpy as np

from hivdash.schema import common
from hivdash.schema.common import rate, stage_noise, start
from hivdash.schema.model import Model, Preset, Rule, Stage, Threshold, Values
from hivdash.schema.parameter import Group, Parameter, Range, Value
from hivdash.systems.staged import Flow, Jumps, StagedSystem

STAGES = (
    Stage("susceptible", "S", "Susceptible", (0, 1)),
    Stage("acute", "I_a", "Acute", (1, 1)),
    Stage("chronic", "I_c", "Chronic", (2, 1)),
    Stage("suppressed", "T_s", "Treated, suppressed", (3, 0)),
    Stage("unsuppressed", "T_u", "Treated, unsuppressed", (4, 1)),
    Stage("aids", "A", "AIDS", (3, 2)),
)
EVERYONE = tuple(stage.key for stage in STAGES)
INFECTED = EVERYONE[1:]
INFECTIOUS = ("acute", "chronic", "unsuppressed", "aids")
CHANNELS = {"transmission": "β", "treatment": "T"}
TARGETS = {
    "everyone": EVERYONE,
    "infected": INFECTED,
    "untreated": ("acute", "chronic", "aids"),
    "treated": ("suppressed", "unsuppressed"),
}


def system(p: Values) -> StagedSystem:
    def each(prefix: str, stages: tuple[str, ...]) -> dict[str, Any]:
        return {stage: getattr(p, f"{prefix}_{stage}") for stage in stages}

    def channel(name: str) -> Jumps:
        rate, size, spread, target = (
            getattr(p, f"jump_{part}_{name}") for part in ("rate", "size", "spread", "target")
        )
        return Jumps(name, rate, size, spread, TARGETS[target])

    return StagedSystem(
        start=each("start", EVERYONE),
        load=INFECTED,
        transmitting=INFECTED,
        recruitment=p.recruitment,
        flows=[
            Flow("acute", "chronic", p.kappa_acute, "κ_a"),
            Flow("chronic", "suppressed", p.tau_suppressed, "τ_s"),
            Flow("chronic", "unsuppressed", p.tau_unsuppressed, "τ_u"),
            Flow("chronic", "aids", p.kappa_chronic, "κ_c"),
            Flow("suppressed", "chronic", p.rho_suppressed, "ρ_s"),
            Flow("suppressed", "unsuppressed", p.rho_switch, "ρ₁"),
            Flow("unsuppressed", "chronic", p.rho_unsuppressed, "ρ_u"),
            Flow("unsuppressed", "aids", p.kappa_unsuppressed, "κ_u"),
            *(Flow(stage, None, p.mu, "μ") for stage in EVERYONE),
            Flow("aids", None, p.mu_aids, "μ_A"),
        ],
        infectivity={
            stage: p.transmission_scale * beta for stage, beta in each("beta", INFECTIOUS).items()
        },
        entry={"acute": 1.0},
        common_noise=p.sigma_common,
        own_noise=each("sigma", EVERYONE),
        jumps=[channel(name) for name in CHANNELS],
        noise_scale=p.noise_scale,
        calculus=p.calculus,
    )


def published(_: Values, model: StagedSystem) -> dict[str, Any]:
    """Theorem 5.1 of the paper."""
    b, theta = model.invasion.infectivity, model.invasion.weights
    beta_theta = np.where(b.any(axis=-1), np.where(b > 0, b / theta, 0.0).max(axis=-1), np.nan)
    delta_sigma = model.sigma_common**2 / 2 + model.invasion.sigma.min(axis=-1) ** 2 / 10
    shocks = {
        f"g_{jumps.name}": jumps.log_drift() if set(jumps.stages) >= set(INFECTED) else 0.0
        for jumps in model.scaled_jumps
    }
    return {
        "t_hiv": (model.r0() - 1) * beta_theta - delta_sigma + sum(shocks.values()),
        "theta": theta,
        "beta_theta": beta_theta,
        "delta_sigma": delta_sigma,
        **shocks,
    }


def _jump_parameters(name: str) -> list[Parameter]:
    mark, title = CHANNELS[name], name.capitalize()
    return [
        rate(f"jump_rate_{name}", f"λ_{mark}", f"{title} shocks", (0, 6), group=Group.JUMPS,
             is_noise=True,
             help="How many of these sudden shocks strike in a year, on average."),
        Parameter(f"jump_size_{name}", f"h_{mark}", f"{title} shock size", group=Group.JUMPS,
                  slider=(-0.9, 1.5), valid=Range(-1, open_low=True),
                  because="a jump cannot remove more than everyone",
                  help="The mean relative change: −0.1 removes a tenth of each stage it reaches."),
        Parameter(f"jump_spread_{name}", "±", f"{title} shock spread", group=Group.JUMPS,
                  slider=(0, 0.5), help="Sizes are uniform within this distance of their mean."),
        Parameter(f"jump_target_{name}", "", f"{title} shocks reach", group=Group.JUMPS,
                  choices=tuple(TARGETS), help="Which stages a shock multiplies."),
    ]  # fmt: skip


def _jump_rule(name: str) -> Rule:
    size, spread = f"jump_size_{name}", f"jump_spread_{name}"
    return Rule(
        (size, spread),
        lambda p: getattr(p, size) - getattr(p, spread) > -1,
        "size minus spread must be above -1: a jump cannot remove more than everyone",
    )


def _beta(stage: str, symbol: str, who: str, most: float) -> Parameter:
    text = f"Infections a year from one person {who}, when everyone else is susceptible."
    name = f"Transmission, {'AIDS' if stage == 'aids' else stage}"
    return rate(f"beta_{stage}", symbol, name, (0, most), text, group=Group.TRANSMISSION)


PARAMETERS = [
    common.NOISE_SCALE,
    Parameter("sigma_common", "σ₀", "Common noise", unit="1/√year", slider=(0, 1.5),
              group=Group.NOISE, is_noise=True,
              help="Random swings that move every stage at once."),
    *(stage_noise(stage.key, symbol, who, 1.2) for stage, symbol, who in zip(
        STAGES, ("σ_S", "σ_a", "σ_c", "σ_s", "σ_u", "σ_A"),
        ("susceptibles", "acute", "chronic", "suppressed", "unsuppressed", "AIDS"), strict=True)),
    common.CALCULUS,
    *(parameter for name in CHANNELS for parameter in _jump_parameters(name)),
    Parameter("transmission_scale", "×β", "All transmission", group=Group.TRANSMISSION,
              slider=(0, 3), help="Multiplies all four transmission coefficients, and so R₀."),
    _beta("acute", "β_a", "with acute infection", 6),
    _beta("chronic", "β_c", "with untreated chronic infection", 0.5),
    _beta("unsuppressed", "β_u", "on treatment without viral suppression", 0.5),
    _beta("aids", "β_A", "with AIDS", 0.5),
    rate("recruitment", "Λ", "Recruitment", (100, 100_000), unit="people/year",
         help="New susceptible people each year."),
    rate("mu", "μ", "Natural death", (0.002, 0.1), "The death rate in every stage."),
    rate("mu_aids", "μ_A", "Death from AIDS", (0, 1), "The further death rate with AIDS."),
    rate("kappa_acute", "κ_a", "Acute to chronic", (0.5, 12), "How fast acute infection ends."),
    rate("kappa_chronic", "κ_c", "Chronic to AIDS", (0, 1), "Progression without treatment."),
    rate("kappa_unsuppressed", "κ_u", "Unsuppressed to AIDS", (0, 1),
         "Progression on treatment that does not suppress the virus."),
    rate("tau_suppressed", "τ_s", "Starting treatment, suppressed", (0, 2),
         "Starting treatment that suppresses the virus."),
    rate("tau_unsuppressed", "τ_u", "Starting treatment, unsuppressed", (0, 2),
         "Starting treatment that does not suppress the virus."),
    rate("rho_suppressed", "ρ_s", "Leaving treatment, suppressed", (0, 1),
         "Return from suppression to untreated chronic infection."),
    rate("rho_switch", "ρ₁", "Losing suppression", (0, 1),
         "Suppression fails while treatment goes on."),
    rate("rho_unsuppressed", "ρ_u", "Leaving treatment, unsuppressed", (0, 1),
         "Return from unsuppressed treatment to untreated chronic infection."),
    start("susceptible", "S", "Susceptible", 1_000_000),
    *(start(stage.key, stage.symbol, stage.name, 20_000) for stage in STAGES[1:]),
    *common.settings("year", (1, 400)),
    common.extinction_level(),
    common.SCHEME,
]  # fmt: skip


def _named(prefix: str, stages: tuple[str, ...], *values: float) -> dict[str, Value]:
    return {f"{prefix}_{stage}": value for stage, value in zip(stages, values, strict=True)}


_CASE_2: dict[str, Value] = {
    "recruitment": 10_000, "mu": 1 / 70, "mu_aids": 0.15,
    "kappa_acute": 4, "kappa_chronic": 0.2, "kappa_unsuppressed": 0.1,
    "tau_suppressed": 0.4, "tau_unsuppressed": 0.15,
    "rho_suppressed": 0.25, "rho_switch": 0.12, "rho_unsuppressed": 0.18,
    "transmission_scale": 1,
    **_named("beta", INFECTIOUS, 0.1889874087, 0.04724685218, 0.09449370436, 0.1417405565),
    # The paper omits the jump rates and truncates σ₀ and one size; its Table 6 implies these.
    "sigma_common": 0.95498691,
    **_named("sigma", EVERYONE, 0.2, 0.5, 0.5, 0.3, 0.3, 0.5),
    "jump_rate_transmission": 0.1, "jump_size_transmission": -0.1,
    "jump_spread_transmission": 0, "jump_target_transmission": "everyone",
    "jump_rate_treatment": 0.15, "jump_size_treatment": -0.18428098,
    "jump_spread_treatment": 0, "jump_target_treatment": "everyone",
    **_named("start", EVERYONE, 200_000, 200, 1000, 500, 300, 50),
    "horizon": 200, "extinction_level": 1,
}  # fmt: skip

_CASE_1 = _CASE_2 | _named(
    "beta", INFECTIOUS, 0.1259916058, 0.03149790145, 0.06299580291, 0.09449370436
)

_PAKISTAN = _CASE_2 | {
    **_named("beta", INFECTIOUS, 4.7338676, 2.4447657e-07, 1.8055611e-07, 0.1180094),
    "sigma_common": 0.8078,
    **_named("sigma", EVERYONE, 0.075, 0.7967, 0.7967, 0.7967, 0.7967, 0.7967),
    "jump_rate_transmission": 4.2516, "jump_size_transmission": -0.6781,
    "jump_rate_treatment": 2.39, "jump_size_treatment": 0.4687,
    **_named("start", INFECTED, 1613.3494, 8861.8183, 2.5853105e-05, 6709.7781, 5995.725),
    "horizon": 12,
}  # fmt: skip

MODEL = Model(
    name="levy",
    order=1,
    label="Itô–Lévy",
    title="Six stages with shared noise and sudden shocks",
    question="Can noise and shocks end an epidemic whose R₀ is above 1?",
    source="Y. Sabbar and S. F. Aldosary (2026), “A new weighted infected-block M-matrix method "
    "for extinction thresholds in a stochastic Itô-Lévy HIV/AIDS model with real-data validation”, "
    "AIMS Press, CC BY 4.0. The paper omits the jump rates of Cases 1 to 3; the presets hold the "
    "values that its Table 6 implies.",
    equations=r"""
With $N$ the living population and force of infection
$\lambda = (\beta_a I_a + \beta_c I_c + \beta_u T_u + \beta_A A)/N$:

$$
\begin{aligned}
dS &= [\Lambda - \lambda S - \mu S]\,dt + S\,dZ_S \\
dI_a &= [\lambda S - (\kappa_a + \mu) I_a]\,dt + I_a\,dZ_a \\
dI_c &= [\kappa_a I_a + \rho_s T_s + \rho_u T_u
        - (\tau_s + \tau_u + \kappa_c + \mu) I_c]\,dt + I_c\,dZ_c \\
dT_s &= [\tau_s I_c - (\rho_s + \rho_1 + \mu) T_s]\,dt + T_s\,dZ_s \\
dT_u &= [\tau_u I_c + \rho_1 T_s - (\rho_u + \kappa_u + \mu) T_u]\,dt + T_u\,dZ_u \\
dA &= [\kappa_c I_c + \kappa_u T_u - (\mu + \mu_A) A]\,dt + A\,dZ_A
\end{aligned}
$$

Stage $j$ feels one Brownian motion shared by all, one of its own, and the shocks that reach it.
Shocks are compensated: their mean effect is taken out.

$$
dZ_j = \sigma_0\,dW_0 + \sigma_j\,dW_j + h_\beta\,d\tilde N_\beta + h_T\,d\tilde N_T
$$

The paper's threshold is
$\mathcal T_{\mathrm{HIV}} = (R_0 - 1)\beta_\theta - \Delta_\sigma + G_\beta + G_T$.
Below 0 it proves extinction, under Itô. Above 0 it proves nothing.
""",
    stages=STAGES,
    load_label="People living with HIV",
    parameters=PARAMETERS,
    presets={
        "case-2": Preset("Case 2: R₀ = 1.2, noisy", _CASE_2),
        "case-1": Preset("Case 1: R₀ = 0.8, noisy", _CASE_1),
        "case-3": Preset("Case 3: R₀ = 1.2, calm", _CASE_2 | {"noise_scale": 0.15}),
        "pakistan": Preset(
            "Pakistan: fitted to data",
            _PAKISTAN,
            "No forecast: only the noise-free part is fitted, and the authors tuned the noise to "
            "give extinction. S(0), and that shocks reach everyone, are assumed.",
        ),
    },
    showcase="case-2",
    system=system,
    published=published,
    threshold=Threshold("t_hiv", "T_HIV", 0.0, "bound"),
    map_axes=("transmission_scale", "noise_scale"),
    main=("noise_scale", "jump_rate_transmission", "jump_rate_treatment", "transmission_scale"),
    rules=[_jump_rule(name) for name in CHANNELS],
)
