"""The paper's fit on the Fit page, and what lessons may show of Pakistan."""

from collections.abc import Callable

from hivdash.papers.levy.fitting import published_fit
from hivdash.papers.levy.noise_estimate import pakistan_noise, papers_noise
from hivdash.papers.levy.page import form
from hivdash.web.ui.words import number

register = form.register


def _sigma() -> float:
    return float(pakistan_noise().scenario["sigma"])


FIT_METHODS = {"paper": form.METHOD}
FIT_OPENINGS = {"paper": form.opening}
LESSON_PAGES = {"fit": form.pakistan_summary, "fit?show=noise": form.noise_summary}
LESSON_NUMBERS: dict[str, Callable[[], str]] = {
    "fit:r0": lambda: number(published_fit().r0),
    "fit:r2": lambda: number(min(each.r2 for each in published_fit().metrics.values()), 3),
    "fit:mape": lambda: f"{max(each.mape for each in published_fit().metrics.values()):.1f}%",
    "noise:fitted": lambda: number(_sigma(), 2),
    "noise:allowed": lambda: pakistan_noise().estimates["sigma"].describe(2),
    "noise:needed": lambda: number(pakistan_noise().noise_needed, 2),
    "noise:paper": lambda: number(papers_noise(), 2),
    "noise:paper_over_fitted": lambda: number(papers_noise() / _sigma(), 2),
}
