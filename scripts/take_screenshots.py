"""Take the pictures in docs/images again."""

import tempfile
import time
from pathlib import Path

from tests.support.browser import Visitor, start_chromium
from tests.support.processes import ROOT, Server

PICTURES = {
    "model-page": ("light", "/levy?noise_scale=0.4"),
    "own-model": ("light", "/own"),
    "fit-page": ("light", "/fit"),
    "projector": ("dark", "/seita?preset=counterexample&present=1&panel=map"),
}

with tempfile.TemporaryDirectory() as folder, Server(Path(folder, "log")) as server:
    driver = start_chromium()
    try:
        visitor = Visitor(driver, server.url)
        for name, (theme, path) in PICTURES.items():
            visitor.prefer(theme)
            visitor.open(path)
            if path == "/fit":
                visitor.press("Fit")
                visitor.see("#fit-results", "Your fit", 60)
            time.sleep(2)  # For the map's sampled layers.
            visitor.screenshot(ROOT / "docs" / "images" / f"{name}.png")
    finally:
        driver.quit()
