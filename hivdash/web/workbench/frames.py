"""A frame: everything that changes on a model page when a slider moves."""

import re
from typing import Any

import orjson

from hivdash.analysis.simulation import Simulation
from hivdash.analysis.thresholds import IGNORES_STRATONOVICH
from hivdash.scenarios import Scenario, links
from hivdash.web.server import services
from hivdash.web.server.admission import Priority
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
from hivdash.web.workbench.map_layers import cached_layer, map_key
from hivdash.web.workbench.overlay import Overlay
from hivdash.web.workbench.state import PageState
from hivdash.web.workbench.understood import understood
from hivdash.web.workbench.verdict import verdict

#: While a slider is held. Path k is the same in any run, so the release only adds paths.
DRAFT_PATHS = 128
#: In paths × steps. A draft that would be more than this has half as many paths.
_DRAFT_WORK = 200_000
#: A typed model's growth rate costs more than a draft's paths, so a draft samples less of it.
_DRAFT_EFFORT = 0.2
_TITLE_WORDS = 5
NO_MAP = "none"


def frame(state: PageState, *, draft: bool = False, known_map: str = "") -> bytes:
    """As JSON. The map is left out if the browser has it already, or asks for NO_MAP."""
    work = services.work_of(*state.cases())
    paths = state.case["paths"]
    if draft:
        is_costly = work / paths * DRAFT_PATHS > _DRAFT_WORK
        paths = min(DRAFT_PATHS // 2 if is_costly else DRAFT_PATHS, paths)
    priority = services.priority_for(work * paths / state.case["paths"], Priority.LIVE)
    with_map = known_map not in (map_key(state), NO_MAP)
    effort = _DRAFT_EFFORT if draft and state.case.text else 1.0
    identity = f"{state.case.model} {state.query()} {paths} {effort} {with_map}"
    return services.cached(
        "frame", identity, priority, lambda: _frame(state, paths, effort, with_map)
    )


def _frame(state: PageState, paths: int, effort: float, with_map: bool) -> bytes:
    case, pins = state.case, state.ghosts()
    prevalence = state.chosen("measure") == "prevalence"
    result = services.simulation(case.replace(paths=paths), prevalence=prevalence)
    ghosts = [
        (name, services.simulation(ghost.replace(paths=paths), prevalence=prevalence))
        for name, ghost in pins
    ]
    thresholds = services.thresholds_of(case, effort)
    # The paths' warning about a thing repeats the thresholds', and adds how many it touched.
    unsaid = [w for w in thresholds.warnings if not any(r.startswith(w) for r in result.warnings)]
    warnings = [*unsaid, *result.warnings, *_about_pins(case, pins)]
    content = {
        "query": state.query(),
        "verdict": verdict(case, thresholds, result),
        # The verdict's remarks hold the one that is left out.
        "warnings": [
            re.sub(r"\bR0\b", "R₀", each) for each in warnings if each != IGNORES_STRATONOVICH
        ],
        "figures": _figures(state, result, ghosts),
        "map": cached_layer(state, 0) if with_map else None,
        "marks": map_marks(case, state.axes(), pins),
        "axes": [[each.key, each.low, each.high] for each in state.axes()],
        "comparison": _comparison([("Now", result), *ghosts], state.cases(), effort),
        "pinNames": [pin.name for pin in pins],
        "origin": _origin(case, state.overlay()),
        "understood": understood(case),
    }
    return orjson.dumps(content, option=orjson.OPT_SERIALIZE_NUMPY)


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


def _origin(case: Scenario, overlay: Overlay | None) -> dict[str, Any]:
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
