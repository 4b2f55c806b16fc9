"""A built-in model's scenario as text.

A model's `system` takes arrays as readily as numbers, and so it takes formulas too. Called with
each parameter's name, it gives its own equations to print, and they cannot drift apart.
"""

import math
import re
from collections.abc import Iterator, Mapping
from types import SimpleNamespace
from typing import Any, NamedTuple

from hivdash.algebra.evaluation import value_of
from hivdash.algebra.nodes import ONE, ZERO, Node, apply, name, names_in, number, total
from hivdash.errors import InputError
from hivdash.language import printing
from hivdash.language.parser import code_of
from hivdash.language.printing import plain_number
from hivdash.language.source import NAME
from hivdash.schema.model import Model
from hivdash.systems.base import System
from hivdash.systems.chain import ChainSystem
from hivdash.systems.needle import NeedleSystem
from hivdash.systems.staged import StagedSystem, WanderingDeath


class _Dynamics(NamedTuple):
    lines: list[str]
    starts: Mapping[str, Any]
    #: What the text cannot hold.
    lost: list[str]


def _formula(value: Any) -> Node:
    return value if isinstance(value, Node) else number(value)


def _shown(value: Any) -> str:
    return printing.show(_formula(value)) or ""


def _flow(source: str | None, target: str | None, rate: Any) -> str:
    return f"{source or ''} -> {target or ''}; {_shown(rate)}".lstrip()


def _symbolic_system(model: Model, values: Mapping[str, Any]) -> System:
    symbols = {
        key: name(key) if model.by_key[key].slider else value for key, value in values.items()
    }
    return model.system(SimpleNamespace(**symbols | {"noise_scale": ONE}))


def noise_beyond_text(model: Model, values: Mapping[str, Any]) -> dict[str, str]:
    """The keys of the noises that `as_text` drops or alters, each with what kind it is."""
    system = None if model.text else _symbolic_system(model, values)
    if isinstance(system, ChainSystem):
        keys = names_in(map(_formula, system.noise))
        return dict.fromkeys(sorted(keys), "gamma noise on a rate")
    if isinstance(system, StagedSystem) and system.wandering:
        return dict.fromkeys(_formula(system.wandering.sigma).names, "noise with long memory")
    return {}


def as_text(model: Model, values: Mapping[str, Any]) -> str:
    """`values` are a scenario's. Its `noise_scale` is multiplied into each noise."""
    if model.text:
        return model.text
    system = _symbolic_system(model, values)
    if isinstance(system, StagedSystem):
        dynamics = _staged(system, values)
    elif isinstance(system, NeedleSystem):
        dynamics = _needles(system)
    elif isinstance(system, ChainSystem):
        dynamics = _chain(system, values)
    else:
        raise InputError(f"{model.name} is of a kind that a model's text cannot hold.", ["model"])

    given = {stage: _formula(start) for stage, start in dynamics.starts.items()}
    starts = {s: _shown(values.get(start.name, start)) for s, start in given.items()}
    read = {word for line in dynamics.lines for word in re.findall(NAME, code_of(line))}
    keys = [key for key in model.by_key if key in read and key not in given]
    lost = [*dynamics.lost, *_lost_from_any(model, values)]
    blocks = [
        [f'title "{model.title}"', f"unit {model.time_unit}"],
        [f"# Not in this text: {each}." for each in lost],
        dynamics.lines,
        [f"{stage} = {start}" for stage, start in starts.items()],
        [f"{key} = {_value(model, key, values)}  # {model.by_key[key].name}" for key in keys],
        [
            _slider(model, key)
            for key in dict.fromkeys([*model.map_axes, *model.main_keys])
            if key in keys
        ],
        ["; ".join(_settings(model, values))],
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block) + "\n"


def _value(model: Model, key: str, values: Mapping[str, Any]) -> str:
    is_scaled = model.by_key[key].is_noise and values["noise_scale"] != 1
    return f"{plain_number(values['noise_scale'])} * " * is_scaled + plain_number(values[key])


def _slider(model: Model, key: str) -> str:
    ends = " ".join(map(plain_number, model.by_key[key].slider or ()))
    return f'slider {key} {ends} "{model.by_key[key].name}"'


def _settings(model: Model, values: Mapping[str, Any]) -> Iterator[str]:
    yield from (
        f"{key} = {plain_number(values[key])}"
        for key in ("horizon", "extinction_level")
        if key in values
    )
    if model.counts_whole_people:
        yield "counting = whole"
    if values.get("calculus") == "stratonovich":
        yield "calculus = stratonovich"


def _lost_from_any(model: Model, values: Mapping[str, Any]) -> Iterator[str]:
    if values.get("scheme") == "milstein":
        yield "the Milstein scheme"
    yield "the paper's own formulas, and the tabs about them"


def _staged(system: StagedSystem, values: Mapping[str, Any]) -> _Dynamics:
    susceptible, *_ = stages = list(system.start)
    force = total(_formula(rate) * name(stage) for stage, rate in system.infectivity.items())
    lines = [_flow(None, susceptible, system.recruitment)]
    lines += [
        _flow(susceptible, s, _formula(share) * name("force") * name(susceptible))
        for s, share in system.entry.items()
    ]
    lines += [_flow(f.source, f.target, _formula(f.rate) * name(f.source)) for f in system.flows]
    lines += [
        _flow(b.stage, f"2 {b.stage}", _formula(b.rate) * name(b.stage)) for b in system.births
    ]
    noises = list(_staged_noise(system))
    lost: list[str] = []
    if system.wandering:
        flow, noise, lost = _wandering(system.wandering, values)
        lines, noises = [*lines, flow], [*noises, noise]
    if system.denominator is None:
        lines += [f"force := {_shown(force / name('N'))}", f"N := {' + '.join(stages)}"]
    else:
        lines.append(f"force := {_shown(force / _formula(system.denominator))}")
    return _Dynamics(
        [*lines, f"infected {', '.join(system.load)}", "", *noises], system.start, lost
    )


def _staged_noise(system: StagedSystem) -> Iterator[str]:
    if _formula(system.common_noise) is not ZERO:
        yield f"{', '.join(system.start)} ~ white({_shown(system.common_noise)})"
    for stage, strength in system.own_noise.items():
        yield f"{stage} ~ white({_shown(strength)})"
    for each in system.jumps:
        arguments = ", ".join(map(_shown, (each.rate, each.size, each.spread)))
        yield f"{', '.join(each.stages)} ~ jumps({arguments})"


def _wandering(death: WanderingDeath, values: Mapping[str, Any]) -> tuple[str, str, list[str]]:
    """The nearest that text has is noise without long memory, of the same spread."""
    hurst = float(value_of(_formula(death.hurst), values))
    mean, reversion = _formula(death.mean), _formula(death.reversion)
    fading = (_formula(death.start) - mean) * apply("exp", -reversion * name("time"))
    spread = float(f"{math.sqrt(math.gamma(2 * hurst + 1) / 2):.6g}")
    sd = _formula(death.sigma) * spread / apply("pow", reversion, hurst)
    lost = "the long memory of the death rate. Here it wanders as far, but with a short memory"
    return (
        _flow(death.stage, None, (mean + fading + name("z")) * name(death.stage)),
        f"z ~ ou({_shown(sd)}, {_shown(reversion)})",
        [
            *([lost] if hurst != 0.5 else []),
            "the fixed start of that rate: here it starts at random",
        ],
    )


def _needles(system: NeedleSystem) -> _Dynamics:
    (infected,) = system.stages
    rates = {key: getattr(system, key) for key in ("sigma", "tau", "rho")} | {"infection": system.v}
    lines = [
        f"uninfected -> {infected}; infection * needles * uninfected",
        _flow(infected, "uninfected", system.mu * name(infected)),
        f"needles := sigma * {infected} / (tau * {infected} + rho * uninfected)",
        *(f"{key} = {_shown(formula)}" for key, formula in rates.items()),
        f"infected {infected}",
        "",
        f"infection ~ white({_shown(system.v_noise)})",
    ]
    return _Dynamics(lines, {"uninfected": 1 - name(infected), infected: system.start}, [])


def _chain(system: ChainSystem, values: Mapping[str, Any]) -> _Dynamics:
    well, infected, ill = system.stages
    room = apply("min", 1, apply("max", 0, _formula(system.capacity) - name("N")))
    lines = [
        _flow(None, well, system.recruitment * room),
        _flow(well, infected, system.transmission * name(well) * name(infected) / name("N")),
        _flow(infected, ill, system.progression * name(infected)),
        _flow(well, None, system.death * name(well)),
        _flow(infected, None, system.death * name(infected)),
        _flow(ill, None, system.aids_death * name(ill)),
        f"N := {' + '.join(system.stages)}",
        f"infected {infected}",
    ]
    is_noisy = values["noise_scale"] and any(
        value_of(_formula(each), values) for each in system.noise
    )
    lost = ["the gamma noise on the rates. Here they are constant"] if is_noisy else []
    return _Dynamics(lines, dict(zip(system.stages, system.start, strict=True)), lost)
