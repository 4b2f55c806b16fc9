"""The page of the paper's fit, and what lessons may show of it."""

from collections.abc import Callable

from hivdash.papers.levy.fitting import published_fit
from hivdash.papers.levy.page import form
from hivdash.web.ui.words import number

register = form.register

LESSON_PAGES = {"fit": form.pakistan_summary}
LESSON_NUMBERS: dict[str, Callable[[], str]] = {
    "fit:r0": lambda: number(published_fit().r0),
    "fit:r2": lambda: number(min(each.r2 for each in published_fit().metrics.values()), 3),
    "fit:mape": lambda: f"{max(each.mape for each in published_fit().metrics.values()):.1f}%",
}
