"""Valid but extreme values, and what is wrong with the server's answers to them."""

import contextlib
import json
import re
from urllib.parse import urlencode

import numpy as np

import hivdash
from hivdash.models import all_models
from hivdash.web.workbench.exports import CSV_PANELS
from hivdash.web.workbench.state import map_quantities
from hivdash.web.workbench.tabs import tabs_of
from tests.support.figures import contents

#: Small enough that a square, a product or a sum with 1 loses them, down to the last float.
SMALL = (5e-324, 1e-300, 1e-160, 1e-25, 1e-9)
#: No fault has needed more, and every answer comes sooner.
FEW_PATHS = 16

_NOT_A_NUMBER = re.compile(r".{0,60}\b(?:nan|NaN|-?inf|Infinity)\b.{0,30}")


def extremes_of(parameter):
    """Every choice, or the numbers at and next to the ends of the valid range, in order."""
    if parameter.choices:
        return list(parameter.choices)
    low, high = parameter.valid.low, parameter.valid.high
    near = [low, np.nextafter(low, high), *SMALL, 1, 1e4, 1e9, np.nextafter(high, low), high]
    valid = sorted({float(value) for value in near if parameter.accepts(value)})
    return [round(value) if parameter.whole else value for value in valid]


def extreme_scenario(model, key, rng, others=0):
    """A random preset with `key`, and as many other keys, at extremes that the model accepts."""
    spec = all_models()[model]
    while True:
        keys = [key, *rng.choice([each for each in spec.by_key if each != "paths"], others)]
        values = {"paths": FEW_PATHS}
        for each in map(str, keys):
            extremes = extremes_of(spec.by_key[each])
            values[each] = extremes[rng.integers(len(extremes))]
        with contextlib.suppress(hivdash.InputError):
            return hivdash.scenario(model, str(rng.choice(list(spec.presets))), **values)


def paths_for(case):
    """Every route that takes a scenario, with every tab and every kind of map."""
    api = f"/api/{case.model}"
    return [
        f"{api}/final/new?",
        f"{api}/draft/none?measure=prevalence&bands=mean&axis=linear&time=fit&pin=name%3DA&",
        *(f"{api}/map/1?quantity={quantity}&" for quantity in map_quantities(case)),
        *(f"{api}/tab?tab={tab}&" for tab in tabs_of(case.spec)),
        *(f"{api}/export/{panel}.csv?" for panel in CSV_PANELS),
        f"{api}/export/run.xlsx?",
        f"{api}/export/scenario.json?",
        f"{api}/code?",
        f"{api}/play?",
    ]


def query_of(case):
    return urlencode({"preset": case.preset, **dict(case.changes)})


def fault_in(answer, model):
    """None for a result, or for a refusal that names a key."""
    if answer.status_code not in (200, 400):
        return f"HTTP {answer.status_code}"
    content = answer.json if answer.is_json else {}
    if "error" in content:
        is_named = any(key in content["error"] for key in all_models()[model].by_key)
        return _not_a_number(content["error"]) if is_named else f"Unnamed: {content['error']}"
    if "content" in content:
        text, figures = contents(content["content"])
        return _not_a_number(f"{text} {_words(figures)}")
    return _not_a_number(answer.text if answer.mimetype == "text/csv" else _words(content))


def _words(content):
    """Without the arrays, in which NaN is how a line is broken."""
    return re.sub(r'"bdata": "[^"]*"', "", json.dumps(content, ensure_ascii=False))


def _not_a_number(text):
    found = _NOT_A_NUMBER.search(text)
    return found and found.group()
