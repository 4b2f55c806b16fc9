"""What a staged system cannot represent. R0 and the growth rate would be wrong for it."""

from collections.abc import Iterator

import numpy as np

from hivdash.errors import InputError
from hivdash.systems.staged.parts import StagedParts


def check_structure(parts: StagedParts) -> None:
    for fault in _faults(parts):
        raise cannot_represent(fault)


def cannot_represent(fault: str) -> InputError:
    return InputError(
        f"A StagedSystem cannot represent this model: {fault}. A model written as text can."
    )


def _faults(parts: StagedParts) -> Iterator[str]:
    susceptible, transmitting = next(iter(parts.start)), set(parts.transmitting)
    infectious = [stage for stage, rate in parts.infectivity.items() if np.count_nonzero(rate)]
    for stage in infectious:
        if stage not in transmitting:
            yield f"{stage} infects, but is not among the transmitting stages"
    for stage in parts.transmitting:
        if stage not in parts.load:
            yield f"{stage} transmits, but is not in the load"
    if susceptible in parts.entry or susceptible in parts.load:
        yield f"the first stage, {susceptible}, must be the susceptibles"
    if np.count_nonzero(np.abs(sum(parts.entry.values()) - 1) > 1e-9):
        yield "the shares in entry must add up to 1"
    for source, target, rate, _ in parts.flows:
        if not np.count_nonzero(rate):
            continue
        if source in parts.uninfected and target in parts.load:
            yield f"people move from {source} to {target} without being infected"
        if target in transmitting and source not in transmitting:
            yield f"{source} feeds {target}, but is not among the transmitting stages"
    if parts.wandering and parts.wandering.stage in {*transmitting, *parts.uninfected}:
        yield f"the wandering death rate of {parts.wandering.stage} would move the threshold"
