"""What the server works out for a page: Play, the flip tab, pins' names, and the map's colours."""

from urllib.parse import quote

import numpy as np
import pytest

import hivdash
from hivdash.analysis import scans
from hivdash.models import all_models
from tests.support.figures import by_name, contents, unpacked

WITH_A_FLIP = [name for name, model in all_models().items() if model.has_growth_rate]


def sweep_of(client, case):
    sweep = client.get(f"/api/{case.model}/play?preset={case.preset}").json
    return sweep["key"], [case.replace(**{sweep["key"]: stop}) for stop in sweep["stops"]]


@pytest.mark.parametrize("model", WITH_A_FLIP)
def test_on_a_showcase_play_takes_the_first_slider_through_the_flip(client, model):
    key, stops = sweep_of(client, hivdash.scenario(model, all_models()[model].showcase))
    first, middle, last = (hivdash.thresholds(each).growth_rate for each in stops)
    assert key == all_models()[model].main_keys[0]
    assert first > 0 > last and abs(middle) < 1e-3 * first


def test_play_takes_another_slider_where_the_noise_cannot_flip_the_verdict(client):
    key, stops = sweep_of(client, hivdash.scenario("sia", "published"))
    # The growth rate is τc − μ − δ − σ²/2.
    assert stops[1][key] == pytest.approx(np.sqrt(2 * (1.5 - 0.12)), 1e-4)


@pytest.mark.parametrize("preset", ["village", "noisy-village"])
def test_on_the_chain_play_raises_the_share_extinct(client, preset):
    _, stops = sweep_of(client, hivdash.scenario("chain", preset))
    first, last = (hivdash.simulate(each).extinction.below[-1] for each in stops)
    assert last > first + 0.1


@pytest.mark.parametrize("model", all_models())
def test_what_would_it_take_opens_on_a_parameter_that_can_flip(client, model):
    for preset in all_models()[model].presets:
        case = hivdash.scenario(model, preset)
        text, _ = contents(client.get(f"/api/{model}/tab?preset={preset}&tab=flip").json["content"])
        first_answer = text.partition("Set the sliders")[2]
        assert first_answer.startswith(("With noiseIt ", "Without noiseIt ")), preset
    keys = [key for key in case.spec.sweepable if key != "extinction_level"]
    assert [scans.can_flip(case, key) for key in keys] == [
        bool(scans.flips(case, key)) for key in keys
    ]


@pytest.mark.parametrize(
    ("live", "pins", "names"),
    [
        ("noise_scale=0.1", ["noise_scale=0.1"], ["All noise 0.1"]),
        ("noise_scale=0.4&mu=0.02", ["noise_scale=0.1&mu=0.02"], ["All noise 0.1"]),
        ("noise_scale=0.4", [""], ["All noise 1"]),
        ("", ["preset=case-1", "name=Mine"], ["case-1", "Mine"]),
        ("", ["", ""], ["case-2", "case-2 (2)"]),
        ("", ["noise_scale=0&mu=0.1&mu_aids=1&recruitment=5"], ["All noise 0, Recruitment 5 +2"]),
    ],
)
def test_a_pin_is_named_by_what_differs(client, live, pins, names):
    query = "&".join([live, *(f"pin={quote(each)}" for each in pins)])
    assert client.get(f"/api/levy/draft/none?{query}").json["pinNames"] == names


def covers(trace, x, y):
    """By the number of edges that a ray to the right crosses."""
    xs, ys = unpacked(trace["x"]).astype(float), unpacked(trace["y"]).astype(float)
    crossing = np.flatnonzero((ys[:-1] > y) & (ys[1:] <= y) | (ys[:-1] <= y) & (ys[1:] > y))
    at = [
        np.interp(y, *np.array([ys[i : i + 2], xs[i : i + 2]])[:, np.argsort(ys[i : i + 2])])
        for i in crossing
    ]
    return sum(each > x for each in at) % 2 == 1


@pytest.mark.parametrize(
    ("model", "query"),
    [
        ("levy", "noise_scale=0.22"),
        ("levy", "noise_scale=0.1"),
        ("levy", "calculus=stratonovich"),
        ("levy", "noise_scale=0.22&quantity=r0"),
        ("seita", "preset=counterexample"),
        ("sia", "recruitment=0&quantity=growth_rate"),
        ("fbm", "preset=noise-induced"),
    ],
)
def test_the_dot_on_the_map_never_sits_on_a_colour_that_fights_the_verdict(client, model, query):
    frame = client.get(f"/api/{model}/final/new?{query}").json
    x, y = (float(unpacked(frame["marks"][-1][axis])[0]) for axis in "xy")
    expected = {"dies": "Dies out", "persists": "Persists"}[frame["verdict"]["tone"]]

    def colours(layer):
        traces = by_name(layer["figure"])
        assert layer["figure"]["data"][0]["contours"]["coloring"] == "none"
        return [n for n in ("Dies out", "Persists") if n in traces and covers(traces[n], x, y)]

    assert colours(frame["map"]) in ([], [expected])
    assert colours(client.get(f"/api/{model}/map/2?{query}").json) == [expected]


def test_the_time_axis_can_be_fitted_to_where_things_happen(client):
    figures = client.get("/api/levy/final/none?time=fit").json["figures"].values()
    (end,) = {each["layout"]["xaxis"]["range"][1] for each in figures}
    result = hivdash.simulate(hivdash.scenario("levy"))
    assert end < 60 and np.interp(end, result.time, result.extinction.below) > 0.96
