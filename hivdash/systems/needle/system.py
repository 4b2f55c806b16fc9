"""Prevalence among people who share needles, as a `System`."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hivdash.arrays import Cells, Floats
from hivdash.engine.kernels import needle
from hivdash.engine.run import AUTO, INTERVALS, Run
from hivdash.errors import InputError
from hivdash.systems.base import (
    TOO_MANY_STEPS,
    Arrow,
    Batch,
    Bounds,
    Exact,
    Growth,
    Plan,
    Sampling,
    Stationary,
    System,
)
from hivdash.systems.needle import laws, stiff
from hivdash.systems.staged.step import EXPLICIT_SUBSTEPS

_SMALLEST = float(np.finfo(float).tiny)
#: After this many e-foldings, prevalence is so low that the equation is linear.
_DECAY_TIMES_TO_DIE_OUT = 20
#: A step of the papers' schemes, times the fastest rate.
_EXPLICIT_STRIDE = 0.05


@dataclass(frozen=True, kw_only=True)
class NeedleSystem(System):
    """dπ = [π(1-π)·vσ/D - μπ] dt + π(1-π)·v̄σ/D dB, with D = πτ + ρ - πρ."""

    sigma: Cells
    tau: Cells
    rho: Cells
    v: Cells
    v_noise: Cells
    mu: Cells
    start: Cells
    calculus: str

    stages = load = ("prevalence",)

    def r0(self) -> Cells:
        return self.v * self.sigma / (self.rho * self.mu)

    def deterministic_growth(self) -> Cells:
        return self.mu * (self.r0() - 1)

    def noise_cost(self) -> Cells:
        """What Itô noise takes from the growth rate."""
        return (self.v_noise * self.sigma / self.rho) ** 2 / 2

    def growth_bounds(self) -> Bounds:
        rate = self.deterministic_growth() - (self.noise_cost() if self.calculus == "ito" else 0.0)
        return Bounds(rate, rate)

    def growth(self, seed: int, effort: float = 1.0) -> Growth:
        terms = {"deterministic": self.deterministic_growth(), "infection": -self.noise_cost()}
        if self.calculus != "ito":
            terms["stratonovich"] = self.noise_cost()
        return Growth(terms)

    @cached_property
    def law(self) -> needle.Prevalence:
        spread = self.sigma / self.rho
        # With σ = 0 nothing depends on D, and τ may be 0 too.
        tilt = self.tau / self.rho if self.sigma > 0 else 1.0
        numbers = self.v * spread, self.mu, self.v_noise * spread, tilt
        gain, loss, noise, tilt = map(float, numbers)
        return needle.Prevalence(gain, loss, noise, tilt, self.calculus != "ito")

    def deterministic(self, times: Floats) -> Floats:
        if self.start == 0:
            return np.zeros((len(times), 1))
        gain, loss, _, tilt, _ = self.law

        def slope(log_prevalence: Floats) -> float:
            prevalence = math.exp(min(log_prevalence[0], 0.0))
            return gain * (1 - prevalence) / (1 + (tilt - 1) * prevalence) - loss

        logs = stiff.solve(slope, [math.log(self.start)], times, rtol=1e-10, atol=1e-8)
        return np.asarray(np.exp(logs))

    def with_needles(self, times: Floats) -> Floats:
        """People and needles as [time, 2], the needles starting in balance with the people."""

        def slopes(state: Floats) -> list[float]:
            people, needles = state
            return [
                (1 - people) * self.v * needles - self.mu * people,
                people * (self.sigma - self.tau * needles) - (1 - people) * self.rho * needles,
            ]

        balance = self.start * self.sigma / (self.rho + (self.tau - self.rho) * self.start)
        solution = stiff.solve(slopes, [self.start, balance], times, rtol=1e-9, atol=1e-14)
        return np.maximum(solution, 0.0)

    def plan(self, sampling: Sampling) -> Plan:
        law = self.law
        middle = 2 / (1 + law.tilt)
        rate = law.gain * middle + law.loss + (law.noise * middle) ** 2
        # Once the infection has died out, the steps are long.
        decay = -float(self.growth_bounds().high)
        alive = sampling.horizon
        if decay > 0:
            alive = min(alive, _DECAY_TIMES_TO_DIE_OUT / min(decay, law.loss))
        cost = INTERVALS + alive * rate / needle.STRIDE
        explicit = min(sampling.horizon * rate / (_EXPLICIT_STRIDE * INTERVALS), TOO_MANY_STEPS)
        run = sampling.run(
            0 if sampling.scheme == "auto" else max(EXPLICIT_SUBSTEPS, math.ceil(explicit))
        )
        cost = INTERVALS * run.substeps or cost
        return Plan(run, cost, lambda paths, every: self._draw(run, cost, paths, every))

    def _draw(self, run: Run, cost: float, paths: range, every_stage: bool) -> Batch:
        out: needle.Paths | None = needle.Paths(
            np.full((INTERVALS + 1, len(paths)), -np.inf if run.scheme == AUTO else 0.0),
            *np.zeros((3, len(paths))),
        )
        if self.start > 0:
            out = needle.sample(self.law, float(self.start), run, paths, int(20 * cost + 50_000))
        if out is None:
            raise InputError(
                "These rates and this noise need more steps than the limit allows. "
                "Shorten horizon, lower noise_scale, or set dt.",
                ["horizon", "noise_scale"],
            )
        with np.errstate(divide="ignore"):
            if run.scheme == AUTO:
                logs = np.minimum(out.states, 0.0) - np.log1p(np.exp(-np.abs(out.states)))
                inside = _SMALLEST if self.start > 0 else 0.0
                values = np.clip(np.exp(logs), inside, np.nextafter(1.0, 0.0))
            else:
                values, logs = out.states, np.log(out.states)
        copies = (2 if every_stage else 1, 1, 1)
        return Batch(
            np.tile(values, copies),
            np.tile(logs, copies),
            out.reached_at,
            {"clipped": out.clipped},
            steps=float(out.steps.mean()),
        )

    def exact(self, sampling: Sampling) -> Exact:
        return laws.extinction(self.law, self.start, sampling.level, sampling.horizon)

    def stationary(self) -> Stationary | None:
        density = laws.stationary_density(self.law)
        return density.summary() if density else None

    def arrows(self) -> list[Arrow]:
        return [
            Arrow("uninfected", "prevalence", "vβ"),
            Arrow("prevalence", "uninfected", "μ"),
            Arrow("clean", "needles", "σπ"),
            Arrow("needles", "clean", "(τ − σ)π + ρ(1 − π)"),
        ]
