"""A typed model through the server: its links, edits, exports and refusals."""

import base64
import io
import json
import zlib
from urllib.parse import quote

import openpyxl
import pytest

import hivdash
from hivdash.language import gallery
from hivdash.scenarios import links
from hivdash.web.lessons import library
from hivdash.web.workbench.addresses import page_state
from hivdash.web.workbench.tabs import tabs_of
from tests.support.scenarios import FIXTURES
from tests.support.typed import SBML, SIS, too_long_for_a_link, typed

HOSTILE = 'title "=1+1 <img src=x> $$ \'\'\'); {{r0}}"\n# """ \\\n' + SIS.replace("gamma", "lambda")
HOSTILE += 'β_1 = 1 # =cmd() <b>\nslider beta 0 1 "@SUM(1) <i>"\n'


def query_of(text, **values):
    return links.Link(typed(text, paths=32, **values)).query()


def edit(client, query, text=None, **more):
    return client.post("/api/own/setup", json={"query": query, "text": text, **more}).get_json()


@pytest.mark.parametrize(
    "text",
    [
        gallery.examples()["within-a-host"].text,
        gallery.examples()["whole-people"].text,
        SIS.replace("beta *", "beta * (1 + cos(time)) *"),
        SIS.replace("infected I", ""),
        SIS.replace("beta *", "beta * (1 + time / 50) *"),
        "X' = 0; X = 0",
    ],
    ids=["host", "whole", "seasons", "no verdict", "no long run", "nothing"],
)
def test_every_view_answers(client, text):
    query = query_of(text)
    setup = edit(client, query)["setup"]
    asked = [f"tab?{query}&tab={tab}" for tab in tabs_of(typed(text).spec)]
    for quantity in setup["quantities"]:
        asked += [f"{part}?{query}&quantity={quantity}" for part in ("final/new", "map/1")]
    for path in [*asked, f"play?{query}", f"final/none?{query}&measure=prevalence&time=fit"]:
        answer = client.get(f"/api/own/{path}")
        assert answer.status_code == 200 and "error" not in answer.get_json(), path[:9] + path[-30:]


def test_a_link_and_a_file_hold_the_model_and_so_does_each_pin(tmp_path):
    case, other = typed(SIS, beta=0.4, counting="whole"), typed(HOSTILE)
    query = links.Link(case, pins=(links.Pin("", other),)).query()
    page = page_state("own", query)
    assert (page.case, page.pins[0].case) == (case, other)
    assert page_state("own", f"text={quote(SIS)}&beta=0.4&counting=whole").case == case
    case.save(tmp_path / "a.json")
    assert hivdash.load(tmp_path / "a.json") == case


def test_a_pin_of_another_model_is_compared_where_it_can_be(client):
    pins = (links.Pin("", typed(HOSTILE + "unit day", beta=0.3)),)
    query = links.Link(typed(SIS, paths=32), pins=pins).query()
    frame = client.get(f"/api/own/final/new?{query}").get_json()
    assert ["R₀", "2.50", "1.50"] in frame["comparison"] and len(frame["marks"]) == 1
    assert "counts time in days" in frame["warnings"][0]


@pytest.mark.parametrize(
    ("packed", "words"),
    [
        (zlib.compress(b"#" * 5_000_000, 9, -15), "limit of 50,000 bytes"),
        (zlib.compress(SIS.encode(), 9, -15)[:30], "cut short"),
        (b"\xff\xff\xff", "damaged"),
    ],
    ids=["too large", "cut", "damaged"],
)
def test_a_bad_link_is_named(packed, words):
    with pytest.raises(hivdash.InputError, match=words):
        page_state("own", f"text-z={base64.urlsafe_b64encode(packed).decode().rstrip('=')}")


def test_an_edit_keeps_moved_sliders_unless_it_changes_their_values(client):
    query = query_of(SIS, beta=0.9, gamma=0.3, start_I=5) + "&x=gamma&y=start_I"

    def after(text, **more):
        page = page_state("own", edit(client, query, text, **more)["setup"]["query"])
        return dict(page.case.changes), dict(page.view)

    kept, view = after(SIS.replace("beta = 0.5", "beta = 0.6"))
    assert (kept, view["x"]) == ({"gamma": 0.3, "start_I": 5, "paths": 32}, "gamma")
    assert after(SIS.replace("gamma", "cure")) == (
        {"beta": 0.9, "start_I": 5, "paths": 32},
        {"y": "start_I"},
    )
    assert after(SIS + "#", isFresh=True) == ({"paths": 32}, {})


def test_a_fault_comes_with_its_place(client):
    fault = edit(client, query_of(SIS), SIS.replace("gamma *", "gama *"))["fault"]
    assert (fault["line"], fault["span"]) == (2, [8, 12])
    running = client.get(f"/api/own/final/new?{query_of(SIS + '-> I; I^2')}").get_json()
    assert running["fault"]["line"] == 6
    assert "must be a model's text" in edit(client, query_of(SIS), 5)["error"]


def test_a_state_too_long_for_an_address_is_posted(client):
    query = query_of(too_long_for_a_link())
    assert len(query) > links.MOST_QUERY
    assert (
        client.post("/api/own/final/new", data=query).get_json()["verdict"]["title"]
        == "Persistence."
    )


def test_a_dropped_file_becomes_text(client):
    assert "T -> I; " in client.post("/api/own/file", data=SBML).get_json()["text"]
    assert (
        "not a model"
        in client.post("/api/own/file", data=b"PK\3\4\0\0" * 9 + b"x" * 99).get_json()["error"]
    )


def test_text_stays_text_in_code_workbooks_and_equations(client, command, tmp_path, monkeypatch):
    case = typed(HOSTILE, paths=32, **{"lambda": 0.25, "β_1": 2})
    query = links.Link(case, pins=(links.Pin("", typed(SIS)),)).query()
    code, names = client.get(f"/api/own/code?{query}").get_json(), {}
    exec(code["python"], names)
    assert names["case"] == case and names["pins"][0][1].text == SIS

    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.model").write_text(HOSTILE, encoding="utf-8")
    words = code["command"].splitlines()[0].split()[1:]
    assert json.loads(command(*words, "--json")[1].splitlines()[-1])["r0"] == pytest.approx(2)

    book = openpyxl.load_workbook(io.BytesIO(client.get(f"/api/own/export/run.xlsx?{query}").data))
    assert book["Model"]["A1"].value == HOSTILE.splitlines()[0]
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    assert not any(part in case.spec.equations for part in ("<", "cmd", "SUM", "1+1"))


def test_a_built_in_page_opens_as_text_with_its_values(client):
    opened = client.get(
        "/api/sia/edit?preset=noise-induced&contacts=4&noise_scale=0.5&seed=7"
    ).get_json()
    case = page_state(opened["page"], opened["query"]).case
    assert (case["seed"], case["contacts"], case["sigma_infected"]) == (7, 4, 0.25)


def test_a_lesson_follows_the_model_file_in_its_folder(tmp_path):
    lesson = (FIXTURES / "version-1" / "typed" / "lesson.md").read_text()
    (tmp_path / "mine.md").write_text(lesson)
    assert "must be a file in the lesson's folder" in library.read_all(tmp_path)[1][0]
    for beta in ("0.5", "0.75"):
        (tmp_path / "sis.model").write_text(SIS.replace("0.5", beta))
        assert library.read_all(tmp_path)[0]["mine"].steps[0].page.case["beta"] == float(beta)
