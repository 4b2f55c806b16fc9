"""What is to be fitted, checked before any work is done."""

from collections.abc import Iterable, Mapping

import numpy as np

from hivdash.calibration.dynamics import network_of, noise_keys
from hivdash.calibration.likelihood import SCALE_OF, SPREAD_OF, Likelihood
from hivdash.calibration.observations import LOGNORMAL, observations
from hivdash.calibration.unknowns import space_of
from hivdash.data.table import Table
from hivdash.errors import InputError
from hivdash.scenarios import Scenario
from hivdash.schema.parameter import POSITIVE, Group, Parameter, Range

_RANGES = {SCALE_OF: POSITIVE, SPREAD_OF: Range(0, 100)}


class Problem:
    def __init__(
        self,
        case: Scenario,
        table: Table,
        observe: Mapping[str, str],
        error: str | None,
        free: Iterable[str],
        values: Mapping[str, object],
    ) -> None:
        reporting = {prefix + role: valid for role in observe for prefix, valid in _RANGES.items()}
        case = case.replace(**{k: v for k, v in values.items() if k not in reporting})
        self.counts_whole_people = case.spec.counts_whole_people
        if case.values.get("counting") == "whole":
            case = case.replace(counting="continuous")
        network = network_of(case)
        self.case, self.table = case, table
        self.seen = observations(case.spec, network.load, table, observe, error)

        known = {**case.values, **values}
        self.given = {SCALE_OF + role: 1.0 for role in observe} | {
            key: _checked(key, valid, known[key])
            for key, valid in reporting.items()
            if key in known
        }
        free = free.replace(",", " ").split() if isinstance(free, str) else free
        free = list(dict.fromkeys([*free, *(key for key in reporting if key not in self.given)]))
        #: The keys of the noises that are estimated.
        self.noises = [key for key in free if key in {"noise_scale", *noise_keys(network)}]
        self.space = space_of(case, self.seen, self.given, free)
        self.likelihood = Likelihood(case, self.seen, self.given, free)
        self._check(free)

    def _check(self, free: list[str]) -> None:
        is_noisy = self.likelihood.dynamics.pushes > 0
        if self.noises and not is_noisy:
            why = "noise_scale is 0" if not self.case["noise_scale"] else "every noise is 0"
            raise InputError(
                f"{self.noises[0]} cannot be estimated while {why}.", ["noise_scale", *self.noises]
            )
        if (count := int(np.isfinite(self.seen.values).sum())) <= len(free):
            raise InputError(
                f"Too few rows: there are {count} values, but estimating {len(free)} "
                f"({', '.join(free)}) needs at least {len(free) + 1}.",
                ["free"],
            )
        for key, value in self.given.items():
            if not (value or is_noisy or key in free) and self.seen.error == LOGNORMAL:
                raise InputError(f"{key} is 0, but must be above 0 when there is no noise.", [key])

    def scenario_at(self, values: Mapping[str, float]) -> Scenario:
        return self.case.replace(**{k: v for k, v in values.items() if k in self.case.values})


def _checked(key: str, valid: Range, value: object) -> float:
    return float(Parameter(key, "", key, group=Group.RATES, help="", valid=valid).parse(value) or 0)
