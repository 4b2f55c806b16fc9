"""The pieces that a staged model is written with, and the arrays that they make."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hivdash.arrays import Cells, Floats
from hivdash.engine.kernels.jumps import Channels


class Flow(NamedTuple):
    """People move at `rate` a head. A target of None is death."""

    source: str
    target: str | None
    rate: Cells
    label: str = ""


class Births(NamedTuple):
    """A stage adds to itself at `rate` a head."""

    stage: str
    rate: Cells
    label: str = ""


class Jumps(NamedTuple):
    """At a Poisson `rate`, all of `stages` are multiplied by 1 + h, h uniform on size ± spread."""

    name: str
    rate: Cells
    size: Cells
    spread: Cells
    stages: Sequence[str]

    def log_drift(self) -> Cells:
        """λ·E[ln(1 + h) - h]: what the channel does to the log of a stage that it reaches."""
        r = np.asarray(self.spread / (1 + self.size), float)
        wide = np.maximum(r, 1e-3)
        spread_out = ((1 + wide) * np.log1p(wide) - (1 - wide) * np.log1p(-wide)) / (2 * wide) - 1
        mean_log = np.log1p(self.size) + np.where(r < 1e-3, -(r**2) / 6, spread_out)
        return self.rate * (mean_log - self.size)


class WanderingDeath(NamedTuple):
    """A further death rate that follows a fractional Ornstein-Uhlenbeck process.

    Its stage must not transmit: the growth rate takes no account of the wandering.
    """

    stage: str
    mean: Cells
    reversion: Cells
    sigma: Cells
    hurst: Cells
    start: Cells
    label: str = ""
    #: For the warning that the rate went negative: what it is called, and what to do.
    name: str = "The wandering death rate"
    remedy: str = "lower its noise or raise its mean"


@dataclass(frozen=True, kw_only=True)
class StagedParts:
    """dX = [Λe₀ + QX + (w - e₀)·X₀(b·X)/D] dt + X∘(σ₀ dW₀ + σ∘dW) + compensated jumps."""

    #: Starting head counts, in order. The first stage is the susceptibles.
    start: Mapping[str, Cells]
    load: tuple[str, ...]
    transmitting: tuple[str, ...]
    recruitment: Cells
    flows: Sequence[Flow]
    infectivity: Mapping[str, Cells]
    #: How new infections split over the stages.
    entry: Mapping[str, Cells]
    own_noise: Mapping[str, Cells]
    noise_scale: Cells
    calculus: str
    #: None is the living population.
    denominator: Cells | None = None
    common_noise: Cells = 0.0
    births: Sequence[Births] = field(default=())
    jumps: Sequence[Jumps] = field(default=())
    wandering: WanderingDeath | None = None

    def vector(self, entries: Mapping[str, Cells], stages: Sequence[str] = ()) -> Floats:
        """Entries by stage as an array whose last axis runs over `stages`, or over all."""
        columns = [entries.get(stage, 0.0) for stage in stages or self.start]
        if any(isinstance(column, np.ndarray) for column in columns):
            return np.stack(np.broadcast_arrays(*columns), axis=-1).astype(float)
        return np.array(columns, float)

    def members(self, group: Sequence[str], stages: Sequence[str] = ()) -> Floats:
        return self.vector(dict.fromkeys(group, 1.0), stages)

    @cached_property
    def transfers(self) -> Floats:
        """Q, as [..., to, from]."""
        place = {stage: index for index, stage in enumerate(self.start)}
        flows = list(self.flows) + [Flow(each.stage, None, -each.rate) for each in self.births]
        if self.wandering:
            flows.append(Flow(self.wandering.stage, None, self.wandering.mean))
        cells = np.broadcast_shapes(*{np.shape(flow.rate) for flow in flows})
        matrix = np.zeros((*cells, len(place), len(place)))
        for flow in flows:
            matrix[..., place[flow.source], place[flow.source]] -= flow.rate
            if flow.target:
                matrix[..., place[flow.target], place[flow.source]] += flow.rate
        return matrix

    @cached_property
    def sigma_common(self) -> Cells:
        return self.noise_scale * self.common_noise

    @cached_property
    def sigma_own(self) -> Floats:
        return np.asarray(self.noise_scale)[..., None] * self.vector(self.own_noise)

    @cached_property
    def scaled_jumps(self) -> list[Jumps]:
        return [each._replace(rate=self.noise_scale * each.rate) for each in self.jumps]

    @cached_property
    def stratonovich_drift(self) -> Floats:
        """What the chosen calculus adds to the diagonal of Q."""
        if self.calculus == "ito":
            return np.zeros(len(self.start))
        return (np.asarray(self.sigma_common)[..., None] ** 2 + self.sigma_own**2) / 2

    def channels(self, jumps: Sequence[Jumps], stages: Sequence[str]) -> Channels:
        rate, size, spread = (
            np.array([getattr(each, name) for each in jumps], float)
            for name in ("rate", "size", "spread")
        )
        reach = np.array([self.members(each.stages, stages) for each in jumps])
        return Channels(rate, size, spread, reach.reshape(len(jumps), len(stages)))
