"""Hussain and Alharthi (2025)."""

from collections.abc import Iterator

from hivdash.analysis.thresholds import thresholds
from hivdash.papers.finding import Finding, close
from hivdash.scenarios import Scenario, scenario
from hivdash.scenarios.links import link

_EXAMPLES = [0.87, 2.08]
#: (σ_E, σ_I) to the published R₀ˢ.
TABLE_2 = {
    (0.05, 0.05): 1.94,
    (0.05, 0.10): 1.65,
    (0.10, 0.10): 1.58,
    (0.10, 0.15): 1.37,
    (0.15, 0.15): 1.21,
    (0.20, 0.20): 1.06,
}


def _formula(case: Scenario, **values: object) -> float:
    return float(thresholds(case.replace(**values), effort=0.1).r0_stochastic)


def findings() -> Iterator[Finding]:
    examples = [scenario("seita", preset) for preset in ("extinction", "persistence")]
    stated = {"denominator": "fixed", "fixed_population": 15_000}
    ours = [_formula(case, **stated) for case in examples]
    living = " and ".join(f"{_formula(case):.6f}" for case in examples)
    case = examples[1]
    yield Finding(
        "seita", "R₀ˢ in the two examples", "Sections 4.2 and 5.1",
        _EXAMPLES, ours, close(_EXAMPLES, ours, within=0.005),
        f"These are (10) with the stated N = 15,000. With N = ψ/μ = 120 it gives {living}, on the "
        "same sides of 1 as claimed, so N is the likely slip.",
        link(case.replace(**stated), tab="denominators"),
        ("The extinction example", "The persistence example"),
    )  # fmt: skip

    table = [_formula(case, sigma_exposed=e, sigma_infectious=i) for e, i in TABLE_2]
    exposed = table[0] - _formula(case, sigma_exposed=0.2, sigma_infectious=0.05)
    infectious = table[0] - _formula(case, sigma_exposed=0.05, sigma_infectious=0.2)
    yield Finding(
        "seita", "R₀ˢ at six pairs of noise levels", "Table 2",
        list(TABLE_2.values()), table, close(list(TABLE_2.values()), table, within=0.005),
        "Its parameters are said to be in a Section 3.1, which the paper does not have; ours are "
        f"a guess, β = 1.2 and N = 120. Raising σ_E from 0.05 to 0.2 lowers R₀ˢ by {exposed:.2f}, "
        f"and the same rise in σ_I by {infectious:.2f}; the paper finds σ_I the stronger.",
        link(case, tab="sensitivity-table"),
        tuple(f"σ_E = {e:g}, σ_I = {i:g}" for e, i in TABLE_2),
    )  # fmt: skip

    counterexample = scenario("seita", "counterexample")
    result = thresholds(counterexample, effort=16)
    assert result.growth_rate is not None
    yield Finding(
        "seita", "R₀ˢ < 1 implies extinction", "Theorem 4.1",
        "growth rate < 0", result.growth_rate, result.r0_stochastic >= 1 or result.growth_rate < 0,
        f"Not always: here R₀ˢ = {result.r0_stochastic:.3f} and the infection grows, at "
        f"{result.growth_rate:+.4f} a year. The formula charges each stage the whole cost of its "
        "noise, but two stages with independent noise share the risk.", link(counterexample),
        ("Growth rate a year",),
    )  # fmt: skip

    falling = [_formula(case, sigma_infectious=sigma) for sigma in (0.2, 0.1, 0.0)]
    yield Finding(
        "seita", "Lower σ_I lowers R₀ˢ", "Sections 4.1 and 8",
        "R₀ˢ falls with σ_I", falling, falling[-1] < falling[0],
        "By (10) it rises, as Section 7 rightly says. Noise "
        "only ever lowers (10), so the case R₀ < 1 < R₀ˢ of Section 4.1 cannot occur either.",
        link(case, tab="surface"),
        ("R₀ˢ at σ_I = 0.2", "R₀ˢ at σ_I = 0.1", "R₀ˢ at σ_I = 0"),
    )  # fmt: skip
