"""From slider to paint, in headless Chromium on the same machine as the server."""

import io
import statistics
import sys
import tempfile
from pathlib import Path

from PIL import Image, ImageChops

import hivdash
from benchmarks.timing import report, seconds
from hivdash.language import gallery
from hivdash.models import all_models
from hivdash.scenarios import links
from tests.support.browser import Visitor, start_chromium
from tests.support.processes import Server

PANELS = ("paths", "bands", "extinction")

HAND = """
const slider = document.querySelector(`[data-key=${arguments[0]}] input[type=range]`);
const [low, high] = [Number(slider.min), Number(slider.max)];
slider.step = 'any';  // So that no value comes twice, and none is answered from the cache.
let moves = 0;
const send = type => slider.dispatchEvent(new Event(type, {bubbles: true}));
window.hand = {
    move() {
        slider.value = low + (high - low) * (0.3 + (moves++ * 0.003713) % 0.4);
        send('input');
    },
    release: () => send('change'),
};
"""
# A panel counts as repainted once in each of the browser's frames that follows `hivdash:drawn`.
MEASURE = """
const done = arguments[0];
const bench = document.querySelector('[data-workbench]');
const pause = ms => new Promise(resolve => setTimeout(resolve, ms));
const frame = () => new Promise(resolve => requestAnimationFrame(() => setTimeout(resolve)));
const drawn = () => new Promise(next => addEventListener('hivdash:drawn', next, {once: true}));
const settled = async () => { do await pause(4); while (bench.dataset.settled !== 'true'); };
const repaints = {}, waiting = new Set();
const count = ({target: {dataset: {panel}}}) => {
    if (waiting.has(panel)) return;
    waiting.add(panel);
    requestAnimationFrame(() => {
        waiting.delete(panel);
        repaints[panel] = (repaints[panel] ?? 0) + 1;
    });
};
(async () => {
    const first = [], final = [];
    let dragged = 0;
    for (let i = 0; i < 9; i++) {
        const started = performance.now(), shown = drawn().then(frame);
        hand.move();
        await shown;
        first.push(performance.now() - started);
        hand.release();
        await settled();
        await pause(700);
    }
    for (let i = 0; i < 3; i++) {
        const started = performance.now();
        addEventListener('hivdash:drawn', count);
        while (performance.now() - started < 2000) { hand.move(); await pause(12); }
        removeEventListener('hivdash:drawn', count);
        const released = performance.now();
        dragged += released - started;
        hand.release();
        await settled();
        final.push(performance.now() - released);
        await pause(700);
    }
    for (const panel in repaints) repaints[panel] *= 1000 / dragged;
    done([first, final, repaints]);
})();
"""
KEYSTROKES = r"""
const done = arguments[0], area = document.querySelector('.editor textarea');
const pause = ms => new Promise(resolve => setTimeout(resolve, ms));
const frame = () => new Promise(resolve => requestAnimationFrame(() => setTimeout(resolve)));
const bench = document.querySelector('[data-workbench]');
const settled = async () => { do await pause(4); while (bench.dataset.settled !== 'true'); };
const raised = (_, name, value) => `${name} = ${(1.02 * value).toPrecision(4)}`;
(async () => {
    const times = [];
    for (let i = 0; i < 7; i++) {
        await pause(2500);
        const started = performance.now();
        area.value = area.value.replace(/(beta|delta) = ([\d.]+)/, raised);
        area.dispatchEvent(new Event('input'));
        await settled().then(frame);
        times.push(performance.now() - started);
    }
    done(times);
})();
"""
#: Besides the first slider: one that is on no map's axis, so that the map is redrawn too.
OFF_THE_MAP = {"chain": "contacts", "pwid": "p_infect", "levy": "jump_rate_treatment"}
SCREENSHOTS = 8


def share_of_screenshots_that_differ(visitor):
    """From the one before, in the plot of each panel, during a drag. The least of the three."""
    script = "return document.querySelector(arguments[0]).getBoundingClientRect()"
    boxes = [visitor.run(script, f"[data-panel={name}] .nsewdrag") for name in PANELS]
    visitor.run("window.dragging = setInterval(hand.move, 12)")
    files = [visitor.driver.get_screenshot_as_png() for _ in range(SCREENSHOTS + 1)]
    visitor.run("clearInterval(dragging); hand.release()")
    pictures = [Image.open(io.BytesIO(each)).convert("RGB") for each in files]
    changes = list(map(ImageChops.difference, pictures, pictures[1:]))
    corners = [[box[side] for side in ("left", "top", "right", "bottom")] for box in boxes]
    return min(
        statistics.mean(bool(change.crop(area).getbbox()) for change in changes) for area in corners
    )


def drag(visitor, name, address, key, least=25, most=50):
    visitor.open(address).run(HAND, key)
    first, final, rates = visitor.driver.execute_async_script(MEASURE)
    report(f"{name}: move to first paint", statistics.median(first), "ms", most=most)
    report(f"{name}: release to all final", statistics.median(final), "ms", most=400)
    report(
        f"{name}: repaints, slowest panel", min(rates[each] for each in PANELS), "/s", least=least
    )
    changed = 100 * share_of_screenshots_that_differ(visitor)
    report(f"{name}: screenshots with new pixels", changed, "%", least=75)


def typing(visitor, name, address):
    """A value changes each time, so that nothing is answered from the cache."""
    times = visitor.open(address).driver.execute_async_script(KEYSTROKES)
    report(f"{name}: last key to four new panels", statistics.median(times), "ms", most=500)


def typed_models(visitor):
    for name, example in gallery.examples().items():
        model = hivdash.parse_model(example.text)
        address = links.link(hivdash.scenario(model))
        typing(visitor, name, address)
        key = next(key for key in model.main_keys if key in model.sweepable)
        drag(visitor, name, address, key, least=15, most=None)


def starting(server, visitor):
    def restart():
        server.kill()
        server.start()
        server.get("/levy").raise_for_status()

    def restart_and_draw():
        restart()
        visitor.open("/levy")

    report("start to first page served", seconds(restart, 3), "s", most=3)
    report("start to four panels drawn", seconds(restart_and_draw, 3), "s")


def main(chosen):
    """`chosen` names the models to drag on, "own" or "start". None means all."""
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder, "log")) as server:
        driver = start_chromium()
        driver.set_script_timeout(120)
        try:
            visitor = Visitor(driver, server.url)
            for name, model in all_models().items():
                keys = ["noise_scale", OFF_THE_MAP.get(name)] * (name in chosen or not chosen)
                for key in filter(None, keys):
                    drag(visitor, f"{name}, {key}", f"/{name}?preset={model.showcase}", key)
            if "own" in chosen or not chosen:
                typed_models(visitor)
            if "start" in chosen or not chosen:
                starting(server, visitor)
        finally:
            driver.quit()


if __name__ == "__main__":
    main(sys.argv[1:])
