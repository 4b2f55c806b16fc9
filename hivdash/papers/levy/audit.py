"""Sabbar and Aldosary (2026)."""

from collections.abc import Iterator

from hivdash.analysis.scans import flips, published_flips
from hivdash.analysis.simulation import simulate
from hivdash.analysis.thresholds import thresholds
from hivdash.models.levy import INFECTIOUS, STAGES
from hivdash.papers.finding import Finding, close
from hivdash.papers.levy.fitting import Fit, published_fit
from hivdash.papers.levy.noise_estimate import pakistan_noise, papers_noise
from hivdash.papers.levy.true_mean import true_mean_load
from hivdash.scenarios import Scenario, scenario
from hivdash.scenarios.links import link

_TABLE_4 = [0.8, 0.771359, 0.777020, 0.881315, 0.575179]
_TABLE_4 += [1.2, 1.157039, 1.165530, 1.321972, 0.862769]
_TABLE_6 = [-0.5013038455, -0.4355895598, 0.0218776375]
_TABLE_9 = [1245.338, 1007.968, 2.76, 0.9903, 1273.914, 859.216, 2.77, 0.9894]
_ERRORS = ("RMSE", "MAE", "MAPE in per cent", "R²")
_TABLE_10 = -0.4172939568
_FITTED_R0 = 1.8044589170


def _in_a_sentence(name: str) -> str:
    return name if name.isupper() else name[0].lower() + name[1:]


def findings() -> Iterator[Finding]:
    cases = [scenario("levy", f"case-{number}") for number in (1, 2, 3)]
    results = [thresholds(case) for case in cases]
    theta = [*results[0].theta, *results[1].theta]
    yield Finding(
        "levy", "The weights θ for Cases 1 and 2", "Table 4",
        _TABLE_4, theta, close(_TABLE_4, theta, within=1e-6),
        "Case 3 has the weights of Case 2.", link(cases[1], tab="terms"),
        tuple(f"Case {n}, {_in_a_sentence(stage.name)}" for n in (1, 2) for stage in STAGES[1:]),
    )  # fmt: skip
    t_hiv = [result.t_hiv for result in results]
    yield Finding(
        "levy", "T_HIV for Cases 1, 2 and 3", "Table 6",
        _TABLE_6, t_hiv, close(_TABLE_6, t_hiv, within=1e-8),
        "The paper omits the jump rates and truncates σ₀ and one jump size; the presets hold the "
        "values that this table implies. Case 3 is Case 2 with all noise scaled by 0.15.",
        link(cases[1], tab="terms"), ("Case 1", "Case 2", "Case 3"),
    )  # fmt: skip
    pakistan = scenario("levy", "pakistan")
    ours = thresholds(pakistan).t_hiv
    yield Finding(
        "levy", "T_HIV for Pakistan", "Table 10",
        _TABLE_10, ours, close(_TABLE_10, ours, within=5e-4),
        "It agrees to the rounding of the inputs, which are printed to four decimals.",
        link(pakistan, tab="terms"), ("T_HIV",),
    )  # fmt: skip

    quiet = cases[0].replace(noise_scale=0)
    bound, rate = thresholds(quiet).t_hiv, thresholds(quiet).growth_rate_deterministic
    yield Finding(
        "levy", "The growth rate is at most T_HIV, whatever R₀ is", "Theorem 5.1, (5.7)",
        "growth rate ≤ T_HIV", rate, rate <= bound,
        f"For Case 1 without noise the bound is {bound:.4f}, and the true rate, {rate:.4f}, is "
        "above it. When R₀ < 1 the proof multiplies an inequality by a negative number, which "
        "reverses it. The conclusion, extinction, stands.", link(quiet),
        ("Growth rate of Case 1 without noise",),
    )  # fmt: skip
    theirs, true = (find(cases[1], "noise_scale")[0].value for find in (published_flips, flips))
    yield Finding(
        "levy", "The outcome of Case 2 turns where T_HIV crosses 0", "Section 6.4, Figure 7",
        "at the noise scale where T_HIV = 0", true, close(theirs, true, share=0.02),
        f"T_HIV crosses 0 at a noise scale of {theirs:.4f}, but the growth rate does at "
        f"{true:.3f}. The theorem is a sufficient condition, so between the two the infection "
        "dies out although T_HIV is positive.", link(cases[1], tab="noise-scan"),
        ("Noise scale at which it turns",),
    )  # fmt: skip
    yield _on_the_mean(cases[1].replace(horizon=100))
    yield _on_the_dominant_route(pakistan)
    yield _on_the_noise()


def _on_the_mean(case: Scenario) -> Finding:
    load, (true, error) = simulate(case, stages=False).series["load"], true_mean_load(case)
    sampled, start = float(load.mean[-1]), float(load.mean[0])
    return Finding(
        "levy", "The mean load of Case 2 decays to near zero, as the theorem says", "Figure 5",
        "a mean near 0", [sampled, true, float(load.deterministic[-1])], true < start / 100,
        "The theorem is about each path, not their mean. A sample's mean decays mostly because it "
        f"misses the rare huge paths. Sampled so as to find them, the true mean is {true:,.0f} ± "
        f"{error:.0f}, from {start:,.0f} at the start. It is below the curve without noise because "
        "those paths run out of susceptibles.", link(case, bands="mean"),
        (f"Mean of {case['paths']:,} paths at 100 years", "True mean", "Without noise"),
    )  # fmt: skip


def _on_the_dominant_route(case: Scenario) -> Finding:
    silent = {f"beta_{stage}": 0 for stage in INFECTIOUS}
    parts = [float(case.replace(**silent | {key: case[key]}).system().r0()) for key in silent]
    return Finding(
        "levy", "β_A is the dominant route of transmission in Pakistan", "Section 7.3",
        "AIDS supplies the most", parts, max(parts) == parts[-1],
        f"With the paper's own estimates, acute infection supplies {parts[0]:.2f} of R₀ = "
        f"{sum(parts):.2f}, and AIDS {parts[-1]:.2f}. The paragraph sets β_A against β_c and β_u, "
        "and leaves out β_a.", link(case, tab="sensitivity"),
        tuple(f"R₀ from {stage.symbol}" for stage in STAGES if stage.key in INFECTIOUS),
    )  # fmt: skip


def _on_the_noise() -> Finding:
    fitted, tuned = pakistan_noise(), papers_noise()
    sigma, needed = fitted.estimates["sigma"], fitted.noise_needed
    assert sigma.value and needed
    return Finding(
        "levy", "Our own finding: the Pakistan series is far less noisy than extinction needs",
        "Not in the paper", "no claim", [sigma.value, sigma.low, sigma.high, needed * sigma.value],
        False,
        f"Plain growth with noise, fitted to the cases by maximum likelihood. The paper's common "
        f"noise, {tuned:.2f}, is {tuned / sigma.value:.0f} times the estimate. Its authors tuned "
        "that to give extinction, and left estimating it to future work.",
        "/fit",
        ("Noise σ, a √year", "Least that the data allow", "Most they allow", "Extinction needs"),
        is_ours=True,
    )  # fmt: skip


def fit_findings(refit: Fit) -> Iterator[Finding]:
    metrics = [v for each in published_fit().metrics.values() for v in vars(each).values()]
    yield Finding(
        "levy", "The errors of the fit", "Table 9, from Table 8",
        _TABLE_9, metrics, close(_TABLE_9, metrics, within=0.005),
        "With S(0) = 200,000, which the paper does not state for the fit, and month k at "
        "t = k/12 from k = 0.", "/fit",
        tuple(f"{series}, {each}" for series in ("Cases", "ART") for each in _ERRORS),
    )  # fmt: skip
    yield Finding(
        "levy", "The best fit to the Pakistan series has R₀ = 1.80", "(7.4)",
        _FITTED_R0, refit.r0, close(_FITTED_R0, refit.r0, within=0.01),
        f"Found again from random starts, with objective {refit.objective:.6f}.", "/fit", ("R₀",),
    )  # fmt: skip
    rivals = refit.rivals
    others = "; ".join(f"R₀ = {o.r0:.2f} has objective {o.objective:.6f}" for o in rivals)
    yield Finding(
        "levy", "Our own finding: the Pakistan series does not pin down R₀", "Not in the paper",
        "no claim", [each.r0 for each in rivals], False,
        f"Distinct optima fit almost equally well ({others}). The paper reports its best fit, and "
        "does not say that the data fix R₀.", "/fit",
        tuple(f"R₀ at optimum {number}" for number in range(1, len(rivals) + 1)), is_ours=True,
    )  # fmt: skip
