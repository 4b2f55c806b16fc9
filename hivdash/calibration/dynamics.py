"""Any model as equations that a filter can follow, for many sets of values at once.

Over a short piece of time each white noise is held at one random value (Wong and Zakai, 1965), so
a path is a function of its start and of a few normal numbers. A built-in model goes through its
text, so there is one filter for all.
"""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hivdash.algebra.calculus import along
from hivdash.algebra.evaluation import Formulas, value_of
from hivdash.algebra.nodes import ZERO, Node, apply, name, names_in, number, substitute
from hivdash.algebra.programs import Program
from hivdash.arrays import Cells, Floats
from hivdash.engine import budget
from hivdash.engine.kernels.network.carrying import Stretch, carry, new_carrier
from hivdash.errors import InputError
from hivdash.language.converting import as_text, noise_beyond_text
from hivdash.language.declaring import linked_text
from hivdash.scenarios import Scenario
from hivdash.systems.network import NetworkSystem, equations, step, timing
from hivdash.systems.network.equations import DRAIN_SPEED, LATEST, SOFTNESS
from hivdash.systems.network.structure import SCALE, Network, closure

#: The stage that counts the infections since the last row.
COUNTER = "#new"
#: Stages, variables that wander and white noises, together.
MOST_DIMENSIONS = 40
_USUAL_PIECES_A_ROW, _MOST_PIECES_A_ROW, _MOST_PIECES = 3, 12, 1500
#: A state may take about this many steps over the whole series, before it counts as lost.
_STEPS_IN_ALL = 60_000
#: A flow that would overdraw its source empties it this many times faster than the rows come.
_DRAINS_A_ROW, _SOFTNESS = 30, 1e-3
#: Stands for any value that a free parameter may take, to see which noises can be on.
_ANY = 0.37


class Pieces(NamedTuple):
    """The times at which the noise is drawn anew."""

    #: From 0 to the last row.
    edges: Floats
    #: How many pieces lead up to each row.
    ends: list[int]
    longest_step: float

    def halved(self) -> "Pieces":
        edges = np.union1d(self.edges, (self.edges[1:] + self.edges[:-1]) / 2)
        return Pieces(edges, [2 * end for end in self.ends], self.longest_step)


def network_of(case: Scenario) -> Network:
    return linked_text(as_text(case.spec, {**case.values, "noise_scale": 1.0})).network


def noise_keys(network: Network) -> frozenset[str]:
    """The keys that set the strength of a noise that the filter takes."""
    strengths = [*(w.strength for w in network.whites), *(w.sd for w in network.wanderers)]
    return names_in(strengths) - names_in(flow.rate for flow in network.flows)


def keys_read(network: Network) -> frozenset[str]:
    """The keys that the likelihood can depend on."""
    formulas = [*network.starts.values(), *(flow.rate for flow in network.flows)]
    formulas += [each.strength for each in network.whites]
    formulas += [part for each in network.wanderers for part in (each.sd, each.reversion)]
    formulas += [part for each in network.switches for part in (each.on, each.off)]
    return (names_in(formulas) | {"noise_scale"}) - network.varying


def untaken_noise(case: Scenario, free: Collection[str] = ()) -> list[tuple[str, list[str]]]:
    """Each kind of noise that is on and that the filter cannot take, with keys that turn it off."""
    network = network_of(case)
    values = {**case.values, **dict.fromkeys(free, _ANY)}
    if not values["noise_scale"]:
        return []
    found: dict[str, list[str]] = {}
    for key, kind in noise_beyond_text(case.spec, case.values).items():
        if values[key]:
            found.setdefault(kind, []).append(key)
    for each in network.shocks:
        rate, size, spread = (value_of(part, values) for part in each[2:])
        if rate and (size or spread):
            found.setdefault("jumps", []).extend([each.rate.name] if each.rate.name else [])
    if network.switches:
        found["a switch"] = []
    return list(found.items())


def _refuse_untaken_noise(case: Scenario, free: Collection[str]) -> None:
    for kind, keys in untaken_noise(case, free):
        off = f"Set {' '.join(f'{key}=0' for key in keys)}" if keys else "Take it out of the text"
        raise InputError(
            f"The noise estimate cannot take {kind}: its filter follows only normal noise that "
            f"forgets its past, as white and ou do. {off}, or fit without any noise by "
            "noise_scale=0.",
            keys or ["noise_scale"],
        )


def _counting(network: Network) -> Network:
    """With one more stage, which each infection adds to and nothing reads."""
    if not network.infections:
        raise InputError(
            "No flow of this model is an infection, so it has no new cases to count. Name its "
            'infected stages on a line "infected …", or observe stages.',
            ["observe"],
        )
    flows = []
    for flow in network.flows:
        gains = [flow.change.get(stage, 0.0) for stage in network.infected]
        newly = sum(gains) if sum(gains) > 0 else max(gains)
        is_counted = network.is_infection(flow)
        flows.append(replace(flow, gives={**flow.gives, COUNTER: newly}) if is_counted else flow)
    starts = {**network.starts, COUNTER: ZERO}
    return replace(network, starts=starts, flows=tuple(flows), remembered={})


def _pools(network: Network, struck: Collection[str]) -> list[set[str]]:
    """The groups of stages that flows join, without those in which noise strikes a head count."""

    def neighbours(stage: str) -> list[str]:
        return [other for flow in network.flows if stage in flow.change for other in flow.change]

    found: list[set[str]] = []
    for stage in network.stages:
        if not any(stage in each for each in found):
            found.append(closure([stage], neighbours))
    return [each for each in found if len(each) > 1 and each.isdisjoint(struck)]


class Dynamics:
    """The state is the stages, then the variables that wander. Pushes follow it in the inputs."""

    def __init__(self, case: Scenario, free: Collection[str], counts_new: bool) -> None:
        _refuse_untaken_noise(case, free)
        self.case, self._plain = case, network_of(case)
        network = _counting(self._plain) if counts_new else self._plain
        values = {**case.values, **dict.fromkeys(free, _ANY)}

        def is_on(strength: Node) -> bool:
            return bool(values["noise_scale"] * value_of(strength, values))

        whites = [each for each in network.whites if is_on(each.strength)]
        wanderers = [each for each in network.wanderers if is_on(each.sd)]
        self.stages, self.pushes = network.stages, len(whites) + len(wanderers)
        self.size = len(self.stages) + len(wanderers)
        if self.pushes and self.size + self.pushes > MOST_DIMENSIONS:
            raise InputError(
                f"The model has {self.size + self.pushes} stages and noises, but the limit for a "
                f"fit with noise is {MOST_DIMENSIONS}. Fit it with noise_scale=0.",
                ["noise_scale"],
            )
        pushes = [name(f"#push {index}") for index in range(self.pushes)]
        drift = equations.net_change(network, equations.rates(network), network.stages)
        is_ito = values.get("calculus", "ito") == "ito"
        for white, push in zip(whites, pushes, strict=False):
            field, strength = (
                equations.field_of(network, white, self.stages),
                SCALE * white.strength,
            )
            turns = along(list(field.values()), field)
            for stage, turn in zip(self.stages, turns, strict=True):
                drift[stage] += strength * push * field[stage]
                drift[stage] -= strength * strength * (0.5 * is_ito) * turn
        for each, push in zip(wanderers, pushes[len(whites) :], strict=True):
            kick = SCALE * each.sd * apply("sqrt", each.reversion * 2)
            drift[each.name] = kick * push - each.reversion * name(each.name)
        resting = {each.name: number(0) for each in network.wanderers if each not in wanderers}
        resting |= {each.name: each.on / (each.on + each.off) for each in network.switches}
        slopes = substitute(list(drift.values()), resting)
        self._program = Program([*drift, *(push.name for push in pushes)], [slopes])
        self._starts = Formulas(list(network.starts.values()))
        self._sds = Formulas([SCALE * each.sd for each in wanderers])
        self._reversions = Formulas([each.reversion for each in wanderers])

        emptied = {each.stage for each in equations.drains(network)}
        emptied |= {
            s for white, some in equations.ill_posed(network) if white in whites for s in some
        }
        #: The stages that can reach 0, where they have no logarithm.
        self.can_empty = np.array([stage in emptied for stage in self.stages])
        pools = _pools(self._plain, {s for white in whites for s in white.stages})
        members = [[stage in each for stage in self.stages] for each in pools if self.pushes]
        #: [pool, stage]: noise moves people within a pool, and hardly changes how many it has.
        self.pools = np.array(members, float).reshape(len(members), len(self.stages))

    def _named(self, values: Mapping[str, Cells]) -> dict[str, Cells]:
        known = {**vars(self.case.numbers()), **values}
        return known | {SCALE.name: known["noise_scale"]}

    def _pace(self, named: Mapping[str, Cells], times: Floats) -> float:
        """The pieces that a unit of time needs, judged along the solution without noise."""
        system = NetworkSystem(
            self._plain, named, noise_scale=named["noise_scale"], calculus="ito", level=0.0,
            is_whole=False,
        )  # fmt: skip
        try:
            along_it = system.course(np.linspace(0, times[-1], 33)).along | {DRAIN_SPEED.name: 0.0}
        except InputError:  # A search may start from values that are far too wild.
            return _USUAL_PIECES_A_ROW / float(times[0])
        return step.pace(system.noise, along_it, times[-1]).noise_steps

    def pieces(self, values: Mapping[str, float], times: Floats) -> Pieces:
        """Short enough for the noise at these values. No piece holds a sudden change in a rate."""
        named, spacing = self._named({k: np.float64(v) for k, v in values.items()}), float(times[0])
        most = min(_MOST_PIECES_A_ROW, _MOST_PIECES * spacing / times[-1])
        needed = self._pace(named, times) * spacing if self.pushes else 1
        each_row = max(1, math.ceil(min(needed, most)))
        cuts = [np.zeros(1)]
        for before, after in zip([0.0, *times[:-1]], times, strict=True):
            count = round(each_row * min((after - before) / spacing, 50)) if self.pushes else 1
            cuts.append(np.linspace(before, after, max(count, 1) + 1)[1:])
        calendar = timing.calendar(self._plain, named, float(times[-1]))
        edges = np.concatenate(cuts)
        dates = calendar.dates[calendar.dates < times[-1]][:_MOST_PIECES]
        apart = np.abs(dates[:, None] - edges).min(axis=1) > 1e-7 * spacing
        edges = np.union1d(edges, dates[apart])
        return Pieces(edges, np.searchsorted(edges, times).tolist(), calendar.longest_step)

    def later_dates(self, values: Mapping[str, float], after: float) -> Floats:
        """The times after this one at which a rate changes at once."""
        named = self._named({key: np.float64(each) for key, each in values.items()})
        dates = timing.fixed_dates(self._plain, named)
        return np.asarray(dates[dates >= after])

    def loaded(self, values: Mapping[str, Floats], cases: int, pieces: Pieces) -> "Loaded":
        """`values` has an entry for each case, under the keys that differ from the scenario's."""
        spacing = pieces.edges[pieces.ends[0]]
        named = self._named(values) | {SOFTNESS.name: _SOFTNESS, LATEST.name: math.inf}
        named[DRAIN_SPEED.name] = _DRAINS_A_ROW / spacing

        def table(formulas: Formulas) -> Floats:
            found = formulas.stacked(named)
            return np.broadcast_to(found, (cases, found.shape[-1])).copy()

        constants, starts = table(self._program.constants), table(self._starts)
        is_unsound = (starts < 0).any(axis=1) | (table(self._reversions) < 0).any(axis=1)
        starts[is_unsound] = math.nan
        return Loaded(self._program, constants, starts, table(self._sds), pieces)


class Loaded:
    """The equations with some cases' values in them."""

    def __init__(
        self, program: Program, constants: Floats, starts: Floats, sds: Floats, pieces: Pieces
    ) -> None:
        #: [case, stage], and [case, variable that wanders].
        self.starts, self.sds = starts, np.abs(sds)
        self._constants, self._pieces = constants, pieces
        machine, amounts = program.machine(constants[0]), starts.shape[1]
        self._carrier = new_carrier(machine, program.constant_rows, amounts, amounts + sds.shape[1])
        self._most_steps = max(_STEPS_IN_ALL // len(pieces.edges), 200)

    def advance(self, inputs: Floats, piece: int, tolerance: float) -> None:
        """`inputs` is [input, case, copy], and moves in place. Its pushes are standard normal."""
        budget.check()
        start, end = self._pieces.edges[piece : piece + 2].tolist()
        inputs[len(self._carrier.state) :] /= math.sqrt(end - start)
        longest = self._pieces.longest_step
        stretch = Stretch(start, end - start, longest, tolerance, self._most_steps)
        carry(self._carrier, stretch, self._constants, inputs.reshape(len(inputs), -1))
