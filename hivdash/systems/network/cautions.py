"""What a user must know before trusting a network's results."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from hivdash.algebra.nodes import TIME
from hivdash.engine.kernels.network.implicit import EXPLODED
from hivdash.systems.network import equations, fate, faults, linear
from hivdash.systems.network.invasion import Invasion
from hivdash.systems.network.noise import Noise
from hivdash.systems.network.structure import Network

if TYPE_CHECKING:
    from hivdash.systems.network.plans import Course


def listed(names: Sequence[object]) -> str:
    *others, last = map(str, names)
    return f"{', '.join(others)} and {last}" if others else last


def flag_names(network: Network) -> list[str]:
    """The keys of `Batch.shares`, in the order of the kernels' flags."""
    return [
        *(f"clipped {stage}" for stage in network.stages),
        *(f"negative rate on line {flow.line}" for flow in network.flows),
        *(f"{stage} drained on line {flow.line}" for flow, stage in equations.drains(network)),
    ]


def about_noise(
    noise: Noise, is_whole: bool, shares: Mapping[str, float] | None = None
) -> Iterator[str]:
    """With `shares`, a noise that clipped some paths says how many."""
    network = noise.network
    if is_whole:
        if lines := sorted([w.line for w in network.whites] + [s.line for s in network.shocks]):
            yield (
                "Among whole people, white noise and jumps are left out "
                f"(line{'s' * (len(lines) > 1)} {listed(lines)}). Chance enters through the events "
                "themselves, and through ou and switch."
            )
        return
    is_on = [white for white, _ in noise.whites]
    for white, stages in equations.ill_posed(network):
        if white in is_on:
            (first, *_) = names = [each for each in white.names if each not in white.stages]
            clipped = max((shares or {}).get(f"clipped {stage}", 0.0) for stage in stages)
            yield (
                f"Line {white.line}: white noise on {listed(names)} is ill-posed. It moves "
                f"{listed(stages)} even at 0, and so can make "
                f"{'it' if len(stages) == 1 else 'them'} "
                f"negative. Use ou instead: {first} * exp(z), with z ~ ou(sd, reversion)."
            ) + (
                f" {_share(clipped)} of paths were clipped at 0, which adds people."
                if clipped
                else ""
            )


def about_paths(
    noise: Noise, is_whole: bool, scheme: str, shares: Mapping[str, float]
) -> Iterator[str]:
    network = noise.network
    yield from about_noise(noise, is_whole, shares)
    backward = set()
    for flow in {flow.line: flow for flow in network.flows}.values():
        if share := shares.get(f"negative rate on line {flow.line}"):
            backward |= {
                s for each in network.flows if each.line == flow.line for s in each.targets
            }
            effect = "counts as 0" if is_whole else "runs the flow backward"
            swinging = [each for each in network.surroundings if each in flow.rate.names]
            remedy = f" A factor such as exp({swinging[0]}) stays positive." if swinging else ""
            yield (
                f"Line {flow.line}: a rate that changes "
                f"{listed(list(flow.change) or ['nothing'])} is "
                f"negative at times on {_share(share)} of paths, and then {effect}.{remedy}"
            )
    for line, stage in dict.fromkeys(
        (flow.line, stage) for flow, stage in equations.drains(network)
    ):
        if share := shares.get(f"{stage} drained on line {line}"):
            yield (
                f"Line {line}: this flow goes on when {stage} is empty, which would make {stage} "
                f"negative. It was clipped on {_share(share)} of paths. Give its rate a factor "
                f"that falls to 0 with {stage}."
            )
    is_on = [white for white, _ in noise.whites]
    explained = {s for white, hit in equations.ill_posed(network) if white in is_on for s in hit}
    clipped = [s for s in network.stages if s not in explained and shares.get(f"clipped {s}")]
    if clipped:
        share = max(shares[f"clipped {stage}"] for stage in clipped)
        remedy = "" if backward.issuperset(clipped) else " Use a smaller dt"
        remedy += remedy and (", or scheme auto." if scheme != "auto" else ".")
        yield (
            f"{listed(clipped)} went negative, and was clipped at 0, on {_share(share)} of "
            f"paths.{remedy}"
        )


def about_course(course: "Course", level: float) -> Iterator[str]:
    load = course.series[0][-1]
    if 0 < course.series[0][:-1].sum(axis=0).max() <= 2 * level and load.max() <= level:
        yield (
            f"The load never rises above extinction_level, which is {level:g}, so every path "
            f"counts "
            'as extinct. If the stages are shares, add a line such as "extinction_level = 1e-6".'
        )
    if lost := course.lost_stages():
        yield (
            f"{listed(lost)} fell below the smallest number there is, about 1e-300, and "
            f"stays at 0, "
            "although it would have grown again later."
        )


def _share(share: float) -> str:
    return f"{100 * share:.3g}%"


def about_thresholds(invasion: Invasion, starts: Mapping[str, float]) -> Iterator[str]:
    network = invasion.network
    if not network.infections:
        yield "No flow counts as an infection: none adds to an infected stage from outside them."
    rates = faults.rate_formulas(network)({**invasion.values, **starts, TIME.name: 0.0})
    for line in sorted(
        {flow.line for flow, rate in zip(network.flows, rates, strict=True) if rate < 0}
    ):
        yield f"Line {line}: a rate is negative at the start, so its flow runs backward."
    overlooked = fate.overlooked(invasion)
    for stage, flow in {stage: flow for flow, stage in overlooked}.items():
        yield (
            f"Line {flow.line} makes new infected by way of {stage}, which only the "
            f"infection fills. "
            f'R0, the growth rate and the verdict are wrong until "infected" lists {stage} too.'
        )
    for flow, brings in fate.imports(invasion):
        if brings and not any(flow is each for each, _ in overlooked):
            yield (
                f"Line {flow.line} brings in infection even when there is none, so the load never "
                "ends. R0, the growth rate and the verdict describe only the spread from each case."
            )
    for flow, stage in equations.drains(network):
        if stage in invasion.linear.stages:
            yield (
                f"Line {flow.line} takes from {stage} at a rate that does not fall to 0 with "
                f"it. R0 "
                "and the growth rate leave that out, though it ends any small enough outbreak."
            )
    if invasion.linear.has_traces:
        traces = {
            linear.trace_of(s): linear.TRACE * (2 + 3 * i) for i, s in enumerate(network.infected)
        }
        if np.isinf(invasion.matrix).any() or invasion.moves_with(traces, 1e-3):
            yield (
                "Some rate has no derivative where there is no infection, as a root has none at 0. "
                "R0 and the growth rate are then only a rough guide."
            )
    if np.isnan(invasion.rate):
        yield f"There is no growth rate, and so no verdict: {why_undefined(invasion)}."


def why_undefined(invasion: Invasion) -> str:
    """Why there is no R0."""
    if invasion.far_future.runs_away:
        return "some rate grows without bound as time goes on"
    if invasion.far_future.varies and TIME.name in invasion.network.read:
        return "the rates never stop changing with time"
    if not invasion.is_settled:
        grows = invasion.disease_free.ending == EXPLODED or invasion.disease_free.ended_at > 1e11
        return (
            f"without infection, the other stages "
            f"{'grow without bound' if grows else 'never settle'}"
        )
    if not np.isfinite(invasion.arrays).all():
        return "some rate has no finite derivative where there is no infection"
    if (invasion.arrays[0] < 0).any():
        return "an infection's rate is negative"
    return "some transmitting stage is never left, or keeps itself going without the infections"
