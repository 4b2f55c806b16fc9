"""Why a run could go no further, with the line of the model to look at."""

from collections.abc import Mapping

import numpy as np

from hivdash.algebra.evaluation import Formulas, why_not_finite
from hivdash.algebra.nodes import TIME
from hivdash.arrays import Cells
from hivdash.engine.kernels.network.explicit import RAN_OUT
from hivdash.engine.kernels.network.outcome import Trouble
from hivdash.errors import InputError, TextError
from hivdash.systems.network import equations
from hivdash.systems.network.structure import Flow, Network, per_network

#: Shares of the horizon: how far ahead to look for the point at which a rate fails.
_AHEAD = np.geomspace(1e-15, 1e-2, 27)
_SHOWN_STAGES = 4


@per_network
def rate_formulas(network: Network) -> Formulas:
    """As written, with nothing held back, but 0 out of an empty stage."""
    return Formulas([equations.unless_empty(network, f.rate, f.takes) for f in network.flows])


def check_rates(network: Network, values: Mapping[str, Cells], when: str) -> None:
    """Refuse values, which hold a state and a time, at which some rate is not finite."""
    for flow, rate in zip(network.flows, rate_formulas(network)(values), strict=True):
        if not np.isfinite(rate):
            raise TextError(
                flow.line,
                f"the rate {why_not_finite(flow.rate, values)} "
                f"{when}{_state(network, flow, values)}.",
            )


def _state(network: Network, flow: Flow, values: Mapping[str, Cells]) -> str:
    read = [each for each in (*network.stages, *network.surroundings) if each in flow.rate.names]
    listed = ", ".join(f"{each} = {values[each]:.4g}" for each in read[:_SHOWN_STAGES])
    return f", where {listed}" if listed else ""


@np.errstate(all="ignore")
def refusal(
    network: Network, values: Mapping[str, Cells], trouble: Trouble, horizon: float, what: str
) -> InputError:
    """`what` is "on a path" or "without noise"."""
    names = (*network.stages, *network.surroundings)
    there = {**values, **dict(zip(names, trouble.inputs, strict=False)), TIME.name: trouble.time}
    when = f"near time {trouble.time:.4g}, {what}"
    largest = max(
        network.stages, key=lambda s: np.nan_to_num(there[s] / (1 + values[s]), nan=np.inf)
    )
    drift = equations.whole_system(network).drift
    slopes = dict(zip(drift, Formulas(list(drift.values()))(there), strict=True))
    try:
        for ahead in (0.0, *(horizon * _AHEAD)) if there[largest] < 1e100 else ():
            moved = {s: max(there[s] + ahead * np.nan_to_num(slopes[s]), 0.0) for s in drift}
            check_rates(network, there | moved | {TIME.name: trouble.time + ahead}, when)
    except TextError as error:
        if trouble.ending != RAN_OUT and "too large" not in str(error):
            return error

    start = max(1.0, *(float(values[stage]) for stage in network.stages))
    rates = np.nan_to_num(np.abs(rate_formulas(network)(there)), nan=np.inf)
    if not there[largest] < 100 * start:
        flow = max(
            zip(rates, network.flows, strict=True), key=lambda p: p[0] * (largest in p[1].change)
        )[1]
        return TextError(
            flow.line,
            f"{largest} explodes {when}: it has passed {there[largest]:.2g}, and cannot be "
            "followed within the limit on steps. Shorten horizon, or slow this flow.",
        )

    for flow, rate in zip(network.flows, rate_formulas(network)(there), strict=True):
        if rate < 0:
            problem = (
                f"this rate is negative {when}, and the model cannot be followed. Check its sign."
            )
            return TextError(flow.line, problem)

    def per_head(rate: float, flow: Flow) -> float:
        return rate / (min((there[s] for s in flow.sources or flow.change), default=np.inf) + 1e-30)

    flow = max(zip(rates, network.flows, strict=True), key=lambda pair: per_head(*pair))[1]
    return TextError(
        flow.line,
        f"the model is too stiff {when}: this flow is so fast, or changes so abruptly, that "
        "following it passes the limit on steps. Slow it, or shorten horizon.",
    )
