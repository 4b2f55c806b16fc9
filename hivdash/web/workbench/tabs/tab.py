"""What a tab is."""

from collections.abc import Callable
from enum import Enum
from typing import NamedTuple

from hivdash.scenarios import Scenario
from hivdash.web.ui.components import Component
from hivdash.web.workbench.state import PageState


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
