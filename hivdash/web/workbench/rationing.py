"""How much of a frame there is room for. Path k is the same in any run, so more only adds paths.

A page asks for a `draft` while a slider is held and for a `final` frame when it rests. If that
comes with fewer paths, it asks for the `rest` until there is room. A picture that is exported is
drawn from a `full` frame.
"""

import contextlib
from collections.abc import Callable
from typing import NamedTuple

from hivdash.web.server import services
from hivdash.web.server.admission import BusyError
from hivdash.web.workbench.frames import Detail, frame
from hivdash.web.workbench.state import PageState

#: Of a frame in a crowd, and at most of one while a slider is held.
_FEW_PATHS = 128
#: In paths × steps. On an idle server, a draft that would be more than this has half as many paths.
_DRAFT_WORK = 200_000
#: A sampled growth rate costs about as much as a few paths do, so they go with a rougher one.
_ROUGH_EFFORT = 0.2
#: The seconds that a draft, and a frame with all paths, may wait for a turn. Drafts are the first
#: to go. A slider that is let go can wait for both, and still be answered within a second.
_DRAFT_WITHIN, _REST_WITHIN = 0.1, 0.6


class Kind(NamedTuple):
    make: Callable[[PageState, str], bytes]
    #: None for a frame that the page cannot do without.
    within: float | None = None


def _draft(state: PageState, known_map: str) -> bytes:
    paths = state.case["paths"]
    # In a crowd it has to serve as the final frame too.
    is_halved = (
        not services.current().results.gate.is_crowded
        and services.work_of(*state.cases()) / paths * _FEW_PATHS > _DRAFT_WORK
    )
    detail = Detail(min(_FEW_PATHS // 2 if is_halved else _FEW_PATHS, paths), _ROUGH_EFFORT)
    return frame(state, detail, known_map, _DRAFT_WITHIN)


def _final(state: PageState, known_map: str) -> bytes:
    if state.case["paths"] <= _FEW_PATHS:
        return _full(state, known_map)
    with contextlib.suppress(BusyError):
        return _rest(state, known_map)
    return frame(state, Detail(_FEW_PATHS, _ROUGH_EFFORT), known_map)


def _rest(state: PageState, known_map: str) -> bytes:
    return frame(state, None, known_map, _REST_WITHIN)


def _full(state: PageState, known_map: str) -> bytes:
    return frame(state, None, known_map)


KINDS = {
    "draft": Kind(_draft, _DRAFT_WITHIN),
    "final": Kind(_final),
    "rest": Kind(_rest, _REST_WITHIN),
    "full": Kind(_full),
}
