"""Take the pictures in docs/images again, and the README's animation."""

import io
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

from tests.support.browser import Visitor, start_chromium
from tests.support.processes import ROOT, Server, wait_until

FOLDER = ROOT / "docs" / "images"
PICTURES = {
    "model-page": ("light", "/levy?noise_scale=0.4"),
    "own-model": ("light", "/own"),
    "fit-page": ("light", "/fit"),
    "projector": ("dark", "/seita?preset=counterexample&present=1&panel=map"),
}

#: The drag, as shares of the slider: slowly through the flip of the verdict, and then on.
DRAG = 0.55 * np.linspace(0, 1, 26) ** 1.6
#: In milliseconds: each step of the drag, and the rest at either end.
STEP, REST = 120, 1400
ANIMATION_SIZE = 1024, 576
COLOURS = 96
#: An arrow, in pixels from its tip.
POINTER = np.array([(0, 0), (0, 21), (5, 16), (9, 25), (13, 23), (9, 15), (16, 15)])


def open_page(visitor, theme, path):
    visitor.prefer(theme)
    visitor.open(path)
    wait_until(lambda: not visitor.text(".sampling").strip(), 60, "the map's sampled layers")
    return visitor.settle()


def take_pictures(visitor):
    for name, (theme, path) in PICTURES.items():
        open_page(visitor, theme, path)
        if path == "/fit":
            visitor.press("Fit")
            visitor.see("#fit-results", "Your fit", 60)
        visitor.settle().screenshot(FOLDER / f"{name}.png")


def with_pointer(visitor):
    """A screenshot has no pointer, so one is drawn where the mouse is."""
    picture = Image.open(io.BytesIO(visitor.driver.get_screenshot_as_png())).convert("RGB")
    corners = [
        tuple(corner) for corner in np.add(POINTER, [visitor.mouse["x"], visitor.mouse["y"]])
    ]
    ImageDraw.Draw(picture).polygon(corners, fill="black", outline="white")
    return picture.resize(ANIMATION_SIZE, Image.Resampling.LANCZOS)


def film_a_drag(visitor):
    open_page(visitor, "light", "/levy?noise_scale=0")
    pictures = []
    for share in DRAG:
        visitor.hold("noise_scale", share)
        if share:
            visitor.settle()
        pictures.append(with_pointer(visitor))
    visitor.release()
    # One palette for all, so that what stands still does not flicker and is stored only once.
    ends = Image.fromarray(np.vstack([pictures[1], pictures[-1]]))
    palette = ends.quantize(COLOURS, Image.Quantize.FASTOCTREE)
    first, *others = (each.quantize(palette=palette, dither=Image.Dither.NONE) for each in pictures)
    durations = [REST, *[STEP] * (len(pictures) - 2), REST]
    first.save(FOLDER / "drag.gif", save_all=True, append_images=others, duration=durations, loop=0)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder, "log")) as server:
        driver = start_chromium()
        try:
            visitor = Visitor(driver, server.url)
            take_pictures(visitor)
            film_a_drag(visitor)
        finally:
            driver.quit()
