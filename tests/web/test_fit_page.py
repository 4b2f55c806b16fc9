"""The Fit page's routes and reports, without a browser."""

import base64
import io
import json
from urllib.parse import urlsplit

import numpy as np
import openpyxl
import pytest
from plotly.io.json import to_json_plotly

import hivdash
from hivdash.data.sample import sample_csv
from hivdash.models import all_models
from hivdash.papers.levy.page.form import run_fit
from hivdash.web.fitting.job import problem_of, run_calibration
from hivdash.web.workbench.addresses import page_state

HOSTILE = "=1+1'\"<b>\\"


def read(client, content, **asked):
    order = {"file": base64.b64encode(content.encode()).decode(), "name": f"{HOSTILE}.csv"}
    return client.post("/api/table", json=order | asked).json


def order_for(client, model, table=None):
    form = client.post("/api/fit/form", json={"model": model, "table": table}).json
    return {
        "model": model,
        "table": table,
        "text": form.get("text"),
        "observe": {each["role"]: each["chosen"] for each in form["series"]},
        "values": {each["key"]: each["value"] for each in form["values"]},
        "free": [each["key"] for each in form["values"] if each["isFree"]],
        "base_path": "/",
    }


def links_in(node):
    if isinstance(node, dict):
        if node.get("type") == "A":
            yield node["props"]["children"], node["props"]["href"]
        yield from links_in(list(node.values()))
    elif isinstance(node, list):
        for each in node:
            yield from links_in(each)


def test_a_file_with_several_series_offers_lists_and_one_of_people_is_not_kept(client):
    answer = read(client, sample_csv())
    assert answer["choices"] == [{"column": "Region", "labels": ["North", "South", "Coast"]}]
    assert answer["mayKeep"] and "table" not in answer
    people = "Name,Date\n" + "".join(f"Person {n},2020-0{1 + n % 4}-15\n" for n in range(9))
    assert not read(client, people)["mayKeep"]
    counted = read(client, people, options={"count_by": "month"})
    assert not counted["mayKeep"] and "Person" not in json.dumps(counted)


@pytest.mark.parametrize("model", ["growth", "plateau", *all_models()])
def test_each_models_form_can_be_fitted_as_it_comes(client, model):
    assert len(problem_of(order_for(client, model)).space.keys) >= 3


@pytest.mark.parametrize(("model", "run"), [("growth", run_calibration), ("paper", run_fit)])
def test_a_fit_opens_under_its_files_name_and_its_downloads_repeat_it(
    client, model, run, tmp_path, monkeypatch
):
    monkeypatch.setitem(hivdash.fit.__kwdefaults__, "starts", 3)
    table = read(client, sample_csv(), where={"Region": ["North"]})["table"]
    report = run(order_for(client, model, table), lambda *_: None)
    links = dict(links_in(json.loads(to_json_plotly(report))))
    files = {
        name: base64.b64decode(links[name].partition(",")[2])
        for name in ("Workbook", "Scenario", "Code")
    }
    (tmp_path / "fit.json").write_bytes(files["Scenario"])
    saved, names = hivdash.load(tmp_path / "fit.json"), {}
    exec(files["Code"].decode(), names)
    repeated = names["result"].scenario
    assert dict(saved.values) == dict(repeated.values) | {"noise_scale": int(model == "growth")}
    book = openpyxl.load_workbook(io.BytesIO(files["Workbook"]))
    assert (book["About"]["B2"].value, book["About"]["B2"].data_type) == (
        f"{HOSTILE}.csv (North)",
        "s",
    )
    assert [row[0].value for row in book["Series"].rows][1::39] == ["1985", "2024"]

    address = urlsplit(links["Explore this fit"])
    page = page_state(address.path[1:], address.query)
    assert page.overlay().name == table["name"] and page.case.preset != "pakistan"
    assert page.case["noise_scale"] == saved["noise_scale"]
    figures = client.get(f"/api{address.path}/draft/none?{address.query}").json["figures"]
    assert all(
        figures[each]["data"][-1]["name"].startswith("Reports") for each in ("paths", "bands")
    )
    run = hivdash.simulate(page.case.replace(paths=1))
    along = np.interp(page.overlay().times, run.time, run.series["load"].deterministic)
    assert np.abs(np.log(page.overlay().loads / along)).mean() < 0.25


def test_damaged_data_in_a_link_are_named(client):
    assert (
        "data in this link are damaged"
        in client.get("/api/sia/final/none?data-z=abc").json["error"]
    )
