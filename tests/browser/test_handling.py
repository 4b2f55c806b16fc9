"""Under the hand: dragging, zooming, typing and touching."""

import io

import numpy as np
import pytest
from PIL import Image
from selenium.webdriver import ActionChains

from hivdash.models import all_models
from tests.support.processes import wait_until

RANGE = "return document.querySelector(`[data-panel=${arguments[0]}] .plot`).layout.xaxis.range"
#: Moves the slider as a hand would, and goes on moving so that the drag never rests.
KEEP_DRAGGING = """const [slider, value] = arguments;
    window.drawn = [];
    addEventListener('hivdash:drawn', ({target}) => drawn.push(target.dataset.panel));
    slider.value = value;
    const move = () => slider.dispatchEvent(new Event('input'));
    window.dragging = setInterval(move, 20);"""


def pixels(element):
    return np.asarray(Image.open(io.BytesIO(element.screenshot_as_png)).convert("L"), float)


def test_a_sketch_looks_like_the_plot_that_takes_over_from_it(visitor):
    visitor.open("/levy?noise_scale=0.5&paths=64")  # No more than a draft has.
    plots = [
        visitor.find(f"[data-panel={name}] .plot") for name in ("paths", "bands", "extinction")
    ]
    before = [pixels(each) for each in plots]
    visitor.run(KEEP_DRAGGING, visitor.slider("noise_scale"), 0.6)
    wait_until(lambda: {"paths", "bands", "extinction", "map"} <= set(visitor.run("return drawn")))
    wait_until(lambda: len(visitor.all("[data-sketched=all]")) == 3)
    sketched = [pixels(each) for each in plots]
    visitor.run("clearInterval(dragging)")
    visitor.settle()
    assert not visitor.all("[data-sketched]")
    for plot, old, sketch in zip(plots, before, sketched, strict=True):
        final = pixels(plot)
        moved, jumped = (np.count_nonzero(abs(final - each) > 60) for each in (old, sketch))
        assert moved > 300 and jumped < moved / 10


@pytest.mark.parametrize("panel", ["paths", "map"])
def test_a_drag_zooms_and_a_double_click_resets(visitor, panel):
    whole = visitor.open("/sia?preset=noise-induced").run(RANGE, panel)
    address, area = visitor.driver.current_url, f"[data-panel={panel}] .nsewdrag"
    mouse = ActionChains(visitor.driver, duration=50)
    mouse.move_to_element_with_offset(visitor.find(area), -100, -40).click_and_hold()
    mouse.move_by_offset(60, 40).move_by_offset(60, 40).release().perform()
    visitor.find(".plot.zoomed")
    low, high = zoomed = visitor.run(RANGE, panel)
    assert whole[0] < low < high < whole[1] and visitor.driver.current_url == address
    assert visitor.type("tau", 0.07).run(RANGE, panel) == zoomed
    address = visitor.driver.current_url
    ActionChains(visitor.driver).double_click(visitor.find(area)).perform()
    wait_until(lambda: visitor.run(RANGE, panel) == whole)
    assert visitor.settle().driver.current_url == address


def test_hover_gives_names_and_units(visitor):
    visitor.open("/levy").run(
        "Plotly.Fx.hover(arguments[0], [{curveNumber: 2, pointNumber: 10}])",
        visitor.find("[data-panel=bands] .plot"),
    )
    words = wait_until(lambda: visitor.all(".hovertext"))[0].get_attribute("textContent")
    assert words.startswith("MedianPeople living with HIV: ") and words.endswith("Years: 10")


def test_boxes_take_commas_and_percentages_and_folded_groups_show_changes(visitor):
    visitor.open("/pwid").type("noise_scale", "0,5").type("p_aware", "80%")
    assert visitor.driver.current_url.endswith("noise_scale=0.5&p_aware=0.8")
    visitor.driver.refresh()
    marks = visitor.settle().text(".group:not([open]) > summary").splitlines()
    assert [each for each in marks if "changed" in each] == ["● 1 changed"]
    visitor.type("visits_aware", "1,500").see("[data-key=visits_aware]", "Write 1500 or 1.500")


def swipe(visitor, selector, across, down):
    box = visitor.run("return arguments[0].getBoundingClientRect()", visitor.find(selector))
    x, y = box["x"] + 0.3 * box["width"], box["y"] + box["height"] / 2
    steps = [("touchMove", share / 8) for share in range(1, 9)] if across or down else []
    for kind, share in [("touchStart", 0), *steps]:
        points = [{"x": x + share * across, "y": y + share * down}]
        visitor.driver.execute_cdp_cmd(
            "Input.dispatchTouchEvent", {"type": kind, "touchPoints": points}
        )
    visitor.driver.execute_cdp_cmd(
        "Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []}
    )
    return visitor.settle()


@pytest.fixture
def on_a_phone(visitor):
    visitor.resize(390, 844)
    visitor.driver.execute_cdp_cmd("Emulation.setTouchEmulationEnabled", {"enabled": True})
    yield visitor
    visitor.driver.execute_cdp_cmd("Emulation.setTouchEmulationEnabled", {"enabled": False})


def test_on_a_phone_scrolling_only_scrolls_and_the_drawer_folds(on_a_phone):
    visitor, slider = on_a_phone.open("/levy"), "[data-key=noise_scale] [role=slider]"

    def noise():
        return float(visitor.box("noise_scale").get_attribute("value"))

    swipe(visitor, slider, 0, 0)
    wait_until(lambda: noise() == pytest.approx(0.45, abs=0.05), what="a tap to move the slider")
    swipe(visitor, slider, 120, 6)
    wait_until(lambda: noise() == pytest.approx(0.97, abs=0.08), what="a drag to move it")
    before = noise()
    swipe(visitor, slider, 5, -90)
    wait_until(lambda: visitor.run("return document.querySelector('.drawer').scrollTop") > 40)
    swipe(visitor, ".nsewdrag", 5, -90)
    wait_until(lambda: visitor.run("return scrollY") > 40)
    assert noise() == before == float(visitor.find(slider).get_attribute("value"))
    assert not visitor.all(".zoomed")
    visitor.run("arguments[0].click()", visitor.find("[data-action=fold]"))
    assert visitor.find(".controls").size["height"] < 50


def test_the_navigation_leads_to_each_showcase(visitor):
    links = [each.get_attribute("href") for each in visitor.open("/audit").all("header nav a")]
    showcases = [f"{visitor.url}/{m.name}?v=1&preset={m.showcase}" for m in all_models().values()]
    assert links[: len(showcases)] == showcases and f"{visitor.url}/glossary" in links
