"""The six-stage model's own tab."""

from hivdash.web.server import services
from hivdash.web.ui.components import Component, card, paragraph, row
from hivdash.web.ui.figures import palette
from hivdash.web.ui.figures.parts import ranked_bars
from hivdash.web.ui.words import number
from hivdash.web.workbench.state import PageState
from hivdash.web.workbench.tabs.growth import waterfall
from hivdash.web.workbench.tabs.tab import Tab


def terms(page: PageState) -> list[Component]:
    result = services.thresholds_of(page.case)
    if result.t_hiv is None or result.r0 is None:
        why = "no stage transmits" if result.r0 == 0 else "an infectious stage is never left"
        return [paragraph(f"T_HIV is undefined here, because {why}.", "lead")]
    steps = {
        "Invasion (R₀ − 1)β_θ": (result.r0 - 1) * result.beta_theta,
        "Noise −Δ_σ": -result.delta_sigma,
        "Transmission shocks G_β": result.g_transmission,
        "Treatment shocks G_T": result.g_treatment,
    }
    stages = [f"{stage.name} {stage.symbol}" for stage in page.case.spec.stages[1:]]
    texts = [number(weight, 4) for weight in result.theta]
    weights = ranked_bars(stages, result.theta, texts, "θ", colors=palette.PUBLISHED)
    proves = "proves extinction" if result.t_hiv < 0 else "proves nothing either way"
    if page.case["calculus"] != "ito":
        rate = number(result.growth_rate, signed=True)
        proves = f"says nothing here: the bound is for Itô noise only. The growth rate is {rate}"
    return [
        paragraph(f"T_HIV = {number(result.t_hiv, 4)}, which {proves}.", "lead"),
        row(
            card(
                "T_HIV and its four terms",
                waterfall(steps, "T_HIV", "Per year"),
                "A channel of shocks counts only if it reaches all five infected stages.",
            ),
            card(
                "The weights θ",
                weights,
                "Infections still to come from one person in each stage; the first is R₀. β_θ, the "
                f"largest ratio of transmission to weight, is {number(result.beta_theta, 4)}.",
            ),
        ),
    ]


TABS = {"levy": [Tab("terms", "T_HIV terms", terms)]}
