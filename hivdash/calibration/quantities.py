"""What has a profile: each unknown, R0 and the growth rate."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from hivdash.analysis.sweeps import Sweep
from hivdash.analysis.thresholds import thresholds
from hivdash.arrays import Floats
from hivdash.calibration.search import NUDGE, Surface
from hivdash.errors import InputError

#: A level and its slope, at a point.
Local = Callable[[Floats], tuple[float, Floats]]
#: R0 is followed as ln(R0 + this), so that it can reach 0.
_R0_KNEE = 0.01
#: A sampled growth rate is rough, so its slope is taken over a longer step, with less sampling.
_LONG_NUDGE, _SLOPE_EFFORT = 0.05, 0.25


class Quantity(ABC):
    """It is followed by its level, which rises with its value and suits a search better."""

    key: str
    #: Its place among the unknowns, if it is one.
    index: int | None = None
    #: No level lies below this one.
    least_level = -math.inf

    @abstractmethod
    def level(self, point: Floats) -> float:
        """NaN where it is undefined."""

    @abstractmethod
    def value(self, level: float) -> float: ...

    @abstractmethod
    def near(self, point: Floats) -> Local:
        """A smooth stand-in, which is right at this point."""


class Coordinate(Quantity):
    index: int

    def __init__(self, surface: Surface, index: int) -> None:
        self._unknown = surface.space.unknowns[index]
        self.key, self.index = self._unknown.key, index

    def level(self, point: Floats) -> float:
        return float(point[self.index])

    def value(self, level: float) -> float:
        return float(self._unknown.value(level))

    def near(self, point: Floats) -> Local:
        return lambda other: (self.level(other), np.eye(len(other))[self.index])


class _Derived(Quantity):
    def __init__(self, surface: Surface) -> None:
        self._surface, self._case = surface, surface.likelihood.case
        self._known: dict[bytes, float] = {}

    @abstractmethod
    def _smooth(self, sweep: Sweep) -> Floats: ...

    def _of_model(self, points: Floats) -> dict[str, Floats]:
        values = self._surface.space.values(points)
        return {key: each for key, each in values.items() if key in self._case.values}

    def _smooth_at(self, points: Floats) -> Floats:
        try:
            found = self._smooth(Sweep(self._case, self._of_model(points)))
        except InputError:
            return np.full(len(points), math.nan)
        return np.broadcast_to(found, len(points))

    def _around(self, point: Floats, size: float) -> tuple[Floats, Floats]:
        nudges = self._surface.nudges(point, size)
        return np.vstack([point, point + np.diag(nudges)]), nudges

    def _local(self, point: Floats) -> tuple[float, Floats]:
        points, nudges = self._around(point, 10 * NUDGE)
        levels = self._smooth_at(points)
        return float(levels[0]), np.nan_to_num((levels[1:] - levels[0]) / nudges)

    def level(self, point: Floats) -> float:
        if (known := point.tobytes()) not in self._known:
            self._known[known] = self._level(point)
        return self._known[known]

    def _level(self, point: Floats) -> float:
        return float(self._smooth_at(point[None])[0])

    def near(self, point: Floats) -> Local:
        return self._local


class R0(_Derived):
    key = "r0"
    least_level = math.log(_R0_KNEE)

    def _smooth(self, sweep: Sweep) -> Floats:
        with np.errstate(invalid="ignore"):
            return np.log(sweep.closed_form("r0") + _R0_KNEE)

    def value(self, level: float) -> float:
        return max(round(math.exp(level) - _R0_KNEE, 14), 0.0)


class GrowthRate(_Derived):
    """Its closed bounds are smooth. What the true rate adds to their middle is taken as linear."""

    key = "growth_rate"

    def _smooth(self, sweep: Sweep) -> Floats:
        if not self._case.spec.can.growth_rate:
            return np.full(sweep.shape, math.nan)
        return np.asarray((sweep.bounds.low + sweep.bounds.high) / 2)

    def _level(self, point: Floats, effort: float = 1.0) -> float:
        values = {key: float(each[0]) for key, each in self._of_model(point[None]).items()}
        try:
            rate = thresholds(self._case.replace(**values), effort=effort).growth_rate
        except InputError:
            return math.nan
        return math.nan if rate is None else rate

    def value(self, level: float) -> float:
        return level

    def near(self, point: Floats) -> Local:
        points, nudges = self._around(point, _LONG_NUDGE)
        smooth = self._smooth_at(points)
        rest, tilt = self.level(point) - smooth[0], np.zeros(len(point))
        if abs(rest) > 1e-9 * abs(smooth[0]):
            matters = [True, *(key in self._case.values for key in self._surface.space.keys)]
            rests = np.array([self._level(each, _SLOPE_EFFORT) for each in points[matters]])
            rests -= smooth[matters]
            tilt[matters[1:]] = np.nan_to_num((rests[1:] - rests[0]) / nudges[matters[1:]])

        def local(other: Floats) -> tuple[float, Floats]:
            level, slope = self._local(other)
            return level + rest + float(tilt @ (other - point)), slope + tilt

        return local
