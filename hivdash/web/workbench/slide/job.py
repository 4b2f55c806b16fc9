"""A slide as a long job, for the page's Export."""

import re

from hivdash.analysis.simulation import Progress
from hivdash.analysis.sweeps import sweepable
from hivdash.errors import InputError, quoted
from hivdash.scenarios.limits import PACKAGE, Limits
from hivdash.web.server import jobs, services
from hivdash.web.server.admission import Priority
from hivdash.web.workbench import addresses
from hivdash.web.workbench.slide.document import document
from hivdash.web.workbench.slide.frames import MOST_FRAMES, Slide, Slider


def _slide_of(order: jobs.Order, limits: Limits = PACKAGE) -> Slide:
    page = addresses.ordered_page(order)
    parameter, frames = (
        sweepable(page.case, str(order.get("key"))),
        str(order.get("frames")).strip(),
    )
    low, high = (parameter.parse(order.get(end)) for end in ("low", "high"))
    assert isinstance(low, int | float) and isinstance(high, int | float)
    if not re.fullmatch("[0-9]{1,9}", frames):
        raise InputError(
            f"The number of frames is {quoted(frames)}, but must be from 2 to {MOST_FRAMES}."
        )
    return Slide(page, Slider(parameter.key, low, high, int(frames)), limits)


def _check(order: jobs.Order) -> None:
    server = services.current()
    with server.results.gate.turn(Priority.TAB):
        _slide_of(order, server.settings.limits)


@jobs.kind("slide", check=_check)
def make_slide(order: jobs.Order, progress: Progress) -> str:
    return document(_slide_of(order), progress)
