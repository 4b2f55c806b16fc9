"""The three-stage paper: its differential equations and its chain."""

from collections.abc import Iterator

import numpy as np

from hivdash.analysis.thresholds import thresholds
from hivdash.models.chain import additive_variances
from hivdash.papers.finding import Finding, close, late_slope
from hivdash.papers.sia.three_stages import disease_free_law, endemic_state
from hivdash.scenarios import scenario
from hivdash.scenarios.links import link
from hivdash.systems.chain import ChainSystem


def findings() -> Iterator[Finding]:
    case = scenario("sia", "noise-induced")
    r0_stochastic = thresholds(case).r0_stochastic
    predicted = (case["mu"] + case["delta"]) * (r0_stochastic - 1)
    slope, error = late_slope(case.replace(horizon=2000, paths=2048), "infected")
    yield Finding(
        "sia", "R₀ˢ = R₀ − σ₂²/(2(μ+δ)) is the threshold", "Section 3",
        "extinction when R₀ˢ < 1", r0_stochastic, close(predicted, slope, within=4 * error),
        f"It is right, and sharp: it implies a growth rate of {predicted:.4f} a year, and ln I "
        f"falls at {slope:.4f} a year in a long simulation.", link(case),
        ("R₀ˢ in that simulation",),
    )  # fmt: skip

    case = scenario("sia")
    law = disease_free_law(case)
    assert law is not None
    short = case["sigma_susceptible"] ** 2 * law.mean**2 / (2 * case["mu"])
    yield Finding(
        "sia", "The equations for the variances", "(12), (15) and (18)",
        "no σ²V term", law.variance, close(short, law.variance, share=1e-3),
        f"Each drops a term σ²V that (11) still has. Without infection, (12) settles at a variance "
        f"of {short:,.0f}, while the exact law of S and the paper's own Section 4.1 give "
        f"{law.variance:,.0f}. It looks like a slip in simplifying.", link(case, tab="moments"),
        ("Long-run variance of S",),
    )  # fmt: skip
    yield Finding(
        "sia", "The stochastic disease-free equilibrium", "Section 4.1",
        "S⁰ = Λ²σ₁²/(μ²(2μ − σ₁²))", law.mean, close(law.variance, law.mean, share=1e-3),
        f"The section has the mean ({law.mean:,.0f}) and the variance ({law.variance:,.0f}) of S "
        "right, then writes the variance as the equilibrium. S has an inverse-gamma law with "
        "that mean and variance.", link(case, tab="disease-free"),
        ("Long-run mean of S",),
    )  # fmt: skip


def chain_findings() -> Iterator[Finding]:
    noisy = scenario("chain", "noisy-village", sigma_infected_death=2, sigma_aids_death=1)
    forms = list(thresholds(noisy).r0_stochastic_variants.values())
    yield Finding(
        "chain", "R₀ˢ for the chain", "(59), (60) and (64)",
        "one threshold", forms, close(forms[0], forms, share=1e-6),
        "The three formulas subtract different sets of noises, so they differ once every rate is "
        "noisy. None is a threshold here: a finite chain always dies out in the end.",
        link(noisy, tab="one-step"),
        ("R₀ˢ by (59)", "R₀ˢ by (60)", "R₀ˢ by (64)"),
    )  # fmt: skip
    system = noisy.system_as(ChainSystem)
    cost = float(sum(additive_variances(system))) / (2 * noisy["contacts"])
    printed, implied = noisy["tau"] - sum(system.start) * cost, noisy["tau"] - cost
    yield Finding(
        "chain", "The effective transmission rate", "(67)",
        "τ − (N/2c) Σσ²", implied, close(printed, implied, share=1e-3),
        f"Equation (60) implies τ − Σσ²/(2c), without N. With N, these values give {printed:.3f}.",
        link(noisy, tab="one-step"),
        ("The rate that (60) implies",),
    )  # fmt: skip

    village = scenario("chain")
    state, r0, system = (
        endemic_state(village),
        thresholds(village).r0,
        village.system_as(ChainSystem),
    )
    assert state is not None and r0 is not None
    level = village["recruitment"] / village["mu"] * (1 - 1 / r0)
    yield Finding(
        "chain", "The endemic level", "(66)",
        "I* = (Λ/μ)(1 − 1/R₀ˢ)", state[1], close(level, state[1], share=0.05),
        f"On the village preset the formula gives {level:.3g}, where the equilibrium of the ODE is "
        f"{state[1]:.3g}. The formula would hold if the population stayed at Λ/μ with nobody "
        "in the AIDS stage.", link(village, tab="quasi-stationary"),
        ("Infected people at the equilibrium",),
    )  # fmt: skip
    solution = system.master_equation(20 * village["horizon"])
    assert solution is not None
    law, exact = solution.quasi_stationary_law, solution.exact
    yield Finding(
        "chain", "The stationary law peaks at the endemic level", "Section 8",
        "a peak at I*", float(np.argmax(solution.final_law)), bool(exact.below[-1] < 0.5),
        f"The stationary law is disease-free: by year {20 * village['horizon']:,.0f} the chance "
        f"that anyone is infected is {1 - exact.below[-1]:.0e}. What is meant is probably the "
        f"quasi-stationary law. Its mean, {exact.quasi_stationary_mean_infected:.2f}, is near the "
        f"ODE's {state[1]:.2f}; in so small a village its peak is at {law.argmax()}.",
        link(village, tab="quasi-stationary"),
        ("Infected people at the peak",),
    )  # fmt: skip
