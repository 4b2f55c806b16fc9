"""Equations whose running totals give the growth rate of one block of transmitting stages.

This is the formula of Furstenberg and Khasminskii. The block's stages are followed as shares,
beside the uninfected if noise moves those, and Itô's formula gives the drift of the log of the
block's size. Its average has far less variance than the log itself.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from hivdash.algebra.calculus import along
from hivdash.algebra.nodes import ZERO, Node, apply, name, substitute, total
from hivdash.systems.network import linear
from hivdash.systems.network.equations import Equations
from hivdash.systems.network.noise import term_of
from hivdash.systems.network.structure import SCALE, Network, Shocks, White, per_network

#: The keys of tallies are those of the growth rate's terms behind this, but for these two.
TERM = "#term "
DRIFT, CONTROL = "#drift", "#control"
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(5)


def weight_of(stage: str) -> str:
    """The name of a stage's weight: in the block's size, or in the control."""
    return f"#weight {stage}"


class Block(NamedTuple):
    stages: tuple[str, ...]
    #: The uninfected stages that move. The others are constants.
    supply: tuple[str, ...]
    #: Noise can take the linear equations below 0, so the size is a Euclidean length.
    is_signed: bool
    is_ito: bool
    #: The noises that need a tally. The others are off, or cost the same at every moment.
    tallied: tuple[White | Shocks, ...]


@per_network
def equations(network: Network, block: Block) -> Equations:
    parts, healthy = linear.linearised(network), linear.healthy_system(network).drift
    weighted = [name(weight_of(stage)) * name(stage) for stage in block.stages]
    if block.is_signed:
        log_size = apply("log", total(each * each for each in weighted)) * 0.5
    else:
        log_size = apply("log", total(weighted))

    def change(direction: Mapping[str, Node]) -> Node:
        return along([log_size], direction)[0]

    slopes = _product(parts.matrix, block.stages)
    tallies = {DRIFT: change(slopes)}
    # A mean drift of the uninfected is 0 in the long run, so its tally shows a run's luck.
    luck = {stage: healthy[stage] for stage in block.supply}
    fields = []
    for white, matrix, moved in zip(
        network.whites, parts.noises, linear.healthy_fields(network), strict=True
    ):
        field = {stage: moved[stage] for stage in block.supply} | _product(matrix, block.stages)
        strength = SCALE * white.strength
        half_variance = strength * strength * 0.5
        turn = dict(zip(field, along(list(field.values()), field), strict=True))
        if white in block.tallied:
            _add(tallies, TERM + term_of(white), half_variance * _curvature(log_size, field))
        if block.is_ito:
            turn = dict.fromkeys(field, ZERO)
        elif white in block.tallied:
            _add(tallies, TERM + "stratonovich", half_variance * change(turn))
        luck = {stage: each + half_variance * turn[stage] for stage, each in luck.items()}
        if white.pushes:
            fields.append((strength, field))
    for shocks in (each for each in network.shocks if each in block.tallied):
        _add(tallies, TERM + term_of(shocks), _of_shocks(shocks, log_size, block.stages))
    _add(tallies, CONTROL, total(name(weight_of(stage)) * each for stage, each in luck.items()))

    drift = {stage: healthy[stage] for stage in block.supply}
    drift |= {stage: slope - tallies[DRIFT] * name(stage) for stage, slope in slopes.items()}
    amounts = len(block.supply) if block.is_signed else len(drift)
    return Equations(drift | tallies, amounts, network.surroundings, tuple(fields))


def _add(tallies: dict[str, Node], key: str, formula: Node) -> None:
    if formula is not ZERO:
        tallies[key] = tallies.get(key, ZERO) + formula


def _product(matrix: linear.Matrix, stages: tuple[str, ...]) -> dict[str, Node]:
    return {to: total(matrix.get((to, k), ZERO) * name(k) for k in stages) for to in stages}


def _curvature(formula: Node, direction: Mapping[str, Node]) -> Node:
    """The second derivative along a straight line."""
    fixed = {
        stage: name(f"#along {stage}") for stage, each in direction.items() if each is not ZERO
    }
    second = along(along([formula], fixed), fixed)
    return substitute(second, {each.name: direction[stage] for stage, each in fixed.items()})[0]


def _of_shocks(shocks: Shocks, log_size: Node, stages: tuple[str, ...]) -> Node:
    """The mean jump in the log of the size, less the drift that compensates for it."""
    struck = {stage: name(stage) for stage in stages if stage in shocks.stages}
    if not struck:
        return ZERO
    marks = [(0.0, 2.0)] if shocks.spread is ZERO else zip(_NODES, _NODE_WEIGHTS, strict=True)
    mean_after = ZERO
    for node, weight in marks:
        factor = shocks.size + shocks.spread * float(node) + 1
        after = substitute([log_size], {stage: each * factor for stage, each in struck.items()})[0]
        mean_after += after * float(weight / 2)
    return (
        SCALE * shocks.rate * (mean_after - log_size - shocks.size * along([log_size], struck)[0])
    )
