"""Typing a model, as a person does."""

from urllib.parse import quote

from selenium.webdriver import Keys

from tests.support.scenarios import FIXTURES
from tests.support.typed import SIS, too_long_for_a_link

AREA, VERDICT = ".editor textarea", "[data-panel=verdict]"


def text_of(visitor):
    return visitor.find(AREA).get_attribute("value")


def append(visitor, *keys):
    visitor.find(AREA).send_keys(Keys.CONTROL, Keys.END)
    visitor.find(AREA).send_keys(*keys)
    return visitor.settle()


def paste(visitor, text):
    script = "arguments[0].value = arguments[1]; arguments[0].dispatchEvent(new Event('input'))"
    visitor.run(script, visitor.find(AREA), text)
    return visitor.settle()


def test_the_page_follows_the_text_and_loses_nothing(visitor):
    visitor.open("/").press("Own model")
    visitor.settle().see(VERDICT, "Noise-induced extinction")
    paste(visitor, SIS).see(".understood", "S = 1,000")
    visitor.type("gamma", 0.25).see(".understood", "differ from the text: gamma = 0.25")
    append(visitor, "beta ~ white(s); s = 1").see(VERDICT, "−0.250")
    assert visitor.box("s").get_attribute("value") == "1"

    good, drawn = text_of(visitor), visitor.traces("paths")["One path"]
    append(visitor, "\nI -> ; gama * I").see(".fault", 'line 7, "gama" has no value')
    assert visitor.text(".faulty mark") == "gama" and visitor.traces("paths")["One path"] == drawn
    faulty = text_of(visitor)
    visitor.driver.refresh()
    visitor.settle().see(".fault", "gama")
    assert text_of(visitor) == faulty and "−0.250" in visitor.text(VERDICT)

    visitor.choose(".editor select", "1").see(VERDICT, "Noise-induced persistence")
    assert not visitor.alerts()
    visitor.driver.back()
    visitor.see(VERDICT, "−0.250")
    visitor.see(".fault", "gama")
    assert text_of(visitor.settle()) == faulty
    append(visitor, Keys.BACKSPACE * 16).choose(".editor select", "2").find(
        ".editor select"
    ).click()
    assert text_of(visitor.choose(".editor select", "8")) == good


def test_whole_people_pins_and_the_equations(visitor):
    visitor.open(f"/own?text={quote(SIS)}&tab=growth").press("Pin")
    visitor.settle().choose("[data-key=counting] select", "whole").see(VERDICT, "Chance extinction")
    assert not visitor.all("[data-tab=growth]") and not visitor.alerts()
    append(visitor, "I -> ; 0.05 * I").see(".comparison", "2.00\t2.50")
    visitor.click("[data-tab=equations]").find("#tab mjx-container svg")
    assert not visitor.all("#tab [data-mjx-error]")
    page = [visitor.text(part) for part in (VERDICT, ".comparison", ".drawer")]
    visitor.open("/own?" + visitor.driver.current_url.partition("?")[2])
    assert [visitor.text(part) for part in (VERDICT, ".comparison", ".drawer")] == page


def test_a_model_too_long_for_a_link_survives_a_reload_and_share_says_so(visitor):
    text = too_long_for_a_link()
    paste(visitor.open("/own"), text).type("beta", 0.1).see(VERDICT, "0.500")
    assert len(visitor.driver.current_url) < 100
    visitor.driver.refresh()
    visitor.settle().see(VERDICT, "0.500")
    assert text_of(visitor) == text and not visitor.alerts()
    visitor.press("Share")
    visitor.see("dialog", "too long for a link")
    assert "Save model" in visitor.text("dialog")


def test_a_built_in_model_a_file_and_a_faulty_link_open_as_text(visitor):
    visitor.open("/sia?preset=noise-induced").type("contacts", 4).press("Edit this model")
    visitor.find(AREA)
    visitor.settle().see(VERDICT, "2.00")
    assert "# Not in this text" in text_of(visitor)
    visitor.find(".editor input[type=file]").send_keys(str(FIXTURES / "cells.xml"))
    visitor.see(VERDICT, "No verdict")
    append(visitor.settle(), "infected I, L").see(VERDICT, "1.50")
    visitor.open(f"/own?text={quote(SIS + 'k = q')}").see(".fault", "line 6")
    append(visitor, Keys.BACKSPACE, "1").see(VERDICT, "2.50")


def test_a_lesson_can_hold_the_editor(visitor):
    visitor.open("/lessons/write-your-own/3")
    append(visitor, "beta ~ white(1)").see(VERDICT, "Noise-induced extinction")
    assert visitor.sees("[data-action=next]")
    visitor.press("Questions")
    visitor.find(".questions")
    visitor.driver.back()
    visitor.driver.refresh()
    assert text_of(visitor.settle()).endswith("white(1)")
    visitor.press("Full page")
    visitor.find(".editor select")
    assert text_of(visitor.settle()).endswith("white(1)")
