import time

import numpy as np
import pytest
from selenium.webdriver import ActionChains, Keys

import hivdash
from hivdash.models import all_models
from hivdash.web.app import create_app
from hivdash.web.server.settings import Settings
from hivdash.web.ui.words import number
from hivdash.web.workbench.tabs import tabs_of
from tests.support.browser import Visitor
from tests.support.processes import wait_until

VERDICT = "[data-panel=verdict]"
OPACITY = "return +getComputedStyle(document.querySelector('.plot')).opacity"
Y_RANGE = "return document.querySelector('[data-panel=paths] .plot').layout.yaxis.range"


def assert_shows(visitor, case):
    result, thresholds = hivdash.simulate(case), hivdash.thresholds(case)
    visitor.see(VERDICT, thresholds.verdict.capitalize())
    visitor.see(VERDICT, number(thresholds.r0))
    for panel, name, expected in [
        ("paths", "One path", result.samples[0]),
        ("bands", "Median", result.series["load"].median),
        ("extinction", "Below now", result.extinction.below),
    ]:
        np.testing.assert_allclose(visitor.traces(panel)[name]["y"], expected, 1e-6, 2e-37)
    here = visitor.traces("map")["Here"]
    assert [*here["x"], *here["y"]] == pytest.approx([case[key] for key in case.spec.map_axes])


def test_dragging_the_noise_ends_an_epidemic_under_dashs_own_fixture(has_chromium, dash_duo):
    dash_duo.start_server(create_app(Settings(), warm_presets=False))
    visitor = Visitor(dash_duo.driver, dash_duo.server_url).open("/levy")
    visitor.see(VERDICT, "Noise-induced extinction")
    assert all(value in visitor.text(VERDICT) for value in ("1.20", "−0.436", "−0.468"))
    visitor.hold("noise_scale", 0)
    visitor.release().see(VERDICT, "Persistence")
    assert visitor.console_errors() == []


@pytest.mark.parametrize("model", all_models())
def test_a_page_has_every_control_fits_the_screen_and_follows_a_drag(visitor, model):
    spec = all_models()[model]
    visitor.open(f"/{model}?preset={spec.showcase}")
    keys = [each.get_attribute("data-key") for each in visitor.all(".control")]
    assert sorted(keys) == sorted(spec.by_key) and keys[0] == "noise_scale"
    shown = [key for key in keys if visitor.find(f'[data-key="{key}"]').is_displayed()]
    assert shown == list(spec.main_keys) and visitor.sees(f'[data-key="{shown[-1]}"]')
    assert "no advice on HIV policy" in visitor.text(".controls")
    assert len(visitor.all(".control .tag")) == sum(each.assumed for each in spec.parameters)
    assert visitor.run("return document.documentElement.scrollHeight <= innerHeight")
    assert_shows(visitor, hivdash.scenario(model, spec.showcase))

    axis = visitor.run(Y_RANGE)
    for share in (0.5, 0.3, 0.1):
        before = visitor.traces("paths")["One path"]
        visitor.hold("noise_scale", share)
        wait_until(lambda b=before: visitor.traces("paths")["One path"] != b, what="a repaint")
        assert visitor.run(Y_RANGE) == axis
    noise = float(visitor.release().box("noise_scale").get_attribute("value"))
    assert noise == pytest.approx(0.15, abs=0.02)
    assert_shows(visitor, hivdash.scenario(model, spec.showcase, noise_scale=noise))


@pytest.mark.parametrize("model", all_models())
def test_every_tab_opens(visitor, model):
    visitor.open(f"/{model}?paths=128")
    seen = set()
    for tab in tabs_of(all_models()[model]):
        visitor.click(f'[data-tab="{tab}"]')
        assert f"tab={tab}" in visitor.driver.current_url and not visitor.alerts()
        text = visitor.text("#tab")
        assert len(text) > 40 and text not in seen, tab
        seen.add(text)
    wait_until(lambda: visitor.all(".maths mjx-container svg"), what="the equations")
    assert not visitor.all(".maths [data-mjx-error]")


def test_an_open_tab_follows_the_sliders_and_can_set_them(visitor):
    visitor.open("/sia?preset=noise-induced&tab=flip").see("#tab", "persists above 0.08167")
    visitor.type("delta", 0.2).see("#tab", "persists above 0.1150")
    visitor.choose("[data-view=flip]", "contacts").see("#tab", "persists above 5.750")
    visitor.press("Go there")
    assert visitor.settle().box("contacts").get_attribute("value") == "5.75"


def test_presets_reset_new_draw_and_switches(visitor):
    visitor.open("/levy").choose("[data-key=preset]", "pakistan").see(VERDICT, "No forecast")
    assert_shows(visitor, hivdash.scenario("levy", "pakistan"))
    assert len(visitor.traces("paths")["Transmission shock"]["x"]) > 30
    visitor.press("New draw")
    visitor.settle().type("beta_acute", 9).press("Noise")
    visitor.choose("[data-key=calculus] select", "stratonovich")
    assert_shows(
        visitor, hivdash.scenario("levy", "pakistan", seed=2, beta_acute=9, calculus="stratonovich")
    )
    visitor.click("[data-action=reset]")
    assert_shows(visitor, hivdash.scenario("levy", "pakistan"))
    assert "Mean" in visitor.choose("[data-view=bands]", "mean").traces("bands")


def test_sliders_work_from_the_keyboard_also_on_a_log_scale(visitor):
    visitor.open("/levy").slider("noise_scale").send_keys(Keys.LEFT, Keys.LEFT)
    visitor.slider("mu").send_keys(Keys.END)
    assert_shows(visitor.settle(), hivdash.scenario("levy", noise_scale=0.98, mu=0.1))
    assert visitor.slider("mu").get_attribute("aria-valuetext") == "0.1 1/year"


def test_bad_input_is_named_and_loses_nothing(visitor):
    visitor.open("/levy").type("noise_scale", 0.1)
    figures = visitor.traces("bands")
    for key, text, words in [
        ("sigma_common", "<b>loud", "Common noise is '<b>loud'"),
        ("sigma_common", "", "Common noise is empty"),
        ("jump_size_treatment", "-1", "above -1"),
        ("paths", "1e6", "limit on this server"),
    ]:
        good = visitor.box(key).get_attribute("title")
        assert words in visitor.type(key, text).alerts()
        assert visitor.box(key).get_attribute("value") == text
        assert visitor.box(key).get_attribute("aria-invalid") == "true"
        assert visitor.sees(f'[data-key="{key}"] [role=alert]')
        assert visitor.traces("bands") == figures and visitor.run(OPACITY) < 0.5
        assert not visitor.type(key, good).alerts() and visitor.run(OPACITY) == 1
    assert visitor.driver.current_url.endswith("?v=1&preset=case-2&noise_scale=0.1")


def test_a_click_on_the_map_moves_the_sliders(visitor):
    area = visitor.open("/levy").find("[data-panel=map] .nsewdrag")
    across, down = area.size["width"] // 4, area.size["height"] * 2 // 5
    ActionChains(visitor.driver).move_to_element_with_offset(area, across, down).click().perform()
    visitor.settle().see(VERDICT, "Persistence")
    values = [
        float(visitor.box(key).get_attribute("value"))
        for key in ("transmission_scale", "noise_scale")
    ]
    assert values == pytest.approx([2.25, 0.15], abs=0.03)


def test_the_map_gains_its_true_boundary_and_takes_any_axes_and_colour(visitor):
    visitor.open("/levy?horizon=20")
    lines = {"Growth = 0", "R₀ = 1", "T<sub>HIV</sub> = 0", "Formula ≠ truth"}
    wait_until(lambda: lines <= set(visitor.traces("map")), what="the sampled layer")
    visitor.press("Axes")
    assert "two different parameters" in visitor.choose("[data-view=x]", "noise_scale").alerts()
    visitor.choose("[data-view=x]", "mu_aids").choose("[data-view=quantity]", "below")
    sizes = set()

    def finest():
        sizes.add(len(visitor.traces("map").get("Share extinct", {}).get("x", [])))
        return 25 in sizes

    wait_until(finest, 60, "the finest layer")
    assert sizes & {7, 13} and "x=mu_aids&quantity=below" in visitor.driver.current_url
    shares = np.array(visitor.traces("map")["Share extinct"]["z"])
    assert not shares[0].any() and shares[-1].min() > 0.8


def test_a_fast_drag_builds_no_queue(visitor):
    visitor.open("/seita")
    visitor.run(
        """performance.clearResourceTimings();
        for (let value = 0; value <= 100; value++) {
            arguments[0].value = value / 100;
            arguments[0].dispatchEvent(new Event('input'));
        }
        arguments[0].dispatchEvent(new Event('change'));""",
        visitor.slider("noise_scale"),
    )
    time.sleep(0.3)
    asked = visitor.settle().run("return performance.getEntriesByType('resource').map(e => e.name)")
    assert len([each for each in asked if "/draft/" in each or "/final/" in each]) == 1
