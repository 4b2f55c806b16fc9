"""What a tab is."""

from collections.abc import Callable
from enum import Enum
from typing import NamedTuple

from hivdash.analysis.simulation import Simulation
from hivdash.analysis.thresholds import Thresholds
from hivdash.scenarios import Scenario
from hivdash.web.ui.components import Component
from hivdash.web.ui.words import duration, number, percent
from hivdash.web.workbench.state import PageState

_PEOPLE_ON_EARTH = 8e9


class Question(Enum):
    """The headings under which tabs are grouped, in order."""

    HAPPENS = "What happens?"
    WHY = "Why?"
    CHANGES = "What would change it?"
    ASSUMED = "What is assumed?"


class Tab(NamedTuple):
    #: The value of `tab` in links.
    key: str
    title: str
    build: Callable[[PageState], list[Component]]
    needs_growth_rate: bool = False
    #: A part that stays on the page while the rest is rebuilt, so that an upload outlives a drag.
    form: Callable[[], Component] | None = None
    answers: Question = Question.WHY


def with_few_paths(case: Scenario, **values: object) -> Scenario:
    """For a tab that runs several simulations side by side."""
    return case.replace(paths=min(case["paths"], 512), **values)


def outcome_caption(result: Thresholds, paths: Simulation) -> str:
    """For a plot of another scenario than the page's: its verdict, and what its paths do."""
    case, load = paths.scenario, paths.series["load"]
    caption = (
        f"In the long run: {result.verdict or 'no verdict'}. In "
        f"{duration(case.spec, case['horizon'])} the median "
        f"goes from {number(load.median[0])} to {number(load.median[-1])}, and "
        f"{percent(paths.extinction.below[-1])} of paths end extinct."
    )
    if result.growth_rate_is_fragile:
        caption += " The growth rate rests on swings too rare for a run to see."
    if not case.text and load.q95.max() > _PEOPLE_ON_EARTH >= load.deterministic.max():
        caption += " The largest paths outnumber humanity, because this noise creates people."
    return caption
