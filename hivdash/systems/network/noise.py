"""A network's noise, with values."""

from collections.abc import Mapping, Sequence

import numpy as np

from hivdash.algebra.evaluation import value_of
from hivdash.algebra.nodes import Node
from hivdash.arrays import Cells
from hivdash.engine.kernels.interpreter import STAGES
from hivdash.engine.kernels.jumps import Channels
from hivdash.engine.kernels.network import paths
from hivdash.engine.kernels.network.surroundings import Surroundings
from hivdash.engine.run import AUTO
from hivdash.lazy import lazy
from hivdash.systems.network.structure import SCALE, Network, Shocks, White
from hivdash.systems.staged import Jumps


def term_of(noise: White | Shocks) -> str:
    """Its key among the terms of the growth rate."""
    if isinstance(noise, White):
        return f"white:{', '.join(noise.names)}"
    return f"shocks:{', '.join(noise.stages)}"


class Noise:
    """Lists follow the network's own. Strengths and the rates of shocks include `noise_scale`."""

    def __init__(self, network: Network, values: Mapping[str, Cells], calculus: str) -> None:
        self.network, self.is_ito = network, calculus == "ito"
        self.scale = values[SCALE.name]

        def of(formula: Node) -> Cells:
            return value_of(formula, values)

        self.strengths = [self.scale * of(each.strength) for each in network.whites]
        self.jumps = [
            Jumps(
                term_of(each),
                self.scale * of(each.rate),
                of(each.size),
                of(each.spread),
                each.stages,
            )
            for each in network.shocks
        ]
        self.sds = [self.scale * of(each.sd) for each in network.wanderers]
        self.reversions = [of(each.reversion) for each in network.wanderers]
        #: For each switch, the rate of leaving 0 and of leaving 1.
        self.leaving = [(of(each.on), of(each.off)) for each in network.switches]

    @lazy
    def means(self) -> dict[str, Cells]:
        """Of the variables that wander or switch."""
        shares = [on / (on + off) for on, off in self.leaving]
        means = [np.float64(0)] * len(self.sds) + shares
        return dict(zip(self.network.surroundings, means, strict=True))

    @lazy
    def levels(self) -> dict[str, tuple[Cells, Cells]]:
        """Each switch's value when it is off, and on."""
        reach = np.minimum(self.scale, 1.0)
        means = {each.name: self.means[each.name] for each in self.network.switches}
        return {
            key: (mean - reach * mean, mean + reach * (1 - mean)) for key, mean in means.items()
        }

    @lazy
    def swinging(self) -> set[str]:
        """The variables that leave their mean, in some cell."""
        sizes = [*self.sds, *(self.scale * on * off for on, off in self.leaving)]
        pairs = zip(self.network.surroundings, sizes, strict=True)
        return {variable for variable, size in pairs if np.any(size)}

    @lazy
    def whites(self) -> list[tuple[White, Cells]]:
        """Those that are on, in some cell, with their strengths."""
        pairs = zip(self.network.whites, self.strengths, strict=True)
        return [(white, strength) for white, strength in pairs if np.any(strength)]

    @lazy
    def shocks(self) -> list[Jumps]:
        """Those that are on, in some cell."""
        return [each for each in self.jumps if np.any(each.rate * (abs(each.size) + each.spread))]

    @property
    def is_off(self) -> bool:
        return not (self.whites or self.shocks or self.swinging)

    def correction(self, scheme: int) -> float:
        """The splitting reads noise as Stratonovich does, and Euler's scheme as Itô does."""
        return (0.0 if self.is_ito else 0.5) - (0.5 if scheme == AUTO else 0.0)

    def around(self, stages: int) -> Surroundings:
        return Surroundings(
            STAGES + stages,
            np.array(self.sds, float),
            np.array(self.reversions, float),
            np.array(self.leaving, float).reshape(-1, 2),
            np.array(list(self.levels.values()), float).reshape(-1, 2),
        )

    def for_kernel(self, stages: Sequence[str], scheme: int, reach: float = 0.0) -> paths.Noise:
        """For equations with these stages, and a field for each white noise on rates."""

        def members(groups: Sequence[Sequence[str]]) -> Cells:
            table = [[stage in group for stage in stages] for group in groups]
            return np.array(table, float).reshape(len(groups), len(stages))

        strengths = np.array(self.strengths, float)
        on_rates = np.array([bool(each.pushes) for each in self.network.whites], bool)
        on_counts = (strengths[:, None] * members([w.stages for w in self.network.whites]))[
            ~on_rates
        ]
        rate, size, spread = (
            np.array([getattr(each, part) for each in self.jumps], float)
            for part in ("rate", "size", "spread")
        )
        channels = Channels(rate, size, spread, members([each.stages for each in self.jumps]))
        drag = (rate * size) @ channels.reach - self.correction(scheme) * (on_counts**2).sum(axis=0)
        around = self.around(len(stages))
        return paths.Noise(on_counts, drag, strengths[on_rates], channels, around, reach)


def variance_of(jumps: Jumps) -> float:
    """What shocks add, in a unit of time, to the variance of a log or of a relative change."""
    return float(max(-2 * jumps.log_drift(), jumps.rate * (jumps.size**2 + jumps.spread**2 / 3)))
