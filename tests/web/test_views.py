import re

import numpy as np
import pytest

from hivdash.models import all_models
from hivdash.web.workbench import addresses, tabs
from hivdash.web.workbench.state import PageState
from tests.support.figures import by_name, contents, unpacked, validate
from tests.support.scenarios import random_scenario

pytestmark = pytest.mark.usefixtures("serving")


def show(model, query):
    return contents(tabs.show(addresses.page_state(model, query)))


@pytest.mark.parametrize("model", all_models())
def test_every_tab_copes_with_presets_edge_cases_and_random_sliders(model):
    spec, rng = all_models()[model], np.random.default_rng(4)
    default = addresses.page_state(model, "").case
    silent = {"levy": "transmission_scale", "pwid": "p_infect", "sia": "tau", "chain": "tau"}.get(
        model, "beta"
    )
    cases = [
        default,
        default.replace(noise_scale=0),
        default.replace(**{silent: 0}),
        default.replace(**{f"start_{stage.key}": 0 for stage in spec.stages}),
        *(random_scenario(model, rng) for _ in range(3)),
    ]
    if model == "seita":
        cases += [
            default.replace(newborn_fraction=0.9),
            default.replace(denominator="fixed", calculus="stratonovich"),
        ]
    for case in cases:
        for tab in tabs.tabs_of(all_models()[model]):
            text, figures = contents(tabs.show(PageState(case.replace(paths=32), {"tab": tab})))
            assert text and not re.search(r"\b(nan|inf|None)\b", text), (case, tab)
            for figure in figures if case is default else ():
                validate(figure)


@pytest.mark.parametrize(
    ("model", "query", "words"),
    [
        (
            "levy",
            "tab=noise-scan",
            "crosses 0 at s = 0.2621; the growth rate crosses 0 at s = 0.174",
        ),
        ("levy", "tab=flip&flip=transmission_scale", "It persists above 0.8333"),
        ("levy", "tab=flip&flip=start_aids", "No flip from 0 to 20,000"),
        ("levy", "tab=terms&transmission_scale=0", "no stage transmits"),
        ("levy", "tab=equations", "Y. Sabbar and S. F. Aldosary"),
        ("sia", "tab=moments", "The closure holds"),
        ("sia", "tab=moments&preset=noise-induced", "has broken down"),
        ("sia", "tab=endemic", "(9.333, 81.78, 25.56)"),
        ("sia", "tab=disease-free&sigma_susceptible=0.3", "variance ∞"),
        ("chain", "tab=master-equation", "mean wait is 81.5 years"),
        ("chain", "tab=master-equation&preset=town", "Sampled results only"),
        ("chain", "tab=quasi-stationary", "3.84 people"),
        ("seita", "tab=sensitivity-table", "1.83866"),
        ("pwid", "tab=theorem&preset=gap", "regime: gap"),
        ("pwid", "tab=level&preset=example-11", "η = 0.4771"),
        ("pwid", "tab=stationary&preset=example-10&paths=64", "skewness 0.617"),
        ("pwid", "tab=exact&preset=example-11", "more than a million years"),
        ("fbm", "tab=death-rate", "sd of 0.137"),
    ],
)
def test_a_tab_says_the_right_thing(model, query, words):
    assert words in show(model, query)[0]


def test_the_waterfall_runs_from_the_deterministic_rate_to_the_growth_rate():
    bars = show("levy", "tab=growth&calculus=stratonovich")[1][0]["data"][0]
    assert bars["y"] == ["Without noise", "Stratonovich term", "Common noise", "Own-stage noise",
                         "Transmission shocks", "Treatment shocks", "Growth rate"]  # fmt: skip
    lengths = unpacked(bars["x"])
    np.testing.assert_allclose(bars["base"][1:-1], np.cumsum(lengths)[:-2], atol=1e-6)
    assert (lengths[0], lengths[-1]) == pytest.approx((0.01506, 0.07496), abs=0.001)


def test_paths_alive_at_the_horizon_are_counted_as_such():
    traces = by_name(show("chain", "tab=time-to-extinction")[1][0])
    ended, alive = (unpacked(trace["y"]).sum() for trace in traces.values())
    assert ended + alive == pytest.approx(1) and alive == pytest.approx(0.2996, abs=0.06)


def test_the_ito_bound_proves_nothing_under_stratonovich():
    assert "proves extinction" in show("levy", "tab=terms")[0]
    text, _ = show("levy", "tab=terms&calculus=stratonovich")
    assert "proves" not in text and "for Itô noise only" in text
