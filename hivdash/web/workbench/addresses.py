"""From a query string to a page's state: strictly for the page's script, kindly for a link."""

from hivdash.errors import InputError
from hivdash.scenarios import links
from hivdash.schema.model import Model
from hivdash.web.server import jobs, services
from hivdash.web.workbench import tabs
from hivdash.web.workbench.state import PageState

#: A link with more faults than this is given up on.
_MOST_PROBLEMS = 5


def page_state(model: str | Model, query: str) -> PageState:
    return state_of(model, links.split(query, model if isinstance(model, str) else model.name))


def ordered_page(order: jobs.Order) -> PageState:
    return page_state(str(order.get("model")), str(order.get("query")))


def state_of(model: str | Model, pairs: links.Pairs) -> PageState:
    state = PageState.read(model, pairs)
    return state.checked(tuple(tabs.tabs_of(state.case.spec)))


def read_link(model: Model, query: str, base: str = "") -> tuple[PageState, list[str]]:
    """As much of a link as can be used, and a message for each part that cannot.

    A link that names no preset is laid over the query `base`.
    """
    problems: list[str] = []
    try:
        pairs = links.split(query, model.name)
    except InputError as error:
        pairs, problems = [], [f"{error} The default preset is shown instead."]
    if "preset" not in dict(pairs):
        pairs = [
            *(pair for pair in links.split(base, model.name) if pair[0] not in dict(pairs)),
            *pairs,
        ]
    while True:
        try:
            page = state_of(model, pairs)
            services.work_of(*page.cases())
            return page, problems
        except InputError as error:
            if not pairs:
                raise
            kept = [pair for pair in pairs if pair[0] not in error.keys]
            if len(kept) == len(pairs) or "v" in error.keys or len(problems) > _MOST_PROBLEMS:
                kept = []
            dropped = ", ".join(key[:40] for key in dict(pairs) if key not in dict(kept))
            instead = f"The link was opened without {dropped}."
            problems.append(
                f"{error} {instead if kept else 'The default preset is shown instead.'}"
            )
            pairs = kept
