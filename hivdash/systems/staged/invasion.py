"""A staged system near its disease-free state: the closed forms."""

import numpy as np

from hivdash.arrays import Cells, Floats
from hivdash.engine import metzler
from hivdash.lazy import lazy
from hivdash.systems.base import Bounds
from hivdash.systems.staged import disease_free
from hivdash.systems.staged.parts import StagedParts


class Invasion:
    """The transmitting stages while they are rare, with matrix A = (S*/D)·w·bᵀ + M."""

    def __init__(self, parts: StagedParts) -> None:
        self.parts = parts
        self.places = [list(parts.start).index(stage) for stage in parts.transmitting]
        self.transfers = parts.block(parts.transmitting)
        self.infectivity = parts.vector(parts.infectivity, parts.transmitting)
        self.entry = parts.vector(parts.entry, parts.transmitting)
        self.sigma = parts.sigma_own[..., self.places]

    @lazy
    def susceptible_share(self) -> Cells:
        """S*/D."""
        return disease_free.susceptible_share(self.parts)

    @lazy
    def matrix(self) -> Floats:
        share = np.asarray(self.susceptible_share)[..., None, None]
        return share * self.entry[..., :, None] * self.infectivity[..., None, :] + self.transfers

    @lazy
    def correction(self) -> Floats:
        """What the chosen calculus adds to M, and so to A."""
        return self.parts.stratonovich_drift[..., self.places, None] * np.eye(len(self.places))

    @lazy
    def weights(self) -> Floats:
        """θ = (-Mᵀ)⁻¹b: the infectivity still to come from one person in each stage."""
        return metzler.lifetime_totals(self.transfers, self.infectivity)

    @lazy
    def r0(self) -> Cells:
        onward = np.where(self.entry > 0, self.entry * self.weights, 0.0)
        return self.susceptible_share * onward.sum(axis=-1)

    @lazy
    def rate(self) -> Cells:
        return metzler.abscissa(self.matrix)

    @lazy
    def corrected_rate(self) -> Cells:
        if self.parts.calculus == "ito":
            return self.rate
        return metzler.abscissa(self.matrix + self.correction)

    @property
    def supply_has_company(self) -> bool:
        """Whether other uninfected stages bear on the incidence: they return, or count in D."""
        returning = self.parts.block(self.parts.uninfected)[..., 0, 1:]
        return returning.size > 0 and (self.parts.denominator is None or bool(returning.any()))

    @lazy
    def supply_fluctuates(self) -> Cells:
        """Whether noise on the uninfected reaches the incidence.

        It does under a constant denominator, and wherever the susceptibles are not alone.
        """
        parts = self.parts
        if parts.denominator is None and len(parts.uninfected) == 1:
            return False
        felt = parts.uninfected if self.supply_has_company else parts.uninfected[:1]
        noise = parts.sigma_common + (parts.sigma_own * parts.members(felt)).sum(axis=-1)
        for jumps in parts.scaled_jumps:
            if set(felt) & set(jumps.stages):
                noise = noise + jumps.rate * (np.abs(jumps.size) + jumps.spread)
        return (noise > 0) & (self.infectivity.sum(axis=-1) * self.susceptible_share > 0)

    @lazy
    def bounds(self) -> Bounds:
        least, most = own_noise_cost(self.sigma)
        shared = self.corrected_rate - self.parts.sigma_common**2 / 2
        low, high = shared - most, shared - least
        for jumps in self.parts.scaled_jumps:
            drift = jumps.log_drift()
            low = low + drift
            if set(jumps.stages) >= set(self.parts.transmitting):
                high = high + drift
        return Bounds(np.minimum(low, high), high, np.logical_not(self.supply_fluctuates))


def own_noise_cost(sigma: Floats) -> tuple[Cells, Cells]:
    """The least and the most that ½Σσ²p² can be when the shares p sum to 1."""
    with np.errstate(divide="ignore", over="ignore"):
        return 0.5 / (1 / sigma**2).sum(axis=-1), (sigma**2).max(axis=-1) / 2
