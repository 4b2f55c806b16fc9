"""Accessibility, and asking nothing of any other host."""

import pytest
from axe_selenium_python import Axe

from hivdash.models import all_models

PAGES = [
    "/",
    *(f"/{model}?tab=equations" for model in all_models()),
    "/levy?tab=flip&pin=name%3DA&mu=-1",
    "/levy?present=1",
    "/seita?tab=surface",
    "/fbm?tab=estimate",
    "/own?tab=equations",
    "/fit",
    "/audit",
    "/lessons",
    "/lessons/bounds/2",
    "/lessons/bounds/questions",
    "/glossary",
]


def serious_violations(visitor):
    Axe(visitor.driver).inject()
    script = """axe.run(document, {resultTypes: ['violations']}).then(arguments[0])"""
    found = visitor.driver.execute_async_script(script)["violations"]
    return [
        (each["id"], [node["html"][:200] for node in each["nodes"][:3]])
        for each in found
        if each["impact"] in ("serious", "critical")
    ]


@pytest.mark.parametrize("path", PAGES)
def test_axe_finds_nothing_serious_and_no_other_host_is_asked(visitor, path):
    visitor.open(path).run("document.querySelectorAll('aside details').forEach(d => d.open = true)")
    assert serious_violations(visitor) == []
    assert serious_violations(visitor.click("[data-action=theme]")) == []
    # A request that the content policy blocks shows as a console error, which `visitor` checks.
    asked = visitor.run("return performance.getEntriesByType('resource').map(each => each.name)")
    assert len(asked) > 10 and [url for url in asked if not url.startswith(visitor.url + "/")] == []


@pytest.mark.parametrize("dialog", ["Share", "Export"])
def test_the_dialogs_are_accessible_too(visitor, dialog):
    visitor.open("/chain").press(dialog)
    visitor.find("dialog textarea")
    assert serious_violations(visitor) == []
