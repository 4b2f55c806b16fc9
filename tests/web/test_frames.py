from urllib.parse import quote

import numpy as np
import pytest

import hivdash
from hivdash.models import all_models
from hivdash.web.ui.words import number, percent, short
from tests.support.figures import by_name, unpacked, validate

PRESETS = [(name, preset) for name, model in all_models().items() for preset in model.presets]


def frame(client, model, query="", kind="final", held="new"):
    return client.get(f"/api/{model}/{kind}/{held}?{query}").get_json()


@pytest.mark.parametrize(("model", "preset"), PRESETS)
def test_a_frame_holds_valid_figures_of_the_apis_numbers(client, model, preset):
    answer = frame(client, model, f"preset={preset}&pin=name%3DA")
    for figure in (*answer["figures"].values(), answer["map"]["figure"], {"data": answer["marks"]}):
        validate(figure)
    result = hivdash.simulate(hivdash.scenario(model, preset))
    median = unpacked(by_name(answer["figures"]["bands"])["Median"]["y"])
    np.testing.assert_allclose(median, result.series["load"].median, 1e-6, 2e-37)
    below = unpacked(by_name(answer["figures"]["extinction"])["Below now"]["y"])
    np.testing.assert_allclose(below, result.extinction.below, 1e-6)
    assert answer["verdict"]["title"].lower() == hivdash.thresholds(result.scenario).verdict + "."


@pytest.mark.parametrize("model", all_models())
def test_edge_cases_give_sensible_frames(client, model):
    spec = all_models()[model]
    nobody = "&".join(f"start_{s.key}=0" for s in spec.stages if s.key != "susceptible")
    silent = {"levy": "transmission_scale", "pwid": "p_infect", "sia": "tau", "chain": "tau"}.get(
        model, "beta"
    )
    for query in (
        "noise_scale=0",
        f"{silent}=0",
        nobody,
        f"{nobody}&axis=linear&bands=mean",
        "paths=1&axis=log",
    ):
        answer = frame(client, model, query)
        assert "nan" not in str(answer["verdict"]).replace("nant", "").lower(), query
        for figure in answer["figures"].values():
            low, high = validate(figure).layout.yaxis.range
            assert low < high


def test_a_draft_shows_the_same_paths_as_the_final_frame(client):
    draft, final = (frame(client, "levy", "noise_scale=0.3", kind) for kind in ("draft", "final"))
    few, all_paths = (each["figures"]["paths"]["layout"].pop("meta") for each in (draft, final))
    assert few["paths"] <= 128 < all_paths["paths"]
    assert draft["figures"]["paths"] == final["figures"]["paths"]
    assert draft["figures"]["bands"] != final["figures"]["bands"]


def test_a_pins_name_is_not_markup_on_the_map_or_in_any_panel(client):
    answer = frame(client, "sia", "pin=" + quote("name=" + quote("<b>A</b> & B")))
    for traces in (answer["marks"], *(each["data"] for each in answer["figures"].values())):
        assert "&lt;b&gt;A&lt;/b&gt; &amp; B" in [trace["name"] for trace in traces]


def test_the_map_is_sent_only_when_more_than_its_marker_changed(client):
    key = frame(client, "levy")["map"]["key"]
    assert frame(client, "levy", "noise_scale=0.4&horizon=50", held=key)["map"] is None
    assert frame(client, "levy", "sigma_common=0.4", held=key)["map"]["key"] != key


def test_sampled_layers_add_the_true_boundary_and_show_the_disagreement(client):
    first = frame(client, "seita", "preset=counterexample")["map"]
    assert first["next"] == 1 and "Growth = 0" not in by_name(first["figure"])
    last = client.get("/api/seita/map/2?preset=counterexample").get_json()
    assert last["next"] is None
    assert {"Growth = 0", "R₀ˢ = 1", "Formula ≠ truth"} <= set(by_name(last["figure"]))
    names = {note["text"] for note in validate(last["figure"]).layout.annotations}
    assert {name for name in names if name[0].isalpha()} == {
        "Persistence",
        "Noise-induced<br>extinction",
    }
    assert "Formula ≠ truth" not in by_name(frame(client, "sia")["map"]["figure"])


@pytest.mark.parametrize("model", all_models())
def test_any_parameter_can_be_an_axis_in_any_colour(client, model):
    spec = all_models()[model]
    keys, colours = list(spec.sweepable), [spec.threshold.key, "below"]
    colours += ["growth_rate"] * spec.has_growth_rate
    for index, (x, y) in enumerate(zip(keys[::2], keys[::-1], strict=False)):
        if x != y:
            query = f"x={x}&y={y}&quantity={colours[index % len(colours)]}&paths=32"
            validate(frame(client, model, query)["map"]["figure"])
            assert "key" in client.get(f"/api/{model}/map/1?{query}").get_json(), query


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("mu=", "mu is empty"),
        ("v=2", "newer hivdash"),
        ("colour=red", "'colour' is not a parameter"),
        ("mu=1&mu=2", "given twice"),
        ("tab=nowhere", "tab is 'nowhere'"),
        ("x=noise_scale", "both noise_scale"),
        ("x=mu:1:1", "empty"),
        ("y=mu:a:b", "KEY:LOW:HIGH"),
        ("pin=mu%3D-1", "pin: mu is -1"),
        ("pin=&pin=&pin=&pin=", "limit is 3"),
        ("pin=name%3Da%250Ab", "one line"),
        ("paths=20000", "limit on this server is 16,384"),
        ("paths=16384&dt=0.001", "paths × steps"),
        (
            "scheme=milstein&dt=1&transmission_scale=0&calculus=stratonovich&sigma_common=100",
            "A path overflows",
        ),
    ],
)
def test_the_server_refuses_bad_input_and_enforces_its_limits(client, query, words):
    assert words in frame(client, "levy", query)["error"]


def test_cautions_stand_beside_the_verdict(client):
    assert "No forecast" in frame(client, "levy", "preset=pakistan")["verdict"]["remarks"]
    assert "ignore it" in frame(client, "sia", "calculus=stratonovich")["verdict"]["remarks"]
    assert "wrong side" in frame(client, "seita", "preset=counterexample")["verdict"]["remarks"]
    assert "newborn_fraction" in frame(client, "seita", "newborn_fraction=0.9")["warnings"][0]


def test_numbers_as_people_read_them():
    values = [1.2, -0.43559, 999.6, 83333.3, 6.7e-6, 0, None]
    assert list(map(number, values)) == [
        "1.20",
        "−0.436",
        "1,000",
        "83,333",
        "6.70×10⁻⁶",
        "0",
        "undefined",
    ]
    assert [short(200), short(0.5), percent(0.9999), percent(0.016)] == [
        "200",
        "0.5",
        "over 99.9%",
        "1.6%",
    ]
