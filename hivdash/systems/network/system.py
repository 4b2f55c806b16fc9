"""A network with values, as a `System`."""

import itertools
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from hivdash.algebra.evaluation import Formulas
from hivdash.algebra.nodes import TIME
from hivdash.arrays import Cells, Floats
from hivdash.engine.kernels import jumps
from hivdash.engine.kernels.network.implicit import FADED
from hivdash.engine.run import INTERVALS
from hivdash.lazy import lazy
from hivdash.systems.base import Arrow, Bounds, Derivation, Fate, Growth, Plan, Sampling, System
from hivdash.systems.network import cautions, disease_free, fate, faults, growth, plans
from hivdash.systems.network.equations import DRAIN_SPEED
from hivdash.systems.network.invasion import Invasion
from hivdash.systems.network.noise import Noise
from hivdash.systems.network.plans import Course
from hivdash.systems.network.structure import SCALE, Network, per_network

_MOST_MARKED_JUMPS = 400
#: A share of the start that stands for 0 in a state that was settled numerically.
_NOBODY = 1e-13


@per_network
def _start_formulas(network: Network) -> Formulas:
    return Formulas(list(network.starts.values()))


class NetworkSystem(System):
    """`values` holds the parameters by key. `level` is the extinction level."""

    def __init__(
        self,
        network: Network,
        values: Mapping[str, Cells],
        *,
        noise_scale: Cells,
        calculus: str,
        level: Cells,
        is_whole: bool,
    ) -> None:
        self.network, self.is_whole, self._level = network, is_whole, level
        self.stages, self.load = network.stages, network.load
        self.values = {**values, SCALE.name: noise_scale}
        self.noise = Noise(network, self.values, calculus)
        self._given = dict(zip(self.stages, _start_formulas(network)(self.values), strict=True))
        self.starts = {s: np.round(each) if is_whole else each for s, each in self._given.items()}
        self._course: Course | None = None

    @property
    def susceptible(self) -> tuple[str, ...]:
        return self.network.susceptible

    def _check_start(self) -> None:
        """On a map, a cell that is at fault is left empty instead."""
        if not any(map(np.ndim, self.values.values())):
            fixed = {TIME.name: np.float64(0), DRAIN_SPEED.name: 1.0}
            faults.check_rates(
                self.network, self.values | self.noise.means | self.starts | fixed, "at the start"
            )

    @lazy
    def invasion(self) -> Invasion:
        self._check_start()
        healthy = disease_free.handed_back(self.network, self.starts)
        return Invasion(self.network, self.values, self.noise, healthy)

    def r0(self) -> Cells:
        return self.invasion.r0 if self.network.infected else np.nan

    def deterministic_growth(self) -> Cells:
        return self.invasion.rate if self.network.infected else np.nan

    def why_r0_is_undefined(self) -> str:
        if not self.network.infected:
            return (
                f"no stage is named as infected. The stages are {cautions.listed(self.stages[:20])}"
            )
        return cautions.why_undefined(self.invasion)

    def fate(self) -> Fate:
        if self.is_whole or not self.network.infected:
            return super().fate()
        return fate.fate(self.invasion, self.starts)

    def growth_bounds(self) -> Bounds:
        return growth.bounds(self.invasion)

    def growth(self, seed: int, effort: float = 1.0) -> Growth:
        return growth.growth(self.invasion, seed, effort)

    def derivation(self) -> Derivation | None:
        network = self.network
        if not network.infected:
            return None
        with np.errstate(all="ignore"):
            found, transmits = self.invasion.disease_free, self.invasion.transmits
        crowd = sum(self.starts.values())
        state = {s: float(n if n > _NOBODY * crowd else 0.0) for s, n in found.state.items()}
        is_known = found.is_at_rest or found.ending == FADED
        return Derivation(
            [
                f"{' + '.join(flow.takes)} → {' + '.join(flow.gives)} (line {flow.line})".lstrip()
                for flow in network.infections
            ],
            list(itertools.compress(self.invasion.linear.stages, transmits)),
            state if is_known else None,
            TIME.name in network.read,
        )

    def warnings(self) -> Iterator[str]:
        yield from cautions.about_noise(self.noise, self.is_whole)
        if self.network.infected:
            yield from cautions.about_thresholds(self.invasion, self.starts)

    def course(self, times: Floats) -> Course:
        """The last one is kept: a simulation asks for it to choose its step, and to show it."""
        course = self._course
        if course is None or not np.array_equal(course.times, times):
            self._check_start()
            with np.errstate(all="ignore"):
                course = Course(self.noise, self.values | self.starts, times, float(self._level))
            self._course = course
        return course

    def deterministic(self, times: Floats) -> Floats:
        return self.course(times).series[0][:-1].T

    def plan(self, sampling: Sampling) -> Plan:
        course = self.course(np.linspace(0, sampling.horizon, INTERVALS + 1))
        if self.is_whole:
            return plans.whole_plan(course, sampling)
        if self.noise.is_off and sampling.scheme == "auto":
            return plans.calm_plan(course, sampling)
        return plans.noisy_plan(course, sampling)

    def path_warnings(self, sampling: Sampling, shares: Mapping[str, float]) -> Iterator[str]:
        if rounded := [s for s in self.stages if self.starts[s] != self._given[s]]:
            starts = cautions.listed([f"{stage} at {self.starts[stage]:.0f}" for stage in rounded])
            yield f"Among whole people the starts are rounded: {starts}."
        if not self.is_whole:
            course = self.course(np.linspace(0, sampling.horizon, INTERVALS + 1))
            yield from cautions.about_course(course, sampling.level)
        yield from cautions.about_paths(self.noise, self.is_whole, sampling.scheme, shares)

    def jump_times(self, sampling: Sampling, path: int) -> dict[str, Floats]:
        found: dict[str, Floats] = {}
        for channel, each in enumerate([] if self.is_whole else self.noise.jumps):
            times = jumps.jump_times(
                sampling.seed, path, channel, float(each.rate), sampling.horizon, _MOST_MARKED_JUMPS
            )
            is_one = len(each.stages) == 1
            name = each.stages[0] if is_one else f"line {self.network.shocks[channel].line}"
            found[name] = np.sort(np.append(found.get(name, []), times))
        return found

    def arrows(self) -> list[Arrow]:
        """A stage that a flow needs but leaves as it was still has an arrow, if no other does."""
        found = []
        for flow in self.network.flows:
            needed = [stage for stage in flow.takes if stage not in flow.change]
            sources: Sequence[str | None] = flow.sources or needed
            targets: Sequence[str | None] = flow.targets
            label = "infection" if self.network.is_infection(flow) else flow.label
            ends = itertools.product(sources or [None], targets or [None]) if flow.change else ()
            found += [Arrow(source, target, label) for source, target in ends]
        return found
