"""A network near its disease-free state: what can be said without sampling."""

from collections.abc import Mapping

import numpy as np

from hivdash.algebra.nodes import TIME, ZERO, names_in
from hivdash.arrays import Cells, Floats
from hivdash.engine import metzler
from hivdash.engine.kernels.network.explicit import RAN_OUT
from hivdash.lazy import lazy
from hivdash.systems.network import disease_free, linear, seasons, timing
from hivdash.systems.network.disease_free import DiseaseFree
from hivdash.systems.network.equations import DRAIN_SPEED, LATEST, SOFTNESS
from hivdash.systems.network.noise import Noise
from hivdash.systems.network.structure import Network, closure

#: Without a horizon to go by, a drain empties its source this fast.
_DRAIN_SPEED = 1e6
_SOFTNESS = 1e-3
#: Matrices that differ by less than this share are the same: in the limit of a long run, and where
#: only rounding should part them.
_CONVERGED, _SAME = 1e-4, 1e-9
#: In standard deviations, for a variable that wanders.
_PROBES = np.array([0.0, *np.linspace(-4.1, 4.3, 47)])
#: So many of the probes are at scattered times, and the rest within pulses.
_SCATTERED = 16


class Invasion:
    """Any of the values may be arrays. `healthy` is where the uninfected stages start."""

    def __init__(
        self,
        network: Network,
        values: Mapping[str, Cells],
        noise: Noise,
        healthy: Mapping[str, Cells],
    ) -> None:
        self.network, self.noise, self.healthy = network, noise, healthy
        self.linear = linear.linearised(network)
        traces = {linear.trace_of(stage): np.float64(linear.TRACE) for stage in network.infected}
        self.values = {**values, **noise.means, **traces, DRAIN_SPEED.name: _DRAIN_SPEED}
        self.values |= {SOFTNESS.name: _SOFTNESS}
        somebody = {stage: healthy.get(stage, 0.0) + 1.0 for stage in network.stages}
        self.far_future = timing.far_future(network, self.values | somebody)
        self.values[LATEST.name] = self.far_future.latest

    @lazy
    def disease_free(self) -> DiseaseFree:
        return disease_free.settle(self.network, self.values, self.healthy, self.far_future.varies)

    @lazy
    def at_rest(self) -> dict[str, Cells]:
        """Every name's value in the disease-free state, in the far future, without noise."""
        return {**self.values, **self.disease_free.state, TIME.name: np.float64(timing.FAR_FUTURE)}

    @lazy
    def arrays(self) -> Floats:
        """F, V and each B."""
        return self.linear.arrays(self.at_rest)

    @lazy
    def matrix(self) -> Floats:
        return self.arrays[0] - self.arrays[1]

    def moves_with(self, changes: Mapping[str, Cells], share: float = _SAME) -> Cells:
        """Whether the matrices are different with these values."""
        return _differ(self.arrays, self.linear.arrays({**self.at_rest, **changes}), share)

    @lazy
    def is_settled(self) -> Cells:
        """The state may grow or shrink for ever, so long as the infection's rates do not."""
        found = self.disease_free
        if np.all(found.is_at_rest):
            return found.is_at_rest
        return found.is_at_rest | ~self.moves_with(found.earlier, _CONVERGED)

    @lazy
    def keeps_changing(self) -> Cells:
        """With the seasons, or because the uninfected go round in cycles."""
        cycles = ~self.is_settled & (self.disease_free.ending == RAN_OUT)
        return (self.far_future.varies | cycles) & ~self.far_future.runs_away

    @lazy
    def is_steady(self) -> Cells:
        return self.is_settled & ~self.far_future.varies

    @lazy
    def _links(self) -> tuple[Cells, Cells]:
        probes, noise = timing.spread(self.at_rest), self.noise
        probes[TIME.name] = np.append(
            np.resize(timing.between_steps(self.network, self.values), len(_PROBES) - _SCATTERED),
            timing.FAR_FUTURE + timing.scattered(_SCATTERED),
        )
        for wanderer, sd in zip(self.network.wanderers, noise.sds, strict=True):
            probes[wanderer.name] = np.multiply.outer(sd, _PROBES)
        for index, (switch, levels) in enumerate(noise.levels.items()):
            is_on = np.arange(len(_PROBES)) >> index % 4 & 1
            probes[switch] = np.where(is_on, *(np.asarray(each)[..., None] for each in levels))
        return self.linear.links(probes)

    @property
    def feeds(self) -> Cells:
        return self._links[1]

    @lazy
    def transmits(self) -> Cells:
        """[..., stage]. Where no infection can happen at all, every stage that might counts."""
        infects, feeds = self._links
        found = infects | ~infects.any(axis=-1, keepdims=True)
        for _ in self.linear.stages:
            if found.all():
                break
            found = found | (feeds & found[..., :, None]).any(axis=-2)
        return found

    def abscissa(self, matrices: Floats, block: list[int] | None = None) -> Cells:
        """Among the stages that transmit, in all or in one block. Minus infinity if none do."""
        kept = self.transmits
        if block is not None:
            matrices, kept = matrices[..., block, :][..., block], kept[..., block]
        if not kept.all():
            below_all = -1 - 2 * np.abs(matrices).sum(axis=(-2, -1), keepdims=True)
            matrices = _among(kept, matrices, below_all)
        is_boundless = np.isposinf(matrices).any(axis=(-2, -1))
        rate = np.where(is_boundless, np.inf, metzler.abscissa(matrices))
        return np.where(kept.any(axis=-1), rate, -np.inf)

    @lazy
    def r0(self) -> Cells:
        """The spectral radius of FV⁻¹. Only the stages that infections enter have rows in F."""
        gains = _among(self.transmits, self.arrays[0], 0.0)
        entered = sorted({self.linear.stages.index(to) for to, _ in self.linear.gains}) or [0]
        lifetimes = _inverse(_among(self.transmits, self.arrays[1], 1.0))[..., entered]
        radius = metzler.abscissa(gains[..., entered, :] @ lifetimes)
        return np.where(self.is_steady & (radius >= 0), radius, np.nan)

    @lazy
    def seasonal(self) -> seasons.Average:
        return seasons.average(self)

    @lazy
    def rate(self) -> Cells:
        """The growth rate without noise. NaN where there is no long run."""
        rate = np.where(self.is_steady, self.abscissa(self.matrix), np.nan)
        if np.any(self.keeps_changing):
            rate = np.where(self.keeps_changing, self.seasonal.rate, rate)
        return rate

    @lazy
    def invades(self) -> Cells:
        return np.where(np.isnan(self.r0), self.rate >= 0, self.r0 > 1)

    @lazy
    def supply(self) -> tuple[str, ...]:
        """The uninfected stages that bear on the infection's growth, at once or in the end."""
        drift, stages = linear.healthy_system(self.network).drift, self.network.uninfected
        felt = [stage for stage in stages if stage in self.linear.names]
        found = closure(felt, lambda stage: drift[stage].names.intersection(stages))
        return tuple(stage for stage in stages if stage in found)

    @lazy
    def supply_has_seasons(self) -> bool:
        drift = linear.healthy_system(self.network).drift
        is_timed = TIME.name in names_in(drift[stage] for stage in self.supply)
        return bool(np.any(~self.is_settled) or (is_timed and np.any(self.far_future.varies)))

    @lazy
    def supply_swings(self) -> Cells:
        """Whether noise among the uninfected reaches the infection's rates."""
        network, noise, supply = self.network, self.noise, self.supply
        drift = linear.healthy_system(network).drift
        scaled = {s for jumps in noise.shocks for s in jumps.stages}
        scaled |= {s for white, _ in noise.whites for s in white.stages}
        filled = {stage for stage in supply if drift[stage].reads(noise.swinging)}
        for white, _ in noise.whites if any(each.pushes for each in network.whites) else ():
            field = linear.healthy_fields(network)[network.whites.index(white)]
            filled |= {stage for stage in supply if white.pushes and field[stage] is not ZERO}

        def downstream(stage: str) -> list[str]:
            return [each for each in supply if stage in drift[each].names]

        scaled, filled = (closure(each & {*supply}, downstream) for each in (scaled, filled))
        if not scaled | filled:
            return np.False_
        # Noise in proportion to a stage leaves an empty one empty. Noise on a rate may not.
        state = self.disease_free.state
        some = sum(state[stage] for stage in supply) / 10
        moved = {
            stage: state[stage] * (1.3 + 0.1 * np.sqrt(index)) + some * (stage in filled)
            for index, stage in enumerate(supply)
            if stage in scaled | filled
        }
        elsewhere = {**self.at_rest, **{key: self.values[key] + 0.37 for key in noise.swinging}}
        arrays = self.linear.arrays
        return _differ(arrays(elsewhere), arrays(elsewhere | moved), _SAME)

    @property
    def rates_swing(self) -> bool:
        """Whether the infection's own rates read a variable that wanders or switches."""
        return not self.linear.names.isdisjoint(self.noise.swinging)


def _differ(first: Floats, second: Floats, share: float) -> Cells:
    first, second = np.moveaxis(first, 0, -3), np.moveaxis(second, 0, -3)
    size = np.abs(first).max(axis=(-2, -1), keepdims=True)
    size = np.maximum(size, size[..., 1:2, :, :])  # Beside V, a vanishing F is no change.
    return (np.abs(first - second) > share * size).any(axis=(-3, -2, -1))


def _among(kept: Cells, matrices: Floats, diagonal: Cells) -> Floats:
    """The matrices with the other stages cut off, and given this diagonal."""
    both = kept[..., :, None] & kept[..., None, :]
    return np.where(both, matrices, np.eye(kept.shape[-1]) * diagonal)


def _inverse(losses: Floats) -> Floats:
    """V⁻¹ by elimination. NaN unless every stage is left in the end, and so every pivot
    positive."""
    count = losses.shape[-1]
    table = np.concatenate([losses, np.broadcast_to(np.eye(count), losses.shape)], axis=-1)
    for k in range(count):
        pivot = table[..., k, k]
        is_left = pivot > 1e-13 * np.abs(losses[..., k, k])
        row = table[..., k, :] / np.where(is_left, pivot, np.nan)[..., None]
        table -= table[..., :, k, None] * row[..., None, :]
        table[..., k, :] = row
    return table[..., count:]
