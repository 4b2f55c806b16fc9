"""A staged system without infection, and whether its susceptibles can run out for good."""

import numpy as np

from hivdash.arrays import TINY, Cells, Floats
from hivdash.engine import metzler
from hivdash.systems.staged.parts import StagedParts

#: A leak this slow, against the fastest rate, gives a closed population a steady state too.
_LEAK = 1e-13
#: A population that the leak alone holds down is within this factor of recruitment over the leak.
_UNBOUNDED = 1e-3


def susceptible_share(parts: StagedParts) -> Cells:
    """S*/D in the disease-free state. NaN if the susceptibles grow without bound."""
    if len(parts.uninfected) > 1:
        return _share_among_several(parts)
    if parts.denominator is None:
        return 1.0
    leaving = -parts.transfers[..., 0, 0]
    is_closed = (leaving == 0) & (parts.recruitment == 0)
    settled = np.where(leaving > 0, parts.recruitment / (leaving + TINY), np.nan)
    return np.where(is_closed, _healthy_start(parts)[..., 0], settled) / parts.denominator


def _healthy_start(parts: StagedParts) -> Floats:
    """The uninfected stages at the start, with the infected handed back to the susceptibles."""
    first = parts.uninfected[0]
    returned = {first: sum(parts.start[stage] for stage in (first, *parts.load))}
    return parts.vector({**parts.start, **returned}, parts.uninfected)


def _share_among_several(parts: StagedParts) -> Cells:
    flows, count = parts.block(parts.uninfected), len(parts.uninfected)
    recruits = np.asarray(parts.recruitment)[..., None] * np.eye(count)[0]
    leak = _LEAK * np.abs(flows).max(axis=(-2, -1))[..., None] + TINY
    inflow = np.where(recruits.any(axis=-1, keepdims=True), recruits, leak * _healthy_start(parts))
    # The totals that a lifetime yields, for the transposed flows, are the steady state.
    steady = metzler.lifetime_totals(
        np.swapaxes(flows, -1, -2) - leak[..., None] * np.eye(count), inflow, resolution=0.0
    )
    if parts.denominator is not None:
        is_unbounded = (steady[..., 0] * leak[..., 0] > _UNBOUNDED * parts.recruitment) & (
            parts.recruitment > 0
        )
        return np.where(is_unbounded, np.nan, steady[..., 0] / parts.denominator)
    # Where nobody is recruited, the shares tend to those of the mode that declines most slowly.
    roots, vectors = np.linalg.eig(np.nan_to_num(flows))
    slowest = np.take_along_axis(vectors, roots.real.argmax(axis=-1)[..., None, None], -1)[..., 0]
    shares = np.where(recruits.any(axis=-1, keepdims=True), steady, np.abs(slowest))
    return shares[..., 0] / shares.sum(axis=-1)


def runs_out(parts: StagedParts) -> Cells:
    """Whether the load must tend to 0 because nobody replaces the susceptibles."""
    if np.all(parts.recruitment > 0):
        return False
    empties = metzler.abscissa(parts.block(parts.load)) < 0
    # Nobody needs replacing if everyone who leaves the first stage comes back to it.
    others = list(parts.start)[1:]
    rates_back = parts.transfers[..., 0, 1:]
    comes_back = metzler.lifetime_totals(parts.block(others), rates_back)
    after_infection = (parts.vector(parts.entry, others) * comes_back).sum(axis=-1)
    lost = -parts.transfers[..., 0, 0] - (parts.transfers[..., 1:, 0] * comes_back).sum(axis=-1)
    is_closed = np.isclose(after_infection, 1, rtol=1e-12) & np.isclose(lost, 0, atol=1e-15)
    return (parts.recruitment == 0) & empties & ~is_closed
