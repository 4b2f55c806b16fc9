"""A frame: everything that changes on a model page when a slider moves."""

import re
from typing import Any, NamedTuple

from hivdash.analysis.simulation import Simulation
from hivdash.analysis.thresholds import IGNORES_STRATONOVICH, Thresholds
from hivdash.scenarios import Scenario, links
from hivdash.web.server import services
from hivdash.web.server.admission import Priority
from hivdash.web.server.http import as_json
from hivdash.web.ui.figures.panels import (
    Ghosts,
    Reports,
    bands_figure,
    eventful_time,
    extinction_figure,
    paths_figure,
)
from hivdash.web.ui.figures.parts import Figure
from hivdash.web.ui.figures.threshold_map import map_marks
from hivdash.web.ui.words import label, name_and_value, number, percent
from hivdash.web.workbench.map_layers import finer_layer_at_hand, first_layer
from hivdash.web.workbench.overlay import Overlay
from hivdash.web.workbench.state import PageState
from hivdash.web.workbench.understood import understood
from hivdash.web.workbench.verdict import verdict

_TITLE_WORDS = 5
NO_MAP = "none"


class _HeavyError(Exception):
    pass


class Detail(NamedTuple):
    paths: int
    #: For a growth rate that is sampled.
    effort: float = 1.0


def frame(
    state: PageState,
    detail: Detail | None = None,
    known_map: str = "",
    within: float | None = None,
) -> bytes:
    """As JSON, in full detail unless less is asked for. `within` is for the gate.

    The map is left out if the browser has it already, or asks for NO_MAP.
    """
    detail = detail or Detail(state.case["paths"])
    with_map = known_map != NO_MAP and known_map != state.map_key

    def compute(priority: Priority) -> bytes:
        if priority is Priority.LIVE:
            content = services.shared_out(_without_map, state, detail, priority)
        else:
            content = _without_map(state, detail, priority)
        if content is None:
            raise _HeavyError
        if with_map:
            first_layer(state)  # In this turn, so that it need not wait for another.
        return content

    def cached(priority: Priority) -> bytes:
        identity, results = (
            f"{state.case.model} {state.query()} {detail}",
            services.current().results,
        )
        return results.get("frame", identity, priority, lambda: compute(priority), within)

    try:
        content = cached(Priority.LIVE)
    except _HeavyError:
        content = cached(Priority.HEAVY)
    return b'{"map":' + as_json(_map(state, detail) if with_map else None) + b"," + content[1:]


def _map(state: PageState, detail: Detail) -> dict[str, Any]:
    """A page that is short of paths asks for no finer layer, so it gets one that is at hand."""
    is_short = detail.paths < state.case["paths"]
    return (is_short and finer_layer_at_hand(state)) or first_layer(state)


def _without_map(state: PageState, detail: Detail, priority: Priority) -> bytes | None:
    """None if it is too heavy for this priority. Weighing is work too, and so waits for a turn."""
    case, pins = state.case, state.ghosts()
    work = services.work_of(*state.cases()) * detail.paths / case["paths"]
    if services.priority_for(work, priority) is not priority:
        return None
    prevalence = state.chosen("measure") == "prevalence"
    result, *pinned = (
        services.simulation(each.replace(paths=detail.paths), prevalence=prevalence)
        for each in state.cases()
    )
    ghosts = [(pin.name, run) for pin, run in zip(pins, pinned, strict=True)]
    content = {
        "query": state.query(),
        **panels(state, services.thresholds_of(case, detail.effort), result, ghosts),
        "paths": detail.paths,
        "axes": [[each.key, each.low, each.high] for each in state.axes()],
        "comparison": _comparison([("Now", result), *ghosts], state.cases(), detail.effort),
        "pinNames": [pin.name for pin in pins],
        "origin": origin(case, state.overlay()),
        "understood": understood(case),
    }
    return as_json(content)


def panels(
    state: PageState, thresholds: Thresholds, result: Simulation, ghosts: Ghosts = ()
) -> dict[str, Any]:
    """What a frame draws and says."""
    case, pins = state.case, state.ghosts()
    # The paths' warning about a thing repeats the thresholds', and adds how many it touched.
    unsaid = [w for w in thresholds.warnings if not any(r.startswith(w) for r in result.warnings)]
    warnings = [*unsaid, *result.warnings, *_about_pins(case, pins)]
    return {
        "verdict": verdict(case, thresholds, result),
        # The verdict's remarks hold the one that is left out.
        "warnings": [
            re.sub(r"\bR0\b", "R₀", each) for each in warnings if each != IGNORES_STRATONOVICH
        ],
        "figures": _figures(state, result, ghosts),
        "marks": map_marks(case, state.axes(), pins),
    }


def _about_pins(case: Scenario, pins: list[links.Pin]) -> list[str]:
    unit = case.spec.time_unit
    return [
        f"The pin “{name}” counts time in {pin.spec.time_unit}s, but is drawn as if they "
        f"were {unit}s."
        for name, pin in pins
        if pin.spec.time_unit != unit
    ]


def _figures(state: PageState, result: Simulation, ghosts: Ghosts) -> dict[str, Figure]:
    log, mean = state.log_axis, state.chosen("bands") == "mean"
    reports = None
    if overlay := state.overlay():
        name = "Reports, as load" if overlay.is_scaled else "Reports"
        reports = Reports(name, overlay.times, overlay.loads)
    figures = {
        "paths": paths_figure(result, ghosts, log=log, reports=reports),
        "bands": bands_figure(result, ghosts, log=log, mean=mean, reports=reports),
        "extinction": extinction_figure(result, ghosts),
    }
    if state.chosen("time") == "fit":
        runs = [result, *(ghost for _, ghost in ghosts)]
        end = max(eventful_time(run, figures["bands"]["layout"]["yaxis"]) for run in runs)
        for each in figures.values():
            each["layout"]["xaxis"]["range"] = [0, end]
    return figures


def origin(case: Scenario, overlay: Overlay | None) -> dict[str, Any]:
    """What an exported picture says of itself, and is named after."""
    changes = [(key, value) for key, value in case.changes if key not in ("paths", "seed")]
    named = (
        re.findall(r"\w+", case.spec.title.lower())[:_TITLE_WORDS] if case.text else [case.preset]
    )
    return {
        "model": f"{case.spec.title} ({case.model}){f', with {overlay.name}' if overlay else ''}",
        "preset": case.preset,
        "changes": [name_and_value(case.spec.by_key[key], value, 6) for key, value in changes],
        "paths": case["paths"],
        "seed": case["seed"],
        "slug": [case.model, *named, *(f"{k}={links.as_text(v)}" for k, v in changes)],
    }


def _comparison(
    runs: list[tuple[str, Simulation]], cases: list[Scenario], effort: float
) -> list[list[Any]]:
    """What differs between the live scenario and the pins, and what comes of it."""
    if len(cases) == 1:
        return []
    spec = cases[0].spec
    results = [services.thresholds_of(cases[0], effort), *map(services.thresholds_of, cases[1:])]
    rows = [["What differs", *(name for name, _ in runs)]]
    if len({case.text for case in cases}) > 1:
        rows.append(
            ["The model's text", *("this" if c.text == spec.text else "another" for c in cases)]
        )
    values = [case.values for case in cases]
    for key, parameter in spec.by_key.items():
        if len({each[key] for each in values if key in each}) > 1:
            rows.append([label(parameter), *(links.as_text(each.get(key, "–")) for each in values)])
    rows.append(["R₀", *(number(result.r0) for result in results)])
    if spec.has_growth_rate:
        rows.append(["Growth rate", *(number(each.growth_rate, signed=True) for each in results)])
    rows.append(["Extinct at the horizon", *(percent(run.extinction.below[-1]) for _, run in runs)])
    return [*rows, ["Verdict", *(result.verdict or "none" for result in results)]]
