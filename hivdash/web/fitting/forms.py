"""What the Fit page asks for, given a table and a model. assets/js/fit.js draws it."""

import itertools
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, NamedTuple

from hivdash.calibration import starters
from hivdash.calibration.dynamics import network_of, noise_keys, untaken_noise
from hivdash.calibration.likelihood import SCALE_OF, SPREAD_OF
from hivdash.calibration.observations import LOAD, NEW, TOTAL, model_times
from hivdash.calibration.unknowns import can_be_free
from hivdash.data.bundled import pakistan
from hivdash.data.nature import Nature, nature_of, title_of
from hivdash.data.table import Table
from hivdash.errors import InputError, quoted
from hivdash.language import parse_model
from hivdash.scenarios import Scenario, links, scenario
from hivdash.schema.model import OWN
from hivdash.schema.parameter import Group, Parameter
from hivdash.web.server.jobs import Order
from hivdash.web.ui.words import choice_name, with_unit
from hivdash.web.workbench import upload

UNUSED = ""
_COUNTS = {LOAD: "People infected now", NEW: "New cases", TOTAL: "A running total of cases"}
_BY_NATURE = {Nature.FLOW: NEW, Nature.TOTAL: TOTAL}
_MOST_SERIES = 4
_ASSUMES_EXIT = "R₀ is β over the rate γ at which cases end, which is assumed and not estimated."
_ABOUT = {
    starters.GROWTH: f"The infected grow or fall at one rate, with noise. {_ASSUMES_EXIT}",
    starters.PLATEAU: f"Growth slows as people at risk run short. {_ASSUMES_EXIT}",
}


class Method(NamedTuple):
    """A way of fitting that belongs to one paper."""

    title: str
    #: The kind of job that runs it.
    job: str
    about: str
    values: Callable[[], list[dict[str, Any]]]


def data_of(order: Order) -> tuple[Table, str]:
    """The table, and its name."""
    kept = order.get("table")
    return (upload.restore(kept), upload.name_of(kept)) if kept else (pakistan(), "Pakistan")


def mapping_in(order: Order, key: str) -> dict[str, Any]:
    found = order.get(key)
    return found if isinstance(found, dict) else {}


def model_of(order: Order) -> Scenario:
    """A starter, once it has been sized, is a text like any other."""
    if order.get("model") in (OWN, *starters.TITLES):
        return scenario(parse_model(str(order.get("text") or "")))
    return scenario(str(order.get("model")))


def value_row(parameter: Parameter, value: Any, is_free: bool | None = None) -> dict[str, Any]:
    """`is_free` is None for a value that cannot be estimated."""
    return {
        "key": parameter.key,
        "label": with_unit(parameter),
        "help": parameter.help,
        "value": links.as_text(value),
        "choices": [[each, choice_name(each)] for each in parameter.choices],
        "isFree": is_free,
    }


def form_for(order: Order, methods: Mapping[str, Method]) -> dict[str, Any]:
    table, name = data_of(order)[0], str(order.get("model"))
    if method := methods.get(name):
        return {"job": method.job, "about": method.about, "series": [], "values": method.values()}
    roles = list(table.series)[:_MOST_SERIES]
    usual = {roles[0]: _BY_NATURE.get(nature_of(table, roles[0]), LOAD)}
    observe = {
        role: str(mapping_in(order, "observe").get(role, usual.get(role, UNUSED))) for role in roles
    }
    model_times(table, "year")  # Refuses, before the press, a table that no model could take.
    if name in starters.TITLES:
        role = next((role for role in roles if observe[role]), roles[0])
        text, free = starters.starter(name, table, role, observe[role])
        case, about = scenario(parse_model(text)), _ABOUT[name]
    else:
        case, about = _without_untaken_noise(model_of(order))
        free = _usually_free(case, [role for role in roles if observe[role]])
    counts = _counts_of(case)
    observe = {
        role: what if what in (*counts, UNUSED) else usual.get(role, UNUSED)
        for role, what in observe.items()
    }
    values = [*_of_model(case, free), *_of_reporting([r for r in roles if observe[r]], free)]
    return {
        "job": "calibrate",
        "text": case.text,
        "about": about,
        "series": [
            {
                "role": role,
                "title": f"{quoted(title_of(table, role), 90)} counts",
                "choices": [*counts.items(), (UNUSED, "Not used")],
                "chosen": what,
            }
            for role, what in observe.items()
        ],
        "values": sorted(values, key=lambda each: bool(each["choices"])),
    }


def _counts_of(case: Scenario) -> dict[str, str]:
    """The load, new cases, each stage, and each pair of infected stages that follow one another."""
    names, load = {each.key: each.name for each in case.spec.stages}, network_of(case).load
    sums: list[tuple[str, ...]] = [(key,) for key in names if (key,) != load]
    sums += itertools.pairwise(load if len(load) > 2 else ())
    return _COUNTS | {
        "+".join(stages): f"People now in: {' + '.join(names[key] for key in stages)}"
        for stages in sums
    }


def _without_untaken_noise(case: Scenario) -> tuple[Scenario, str]:
    untaken = untaken_noise(case)
    if not untaken:
        return case, ""
    keys = [key for _, some in untaken for key in some or ["noise_scale"]]
    kinds = " or ".join(kind for kind, _ in untaken)
    try:
        quiet = case.replace(**dict.fromkeys(keys, 0))
    except InputError:
        quiet, keys = case.replace(noise_scale=0), ["noise_scale"]
    return (
        quiet,
        f"The noise estimate cannot take {kinds}, so these are set to 0: {', '.join(keys)}.",
    )


def _usually_free(case: Scenario, roles: list[str]) -> tuple[str, ...]:
    """One rate of transmission, one noise, and what sets the level of each series."""
    network, allowed = network_of(case), can_be_free(case)
    spec, noises = case.spec, noise_keys(network)
    groups = {key: spec.by_key[key].group for key in (*spec.main_keys, *allowed) if key in allowed}
    rates = [
        key for each in (Group.TRANSMISSION, Group.RATES) for key in groups if groups[key] is each
    ]
    on = [key for key in allowed if key in noises and case[key] and case["noise_scale"]]
    starts = [network.starts[stage].name for stage in network.load]
    scales = [] if case.text else [SCALE_OF + role for role in roles]
    noise = on if len(on) < 2 else ["noise_scale"]
    return (*rates[:1], *noise, *[key for key in starts if key in allowed][:1], *scales)


def _of_model(case: Scenario, free: Collection[str]) -> list[dict[str, Any]]:
    allowed = can_be_free(case)
    is_plain = case.text and "noise_scale" not in free and case["noise_scale"] == 1
    hidden = {"noise_scale"} if is_plain else set()
    return [
        value_row(each, case[key], key in free if key in allowed else None)
        for key, each in case.spec.by_key.items()
        if each.group is not Group.SIMULATION and key not in hidden
    ]


def _of_reporting(roles: list[str], free: Collection[str]) -> Iterable[dict[str, Any]]:
    for role in roles:
        of = f" of {role}" * (len(roles) > 1)
        scale = Parameter(
            SCALE_OF + role, "", f"Share{of} reported", group=Group.RATES,
            help="The series is what it counts, times this.",
        )  # fmt: skip
        spread = Parameter(
            SPREAD_OF + role, "", f"Reporting error{of}", group=Group.RATES,
            help="How far a report strays from the truth, as a share of it.",
        )  # fmt: skip
        yield value_row(scale, 1, scale.key in free)
        yield value_row(spread, 0.1, True)
