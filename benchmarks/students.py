"""Students who send what assets/js sends, with its waits. Times are in seconds."""

import asyncio
import random
import re
import secrets
from dataclasses import dataclass
from time import perf_counter as now

import hivdash
from benchmarks.client import Browser
from hivdash.calibration import starters
from hivdash.language import gallery
from hivdash.models import all_models
from hivdash.scenarios.links import Link

#: The kinds of request that moving a slider causes on a server that is not busy.
KINDS = ("draft", "final", "map")
BETWEEN_UPDATES = 2
#: A drag lasts this long, and reports this many moves.
DRAG, MOVES = 0.6, 12

# From workbench.js, feed.js, map.js, fewer.js and jobs.js.
PATIENCE = 2.5
MAP_REST, BETWEEN_PICTURES, MOST_WAIT = 0.35, 0.7, 3.0
FIRST_WAIT = 0.8
BETWEEN_POLLS = 0.3


@dataclass
class Update:
    """A slider that was let go on a new value."""

    query: str
    released_at: float
    #: Until the panels showed this value, or a later one.
    wait: float = float("inf")
    #: Whether it was this one.
    is_served: bool = False
    wait_for_all_paths: float = float("inf")


class Student:
    def __init__(self, url, model, seed, *, drags=False):
        self.browser, self.spec, self.drags = Browser(url), all_models()[model], drags
        self.rng, self.updates, self.drafts = random.Random(seed), [], 0
        self._wish = self._feeding = self._topping_up = self._refining = None
        self._map, self._has_fewer, self._patience = "new", False, PATIENCE
        self._fresh_at = self._put_off_at = -MOST_WAIT
        self._wait = FIRST_WAIT

    async def work(self, seconds):
        due = now() + BETWEEN_UPDATES * self.rng.random()
        for _ in range(int(seconds / BETWEEN_UPDATES)):
            await asyncio.sleep(due - now())
            await self._move_a_slider()
            due += BETWEEN_UPDATES
        await self._feeding
        await asyncio.sleep(due - now())
        for task in filter(None, (self._topping_up, self._refining)):
            task.cancel()
        self.browser.close()

    async def _move_a_slider(self):
        """The main slider, or as often any of those for noise and transmission."""
        spec, groups = self.spec, ("NOISE", "TRANSMISSION")
        keys = [key for key, each in spec.sweepable.items() if each.group.name in groups]
        key = self.rng.choice(["noise_scale", self.rng.choice(keys)])
        low, high = spec.by_key[key].slider
        start = spec.preset_values[spec.showcase][key] or 0.3
        start, end = (start * self.rng.uniform(0.2, 1.5) for _ in range(2))
        moves, self._fresh_at = MOVES if self.drags else 1, now()
        for move in range(1, moves + 1):
            value = start + (end - start) * move / moves
            # Past an end of the slider it folds back, so that no value comes twice.
            value = low + abs(min(value, 2 * high - value) - low)
            query = f"v=1&preset={spec.showcase}&{key}={value:.6g}"
            if now() - self._put_off_at > self._wait:
                self._want("draft", query)
            await asyncio.sleep(DRAG / MOVES if self.drags else 0)
        self.updates.append(Update(query, now()))
        self._want("final", query)

    def _want(self, kind, query):
        self._wish = kind, query
        if self._topping_up:
            self._topping_up.cancel()
        if not self._feeding or self._feeding.done():
            self._feeding = asyncio.create_task(self._feed())

    async def _feed(self):
        while self._wish:
            (kind, query), self._wish = self._wish, None
            is_fresh = kind == "draft" and now() - self._fresh_at < BETWEEN_PICTURES
            request = asyncio.create_task(
                self._ask(f"{kind}/{'none' if is_fresh else self._map}", query)
            )
            await asyncio.wait([request], timeout=self._patience)
            while not (request.done() or self._wish):
                await asyncio.wait([request], timeout=0.1)
            if not request.done():
                request.cancel()
                self._patience *= 2
            elif (frame := request.result()) is None:
                self._wish = self._wish or (kind, query)
                await asyncio.sleep(self.rng.uniform(0.5, 1.2))
            elif "later" in frame:
                self._note_put_off()
            else:
                self._receive(frame, kind, query)

    def _note_put_off(self):
        if self._has_fewer:
            self._wait = min(2 * self._wait, MOST_WAIT)
        self._put_off_at = now()

    def _ask(self, path, query):
        return self.browser.ask(f"/api/{self.spec.name}/{path}?{query}")

    def _receive(self, frame, kind, query):
        if kind == "draft":
            self.drafts += 1
        else:
            paths = frame["figures"]["paths"]["layout"]["meta"]["paths"]
            if is_short := paths < frame["origin"]["paths"]:
                self._note_put_off()
            else:
                self._wait = FIRST_WAIT
            self._has_fewer = is_short
            self._record(query)
            if self._has_fewer and not self._wish:
                self._topping_up = asyncio.create_task(self._top_up(query))
        if layer := frame["map"]:
            self._map, self._fresh_at = layer["key"], now()
            if self._refining:
                self._refining.cancel()
            self._refining = asyncio.create_task(self._refine(layer["next"], query))

    def _record(self, query):
        shown = next(update for update in reversed(self.updates) if update.query == query)
        shown.is_served = True
        if not self._has_fewer:
            shown.wait_for_all_paths = now() - shown.released_at
        for update in self.updates:
            if update.released_at <= shown.released_at:
                update.wait = min(update.wait, now() - update.released_at)

    async def _top_up(self, query):
        while self._has_fewer:
            await asyncio.sleep(self._wait * self.rng.uniform(0.5, 1.5))
            frame = await self._ask(f"rest/{self._map}", query)
            if frame and "figures" in frame:
                self._receive(frame, "rest", query)
            else:
                self._note_put_off()

    async def _refine(self, layer, query):
        wait = MAP_REST
        while layer in (1, 2):  # The third is a long job.
            await asyncio.sleep(wait)
            while self._has_fewer:
                await asyncio.sleep(MAP_REST)
            answer = await self._ask(f"map/{layer}", query) or {}
            layer = answer.get("next", layer)
            wait = 0 if "key" in answer else min(1.5 * wait + MAP_REST, MOST_WAIT)


async def edit_a_model(browser, waits):
    """Changes a rate in the first example's text every 2 s, until cancelled."""
    text = next(iter(gallery.examples().values())).text
    query, rng = (
        Link(hivdash.scenario(hivdash.parse_model(text))).query(),
        random.Random(secrets.randbits(32)),
    )

    def changed(rate):
        return f"{float(rate[0]) * rng.uniform(0.8, 1.2):.6g}"

    while True:
        started, edited = now(), re.sub(r"(?<=beta = )[\d.]+", changed, text)
        assert edited != text
        if answer := await browser.ask("/api/own/setup", {"query": query, "text": edited}):
            await browser.ask(f"/api/own/final/new?{answer['setup']['query']}")
            waits.append(now() - started)
        await asyncio.sleep(started + BETWEEN_UPDATES - now())


async def fit_a_model(browser, waits):
    """Fits a starter model to the bundled series, one fit after another, until cancelled."""
    form = await browser.ask("/api/fit/form", {"model": starters.PLATEAU})
    order = {
        "model": starters.PLATEAU,
        "text": form["text"],
        "observe": {each["role"]: each["chosen"] for each in form["series"]},
        "values": {each["key"]: each["value"] for each in form["values"]},
        "free": [each["key"] for each in form["values"] if each["isFree"]],
    }
    while True:
        started, job = now(), f"/api/jobs/{secrets.token_hex(16)}"
        try:
            status = await browser.ask(f"{job}/start/{form['job']}", order)
            while status and "progress" in status:
                await asyncio.sleep(BETWEEN_POLLS)
                status = await browser.ask(f"{job}/status")
        finally:
            await browser.ask(f"{job}/cancel", {})
        if status:
            waits.append(now() - started)
