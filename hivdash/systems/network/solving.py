"""Equations without noise, solved for one scenario or for every cell of a map."""

from collections.abc import Callable, Collection, Mapping

import numpy as np

from hivdash.algebra.evaluation import stack
from hivdash.arrays import Cells, Floats
from hivdash.engine.kernels.network import implicit
from hivdash.engine.kernels.network.explicit import Shape
from hivdash.engine.kernels.network.implicit import Rules, Solved
from hivdash.engine.kernels.network.surroundings import Calendar
from hivdash.engine.simd.lanes import WIDTH
from hivdash.engine.threads import in_order
from hivdash.systems.network.equations import Equations

#: Far beyond any horizon, in even steps of the logarithm.
AGES = np.append(0.0, np.geomspace(1e-2, 1e12, 81))
#: However large the model, one solution takes at most about a second: this many additions.
_MOST_WORK = 3e8


def shape_of(
    equations: Equations,
    load: Collection[str] = (),
    transmitting: Collection[str] = (),
    others: Collection[str] = (),
) -> Shape:
    groups = [
        [each in group for each in equations.stages] for group in (load, transmitting, others)
    ]
    return Shape(equations.amounts, np.array(groups, float), 0.0 if others else 1.0)


def affordable_steps(equations: Equations, wanted: int) -> int:
    slopes, jacobian = equations.calm_program.costs
    filled = equations.pattern.filled
    elimination = np.tril(filled, -1).sum(axis=0) @ np.triu(filled).sum(axis=1)
    one_step = 6 * (slopes + filled.sum() + 8 * len(filled)) + jacobian + elimination
    return int(min(wanted, _MOST_WORK / one_step))


def solve_cells(
    equations: Equations,
    values: Mapping[str, Cells],
    starts: Mapping[str, Cells],
    setting: tuple[Shape, Floats, Calendar, Rules],
    keep: Callable[[Solved], Floats],
    wanted: Cells = True,
) -> Floats:
    """What `keep` takes from each solution, as [..., number]. It gives them as [number, case].

    The result has only the axes that the equations or the starts depend on. Cells that are not
    wanted hold NaN; at least one must be wanted.
    """
    shape, times, calendar, rules = setting
    program = equations.calm_program
    tables = program.constants.stacked(values), stack([starts[each] for each in equations.stages])
    cells = np.broadcast_shapes(np.shape(wanted), *(table.shape[:-1] for table in tables))
    chosen = np.broadcast_to(wanted, cells)
    constants, first = (np.broadcast_to(t, (*cells, t.shape[-1]))[chosen] for t in tables)
    rules = rules._replace(most_steps=affordable_steps(equations, rules.most_steps))

    def block(begin: int) -> Floats:
        cases = np.minimum(np.arange(begin, begin + WIDTH), len(first) - 1)
        machine = program.machine(constants[cases])
        return keep(
            implicit.solve(machine, equations.pattern, shape, first[cases], times, calendar, rules)
        )

    blocks = [block(0)] if len(first) <= WIDTH else in_order(block, range(0, len(first), WIDTH))
    found = np.hstack(list(blocks))[:, : len(first)].T
    table = np.full((*cells, found.shape[1]), np.nan)
    table[chosen] = found
    return table
