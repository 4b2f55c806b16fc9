"""The growth rate of a network: its top Lyapunov exponent, term by term.

Itô's formula for the log of a weighted total of the transmitting stages gives it. Noise that
moves all the stages of a block alike costs a fixed amount. What else there is must be averaged.
"""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from hivdash.algebra.nodes import ZERO, names_in
from hivdash.arrays import Cells, Floats
from hivdash.engine import metzler
from hivdash.systems.base import Bounds, Growth
from hivdash.systems.network import averages
from hivdash.systems.network.invasion import Invasion
from hivdash.systems.network.noise import term_of
from hivdash.systems.network.structure import White

#: Points of the trapezoid rule for each variable that wanders, by how many there are, and how many
#: standard deviations they reach. The average of exp(z) rests on z near its variance.
_POINTS, _REACH = {0: 1, 1: 4001, 2: 201}, 14.0
_MOST_SWITCHES = 4


def _loadings(invasion: Invasion, arrays: Floats) -> list[tuple[White, Floats]]:
    """Each white noise that is on, with its matrix B times its strength."""
    places = {white: 2 + index for index, white in enumerate(invasion.network.whites)}
    return [
        (white, np.asarray(strength)[..., None, None] * arrays[places[white]])
        for white, strength in invasion.noise.whites
    ]


def _with_calculus(invasion: Invasion) -> Floats:
    """The matrix of the mean."""
    if invasion.noise.is_ito:
        return invasion.matrix
    return sum(
        (each @ each / 2 for _, each in _loadings(invasion, invasion.arrays)), invasion.matrix
    )


def bounds(invasion: Invasion) -> Bounds:
    """Weighted by the left Perron vector, the drift gives exactly the rate of the mean, and each
    noise costs half the square of its average over the stages' shares."""
    stages, mean = invasion.linear.stages, _with_calculus(invasion)
    hold = invasion.is_steady & ~invasion.supply_swings & (not invasion.rates_swing)
    low: Cells = -np.inf
    high: Cells = -np.inf
    for block in metzler.irreducible_blocks(
        invasion.feeds.reshape(-1, *mean.shape[-2:]).any(axis=0)
    ):
        at_worst, own = np.zeros((2, len(block)))
        shared: Cells = 0.0
        for _, loading in _loadings(invasion, invasion.arrays):
            loading = loading[..., block, :][..., block]
            swings = np.diagonal(loading, axis1=-2, axis2=-1)
            hold = hold & (loading == swings[..., None] * np.eye(len(block))).all(axis=(-2, -1))
            is_shared = (swings == swings[..., :1]).all(axis=-1)
            is_own = ~is_shared & (np.count_nonzero(swings, axis=-1) == 1)
            at_worst = at_worst + swings**2
            own = own + np.where(is_own[..., None], swings**2, 0.0)
            shared = shared + np.where(is_shared, swings[..., 0] ** 2, 0.0)
        rate = invasion.abscissa(mean, block)
        least, most = (
            rate - at_worst.max(axis=-1) / 2,
            rate - (shared + 1 / (1 / own).sum(axis=-1)) / 2,
        )
        for jumps in invasion.noise.shocks:
            struck = [stages[index] in jumps.stages for index in block]
            least, most = (
                least + any(struck) * jumps.log_drift(),
                most + all(struck) * jumps.log_drift(),
            )
        low, high = np.maximum(low, least), np.maximum(high, most)
    # With seasons the matrix is only one moment's, so the average takes its place.
    low, high = (np.where(invasion.is_steady, each, invasion.rate) for each in (low, high))
    is_averaged = invasion.keeps_changing & invasion.noise.is_off
    return Bounds(np.minimum(low, high), high, hold | is_averaged)


def growth(invasion: Invasion, seed: int, effort: float) -> Growth:
    """With several blocks, such as two strains, the fastest decides."""
    without_noise = float(invasion.rate)
    error = float(invasion.seasonal.error) if invasion.keeps_changing else 0.0
    if not math.isfinite(without_noise) or invasion.noise.is_off:
        return Growth({"deterministic": without_noise}, error)
    blocks = [b for b in metzler.irreducible_blocks(invasion.feeds) if invasion.transmits[b[0]]]
    estimates = [_of_block(invasion, block, len(blocks) == 1, seed, effort) for block in blocks]
    best = max(estimates, key=lambda each: math.inf if math.isnan(each.rate) else each.rate)
    terms = dict(best.terms)
    slower = terms["deterministic"] - without_noise
    terms["deterministic"] = without_noise
    if not math.isclose(slower + without_noise, without_noise, rel_tol=1e-9, abs_tol=1e-12):
        terms["slower_stages"] = slower
    return replace(best, terms=terms, error=math.hypot(best.error, error))


def _of_block(
    invasion: Invasion, block: list[int], is_alone: bool, seed: int, effort: float
) -> Growth:
    stages = [invasion.linear.stages[index] for index in block]
    calm = float(invasion.abscissa(invasion.matrix, block) if invasion.is_steady else invasion.rate)
    inside = [
        {place: each for place, each in table.items() if set(place) <= set(stages)}
        for table in (invasion.linear.matrix, *invasion.linear.noises)
    ]
    swinging = names_in(e for table in inside for e in table.values()) & invasion.noise.swinging
    is_simple = not invasion.supply_swings and (invasion.is_steady or is_alone)
    if is_simple and not swinging and _moves_alike(invasion, stages, inside[1:]):
        return Growth({"deterministic": calm, **_costs(invasion, block, invasion.arrays, 1.0)})
    wanderers = swinging - invasion.noise.levels.keys()
    is_small = len(wanderers) in _POINTS and len(swinging - wanderers) <= _MOST_SWITCHES
    if is_simple and invasion.is_steady and len(block) == 1 and is_small:
        return _by_quadrature(invasion, block, swinging, calm)
    mean = _with_calculus(invasion)[np.ix_(block, block)]
    return averages.sampled(invasion, stages, mean, calm, seed, effort)


def _moves_alike(invasion: Invasion, stages: list[str], noises: list[Cells]) -> bool:
    """Whether each noise multiplies all of the stages by one factor, of constant strength."""
    for white, _ in invasion.noise.whites:
        table = noises[invasion.network.whites.index(white)]
        diagonal = {table.get((stage, stage), ZERO) for stage in stages}
        changes = not invasion.is_steady and names_in(diagonal) & invasion.network.varying
        if len(diagonal) > 1 or changes or any(to != source for to, source in table):
            return False
    return all(len({s in jumps.stages for s in stages}) == 1 for jumps in invasion.noise.shocks)


def _costs(
    invasion: Invasion, block: list[int], arrays: Floats, weights: Cells
) -> dict[str, float]:
    """Of noises that move a block's stages alike, averaged over the cells of `arrays`."""
    terms: Counter[str] = Counter()
    costs = [
        (term_of(white), float(np.sum(weights * loading[..., block[0], block[0]] ** 2)) / 2)
        for white, loading in _loadings(invasion, arrays)
    ]
    if not invasion.noise.is_ito:
        terms.update({"stratonovich": sum(cost for _, cost in costs)})
    for term, cost in costs:
        terms.update({term: -cost} if cost else {})
    for jumps in invasion.noise.shocks:
        if invasion.linear.stages[block[0]] in jumps.stages:
            terms.update({jumps.name: float(jumps.log_drift())})
    return dict(terms)


def _by_quadrature(
    invasion: Invasion, block: list[int], swinging: frozenset[str], calm: float
) -> Growth:
    """One stage grows at the mean of its rate, over the stationary law of what swings."""

    def terms_on(coarseness: int) -> dict[str, float]:
        points, weights = _stationary_law(invasion, swinging, coarseness)
        arrays = invasion.linear.arrays({**invasion.at_rest, **points})
        mean = float(np.sum(weights * (arrays[0] - arrays[1])[..., block[0], block[0]]))
        swings = {"swings": mean - calm}
        return {"deterministic": calm, **swings, **_costs(invasion, block, arrays, weights)}

    fine, coarse = Growth(terms_on(1)), Growth(terms_on(2))
    gap = abs(fine.rate - coarse.rate)
    return replace(fine, error=gap if gap > 1e-10 * max(map(abs, fine.terms.values())) else 0.0)


def _stationary_law(
    invasion: Invasion, swinging: frozenset[str], coarseness: int
) -> tuple[Mapping[str, Floats], Floats]:
    """Points, and their weights."""
    noise = invasion.noise
    sds = dict(zip(invasion.network.surroundings, noise.sds, strict=False))
    normal = np.linspace(-_REACH, _REACH, _POINTS[len(swinging & sds.keys())])[::coarseness]
    density = np.exp(-(normal**2) / 2)
    laws = {
        key: (sds[key] * normal, density / density.sum())
        if key in sds
        else (np.array(noise.levels[key]), np.array([1 - noise.means[key], noise.means[key]]))
        for key in sorted(swinging)
    }
    axes = np.meshgrid(*(points for points, _ in laws.values()), sparse=True, indexing="ij")
    shares = np.meshgrid(*(weights for _, weights in laws.values()), sparse=True, indexing="ij")
    return dict(zip(laws, axes, strict=True)), math.prod(shares, start=np.ones(()))
