"""What the analysis asks of any system."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from hivdash.arrays import Cells, Floats
from hivdash.engine.kernels.chain_events import Heads
from hivdash.engine.run import INTERVALS, SCHEMES, Run

#: Stands in for any larger count, which may be infinite, so that the limits can refuse it.
TOO_MANY_STEPS = 1e15
#: A step that divides the horizon but for rounding must not cost one step more.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Sampling:
    """How to simulate, as opposed to what."""

    horizon: float
    level: float
    seed: int
    scheme: str
    dt: float | None

    def run(self, substeps: int) -> Run:
        """With the user's step, shortened to land on the output times, if there is one."""
        if self.dt is not None:
            needed = min(self.horizon / (INTERVALS * self.dt), TOO_MANY_STEPS)
            substeps = max(1, math.ceil(needed * (1 - _ROUNDING)))
        return Run(self.horizon, self.level, self.seed, SCHEMES[self.scheme], substeps)


@dataclass(frozen=True)
class Batch:
    """Some paths of a continuous state."""

    #: [series, time, path]. The load is the last series.
    values: Floats
    #: Their logarithms, which stay right where the values underflow. Of whole numbers, only the
    #: load's.
    logs: Floats
    #: When each path first reached the extinction level; beyond the horizon if it did not.
    reached_at: Floats
    #: For each path, a share of something to warn about, by name.
    shares: Mapping[str, Floats] = field(default_factory=dict)
    #: [time, path]: everyone alive. None where the load is a share already.
    living: Floats | None = None
    #: For each path, the susceptibles at the horizon.
    susceptible: Floats | None = None
    #: What a path really cost, where the kernel picks its own steps.
    steps: float | None = None


@dataclass(frozen=True)
class Plan:
    """A simulation ready to be drawn, in any batches."""

    run: Run
    #: About how many steps, jumps or events a path takes.
    cost: float
    #: Takes the paths, and whether to keep every stage or only the load.
    draw: Callable[[range, bool], Batch]
    #: The values are whole numbers, of which the logs say nothing.
    is_whole: bool = False


@dataclass(frozen=True)
class WholePlan:
    """The same for a chain of whole people, whose load is one stage."""

    run: Run
    cost: float
    draw: Callable[[range], Heads]
    capacity: int


class Bounds(NamedTuple):
    """Closed bounds on the growth rate. Where `hold` is false they are only a scale for it."""

    low: Cells
    high: Cells
    hold: Cells = True


@dataclass(frozen=True)
class Growth:
    """The growth rate as named terms that add up to it, with its standard error."""

    terms: Mapping[str, float]
    error: float = 0.0
    warnings: tuple[str, ...] = ()
    #: The rate is a long-run average that rests on swings too rare for a run to see.
    is_fragile: bool = False

    @property
    def rate(self) -> float:
        return sum(self.terms.values())


_TERM_NAMES = {
    "deterministic": "Without noise",
    "stratonovich": "Stratonovich term",
    "common": "Common noise",
    "own": "Own-stage noise",
    "infection": "Noise on infection",
    "susceptibles": "Swings in susceptibles",
    "swings": "Swings in the rates",
    "slower_stages": "Calmer stages take over",
}


def term_name(term: str) -> str:
    """A key of `Growth.terms`, in words."""
    kind, _, names = term.partition(":")
    if kind in ("white", "shocks"):
        return f"{'Noise on' if kind == 'white' else 'Shocks to'} {names}"
    return _TERM_NAMES.get(term) or f"{names.capitalize()} shocks"


@dataclass(frozen=True)
class Exact:
    """Results solved without sampling. A mean time too long to compute is infinite."""

    below: Floats
    reached: Floats
    mean_time: float
    mean_infected: Floats | None = None
    quasi_stationary_mean_infected: float | None = None
    quasi_stationary_mean_time: float | None = None


@dataclass(frozen=True)
class Stationary:
    mean: float
    sd: float
    skewness: float
    median: float


class Fate(NamedTuple):
    """What becomes of the infection without noise."""

    #: A small outbreak grows.
    invades: Cells
    #: From the scenario's own start, the load stays above 0 for good.
    lasts: Cells


class Arrow(NamedTuple):
    """An arrow of the flow diagram. None is the world outside."""

    source: str | None
    target: str | None
    label: str


class Derivation(NamedTuple):
    """What a system that was not declared by hand has worked out about itself."""

    #: Each flow that counts as an infection, in words.
    infections: list[str]
    transmitting: list[str]
    #: None if the uninfected never settle.
    disease_free: Mapping[str, float] | None
    #: Some rate reads the time, so that the thresholds refer to the far future.
    is_far_off: bool


class System(ABC):
    """Closed forms accept arrays for any of the numbers; the rest needs a single scenario."""

    stages: tuple[str, ...]
    load: tuple[str, ...]

    @abstractmethod
    def r0(self) -> Cells:
        """NaN where it is undefined."""

    @abstractmethod
    def deterministic_growth(self) -> Cells: ...

    @abstractmethod
    def deterministic(self, times: Floats) -> Floats:
        """The solution without noise, as [time, stage]."""

    @abstractmethod
    def plan(self, sampling: Sampling) -> Plan | WholePlan: ...

    @abstractmethod
    def arrows(self) -> list[Arrow]: ...

    def growth_bounds(self) -> Bounds:
        """Asked only of a model that declares `growth_bounds`."""
        raise NotImplementedError

    def growth(self, seed: int, effort: float = 1.0) -> Growth:
        """Asked only of a model that declares `growth_rate`. `effort` scales the sampling."""
        raise NotImplementedError

    @property
    def susceptible(self) -> tuple[str, ...]:
        """The stages that infection takes people from."""
        return () if self.stages[0] in self.load else self.stages[:1]

    def fate(self) -> Fate:
        """An undefined R0 is one that has grown without bound."""
        invades = np.logical_not(self.r0() <= 1)
        return Fate(invades, invades)

    def why_r0_is_undefined(self) -> str:
        return "some infectious stage is never left"

    def derivation(self) -> Derivation | None:
        return None

    def warnings(self) -> Iterator[str]:
        """What a user must know about the thresholds."""
        yield from ()

    def path_warnings(self, sampling: Sampling, shares: Mapping[str, float]) -> Iterator[str]:
        """What a user must know about a simulation, from the means of its `Batch.shares`."""
        if share := shares.get("clipped", 0.0):
            yield (
                f"Scheme {sampling.scheme} stepped out of range on {100 * share:.3g}% of paths, "
                "and a negative state was set to 0 (or a share above 1 to 1). Use a smaller dt, or "
                "scheme auto, which needs no clipping."
            )

    def jump_times(self, sampling: Sampling, path: int) -> dict[str, Floats]:
        return {}

    def exact(self, sampling: Sampling) -> Exact | None:
        return None

    def stationary(self) -> Stationary | None:
        return None
