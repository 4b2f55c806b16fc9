"""Headless Chromium, and the dashboard as a visitor handles it."""

import os
import shutil

from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select

from tests.support.processes import wait_until

CHROMIUM = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
CHROMEDRIVER = shutil.which("chromedriver")

QUIET = """
const fits = plot => plot?.data && plot.layout.height === plot.clientHeight;
const drawn = [...document.querySelectorAll('figure')]
    .every(frame => !frame.clientWidth || fits(frame.querySelector('.plot')));
const bench = document.querySelector('[data-workbench]');
return Boolean(document.querySelector('main')) && drawn
    && (!bench || bench.dataset.settled === 'true')
    && !document.querySelector('.tab-panel.waiting, .tab-panel.stale, [data-dash-is-loading]');
"""


def chromium_options():
    options = webdriver.ChromeOptions()
    if CHROMIUM:
        options.binary_location = CHROMIUM
    for flag in (
        "headless=new",
        "disable-gpu",
        "enable-unsafe-swiftshader",
        "disable-dev-shm-usage",
        "no-first-run",
        "disable-background-networking",
        "disable-component-update",
        "disable-sync",
        "disable-quic",
    ):
        options.add_argument(f"--{flag}")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    return options


def start_chromium():
    return webdriver.Chrome(chromium_options(), Service(CHROMEDRIVER))


class Visitor:
    def __init__(self, driver, url):
        self.driver, self.url, self.mouse = driver, url, None
        self.resize(1366, 768)

    def resize(self, width, height):
        metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)

    def prefer(self, theme):
        features = [{"name": "prefers-color-scheme", "value": theme}]
        self.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": features})

    def run(self, script, *arguments):
        return self.driver.execute_script(script, *arguments)

    def open(self, path):
        self.driver.get(self.url + path)
        return self.settle()

    def settle(self):
        wait_until(lambda: self.run(QUIET), 40, "the page to settle")
        return self

    def find(self, selector):
        return wait_until(lambda: self.all(selector), what=selector)[0]

    def all(self, selector):
        return self.driver.find_elements(By.CSS_SELECTOR, selector)

    def text(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map(e => e.innerText)"
        return "\n".join(self.run(script, selector))

    def see(self, selector, text, seconds=20):
        try:
            wait_until(lambda: text in self.text(selector), seconds)
        except TimeoutError:
            raise AssertionError(f"{selector} has {self.text(selector)!r}, not {text!r}") from None

    def click(self, selector):
        self.find(selector).click()
        return self.settle()

    def press(self, label):
        """The last visible button or link with this text: the navigation comes first."""
        path = f'//*[self::button or self::a or self::summary][normalize-space()="{label}"]'

        def visible():
            return [e for e in self.driver.find_elements(By.XPATH, path) if e.is_displayed()]

        wait_until(visible, what=label)[-1].click()

    def _control(self, key, part):
        element = self.find(f'[data-key="{key}"] {part}')
        self.run(
            "const group = arguments[0].closest('details'); if (group) group.open = true", element
        )
        return element

    def box(self, key):
        return self._control(key, "input[type=text]")

    def slider(self, key):
        return self._control(key, "input[type=range]")

    def type(self, key, text):
        self.replace(self.box(key), text)
        return self.settle()

    def replace(self, field, text):
        field.send_keys(Keys.CONTROL, "a")
        field.send_keys(Keys.DELETE, str(text), Keys.ENTER)

    def choose(self, selector, value):
        Select(self.find(selector)).select_by_value(value)
        return self.settle()

    def hold(self, key, share):
        """Press the mouse on a slider, or move it there if it is pressed already."""
        script = """arguments[0].scrollIntoView({block: 'nearest'});
            return arguments[0].getBoundingClientRect()"""
        box, held = self.run(script, self.slider(key)), self.mouse
        self.mouse = {
            "x": box["x"] + 8 + share * (box["width"] - 16),
            "y": box["y"] + box["height"] / 2,
        }
        self._send_mouse("mouseMoved" if held else "mousePressed")

    def release(self):
        self._send_mouse("mouseReleased")
        self.mouse = None
        return self.settle()

    def _send_mouse(self, kind):
        """WebDriver's own actions forget a pressed button between calls."""
        event = {
            "type": kind,
            "button": "left",
            "buttons": int(kind != "mouseReleased"),
            "clickCount": 1,
        }
        self.driver.execute_cdp_cmd("Input.dispatchMouseEvent", event | self.mouse)

    def key(self, key):
        """Press a key, wherever the focus is."""
        ActionChains(self.driver).send_keys(key).perform()
        return self.settle()

    def sees(self, selector):
        """Whether the element is wholly on the screen, with nothing over its top or bottom."""
        script = """const box = arguments[0].getBoundingClientRect();
            return box.height > 0 && [box.top + 2, box.bottom - 2].every(y =>
                arguments[0].contains(document.elementFromPoint(box.left + box.width / 2, y)))"""
        return self.run(script, self.find(selector))

    def traces(self, panel):
        """The plotted data, by name."""
        script = """return document.querySelector(arguments[0]).data
            .map(({name, x, y, z, type}) => ({name, x, y, z, type}))"""
        selector = f'[data-panel="{panel}"] .plot' if panel.isalpha() else panel
        return {trace["name"]: trace for trace in self.run(script, selector)}

    def alerts(self):
        return self.text("[role=alert]")

    def console_errors(self):
        return [e["message"] for e in self.driver.get_log("browser") if e["level"] == "SEVERE"]

    def screenshot(self, path):
        self.driver.save_screenshot(str(path))


def start_a_long_fit(visitor):
    """The paper's own fit, which lasts long enough to be interrupted."""
    visitor.choose("#fit-model", "paper").press("Fit")
