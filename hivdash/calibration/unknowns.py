"""The values that are estimated, and the coordinates in which they are searched for."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from hivdash.algebra.nodes import names_in, ordered
from hivdash.arrays import Cells, Floats
from hivdash.calibration.dynamics import keys_read, network_of, noise_keys
from hivdash.calibration.likelihood import SCALE_OF, SPREAD_OF
from hivdash.calibration.observations import Observations
from hivdash.errors import InputError
from hivdash.scenarios import Scenario, parameter_named
from hivdash.schema.parameter import Group, Parameter
from hivdash.systems.network.structure import Network

MOST_FREE = 10
#: The search reaches this many times above a value's usual size, or below if it cannot be 0.
_REACH = 1000.0
#: Below this share of its usual size, a coordinate is no longer logarithmic, so that it reaches 0.
_KNEE = 0.03
_USUAL_SPREAD, _MOST_SPREAD = 0.1, 10.0
#: The search for a noise ends where it moves a log by this much between two rows.
_MOST_NOISE = 4.0


class Shape(Enum):
    #: ln(value + knee).
    AMOUNT = auto()
    #: ln(value² + knee²) / 2. The likelihood is flat in a noise near 0, but not in its square.
    STRENGTH = auto()
    #: asinh(value / knee).
    SIGNED = auto()


@dataclass(frozen=True)
class Unknown:
    key: str
    shape: Shape
    knee: float
    #: A value to start from. It is never 0.
    usual: float
    #: Where the search ends, below and above.
    ends: tuple[float, float]
    #: For each end, whether no value lies beyond it, as none lies below a noise of 0.
    is_natural: tuple[bool, bool]

    def coordinate(self, value: Cells) -> Cells:
        if self.shape is Shape.SIGNED:
            return np.arcsinh(value / self.knee)
        if self.shape is Shape.STRENGTH:
            return np.log(value**2 + self.knee**2) / 2
        return np.log(value + self.knee)

    def value(self, coordinate: Cells) -> Cells:
        if self.shape is Shape.SIGNED:
            value = self.knee * np.sinh(coordinate)
        elif self.shape is Shape.STRENGTH:
            value = np.sqrt(np.maximum(np.exp(2 * coordinate) - self.knee**2, 0.0))
        else:
            value = np.exp(coordinate) - self.knee
        low, high = self.ends
        return np.where(coordinate <= self.coordinate(low) + 1e-12, low, np.clip(value, low, high))


class Space:
    """A point has a coordinate for each unknown."""

    def __init__(self, unknowns: Sequence[Unknown]) -> None:
        self.unknowns, self.keys = tuple(unknowns), [each.key for each in unknowns]
        ends = [[each.coordinate(end) for end in each.ends] for each in unknowns]
        self.low, self.high = np.array(ends, float).reshape(-1, 2).T

    def point(self, values: Mapping[str, float]) -> Floats:
        return np.array([u.coordinate(np.clip(values[u.key], *u.ends)) for u in self.unknowns])

    def values(self, points: Floats) -> dict[str, Floats]:
        """Of rows of points."""
        return {u.key: u.value(points[:, index]) for index, u in enumerate(self.unknowns)}

    def named(self, point: Floats) -> dict[str, float]:
        return {key: float(each[0]) for key, each in self.values(point[None]).items()}

    def straight_on(self, point: Floats, move: Floats, held: int | None) -> Floats:
        """Where a move leads if the values change in proportion, and not their coordinates."""
        here, near, far = (
            np.array(list(self.named(point + share * move).values())) for share in (0, 1e-6, 1)
        )
        direction = (near - here) * 1e6
        if held is not None and direction[held]:
            direction *= (far - here)[held] / direction[held]
        return self.point(dict(zip(self.keys, here + direction, strict=True)))

    def at_an_edge(self, point: Floats, within: float = 1e-6) -> list[int]:
        """The unknowns that stand where the search ends, though their values could go on."""
        return [
            index
            for index, (below, above) in enumerate(each.is_natural for each in self.unknowns)
            if (point[index] <= self.low[index] + within and not below)
            or (point[index] >= self.high[index] - within and not above)
        ]


def can_be_free(case: Scenario) -> list[str]:
    read = keys_read(network_of(case))
    return [key for key, each in case.spec.by_key.items() if key in read and not each.whole]


def space_of(
    case: Scenario, seen: Observations, given: Mapping[str, float], free: Sequence[str]
) -> Space:
    if len(free) > MOST_FREE:
        raise InputError(
            f"{len(free)} values would be estimated, spreads included, but the limit is "
            f"{MOST_FREE}.",
            ["free"],
        )
    network, allowed, unknowns = network_of(case), can_be_free(case), []
    reporting = {prefix + each.role for each in seen.series for prefix in (SCALE_OF, SPREAD_OF)}
    for key in free:
        if key in reporting:
            unknowns.append(_of_reporting(key, given))
            continue
        parameter = parameter_named(case.spec, key)
        if key not in allowed:
            raise InputError(
                f"{key} cannot be estimated: it is a whole number, a setting, or part of a noise "
                "that the filter does not take. These can: "
                f"{', '.join([*allowed, *sorted(reporting)])}.",
                [key],
            )
        unknowns.append(_of_model(case, network, parameter, seen))
    return Space(unknowns)


def _of_reporting(key: str, given: Mapping[str, float]) -> Unknown:
    if key.startswith(SPREAD_OF):
        usual = given.get(key) or _USUAL_SPREAD
        return Unknown(key, Shape.STRENGTH, 0.002, usual, (0.0, _MOST_SPREAD), (True, False))
    usual = given[key]
    return Unknown(key, Shape.AMOUNT, 0.0, usual, (usual / 1e7, usual * 1e7), (False, False))


def _of_model(
    case: Scenario, network: Network, parameter: Parameter, seen: Observations
) -> Unknown:
    key, valid = parameter.key, parameter.valid
    value, (slider_low, slider_high) = float(case[key]), parameter.slider or (0.0, 1.0)
    size = max(abs(value), abs(slider_high) / 30)
    usual = value if abs(value) > size / 100 else size
    if key == "noise_scale" or key in noise_keys(network):
        is_on_counts = any(w.strength.name == key and w.stages for w in network.whites)
        most = _MOST_NOISE / math.sqrt(seen.times[0]) if is_on_counts else 30 * size
        ends = 0.0, min(max(most, 3 * size), valid.high)
        knee = _KNEE * min(size, most / 30)
        return Unknown(key, Shape.STRENGTH, knee, abs(usual), ends, (True, ends[1] == valid.high))

    most = _REACH * size
    if parameter.group is Group.START or key in _divisors(network):
        most = max(most, _REACH * float(np.nanmax(seen.values)))
    high = min(most, valid.high * (1 - 1e-9 * valid.open_high))
    if valid.low < 0 and (slider_low < 0 or key in _signed(network)):
        low = max(-most, valid.low + 1e-9)
        return Unknown(key, Shape.SIGNED, size / 3, usual, (low, high), (low > -most, high < most))
    seeds = {network.starts[stage].name for stage in network.load}
    if key in seeds and not any(case.values.get(other) for other in seeds - {key}):
        # With nobody infected there is no epidemic, so 0 is only ever neared.
        return Unknown(key, Shape.AMOUNT, 0.0, usual, (usual / 1e7, high), (False, high < most))
    if valid.low > 0 or valid.open_low or key in _divisors(network) | _reversions(network):
        low = max(valid.low, abs(usual) / _REACH)
        if key in _reversions(network):  # Any faster, and it is white noise between two rows.
            high = min(high, max(4 / seen.times[0], 2 * size))
        natural = low == valid.low, high >= valid.high * (1 - 1e-9)
        return Unknown(key, Shape.AMOUNT, 0.0, abs(usual), (low, high), natural)
    knee = _KNEE * size / (30 if parameter.group is Group.START else 1)
    return Unknown(key, Shape.AMOUNT, knee, abs(usual), (0.0, high), (True, high < most))


def _divisors(network: Network) -> frozenset[str]:
    parts = ordered(flow.rate for flow in network.flows)
    return frozenset(node.arguments[1].name for node in parts if node.operation == "div")


def _reversions(network: Network) -> frozenset[str]:
    return names_in(each.reversion for each in network.wanderers)


def _signed(network: Network) -> frozenset[str]:
    """Keys whose sign is not plain: in an exponent or a phase, or in the net growth of a stage."""
    parts = ordered(flow.rate for flow in network.flows)
    inside = [node for node in parts if node.operation in ("exp", "sin", "cos")]
    alone = [
        flow.rate
        for flow in network.flows
        if not flow.sources
        and not any(
            other is not flow and other.change.keys() & flow.change for other in network.flows
        )
    ]
    elsewhere = ordered((f.rate for f in network.flows), lambda node: node not in (*inside, *alone))
    return names_in([*inside, *alone]) - {node.name for node in elsewhere if node not in alone}
