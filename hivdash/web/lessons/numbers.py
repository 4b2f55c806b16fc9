"""Numbers in a lesson are computed: {{ growth_rate noise_scale=1 }} on the step's scenario."""

import re
from collections.abc import Callable

import numpy as np

from hivdash import papers
from hivdash.analysis import scans
from hivdash.analysis.sweeps import Sweep, sweepable
from hivdash.errors import InputError, quoted
from hivdash.scenarios import Scenario
from hivdash.web.server import services
from hivdash.web.server.admission import Priority
from hivdash.web.ui.words import duration, number, percent, short
from hivdash.web.workbench.state import PageState

_PLACEHOLDER = re.compile(r"\{\{(.*?)\}\}", re.DOTALL)
_OF_LOAD = ("deterministic", "mean", "median", "q05", "q95")


def _first(crossings: list[scans.Crossing]) -> str:
    return _found(crossings[0].value if crossings else None)


def _found(value: float | None) -> str:
    return "no value in range" if value is None else number(value)


def _mean_wait(case: Scenario) -> str:
    exact = services.simulation(case).exact
    return duration(case.spec, exact.mean_time) if exact else "not solved exactly"


def _at_horizon(case: Scenario, summary: str, stage: str) -> str:
    series = services.simulation(case, stages=bool(stage)).series[stage or "load"]
    return number(getattr(series, summary)[-1])


def _recipe(text: str, base: Scenario | None) -> Callable[[], str]:
    """Checks a placeholder at once, and returns the slow part."""
    name, *changes = text.split() or [""]
    kind, _, detail = name.partition(":")
    if name in (of_papers := papers.gathered("page", "LESSON_NUMBERS")):
        return of_papers[name]
    if base is None or not all("=" in change for change in changes):
        raise InputError(f"{quoted(text)} must be NAME KEY=VALUE …, in a step on a model's page.")
    case = base.replace(**{key: value for key, _, value in (c.partition("=") for c in changes)})
    growth = ("growth_rate",) if case.spec.has_growth_rate else ()
    closed = Sweep(case, {"noise_scale": np.array([case["noise_scale"]])}).closed_keys
    if kind in ("flip", "published_flip", "enough"):
        sweepable(case, detail)
        return {
            "flip": lambda: _first(scans.flips(case, detail)),
            "published_flip": lambda: _first(scans.published_flips(case, detail)),
            "enough": lambda: _found(scans.least_control(case, detail)),
        }[kind]
    if name in (*closed, *growth, "growth_rate_deterministic"):
        is_share = any(each.is_share for each in case.spec.headlines if each.key == name)
        form = percent if is_share else number
        return lambda: form(getattr(services.thresholds_of(case), name))
    if name in ("below", "reached"):
        return lambda: percent(getattr(services.simulation(case).extinction, name)[-1])
    if kind in _OF_LOAD and detail in ("", *(stage.key for stage in case.spec.stages)):
        return lambda: _at_horizon(case, kind, detail)
    if name == "mean_wait":
        return lambda: _mean_wait(case)
    if name in case.spec.sweepable:
        return lambda: short(case[name])
    raise InputError(f"{quoted(name)} is not a number that a lesson can ask for.")


def check_placeholders(text: str, page: PageState | None) -> None:
    for placeholder in _PLACEHOLDER.findall(text):
        _recipe(placeholder, page.case if page else None)


def fill_in(text: str, case: Scenario | None) -> str:
    def computed(match: re.Match[str]) -> str:
        identity = f"{match[1]} {case.key() if case else ''}"
        return services.cached("number", identity, Priority.TAB, lambda: _recipe(match[1], case)())

    return _PLACEHOLDER.sub(computed, text)
