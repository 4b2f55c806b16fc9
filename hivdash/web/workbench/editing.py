"""The editor of a model's text, and what becomes of a page when that text changes."""

import json

from dash import html

from hivdash.errors import InputError
from hivdash.language import gallery, limits, parse_model
from hivdash.language.converting import as_text
from hivdash.scenarios import Scenario, links, packing, scenario
from hivdash.schema.model import OWN
from hivdash.web.ui.components import Component, attributes
from hivdash.web.workbench import addresses
from hivdash.web.workbench.state import PageState

#: These say nothing about a model, and so outlast a change to another one.
_OF_THE_VIEWER = frozenset({"v", "pin", "paths", "seed", "tab", "embed", "bands", "panel", "time"})


def editor(*, with_examples: bool, draft: str | None = None) -> Component:
    """assets/js/editor.js builds it. `draft` is a text with a fault, from the link."""
    setup = {
        "examples": [each._asdict() for each in gallery.examples().values()]
        if with_examples
        else [],
        "draft": draft,
        "mostFileBytes": limits.MOST_SBML_BYTES,
    }
    return html.Div(className="editor", **attributes(data_editor=json.dumps(setup)))


def as_typed(case: Scenario) -> Scenario:
    """A built-in model's scenario, with its model as text."""
    kept = {key: case[key] for key in ("paths", "seed")}
    if case.values.get("scheme") in ("auto", "euler"):
        kept |= {key: case[key] for key in ("dt", "scheme")}
    return scenario(parse_model(as_text(case.spec, case.values)), **kept)


def edited(query: str, text: object, is_fresh: bool) -> PageState:
    """The page of a query, under a new text if there is one.

    A slider stays where it was moved to, unless the edit changed that value. A fresh text is
    another model altogether.
    """
    pairs = [
        pair for pair in links.split(query, OWN) if pair[0] not in (packing.PLAIN, packing.PACKED)
    ]
    before = parse_model(packing.take_text(dict(links.split(query, OWN))) or "")
    model = before if text is None else parse_model(text)  # type: ignore[arg-type]
    old, new = (each.preset_values[each.default_preset] for each in (before, model))
    pairs = [
        (key, value)
        for key, value in pairs
        if (key in _OF_THE_VIEWER if is_fresh else old.get(key) == new.get(key))
    ]
    while True:
        try:
            return addresses.state_of(model, pairs)
        except InputError as error:
            kept = [pair for pair in pairs if pair[0] not in error.keys]
            if not pairs:
                raise
            pairs = kept if len(kept) < len(pairs) else []
