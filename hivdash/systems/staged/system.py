"""The staged family as a `System`."""

from collections.abc import Iterator, Mapping

import numpy as np

from hivdash.arrays import Cells, Floats
from hivdash.engine.kernels import fractional, jumps, lifting, ode, staged
from hivdash.engine.run import INTERVALS, Run
from hivdash.engine.simd.lanes import WIDTH
from hivdash.lazy import lazy
from hivdash.systems.base import Arrow, Batch, Bounds, Fate, Growth, Plan, Sampling, System
from hivdash.systems.staged import disease_free, growth, step
from hivdash.systems.staged.invasion import Invasion
from hivdash.systems.staged.parts import StagedParts
from hivdash.systems.staged.structure import check_structure

_MOST_NOISE_CELLS = 25_600
_MOST_MARKED_JUMPS = 400
#: A jump costs the kernel about as much as this many steps.
_STEPS_PER_JUMP = 3
#: A wandering rate may be negative for this share of the time without a warning.
_NEGLIGIBLE_SHARE = 0.01


class StagedSystem(StagedParts, System):
    """The equations of a model whose stages are joined by linear flows and one infection term.

    R0, the growth rate, its bounds, the step and the flow diagram are derived from the fields,
    under the assumptions in docs/adding-a-model.md. Stages are named by their keys, and the
    symbols are those of the equation in `StagedParts`.

    Attributes:
        start: The head count in each stage at time 0, in order. The first is the susceptibles.
        load: The stages whose sum is the load, which is the model's measure of infection.
        transmitting: The stages that transmit or lead to one that does. The growth rate is theirs.
        recruitment: How many new susceptible people arrive in a unit of time (Λ).
        flows: The movements between stages, and the deaths (Q).
        infectivity: The transmission rate of each stage that transmits (b).
        entry: The share of new infections that enters each stage (w).
        own_noise: The strength of the noise that acts on each stage alone (σ).
        noise_scale: A factor on the strength of every noise and on the rate of every jump.
        calculus: How the noise is read, "ito" or "stratonovich".
        denominator: What the infection term is divided by (D). None is the living population.
        common_noise: The strength of one noise that all stages share (σ₀).
        births: The stages that add to themselves.
        jumps: The channels of sudden shocks.
        wandering: A further death rate that wanders at random, if there is one.

    Example:
        >>> system = StagedSystem(
        ...     start={"S": 990, "I": 10}, load=("I",), transmitting=("I",), recruitment=100,
        ...     flows=[Flow("S", None, 0.1), Flow("I", None, 0.1)], infectivity={"I": 0.3},
        ...     entry={"I": 1.0}, own_noise={"I": 0.5}, noise_scale=1.0, calculus="ito")
        >>> round(float(system.r0()), 2), round(system.growth(seed=1).rate, 3)
        (3.0, 0.075)
    """

    @property
    def stages(self) -> tuple[str, ...]:  # type: ignore[override]
        return tuple(self.start)

    @lazy
    def invasion(self) -> Invasion:
        check_structure(self)
        return Invasion(self)

    def r0(self) -> Cells:
        return self.invasion.r0

    def deterministic_growth(self) -> Cells:
        return self.invasion.rate

    def fate(self) -> Fate:
        invades = super().fate().invades
        return Fate(invades, invades & np.logical_not(disease_free.runs_out(self)))

    def why_r0_is_undefined(self) -> str:
        if np.isfinite(self.invasion.susceptible_share):
            return super().why_r0_is_undefined()
        return "without infection, the susceptibles grow without bound"

    def growth_bounds(self) -> Bounds:
        return self.invasion.bounds

    def growth(self, seed: int, effort: float = 1.0) -> Growth:
        return growth.growth(self.invasion, seed, effort)

    @lazy
    def drift(self) -> ode.Drift:
        return ode.Drift(
            float(self.recruitment),
            self.transfers,
            self.vector(self.infectivity),
            self.vector(self.entry),
            float(self.denominator or 0.0),
        )

    @lazy
    def wandering_law(self) -> fractional.Reverting:
        assert self.wandering is not None
        rate = self.wandering
        return fractional.Reverting(
            mean=float(rate.mean),
            reversion=float(rate.reversion),
            sigma=float(self.noise_scale * rate.sigma),
            hurst=float(rate.hurst),
            start=float(rate.start - rate.mean),
        )

    def deterministic(self, times: Floats) -> Floats:
        fading = ode.FadingRate()
        if self.wandering:
            law = self.wandering_law
            fading = ode.FadingRate(
                self.stages.index(self.wandering.stage), law.start, law.reversion
            )
        return ode.solve(self.drift, self.vector(self.start), times, fading)

    def plan(self, sampling: Sampling) -> Plan:
        run = sampling.run(0 if sampling.dt else step.substeps(self.invasion, sampling))
        drift = self.drift._replace(matrix=self.transfers + np.diag(self.stratonovich_drift))
        channels = self.channels(self.scaled_jumps, self.stages)
        noise = staged.Noise(float(self.sigma_common), self.sigma_own, channels)
        maps = staged.transfers(drift, run)
        start = self.vector(self.start)
        groups = np.array([self.members(self.load), self.members(self.transmitting)])

        def draw(paths: range, every_stage: bool) -> Batch:
            forcing, shares = self._forcing(run, paths)
            out = staged.sample(drift, noise, maps, forcing, start, groups, run, paths, every_stage)
            logs = lifting.undo_lifts(out.values, out.log_shift, groups)
            shares["clipped"] = out.clipped
            return Batch(out.values, logs, out.reached_at, shares, out.living, out.susceptible)

        events = _STEPS_PER_JUMP * float(channels.rate.sum()) * run.horizon
        return Plan(run, INTERVALS * run.substeps + events, draw)

    def _forcing(self, run: Run, paths: range) -> tuple[staged.Forcing, dict[str, Floats]]:
        if not self.wandering:
            return staged.NO_FORCING, {}
        cells = min(INTERVALS * run.substeps, _MOST_NOISE_CELLS)
        blocks = [
            fractional.deviations(self.wandering_law, run.horizon, cells, run.seed, first)
            for first in paths[::WIDTH]
        ]
        stage = self.stages.index(self.wandering.stage)
        negative = np.concatenate([block.negative for block in blocks])[: len(paths)]
        forcing = staged.Forcing(stage, np.stack([block.means for block in blocks]))
        return forcing, {"negative_death_rate": negative}

    def path_warnings(self, sampling: Sampling, shares: Mapping[str, float]) -> Iterator[str]:
        yield from super().path_warnings(sampling, shares)
        share = shares.get("negative_death_rate", 0.0)
        if self.wandering and share > _NEGLIGIBLE_SHARE:
            yield (
                f"{self.wandering.name} is negative {share:.1%} of the time. It is Gaussian and "
                f"is not clipped; {self.wandering.remedy}."
            )

    def jump_times(self, sampling: Sampling, path: int) -> dict[str, Floats]:
        return {
            each.name: jumps.jump_times(
                sampling.seed, path, channel, each.rate, sampling.horizon, _MOST_MARKED_JUMPS
            )
            for channel, each in enumerate(self.scaled_jumps)
        }

    def arrows(self) -> list[Arrow]:
        susceptible = self.stages[0]
        arrows = [Arrow(None, susceptible, "recruits")]
        arrows += [Arrow(susceptible, stage, "infection") for stage in self.entry]
        arrows += [Arrow(flow.source, flow.target, flow.label) for flow in self.flows]
        arrows += [Arrow(None, each.stage, each.label) for each in self.births]
        if self.wandering:
            arrows.append(Arrow(self.wandering.stage, None, self.wandering.label))
        return arrows
