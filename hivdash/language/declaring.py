"""A checked text as an ordinary `Model`."""

import functools
from collections.abc import Collection, Iterator
from dataclasses import replace

from hivdash.algebra.evaluation import Formulas
from hivdash.algebra.nodes import names_in
from hivdash.errors import InputError
from hivdash.language import parser, places, printing, typeset
from hivdash.language.linking import Condition, Linked
from hivdash.language.outline import Outline
from hivdash.language.sliders import Sliders, rounded_up
from hivdash.language.source import Source
from hivdash.schema import common
from hivdash.schema.model import OWN, Abilities, Model, Preset, Rule, Stage, Values
from hivdash.schema.parameter import Group, Parameter, Value
from hivdash.systems.network import NetworkSystem

PRESET = "text"

COUNTING = Parameter(
    "counting",
    "",
    "Counting",
    group=Group.SIMULATION,
    choices=("continuous", "whole"),
    help="Among whole people, each flow is a chance event, and an infection can end by luck.",
)
_SCHEME = replace(
    common.SCHEME,
    choices=("auto", "euler"),
    help="auto stays positive and takes long steps; euler is the plain scheme of most papers.",
)
_DEFAULTS = {"horizon": 100.0, "extinction_level": 1.0}
_MOST_MAIN, _MOST_QUOTED, _MOST_SYMBOL = 5, 4, 4


@functools.lru_cache(maxsize=16)
def linked_text(text: str) -> Linked:
    source = Source(text)
    return Linked(Outline(source, parser.parse(source)))


def declare(text: str, counting: str | None) -> Model:
    """`counting` stands in for the text's own setting in what the model can do."""
    linked = linked_text(text)
    outline, network, names, sliders = linked.outline, linked.network, linked.names, Sliders(linked)
    values: dict[str, Value] = {
        **names.defaults,
        **{key: _number(linked, key) for key in _DEFAULTS},
    }
    values |= {key: outline.word_of(key) for key in ("counting", "calculus")}
    is_whole = (counting or values["counting"]) == "whole"
    own = sliders.parameters()
    settings = [sliders.as_given(each) for each in _settings(outline.unit, values)]
    for each in settings:
        _check_setting(linked, each, values)

    def system(p: Values) -> NetworkSystem:
        given = {key: getattr(p, key) for key in names.defaults}
        return NetworkSystem(
            network,
            given,
            noise_scale=p.noise_scale,
            calculus=p.calculus,
            level=p.extinction_level,
            is_whole=is_whole,
        )

    has_rate = bool(network.infected) and not is_whole
    is_noisy = bool(network.surroundings or (outline.noises and not is_whole))
    axes, main = _first_keys(linked, own, sliders, is_noisy, is_whole)
    title = outline.title or "Your own model"
    return Model(
        name=OWN,
        label="Own model",
        title=title,
        question=title,
        source="A model typed by its user.",
        equations=typeset.equations(linked, is_whole),
        stages=_stages(linked),
        load_label=_load_label(linked),
        parameters=[common.NOISE_SCALE, *own, common.CALCULUS, *settings, COUNTING, _SCHEME],
        presets={PRESET: Preset("As written", values)},
        showcase=PRESET,
        system=system,
        map_axes=axes,
        rules=[_rule(each) for each in linked.conditions],
        time_unit=outline.unit,  # type: ignore[arg-type]
        can=Abilities(
            whole_people=is_whole,
            growth_rate=has_rate,
            growth_bounds=has_rate,
            verdict=bool(network.infected),
        ),
        main=[COUNTING.key, *main],
        text=text,
        notes=tuple(_notes(linked, is_whole)),
    )


def _number(linked: Linked, setting: str) -> float:
    if setting not in linked.outline.settings:
        return _DEFAULTS[setting]
    line, _, written = linked.outline.settings[setting]
    formula = linked.names.written_out(written)
    if formula.reads(linked.names.varying):
        raise linked.outline.source.fault(line, f"{setting} must be a number.", setting)
    return linked.names.finite(setting, formula, linked.names.defaults)


def _settings(unit: str, values: dict[str, Value]) -> list[Parameter]:
    horizon, level = (min(max(float(values[key] or 0), 1e-80), 1e9) for key in _DEFAULTS)
    levels = rounded_up(level / 1000), rounded_up(level * 100)
    horizons = rounded_up(max(horizon / 20, 1e-9)), rounded_up(min(max(4 * horizon, 1e-8), 1e9))
    return [*common.settings(unit, horizons), common.extinction_level(levels, unit="")]


def _check_setting(linked: Linked, parameter: Parameter, values: dict[str, Value]) -> None:
    if (setting := linked.outline.settings.get(parameter.key)) is not None:
        try:
            parameter.parse(values[parameter.key])
        except InputError as error:
            raise linked.outline.source.fault(setting.line, str(error), parameter.key) from None


def _rule(condition: Condition) -> Rule:
    test = Formulas([condition.test])
    keys = tuple(sorted(condition.test.names))[:_MOST_QUOTED]
    requirement = f"{condition.requirement} (line {condition.line})"
    return Rule(keys, lambda p: test(vars(p))[0] != 0, requirement)


def _stages(linked: Linked) -> list[Stage]:
    network = linked.network
    arrows = [
        (a, b) for flow in network.flows for a in flow.sources or flow.takes for b in flow.targets
    ]
    place = places.lay_out(network.stages, arrows)
    keys = linked.names.stage_keys
    return [Stage(key, _short(name, keys), name, place[key]) for name, key in keys.items()]


def _short(name: str, stages: Collection[str]) -> str:
    """To fit a circle of the diagram: as much of a long name as tells it from the others."""
    symbol = printing.symbol_of(name)
    if len(symbol) <= _MOST_SYMBOL:
        return symbol
    heads = (name[:length] for length in range(_MOST_SYMBOL - 1, len(name)))
    return next((h for h in heads if sum(each.startswith(h) for each in stages) == 1), name)


def _load_label(linked: Linked) -> str:
    members = " + ".join(linked.network.load)
    if len(members) <= 20:
        return f"Infected, {members}" if linked.network.infected else members
    return "All infected stages" if linked.network.infected else "All stages"


def _first_keys(
    linked: Linked, own: list[Parameter], sliders: Sliders, is_noisy: bool, is_whole: bool
) -> tuple[tuple[str, str], list[str]]:
    """The axes of the map, and the sliders that stand first. The text's own choices lead."""
    chosen = list(sliders.given)
    ranked = sorted(
        own, key=lambda each: chosen.index(each.key) if each.key in chosen else len(chosen)
    )

    def among(*groups: Group) -> list[str]:
        return [each.key for group in groups for each in ranked if each.group is group]

    heard = ("sd",) if is_whole else ("strength", "sd", "rate")
    noises = [key for key in among(Group.NOISE, Group.JUMPS) if sliders.roles[key][1] in heard]
    scale = ["noise_scale"] * is_noisy
    rates = [key for key in among(Group.TRANSMISSION, Group.RATES) if key in linked.network.read]
    spare = [*among(Group.START), "noise_scale", "horizon"]
    others = [key for key in among(Group.RATES) if key in rates]
    given = [key for key in (*noises, *chosen) if key in chosen and key not in _DEFAULTS]
    x = [*filter(chosen.__contains__, rates), *rates, *spare][0]
    y = next(key for key in (*given, *noises, *scale, *others, *rates, *spare) if key != x)
    main = dict.fromkeys([*scale, *(chosen or [*noises[:1], x, y, *rates])])
    return (x, y), list(main)[: len(chosen) + 1 if chosen else _MOST_MAIN]


def _notes(linked: Linked, is_whole: bool) -> Iterator[str]:
    """What reads without a fault, but may not be what its author meant."""
    for line in linked.of_equations.torn if is_whole else ():
        yield (
            f"Line {line}: among whole people each term of an equation is an event of its "
            f"own, so a "
            "count can pass what the equations allow. Write flows to say which events there are."
        )
    outline = linked.outline
    formulas = [
        *(flow.rate for flow in linked.flows),
        *(each.formula for each in (outline.definitions | outline.settings).values()),
        *(argument for noise in outline.noises for argument in noise.arguments),
        *(each.slope for each in outline.equations),
    ]
    for name in sorted(outline.definitions.keys() - outline.stages.keys() - names_in(formulas)):
        if name in ("noise_scale", "paths", "seed", "dt"):
            yield (
                f"Line {outline.definitions[name].line}: {name} is a parameter here, and "
                f"nothing reads it. "
                "The setting of that name is chosen outside the text."
            )
    for name in sorted(outline.variables.keys() - names_in(formulas)):
        yield (
            f"Line {outline.variables[name].line}: no rate reads {name}, so this noise does "
            f"nothing."
        )
    if "pi" not in outline.definitions:
        for flow in linked.flows:
            if flow.rate.name == "pi":
                yield (
                    f'Line {flow.line}: this rate is the number π, 3.14. Add "pi = …" to give it '
                    f"another value."
                )
