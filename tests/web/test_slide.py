import json
import re

import pytest

from hivdash.web.workbench.addresses import page_state
from hivdash.web.workbench.slide.document import document
from hivdash.web.workbench.slide.frames import Slide, Slider

HOSTILE = "</script><!--<script>[[plotly]] & <b>"


def content_of(page):
    return json.loads(re.search(r'id="slide-content">(.*?)</script>', page)[1])


def test_each_frame_is_the_live_pages_own_and_31_stay_under_10_mb(command, client, tmp_path):
    path, values = tmp_path / "slide.html", ["--preset", "noise-induced", "paths=64", "seed=5"]
    status, said, _ = command("slide", "sia", *values, "--slider", "mu=0.01:0.04:31", "-o", path)
    assert status == 0 and "31 frames" in said and path.stat().st_size < 10e6
    content = content_of(path.read_text(encoding="utf-8"))
    assert [each["value"] for each in content["frames"]] == [n / 1000 for n in range(10, 41)]
    for frame in content["frames"][::15]:
        query = f"preset=noise-induced&paths=64&seed=5&mu={frame['value']}"
        live = client.get(f"/api/sia/full/new?{query}").json
        assert all(frame[key] == live[key] for key in ("verdict", "warnings", "figures", "marks"))
        assert content["maps"][frame["map"]]["figure"] == live["map"]["figure"]


def test_a_typed_models_words_stay_text(command, tmp_path):
    model, path = tmp_path / "my.model", tmp_path / "slide.html"
    model.write_text(
        f'title "{HOSTILE}"\nS -> I; b*S*I\nI -> S; g*I\ninfected I\nS = 99; I = 1; b = 0.01\n'
        f'g = 2; horizon = 5\nI ~ white(0.1)\nslider g 0 3 "{HOSTILE}"'
    )
    assert command("slide", model, "paths=32", "--slider", "g=0.5:1.5:2", "-o", path)[0] == 0
    page = path.read_text(encoding="utf-8")
    assert HOSTILE not in page and len(page) < 10e6 and page.count("</script>") == 4
    content = content_of(page)
    assert content["parameter"]["name"] == HOSTILE
    assert [each["verdict"]["numbers"][0][1] for each in content["frames"]] == ["2.00", "0.667"]


def test_pins_follow_a_slider_for_the_horizon_and_one_map_serves_a_slider_on_its_axis(serving):
    page = page_state("sia", "paths=32&pin=name%3DA%26tau%3D0.1")
    made = Slide(page, Slider("horizon", 10, 20, 2)).compute(lambda *_: None)
    for frame in made["frames"]:
        times = {each["name"]: each["x"] for each in frame["figures"]["bands"]["data"]}
        assert times["A"] == times["Median"]
    (only,) = (
        Slide(page, Slider(page.chosen("y"), 0, 7, 2)).compute(lambda *_: None)["maps"].values()
    )
    assert only["figure"]["layout"]["yaxis"]["range"] == [0, 7]


@pytest.mark.parametrize("measure", ["load", "prevalence"])
def test_a_slide_carries_its_caveat_and_credits_and_names_only_dots_that_it_has(serving, measure):
    page = page_state("levy", f"paths=32&data-z=pakistan&measure={measure}")
    made = document(Slide(page, Slider("noise_scale", 0, 1, 2)), lambda *_: None)
    assert all(each in made for each in ("multiplies head counts", "M-matrix method", "Almarashi"))
    assert ("dots are reports" in made) == (measure == "load")


@pytest.mark.parametrize(("preset", "is_idle"), [("village", True), ("noisy-village", False)])
def test_a_slider_that_changes_nothing_says_so(serving, preset, is_idle):
    page = page_state("chain", f"preset={preset}&paths=32")
    for frame in Slide(page, Slider("noise_scale", 0, 1, 2)).compute(lambda *_: None)["frames"]:
        assert any("has no effect" in each for each in frame["warnings"]) == is_idle


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--slider tau=0:1:62", "frames is 62, but must be from 2 to 61"),
        ("--slider tau=0:1:1", "frames is 1, but"),
        ("--slider tau=0:1", "KEY=LOW:HIGH:COUNT"),
        ("--slider tau=1:0:3", "range of 'tau'"),
        ("--slider tua=0:1:3", "Did you mean tau"),
        ("--slider seed=0:9:3", "seed cannot be varied"),
        ("--slider tau=-1:1:3", "In the frame for tau = -1: tau is"),
        ("paths=1000000 --slider tau=0:1:31", "for each of a slide's 31 frames"),
        ("--slider tau=0:1:3 -o nowhere/slide.html", "a folder that exists"),
        ("--slider tau=0:1:3 -o my.model", "must end in .html"),
    ],
)
def test_a_refusal_names_its_cause_and_writes_nothing(
    command, tmp_path, monkeypatch, words, message
):
    monkeypatch.chdir(tmp_path)
    status, _, said = command("slide", "sia", "-o", "slide.html", *words.split())
    assert status == 2 and message in said and not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"frames": "many"}, "frames is 'many'"),
        ({"low": None}, "tau is"),
        ({"query": "paths=20000"}, "on this server"),
    ],
)
def test_the_server_refuses_a_bad_order_before_any_job_starts(client, change, message):
    order = {"model": "sia", "query": "", "key": "tau", "low": "0", "high": "1", "frames": "3"}
    answer = client.post(f"/api/jobs/{'a' * 32}/start/slide", json=order | change).json
    assert message in answer["error"]
