"""Commands about models and scenarios."""

import os
import re
import textwrap
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from hivdash.analysis import maps, simulation, tables
from hivdash.analysis.plain import plain
from hivdash.analysis.sweeps import slider_span
from hivdash.analysis.thresholds import thresholds as find_thresholds
from hivdash.cli.terminal import assignments, print_json, print_table, progress_bar, remark
from hivdash.errors import InputError, quoted
from hivdash.language import read_model
from hivdash.models import all_models, model_named
from hivdash.papers import audit as audits
from hivdash.papers.finding import labelled_rows
from hivdash.scenarios import Scenario, from_values, load
from hivdash.schema.model import Model


def model_called(word: str, infected: Sequence[str] = ()) -> Model:
    """A built-in model's name, or the path of a file with a model's text or SBML."""
    if word in all_models() or not (os.path.exists(word) or re.search(r"[./\\]", word)):
        return model_named(word)
    return read_model(word, infected=infected)


def chosen_scenario(options: Namespace) -> Scenario:
    words = list(options.words)
    is_named = words and ("=" not in words[0] or os.path.isfile(words[0]))
    model = words.pop(0) if is_named else None
    if options.scenario is None:
        if model is None:
            names = ", ".join(all_models())
            raise InputError(f"Name a MODEL ({names}, or a model's file) or give --scenario FILE.")
        return from_values(
            model_called(model, options.infected), options.preset, assignments(words)
        )
    if model or options.preset:
        raise InputError("--scenario names its own model and preset; give neither beside it.")
    return load(options.scenario).replace(**assignments(words))


def models(options: Namespace) -> None:
    """List the models, or one model's presets and parameters."""
    if options.model is None:
        header = ["model", "presets", "title"]
        rows: tables.Rows = [[m.name, list(m.presets), m.title] for m in all_models().values()]
    else:
        model = model_called(options.model)
        defaults = model.preset_values[model.default_preset]
        header = ["key", "default", "unit", "name", "allowed", "assumed"]
        rows = [
            [key, defaults[key], each.unit, each.name, each.allowed, each.assumed]
            for key, each in model.by_key.items()
        ]
        if not options.json:
            print(f"{model.title}\n\n{textwrap.fill(model.source, 100)}\n")
            print_table([["preset", ""], *([k, each.title] for k, each in model.presets.items())])
            print()
            rows = [[*row[:-1], "assumed" if row[-1] else ""] for row in rows]
    if options.json:
        print_json([dict(zip(header, row, strict=True)) for row in rows])
    else:
        print_table([header, *rows])


def thresholds(options: Namespace) -> None:
    """Print R0, the published threshold, the growth rate and the verdict."""
    result = find_thresholds(chosen_scenario(options))
    remark(result.warnings)
    if options.json:
        print_json(result.to_dict())
    else:
        print_table(item for item in result.to_dict().items() if item[0] != "warnings")


def simulate(options: Namespace) -> None:
    """Draw sample paths and print their summaries."""
    case = chosen_scenario(options)
    with progress_bar("paths") as progress:
        result = simulation.simulate(case, stages=options.json or options.csv, progress=progress)
    remark([*case.cautions(), *result.warnings])
    if options.json:
        print_json(result.to_dict())
    elif options.csv:
        print(tables.to_csv(tables.simulation_rows(result)), end="")
    else:
        load = result.series["load"]
        columns = {name: getattr(load, name) for name in ("deterministic", "q05", "median", "q95")}
        header, *rows = tables.from_columns(
            {"time": result.time, **columns, **vars(result.extinction)}
        )
        print(f"{case.spec.load_label}: {case['paths']:,} paths, time in {case.spec.time_unit}s")
        print_table([header, *rows[::20]])


def _axis(case: Scenario, flag: str, text: str | None, default: str) -> maps.Axis:
    if text is None:
        low, high, log = slider_span(case, default)
        return maps.Axis(default, low, high, 11, log)
    return maps.Axis(*_span(flag, text, default))


def _span(flag: str, text: str, example: str) -> tuple[str, float, float, int]:
    try:
        key, span = text.split("=")
        first, last, count = span.split(":")
        return key, float(first), float(last), int(count)
    except ValueError:
        raise InputError(
            f"{flag} is {quoted(text)}, but must be KEY=LOW:HIGH:COUNT, such as {example}=0:1:11."
        ) from None


def parameter_map(options: Namespace) -> None:
    """Print a quantity over two parameters."""
    case = chosen_scenario(options)
    x = _axis(case, "--x", options.x, case.spec.map_axes[0])
    y = _axis(case, "--y", options.y, case.spec.map_axes[1])
    quantity = options.quantity or case.spec.threshold.key
    with progress_bar("cells") as progress:
        result = maps.parameter_map(case, x, y, quantity, progress=progress)
    if options.json:
        print_json(result.to_dict())
    elif options.csv:
        print(tables.to_csv(tables.map_rows(result)), end="")
    else:
        print(f"{quantity}, with {x.key} across and {y.key} down")
        rows = zip(plain(result.y), plain(result.values), strict=True)
        print_table([["", *plain(result.x)], *([at, *row] for at, row in rows)])


def slide(options: Namespace) -> None:
    """Write one HTML file with the four panels and a slider, which needs no server."""
    from hivdash.web.workbench.slide.document import document  # Dash is slow to import.
    from hivdash.web.workbench.slide.frames import Slide, Slider
    from hivdash.web.workbench.state import PageState

    page, path = PageState(chosen_scenario(options)), Path(options.output)
    planned = Slide(page, Slider(*_span("--slider", options.slider, "noise_scale")))
    refusal = f"Cannot write {quoted(options.output, 200)}"
    if os.path.isdir(path) or not os.path.isdir(path.parent):
        raise InputError(f"{refusal}: it must name a file in a folder that exists.")
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{refusal}: its name must end in .html, or no browser would open it.")
    with progress_bar("frames") as progress:
        content = document(planned, progress).encode()
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"{refusal}: {error.strerror}.") from None
    print(f"Wrote {path}: {len(planned.values)} frames, {len(content) / 1e6:.1f} MB.")


def convert(options: Namespace) -> None:
    """Print an SBML file, or a built-in model, as a model's text."""
    from hivdash.language.converting import as_text  # Its parser is slow to import.

    case = chosen_scenario(options)
    if options.infected and not case.text:
        raise InputError(
            "--infected is for a file. A built-in model names its own infected stages."
        )
    if case.text and case.changes:
        raise InputError(
            "A model that is text already is printed as it is. Change its values in it."
        )
    print(as_text(case.spec, case.values), end="")


def audit(options: Namespace) -> None:
    """Compare the papers' published figures with recomputed ones."""
    findings = audits.audit()
    if options.json:
        print_json([finding.to_dict() for finding in findings])
        return
    for each in findings:
        side = "OURS" if each.is_ours else "AGREES" if each.agrees else "DIFFERS"
        print(f"{side:<7}  {each.model}, {each.where}: {each.claim}")
        lines = [f"published: {each.published}"] if isinstance(each.published, str) else []
        for label, theirs, ours in labelled_rows(each):
            lines.append(f"{label}: {ours}" + (f" (published: {theirs})" if theirs else ""))
        for line in (*lines, *textwrap.wrap(each.note, 90), each.link):
            print(f"         {line}")
        print()
