"""A class at 1280×720, by clicker."""

import pytest
from selenium.webdriver import Keys

from hivdash.models import all_models
from hivdash.web.lessons import library
from tests.support.looks import FAULTS
from tests.support.processes import wait_until

LESSONS = library.read_all(None)[0]
NEXT = "[data-action=next]"
AREA_HEIGHTS = """return [...document.querySelectorAll('.panels .nsewdrag')]
    .map(each => each.getBoundingClientRect().height)"""
SCROLLING = """return [...document.querySelectorAll('.lesson-body, .lesson-text .reveal .text')]
    .filter(each => each.scrollHeight > each.clientHeight + 1).length"""


@pytest.fixture
def lecturer(visitor):
    visitor.resize(1280, 720)
    return visitor


def turn(lecturer, key, path):
    lecturer.key(key)
    wait_until(lambda: f"{path}?" in lecturer.driver.current_url, what=path)
    return lecturer.settle()


@pytest.mark.parametrize("lesson", LESSONS.values(), ids=lambda each: each.slug)
def test_a_clicker_goes_through_a_lesson_with_everything_in_view(lecturer, lesson):
    lecturer.open(f"/lessons/{lesson.slug}?present=1")
    places = [*range(2, len(lesson.steps) + 1), "questions"]
    for step, following in zip(lesson.steps, places, strict=True):
        lecturer.see(".lesson-text h2", step.title)
        keys = [each.get_attribute("data-key") for each in lecturer.all(".control")]
        keys += ["text" for _ in lecturer.all(".lesson-text textarea")]
        assert keys == (list(step.sliders) if step.page else [])
        assert lecturer.all(".plot") and not lecturer.alerts()
        assert lecturer.sees(NEXT) and not lecturer.run(SCROLLING)
        assert lecturer.run(FAULTS) == [], step.title
        for _ in lecturer.all(".reveal"):
            lecturer.key(Keys.PAGE_DOWN)
        assert lecturer.sees(NEXT) and lecturer.sees(".lesson-text .reveal .text")
        assert not lecturer.run(SCROLLING)
        turn(lecturer, Keys.PAGE_DOWN, f"/lessons/{lesson.slug}/{following}")
    lecturer.see("main", "Check yourself")
    assert len(lecturer.all(".reveal")) == len(lesson.questions) and lecturer.sees(NEXT)


def test_the_page_keys_work_on_a_slider_and_the_arrows_off_it(lecturer):
    lecturer.open("/lessons/dies-out/2?present=1").key("s").key(Keys.RIGHT)
    assert lecturer.box("noise_scale").get_attribute("value") == "0.01"
    assert not lecturer.all(".reveal[open]") and lecturer.key(Keys.PAGE_DOWN).all(".reveal[open]")
    assert not lecturer.key(Keys.PAGE_UP).all(".reveal[open]")
    assert lecturer.box("noise_scale").get_attribute("value") == "0.01"
    turn(lecturer, Keys.PAGE_UP, "/dies-out/1").key(Keys.RIGHT)
    turn(lecturer, Keys.RIGHT, "/dies-out/2")
    turn(lecturer, Keys.LEFT, "/dies-out/1")


def test_present_stays_on_from_page_to_page_until_it_is_switched_off(lecturer):
    def is_on():
        return bool(lecturer.settle().all(":root.present"))

    lecturer.open("/").press("Present")
    assert is_on() and lecturer.sees(NEXT) and lecturer.text(NEXT) == "Start here"
    turn(lecturer, Keys.PAGE_DOWN, "/lessons/dies-out/1")
    for page, path in [("Glossary", "/glossary?"), ("Audit", "/audit?"), ("SIA", "/sia?")]:
        lecturer.press(page)
        wait_until(lambda path=path: path in lecturer.driver.current_url)
        assert is_on() and lecturer.driver.current_url.endswith("present=1")
    lecturer.type("tau", 0.1).press("Present")
    for _ in range(2):
        before = lecturer.driver.current_url
        lecturer.driver.back()
        wait_until(lambda before=before: lecturer.driver.current_url != before)
        assert not is_on() and "present" not in lecturer.driver.current_url


@pytest.mark.parametrize("model", ["levy", "seita"])
def test_three_pins_are_named_by_what_differs_and_leave_room_for_the_plots(lecturer, model):
    lecturer.open(f"/{model}?preset={all_models()[model].showcase}&present=1&paths=128")
    for noise in (0.1, 0.2, 0.3):
        lecturer.type("noise_scale", noise).click("[data-action=pin]")
    lecturer.type("noise_scale", 0.22)
    names = [each.get_attribute("value") for each in lecturer.all(".pins input")]
    assert names == ["All noise 0.1", "All noise 0.2", "All noise 0.3"]
    assert min(lecturer.run(AREA_HEIGHTS)) >= 140 and lecturer.sees("[data-panel=map] .plot")
    assert lecturer.sees(".verdict-numbers") and lecturer.run(FAULTS) == []


def test_a_pin_works_in_a_lesson(lecturer):
    lecturer.open("/lessons/dies-out/2?present=1").type("noise_scale", 0.1)
    lecturer.click("[data-action=pin]").type("noise_scale", 0.5)
    assert "All noise 0.1" in lecturer.traces("paths") and lecturer.sees(".pins input")
