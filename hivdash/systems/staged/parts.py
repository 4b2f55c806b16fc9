"""The pieces that a staged model is written with, and the arrays that they make."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from hivdash.arrays import Cells, Floats
from hivdash.engine.kernels.jumps import Channels
from hivdash.lazy import lazy


class Flow(NamedTuple):
    """A movement of people out of one stage, into another or by death.

    Attributes:
        source: The key of the stage that they leave.
        target: The key of the stage that they enter, or None for death.
        rate: The rate for each person in the source.
        label: The text on its arrow in the flow diagram.

    Example:
        >>> progression = Flow("infected", "aids", 0.1, "δ")
        >>> 1 / progression.rate  # The mean wait, in years.
        10.0
    """

    source: str
    target: str | None
    rate: Cells
    label: str = ""


class Births(NamedTuple):
    """Births by which a stage adds to itself, as when HIV passes from mother to child.

    Attributes:
        stage: The stage's key.
        rate: The rate for each person in the stage.
        label: The text on its arrow in the flow diagram.

    Example:
        >>> births = Births("infected", 0.02, "b")
        >>> births.rate * 500  # Births a year among 500 people.
        10.0
    """

    stage: str
    rate: Cells
    label: str = ""


class Jumps(NamedTuple):
    """A channel of sudden shocks, each of which multiplies some stages by 1 + h.

    The shocks are compensated: a steady drift cancels their effect on the mean.

    Attributes:
        name: The channel's name in results.
        rate: The mean number of shocks in a unit of time. They come as a Poisson process.
        size: The mean of h. A size of -0.2 removes a fifth of the people.
        spread: How far h varies: it is uniform on size ± spread, and must stay above -1.
        stages: The keys of the stages that each shock strikes, all with the same h.

    Example:
        >>> shocks = Jumps("treatment", rate=2, size=-0.2, spread=0.1, stages=["infected"])
        >>> round(float(shocks.log_drift()), 2)  # What they do to the growth rate.
        -0.05
    """

    name: str
    rate: Cells
    size: Cells
    spread: Cells
    stages: Sequence[str]

    def log_drift(self) -> Cells:
        """Work out what the channel adds to the growth of the log of a stage that it strikes.

        Returns:
            λ·E[ln(1 + h) - h], where λ is the rate. It is never above 0.

        Example:
            >>> halving = Jumps("halving", rate=1, size=-0.5, spread=0, stages=["infected"])
            >>> round(float(halving.log_drift()), 3)
            -0.193
        """
        if np.ndim(self.spread) == 0 and self.spread == 0:
            return self.rate * (np.log1p(self.size) - self.size)
        r = np.asarray(self.spread / (1 + self.size), float)
        wide = np.maximum(r, 1e-3)
        spread_out = ((1 + wide) * np.log1p(wide) - (1 - wide) * np.log1p(-wide)) / (2 * wide) - 1
        mean_log = np.log1p(self.size) + np.where(r < 1e-3, -(r**2) / 6, spread_out)
        return self.rate * (mean_log - self.size)


class WanderingDeath(NamedTuple):
    """A further death rate that follows a fractional Ornstein-Uhlenbeck process.

    Such a rate wanders at random, with memory, and is pulled back towards its mean.

    Attributes:
        stage: The key of the stage in which people die at this rate. It must not transmit,
            because the growth rate takes no account of the wandering.
        mean: The rate's long-run mean.
        reversion: How fast the rate is pulled back to its mean.
        sigma: The strength of the noise on the rate.
        hurst: The Hurst exponent of the noise: 0.5 is no memory, and nearer 1 is longer memory.
        start: The rate at time 0.
        label: The text on its arrow in the flow diagram.
        name: What the rate is called in the warning that it went negative.
        remedy: What that warning tells the user to do.

    Example:
        >>> death = WanderingDeath("aids", mean=0.3, reversion=2, sigma=0.1, hurst=0.7, start=0.3)
        >>> 1 / death.reversion  # The years in which a departure from the mean fades by 1/e.
        0.5
    """

    stage: str
    mean: Cells
    reversion: Cells
    sigma: Cells
    hurst: Cells
    start: Cells
    label: str = ""
    name: str = "The wandering death rate"
    remedy: str = "lower its noise or raise its mean"


@dataclass(frozen=True, kw_only=True)
class StagedParts:
    """The fields of a `StagedSystem`, which describes each, and the arrays that they make.

    dX = [Λe₀ + QX + (w - e₀)·X₀(b·X)/D] dt + X∘(σ₀ dW₀ + σ∘dW) + compensated jumps.
    """

    start: Mapping[str, Cells]
    load: tuple[str, ...]
    transmitting: tuple[str, ...]
    recruitment: Cells
    flows: Sequence[Flow]
    infectivity: Mapping[str, Cells]
    entry: Mapping[str, Cells]
    own_noise: Mapping[str, Cells]
    noise_scale: Cells
    calculus: str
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

    @lazy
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

    @lazy
    def uninfected(self) -> list[str]:
        """The susceptibles, then the stages that they can reach without being infected."""
        found = [next(iter(self.start))]
        for stage in found:
            leaving = (flow for flow in self.flows if flow.source == stage)
            targets = (flow.target for flow in leaving if np.count_nonzero(flow.rate))
            found += [each for each in dict.fromkeys(targets) if each and each not in found]
        return found

    def block(self, stages: Sequence[str]) -> Floats:
        """The part of Q among these stages."""
        places = [list(self.start).index(stage) for stage in stages]
        return self.transfers[..., places, :][..., places]

    @lazy
    def sigma_common(self) -> Cells:
        return self.noise_scale * self.common_noise

    @lazy
    def sigma_own(self) -> Floats:
        return np.asarray(self.noise_scale)[..., None] * self.vector(self.own_noise)

    @lazy
    def scaled_jumps(self) -> list[Jumps]:
        return [each._replace(rate=self.noise_scale * each.rate) for each in self.jumps]

    @lazy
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
