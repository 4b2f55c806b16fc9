"""The tabs under the four panels. Each is a function from a page's state to components."""

import functools
import itertools

from hivdash import papers
from hivdash.schema.model import Model
from hivdash.web.server import services
from hivdash.web.server.admission import Priority
from hivdash.web.ui.components import Component
from hivdash.web.workbench.state import PageState
from hivdash.web.workbench.tabs import about, flip, growth, outcomes
from hivdash.web.workbench.tabs.tab import Question, Tab


def tabs_of(model: Model) -> dict[str, Tab]:
    return _tabs_of(model.name, model.has_growth_rate, model.can.verdict)


@functools.cache
def _tabs_of(model: str, has_rate: bool, has_verdict: bool) -> dict[str, Tab]:
    of_paper = papers.gathered("tabs", "TABS").get(model, [])
    on_growth = [tab for tab in (flip.TAB, *growth.TABS) if has_rate or not tab.needs_growth_rate]
    listed = [
        outcomes.STAGES,
        outcomes.WAITING,
        *on_growth * has_verdict,
        *of_paper,
        about.EQUATIONS,
    ]
    return {tab.key: tab for asked in Question for tab in listed if tab.answers is asked}


def grouped(model: Model) -> list[tuple[str, list[tuple[str, str]]]]:
    """Each question that some tab answers, with the keys and titles of those tabs."""
    by_question = itertools.groupby(tabs_of(model).values(), key=lambda tab: tab.answers)
    return [(asked.value, [(tab.key, tab.title) for tab in tabs]) for asked, tabs in by_question]


def show(page: PageState) -> list[Component]:
    """The open tab."""
    tab = tabs_of(page.case.spec)[page.view["tab"]]
    identity = f"{tab.key} {page.case.key()} {page.log_axis} {page.view.get('flip')}"
    priority = services.priority_for(services.work_of(page.case), Priority.TAB)
    return services.cached("tab", identity, priority, lambda: tab.build(page))
