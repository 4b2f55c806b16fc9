"""However a page was reached, it equals its own link opened fresh, and looks whole."""

import random

import pytest

from hivdash.models import all_models
from tests.support.looks import FAULTS, STATE
from tests.support.processes import wait_until


class Walk:
    def __init__(self, visitor, model, seed):
        self.visitor, self.spec, self.rng = visitor, all_models()[model], random.Random(seed)

    def tab(self):
        tabs = [each for each in self.visitor.all("[data-tab]") if each.is_displayed()]
        if tabs:
            self.rng.choice(tabs).click()

    def preset(self):
        self.visitor.choose("[data-key=preset]", self.rng.choice(list(self.spec.presets)))

    def slider(self):
        key = self.rng.choice(self.spec.main_keys)
        for _ in range(3):
            self.visitor.hold(key, self.rng.uniform(0.05, 0.6))
        self.visitor.release()

    def pin(self):
        pins = self.visitor.all(".pins button")
        is_removal = len(pins) == 3 or (pins and self.rng.random() < 0.3)
        (self.rng.choice(pins) if is_removal else self.visitor.find("[data-action=pin]")).click()

    def view(self):
        views = [("axis", "linear"), ("axis", "log"), ("bands", "mean"), ("time", "fit")]
        key, value = self.rng.choice(views)
        self.visitor.choose(f"[data-view={key}]", value)

    def theme(self):
        self.visitor.click("[data-action=theme]")

    def present(self):
        self.visitor.click("[data-action=present]")

    def back(self):
        self._travel("back", -1)

    def forward(self):
        self._travel("forward", 1)

    def _travel(self, way, step):
        entry = f"navigation.entries()[navigation.currentEntry.index + {step}]"
        if self.visitor.run(f"return {entry}?.sameDocument"):
            arrive = "navigation.onnavigatesuccess = () => setTimeout(arguments[0])"
            self.visitor.driver.execute_async_script(f"{arrive}; navigation.{way}()")

    def moves(self, count):
        """Every kind of move comes once before any comes twice."""
        kinds = [self.tab] * 3 + [self.slider, self.pin, self.back] * 2
        kinds += [self.preset, self.view, self.theme, self.present, self.present, self.forward]
        rounds = [self.rng.sample(kinds, len(kinds)) for _ in range(count // len(kinds) + 1)]
        return [move for moves in rounds for move in moves][:count]


def opened_fresh(visitor, address):
    driver, walker = visitor.driver, visitor.driver.current_window_handle
    driver.switch_to.new_window("tab")
    try:
        visitor.resize(1366, 768)
        visitor.prefer("light")
        return visitor.open(address.removeprefix(visitor.url)).run(STATE)
    finally:
        driver.close()
        driver.switch_to.window(walker)


def walk(visitor, model, seed, count):
    visitor.open(f"/{model}?preset={all_models()[model].showcase}&paths=128")
    taken = []
    for move in Walk(visitor, model, seed).moves(count):
        taken.append(move.__name__)
        move()
        visitor.settle()
        wait_until(lambda: visitor.run("return !document.querySelector('[data-sketched]')"))
        fresh = opened_fresh(visitor, visitor.driver.current_url)
        here = visitor.settle().run(STATE)
        assert here == fresh, taken
        assert visitor.run(FAULTS) == [], (taken, here["address"])


@pytest.mark.parametrize(("model", "seed"), [("chain", 1), ("pwid", 2), ("levy", 3)])
def test_a_page_reached_by_random_clicks_equals_its_link(visitor, model, seed):
    walk(visitor, model, seed, 15)


def test_one_tab_leaves_nothing_behind_for_the_next(visitor):
    visitor.open("/chain").click("[data-tab=quasi-stationary]").click("[data-tab=one-step]")
    assert visitor.run(FAULTS) == []
    assert visitor.run(STATE) == opened_fresh(visitor, visitor.driver.current_url)
