"""Programs written against a release keep working, and what users stored with it still opens."""

import json
import re
import subprocess
import sys

import pytest

import hivdash
from hivdash.web.lessons import library
from hivdash.web.lessons.numbers import fill_in
from hivdash.web.workbench.addresses import page_state
from tests.promises import surface
from tests.support.processes import ROOT, environment
from tests.support.scenarios import FIXTURES

STORED = FIXTURES / "version-1"
LINKS = json.loads((STORED / "links.json").read_text())
ADDRESSES = json.loads((surface.RECORDS / "addresses.json").read_text())


def test_every_recorded_name_argument_flag_key_and_value_still_holds():
    today = {fact for part in surface.PARTS for fact in part()}
    records = list(surface.RECORDS.glob("[0-9]*.txt"))
    assert records
    for record in records:
        promised = record.read_text(encoding="utf-8").splitlines()
        assert [fact for fact in promised if fact not in today] == [], record.name


def test_every_released_page_answers(client):
    assert [path for path in ADDRESSES["pages"] if client.get(path).status_code != 200] == []
    assert {"status", "version", "computed"} <= set(client.get("/healthz").get_json())


@pytest.mark.parametrize(("model", "tabs"), ADDRESSES["tabs"].items())
def test_every_released_tab_can_be_linked_to(model, tabs):
    assert [page_state(model, f"tab={tab}").view["tab"] for tab in tabs] == tabs


@pytest.mark.parametrize("stored", LINKS, ids=lambda stored: stored["link"][:40])
def test_version_1_links_open_whole(stored):
    model, _, query = stored["link"][1:].partition("?")
    page = page_state(model, query)
    assert (page.case.preset, dict(page.case.changes)) == (stored["preset"], stored["values"])
    assert page.view == stored.get("view", {})
    pins = [[pin.name, pin.case.preset, dict(pin.case.changes)] for pin in page.pins]
    assert pins == stored.get("pins", [])


@pytest.mark.parametrize("path", sorted(STORED.glob("*.scenario.json")), ids=lambda path: path.name)
def test_version_1_files_open_whole(path):
    stored, case = json.loads(path.read_text()), hivdash.load(path)
    assert (case.model, case.preset) == (stored["model"], stored["preset"])
    assert {key: case[key] for key in stored["values"]} == stored["values"]


def test_version_1_lessons_open_whole(serving, tmp_path):
    texts = {}
    for number, path in enumerate(sorted((STORED / "lessons").iterdir())):
        texts[f"stored{number}"] = path.read_text(encoding="utf-8")
        (tmp_path / f"stored{number}.md").write_bytes(path.read_bytes())
    lessons, problems = library.read_all(tmp_path)
    assert problems == [] and len(texts) == 9
    for slug, text in texts.items():
        lesson = lessons[slug]
        assert [step.title for step in lesson.steps] == re.findall("^## Step: (.*)", text, re.M)
        assert len(lesson.questions) == text.count("## Question:")
        for step in lesson.steps:
            filled = fill_in(step.setting + step.explain, step.page and step.page.case)
            assert "{{" not in filled and "undefined" not in filled


def test_the_released_model_file_works_unchanged(tmp_path):
    (tmp_path / "prep.py").write_bytes((surface.RECORDS / "prep.py.txt").read_bytes())
    program = f"""import hivdash.models; hivdash.models.__path__.append({str(tmp_path)!r})
case = hivdash.scenario("prep", horizon=900, paths=32)
found, load = hivdash.thresholds(case), hivdash.simulate(case).series["load"]
print(found.r0, found.growth_rate, load.deterministic[-1])"""
    output = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, env=environment())
    assert list(map(float, output.split())) == pytest.approx([3, 0.15 - 0.05 - 0.125, 2000 / 3])


@pytest.mark.parametrize("path", sorted(STORED.glob("models/*.model")), ids=lambda path: path.name)
def test_version_1_model_texts_open_whole(path):
    recorded = json.loads((STORED / "typed" / "values.json").read_text(encoding="utf-8"))[path.name]
    case = hivdash.scenario(hivdash.read_model(path))
    assert {key: case[key] for key in recorded} == recorded


def test_version_1_links_files_and_lessons_with_a_typed_model_open_whole():
    folder = STORED / "typed"
    text = (folder / "sis.model").read_text(encoding="utf-8")
    page = page_state("own", (folder / "link.query").read_text().strip().partition("?")[2])
    step = library.read_all(folder)[0]["lesson"].steps[0]
    for case in (
        page.case,
        page.pins[0].case,
        hivdash.load(folder / "scenario.json"),
        step.page.case,
    ):
        assert (case.text, case.changes) == (text, (("gamma", 0.25),))
