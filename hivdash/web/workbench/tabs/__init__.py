"""The tabs under the four panels. Each is a function from a page's state to components."""

import functools
import itertools

from hivdash import papers
from hivdash.models import model_named
from hivdash.web.server import services
from hivdash.web.server.admission import Priority
from hivdash.web.ui.components import Component
from hivdash.web.workbench.state import PageState
from hivdash.web.workbench.tabs import about, flip, growth, outcomes
from hivdash.web.workbench.tabs.tab import Question, Tab


@functools.cache
def tabs_of(model: str) -> dict[str, Tab]:
    has_rate = model_named(model).has_growth_rate
    of_paper = papers.gathered("tabs", "TABS").get(model, [])
    on_growth = [tab for tab in growth.TABS if has_rate or not tab.needs_growth_rate]
    listed = [outcomes.STAGES, outcomes.WAITING, flip.TAB, *on_growth, *of_paper, about.EQUATIONS]
    return {tab.key: tab for asked in Question for tab in listed if tab.answers is asked}


def grouped(model: str) -> list[tuple[str, list[tuple[str, str]]]]:
    """Each question that some tab answers, with the keys and titles of those tabs."""
    by_question = itertools.groupby(tabs_of(model).values(), key=lambda tab: tab.answers)
    return [(asked.value, [(tab.key, tab.title) for tab in tabs]) for asked, tabs in by_question]


def show(page: PageState) -> list[Component]:
    """The open tab."""
    tab = tabs_of(page.case.model)[page.view["tab"]]
    identity = f"{tab.key} {page.case.key()} {page.log_axis} {page.view.get('flip')}"
    priority = services.priority_for(services.work_of(page.case), Priority.TAB)
    return services.cached("tab", identity, priority, lambda: tab.build(page))
