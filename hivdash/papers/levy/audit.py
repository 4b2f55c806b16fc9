"""Sabbar and Aldosary (2026)."""

from collections.abc import Iterator

from hivdash.analysis.scans import flips, published_flips
from hivdash.analysis.thresholds import thresholds
from hivdash.papers.finding import Finding, close
from hivdash.papers.levy.fitting import Fit, published_fit
from hivdash.scenarios import scenario
from hivdash.scenarios.links import link

_TABLE_4 = [0.8, 0.771359, 0.777020, 0.881315, 0.575179]
_TABLE_4 += [1.2, 1.157039, 1.165530, 1.321972, 0.862769]
_TABLE_6 = [-0.5013038455, -0.4355895598, 0.0218776375]
_TABLE_9 = [1245.338, 1007.968, 2.76, 0.9903, 1273.914, 859.216, 2.77, 0.9894]
_TABLE_10 = -0.4172939568
_FITTED_R0 = 1.8044589170


def findings() -> Iterator[Finding]:
    cases = [scenario("levy", f"case-{number}") for number in (1, 2, 3)]
    results = [thresholds(case) for case in cases]
    theta = [*results[0].theta, *results[1].theta]
    yield Finding(
        "levy", "The weights θ for Cases 1 and 2", "Table 4",
        _TABLE_4, theta, close(_TABLE_4, theta, within=1e-6),
        "Case 3 has the weights of Case 2.", link(cases[1], tab="terms"),
    )  # fmt: skip
    t_hiv = [result.t_hiv for result in results]
    yield Finding(
        "levy", "T_HIV for Cases 1, 2 and 3", "Table 6",
        _TABLE_6, t_hiv, close(_TABLE_6, t_hiv, within=1e-8),
        "The paper omits the jump rates and truncates σ₀ and one jump size; the presets hold the "
        "values that this table implies. Case 3 is Case 2 with all noise scaled by 0.15.",
        link(cases[1], tab="terms"),
    )  # fmt: skip
    pakistan = scenario("levy", "pakistan")
    ours = thresholds(pakistan).t_hiv
    yield Finding(
        "levy", "T_HIV for Pakistan", "Table 10",
        _TABLE_10, ours, close(_TABLE_10, ours, within=5e-4),
        "It agrees to the rounding of the inputs, which are printed to four decimals.",
        link(pakistan, tab="terms"),
    )  # fmt: skip

    quiet = cases[0].replace(noise_scale=0)
    bound, rate = thresholds(quiet).t_hiv, thresholds(quiet).growth_rate_deterministic
    yield Finding(
        "levy", "The growth rate is at most T_HIV, whatever R₀ is", "Theorem 5.1, (5.7)",
        "growth rate ≤ T_HIV", rate, rate <= bound,
        f"For Case 1 without noise the bound is {bound:.4f}, and the true rate, {rate:.4f}, is "
        "above it. When R₀ < 1 the proof multiplies an inequality by a negative number, which "
        "reverses it. The conclusion, extinction, stands.", link(quiet),
    )  # fmt: skip
    theirs, true = (find(cases[1], "noise_scale")[0].value for find in (published_flips, flips))
    yield Finding(
        "levy", "The outcome of Case 2 turns where T_HIV crosses 0", "Section 6.4, Figure 7",
        "at the noise scale where T_HIV = 0", true, close(theirs, true, share=0.02),
        f"T_HIV crosses 0 at a noise scale of {theirs:.4f}, but the growth rate does at "
        f"{true:.3f}. The theorem is a sufficient condition, so between the two the infection "
        "dies out although T_HIV is positive.", link(cases[1], tab="noise-scan"),
    )  # fmt: skip


def fit_findings(refit: Fit) -> Iterator[Finding]:
    metrics = [v for each in published_fit().metrics.values() for v in vars(each).values()]
    yield Finding(
        "levy", "RMSE, MAE, MAPE and R² for cases, then for ART", "Table 9, from Table 8",
        _TABLE_9, metrics, close(_TABLE_9, metrics, within=0.005),
        "With S(0) = 200,000, which the paper does not state for the fit, and month k at "
        "t = k/12 from k = 0.", "/fit",
    )  # fmt: skip
    yield Finding(
        "levy", "The best fit to the Pakistan series has R₀ = 1.80", "(7.4)",
        _FITTED_R0, refit.r0, close(_FITTED_R0, refit.r0, within=0.01),
        f"Found again from random starts, with objective {refit.objective:.6f}.", "/fit",
    )  # fmt: skip
    rivals = refit.rivals
    others = "; ".join(f"R₀ = {o.r0:.2f} has objective {o.objective:.6f}" for o in rivals)
    yield Finding(
        "levy", "The data determine R₀", "Section 7.3",
        _FITTED_R0, [each.r0 for each in rivals], len(rivals) == 1,
        f"Distinct optima fit almost equally well ({others}), so these data do not identify R₀. "
        "A search that keeps only its best result would not show this.", "/fit",
    )  # fmt: skip
