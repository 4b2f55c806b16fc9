"""Needle sharing among people who inject drugs. Rates and times are in days."""

from typing import Any

import numpy as np

from hivdash.schema import common
from hivdash.schema.common import rate
from hivdash.schema.model import Model, Preset, Rule, Stage, Threshold, Values
from hivdash.schema.parameter import POSITIVE, PROBABILITY, Group, Parameter, Range, Value
from hivdash.systems.needle import NeedleSystem


def system(p: Values) -> NeedleSystem:
    k = (p.visits_unaware * (1 - p.p_aware) + p.visits_aware * p.p_aware) * p.gallery_ratio
    unbleached = 1 - p.bleaching
    sigma = k * unbleached * (1 - p.p_stays_clean)
    return NeedleSystem(
        sigma=sigma,
        tau=sigma + k * (p.bleaching + p.p_left_clean * unbleached),
        rho=p.visits_unaware * p.gallery_ratio * (1 - unbleached * (1 - p.p_flush)),
        v=p.visits_unaware * p.p_infect,
        v_noise=p.noise_scale * p.sigma_infection,
        mu=p.mu,
        start=p.start_prevalence,
        calculus=p.calculus,
    )


def published(_: Values, n: NeedleSystem) -> dict[str, Any]:
    r0_stochastic = n.r0() - n.noise_cost() / n.mu
    m = n.v * n.sigma - 2 * n.mu * n.rho + n.sigma * np.sqrt(n.v**2 - 2 * n.mu * n.v_noise**2)
    weak = n.v_noise**2 * n.sigma <= n.v * n.rho
    strong = ~np.asarray(weak) & (n.v_noise**2 > n.v**2 / (2 * n.mu))
    persists, dies = r0_stochastic > 1, r0_stochastic < 1
    return {
        "r0_stochastic": r0_stochastic,
        "oscillation_level": np.where(persists, m / (2 * n.mu * n.tau + m), np.nan),
        "regime": np.select(
            [persists, dies & weak, dies & strong, dies],
            ["theorems 4 and 7", "theorem 2", "theorem 3", "gap"],
            "on the threshold",
        ),
        "published_rate_bound": np.select(
            [dies & weak, dies & strong],
            [n.mu * (r0_stochastic - 1), n.v**2 / (2 * n.v_noise**2) - n.mu],
            np.nan,
        ),
    }


def _chance(
    key: str, symbol: str, name: str, slider: tuple[float, float], help: str, **options: Any
) -> Parameter:
    options = {"group": Group.TRANSMISSION, "valid": PROBABILITY, **options}
    return Parameter(key, symbol, name, slider=slider, help=help, **options)


_NEEDLES_ARE_USED = "R0 is undefined if needles are never cleared"

PARAMETERS = [
    common.NOISE_SCALE,
    Parameter("sigma_infection", "v̄", "Noise on infection", group=Group.NOISE, unit="1/√day",
              slider=(0, 0.1), is_noise=True,
              help="Random swings in the rate at which sharing infects."),
    common.CALCULUS,
    _chance("bleaching", "ξ", "Bleaching", (0, 1),
            "The share of people who bleach their equipment after use."),
    _chance("p_infect", "P₁+P₃", "Infection per use", (0, 0.03),
            "The chance that one use of an infected needle infects."),
    _chance("p_flush", "P₁+P₂", "Flushing", (0.1, 1),
            "The chance that use by an uninfected person leaves an infected needle clean."),
    rate("visits_unaware", "λ₁", "Sharing, uninfected or unaware", (0.05, 0.4), unit="1/day",
         group=Group.TRANSMISSION, log=False, valid=POSITIVE, because=_NEEDLES_ARE_USED,
         help="How often people who do not know of an infection share needles."),
    rate("visits_aware", "λ₂", "Sharing, aware", (0, 0.4), unit="1/day", group=Group.TRANSMISSION,
         help="How often people who know that they have HIV share needles."),
    _chance("p_aware", "p", "Aware of infection", (0, 1),
            "The share of people living with HIV who know it."),
    rate("mu", "μ", "Stopping sharing", (1e-4, 3e-3), unit="1/day", valid=POSITIVE,
         because="R0 is undefined if nobody ever stops",
         help="How fast people living with HIV stop sharing, for any reason."),
    _chance("p_stays_clean", "φ₁", "Clean needle stays clean", (0, 1), group=Group.RATES,
            help="The chance that use by a person with HIV leaves a clean needle clean."),
    _chance("p_left_clean", "θ₁", "Infected needle left clean", (0, 1), group=Group.RATES,
            help="The chance that use by a person with HIV leaves an infected needle clean."),
    rate("gallery_ratio", "γ", "People per needle", (0.1, 10), unit="", valid=POSITIVE,
         because=_NEEDLES_ARE_USED, help="People who share, for each needle in use."),
    _chance("start_prevalence", "π(0)", "Prevalence", (0, 0.99), group=Group.START,
            valid=Range(0, 1, open_high=True), help="The share living with HIV at time 0."),
    *common.settings("day", (365, 109_500)),
    common.extinction_level((1e-6, 0.1), unit="", valid=Range(1e-30, 1, open_high=True)),
    common.SCHEME,
]  # fmt: skip

_EXAMPLE_8: dict[str, Value] = {
    "visits_unaware": 0.143, "visits_aware": 0.143, "p_aware": 0, "p_infect": 0.01,
    "p_flush": 0.25, "p_stays_clean": 0, "p_left_clean": 0, "bleaching": 0.6, "gallery_ratio": 1,
    "mu": 0.258 / 365, "sigma_infection": 0.046, "start_prevalence": 0.5,
    "horizon": 73_000, "extinction_level": 0.001,
}  # fmt: skip
_EXAMPLE_10 = _EXAMPLE_8 | {"mu": 0.125 / 365, "sigma_infection": 0.05, "start_prevalence": 0.3}

MODEL = Model(
    name="pwid",
    order=5,
    label="Needles",
    title="Needle sharing among people who inject drugs",
    question="How much bleaching of needles is enough?",
    source="Y. Liang, D. Greenhalgh and X. Mao (2016), “A Stochastic Differential Equation Model "
    "for the Spread of HIV amongst People Who Inject Drugs”. Its rates are in days.",
    equations=r"""
$\pi$ is the share of people living with HIV. Needles change state so fast that they are taken to be
in balance with it, which leaves one equation, the paper's (14):

$$
d\pi = \left[\frac{\pi(1-\pi)\,v\sigma}{D} - \mu\pi\right] dt
     + \frac{\pi(1-\pi)\,\bar v\sigma}{D}\,dB
$$

Here $D = \pi\tau + \rho - \pi\rho$, and $\sigma$ is a rate, not a noise.
With $k = [\lambda_1(1-p) + \lambda_2 p]\,\gamma$:

$$
\begin{aligned}
\sigma &= k(1-\xi)(1-\phi_1) & \tau &= \sigma + k[\xi + \theta_1(1-\xi)] \\
\rho &= \lambda_1\gamma\,[1 - (1-\xi)(1-P_1-P_2)] & v &= \lambda_1(P_1+P_3)
\end{aligned}
$$

$$
R_0 = \frac{v\sigma}{\rho\mu}, \qquad R_0^S = R_0 - \frac{\bar v^2\sigma^2}{2\rho^2\mu}
$$

Under Itô, $R_0^S$ is sharp: the growth rate is exactly $\mu(R_0^S - 1)$.
""",
    stages=[Stage("prevalence", "π", "Living with HIV", (1, 0))],
    implied_stages=[
        Stage("uninfected", "1−π", "People without HIV", (0, 0)),
        Stage("clean", "1−β", "Clean needles", (0, 1)),
        Stage("needles", "β", "Infected needles, at their balance πσ/D", (1, 1)),
    ],
    load_label="Share living with HIV",
    time_unit="day",
    is_share=True,
    parameters=PARAMETERS,
    presets={
        "example-8": Preset("Example 8: noise ends it", _EXAMPLE_8),
        "example-9": Preset("Example 9: stronger noise", _EXAMPLE_8 | {"sigma_infection": 0.07}),
        "example-10": Preset("Example 10: wild persistence", _EXAMPLE_10),
        "example-11": Preset(
            "Example 11: calm persistence", _EXAMPLE_10 | {"sigma_infection": 0.02}
        ),
        "gap": Preset("The gap between theorems", _EXAMPLE_10 | {"sigma_infection": 0.0543}),
    },
    showcase="example-8",
    system=system,
    published=published,
    threshold=Threshold("r0_stochastic", "R₀ˢ", 1.0, "sharp"),
    map_axes=("bleaching", "sigma_infection"),
    main=("noise_scale", "sigma_infection", "bleaching", "p_infect"),
    rules=[
        Rule(
            ("bleaching", "p_flush"),
            lambda p: p.bleaching + p.p_flush > 1e-12,
            f"one must be above 0: {_NEEDLES_ARE_USED}",
        )
    ],
)
