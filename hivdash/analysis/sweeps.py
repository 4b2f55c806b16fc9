"""Closed forms for many values of some parameters at once."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from hivdash.arrays import Cells, Floats
from hivdash.errors import InputError
from hivdash.lazy import lazy
from hivdash.scenarios import Scenario, parameter_named
from hivdash.schema.model import Values, worked_out
from hivdash.schema.parameter import Parameter
from hivdash.systems.base import Bounds, Fate, System


def sweepable(case: Scenario, key: str) -> Parameter:
    parameter = parameter_named(case.spec, key)
    if key not in case.spec.sweepable:
        allowed = ", ".join(case.spec.sweepable)
        raise InputError(f"{key} cannot be varied along an axis. These can: {allowed}.", [key])
    return parameter


def slider_span(case: Scenario, key: str) -> tuple[float, float, bool]:
    """The slider's range, widened to hold the current value, and whether it is logarithmic."""
    parameter = sweepable(case, key)
    assert parameter.slider is not None
    low, high = min(parameter.slider[0], case[key]), max(parameter.slider[1], case[key])
    return float(low), float(high), parameter.log and low > 0


class Sweep:
    """A scenario in which some values are arrays. Results are NaN where the model is undefined."""

    def __init__(self, case: Scenario, arrays: Mapping[str, Floats]) -> None:
        self.case, self._arrays = case, arrays
        self.shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
        self._numbers = case.numbers(**arrays)
        self._closed_forms: dict[str, Floats] = {}
        self.valid = np.ones(self.shape, bool)
        for key, array in arrays.items():
            self.valid &= case.spec.by_key[key].accepts(array)
        with np.errstate(all="ignore"):
            for rule in case.spec.rules:
                self.valid &= rule.holds(self._numbers)

    def at(self, cell: tuple[int, ...]) -> Scenario:
        arrays = self._arrays.items()
        return self.case.replace(**{k: np.broadcast_to(v, self.shape)[cell] for k, v in arrays})

    def _over_cells(self, read: Callable[[Values, System], Sequence[Cells]]) -> list[Floats]:
        """Some closed forms in every cell: in one call, if the model takes arrays."""
        spec = self.case.spec
        with np.errstate(all="ignore"):
            if spec.can.arrays:
                found = read(self._numbers, self._system)
            else:
                count = len(read(self.case.numbers(), self.case.system()))
                table = np.full((*self.shape, count), np.nan)
                for cell in map(tuple, np.argwhere(self.valid)):
                    numbers = self.at(cell).numbers()
                    table[cell] = read(numbers, spec.system(numbers))
                found = list(np.moveaxis(table, -1, 0))
        return [np.where(self.valid & np.isfinite(each), each, np.nan) for each in found]

    @lazy
    def _system(self) -> System:
        return self.case.spec.system(self._numbers)

    @lazy
    def closed_keys(self) -> list[str]:
        """R0, and those of the model's published quantities that are single numbers."""
        with np.errstate(all="ignore"):
            example = self.case.spec.published(self.case.numbers(), self.case.system())
        singles = (key for key, value in example.items() if callable(value) or _is_number(value))
        return list(dict.fromkeys(["r0", *singles]))

    def closed_form(self, key: str) -> Floats:
        def read(numbers: Values, system: System) -> list[Cells]:
            published = self.case.spec.published(numbers, system)
            return [worked_out(published[key]) if key in published else system.r0()]

        if key not in self._closed_forms:
            (self._closed_forms[key],) = self._over_cells(read)
        return self._closed_forms[key]

    @lazy
    def fate(self) -> Fate:
        return Fate(*(each == 1 for each in self._over_cells(lambda _, system: system.fate())))

    @lazy
    def deterministic_growth(self) -> Floats:
        return self._over_cells(lambda _, system: [system.deterministic_growth()])[0]

    @lazy
    def bounds(self) -> Bounds:
        """For a model without bounds, the rate without noise stands in as their scale."""
        if not self.case.spec.can.growth_bounds:
            return Bounds(self.deterministic_growth, self.deterministic_growth, ~self.valid)
        low, high, hold = self._over_cells(lambda _, system: system.growth_bounds())
        return Bounds(
            low, high, hold != 0
        )  # NaN in a cell that is not valid, which counts as held.

    @property
    def growth_is_closed(self) -> bool:
        """Whether the bounds meet everywhere, so that there is nothing to sample."""
        low, high, hold = self.bounds
        return bool(hold.all() and not (high - low > 1e-12 * np.abs(high)).any())


def _is_number(value: Cells) -> bool:
    return np.ndim(value) == 0 and np.asarray(value).dtype.kind in "fi"
