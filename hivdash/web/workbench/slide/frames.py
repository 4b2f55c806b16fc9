"""A slide's frames: the page at each of its slider's values, all on the same random numbers."""

import contextlib
import functools
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from hivdash.analysis.maps import Axis
from hivdash.analysis.simulation import Progress, prepare, simulate
from hivdash.analysis.sweeps import sweepable
from hivdash.analysis.thresholds import thresholds
from hivdash.errors import InputError
from hivdash.scenarios import links
from hivdash.scenarios.extremes import blaming_extremes
from hivdash.scenarios.limits import PACKAGE, Limits
from hivdash.web.workbench import map_layers
from hivdash.web.workbench.frames import panels
from hivdash.web.workbench.state import PageState

MOST_FRAMES = 61
#: Frames × paths × steps: about a minute of one core.
MOST_WORK = 1_000_000_000
#: Values are rounded to the first of these numbers of digits that keeps them apart.
_DIGITS = 6, 12
_IDLE_SLIDER = "With these values the slider has no effect on the paths, in any of the frames."


class Slider(NamedTuple):
    key: str
    low: float
    high: float
    frames: int


class Slide:
    """Making one checks every frame's values and work, so that a refusal comes at once."""

    def __init__(self, page: PageState, slider: Slider, limits: Limits = PACKAGE) -> None:
        self.page, self.key, self.values = page, slider.key, _values(page, slider)
        share = MOST_WORK // len(self.values)
        where = f" for each of a slide's {len(self.values)} frames"
        self._limits = limits if limits.work < share else replace(limits, work=share, where=where)
        view, self._pages = _with_room_on_the_map(page, slider), []
        for value in self.values:
            with self._naming(value):
                self._pages.append(
                    replace(page, case=page.case.replace(**{self.key: value}), view=view)
                )
                for case in self._pages[-1].cases():
                    prepare(case, self._limits)

    @contextlib.contextmanager
    def _naming(self, value: float) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            where = f"In the frame for {self.key} = {links.as_text(value)}"
            raise InputError(f"{where}: {error}", error.keys) from None

    def compute(self, progress: Progress) -> dict[str, Any]:
        """The frames, and their maps by key. Along an axis of the map, one serves them all."""
        prevalence = self.page.chosen("measure") == "prevalence"
        draw = functools.partial(simulate, stages=False, limits=self._limits, prevalence=prevalence)
        # A pin is the same in every frame, unless the slider is the horizon's.
        draw_pin = functools.lru_cache(links.MOST_PINS)(draw)
        # The finer of the sampled layers would take minutes if every frame had its own.
        layer = 2 if len({page.map_key for page in self._pages}) == 1 else 1
        frames: list[dict[str, Any]] = []
        maps: dict[str, Any] = {}
        for value, page in zip(self.values, self._pages, strict=True):
            progress(len(frames), len(self.values))
            ghosts = [(pin.name, draw_pin(pin.case)) for pin in page.ghosts()]
            with self._naming(value), blaming_extremes(page.case):
                drawn = panels(page, thresholds(page.case), draw(page.case), ghosts)
                if page.map_key not in maps:
                    maps[page.map_key] = map_layers.picture(page, layer)
            frames.append({"value": value, "map": page.map_key, **drawn})
        if all(each["figures"] == frames[0]["figures"] for each in frames):
            for each in frames:
                each["warnings"].append(_IDLE_SLIDER)
        return {"frames": frames, "maps": maps}


def _values(page: PageState, slider: Slider) -> list[float]:
    sweepable(page.case, slider.key)
    if not 2 <= slider.frames <= MOST_FRAMES:
        raise InputError(
            f"The number of frames is {slider.frames}, but must be from 2 to {MOST_FRAMES}."
        )
    points = Axis(*slider).points(page.case)
    for digits in _DIGITS:
        values = sorted({float(f"{point:.{digits}g}") for point in points})
        if len(values) == len(points):
            break
    if len(values) < 2:
        raise InputError(f"{slider.key} has only one value in that range. Widen it.", [slider.key])
    return values


def _with_room_on_the_map(page: PageState, slider: Slider) -> dict[str, str]:
    """The view, in which an axis of the map that the slider moves along holds all its values."""
    view = dict(page.view)
    for name, axis in zip("xy", page.axes(), strict=True):
        if axis.key == slider.key:
            view[name] = f"{axis.key}:{min(axis.low, slider.low)}:{max(axis.high, slider.high)}"
    return view
