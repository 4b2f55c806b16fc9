// "Play": a slow drag of the slider that the server picks, through the flip of the verdict.
/** @import { Workbench } from "./workbench.js" */
import { rounded } from "./scales.js";
import { ask } from "./server.js";

const SECONDS = 9;
/** On a slow machine or network the sweep waits for the panels, so that the flip is never skipped. */
const MOST_SECONDS_A_FRAME = 0.15;
const TICK_MILLISECONDS = 30;
const DIGITS = 3;

/** @typedef {{ key: string, stops: number[] }} Sweep */

/** Each stretch between two stops takes equally long. @param {number[]} stops @param {number} share */
function valueAlong(stops, share) {
  const place = share * (stops.length - 1);
  const from = Math.min(Math.floor(place), stops.length - 2);
  return rounded(stops[from] + (place - from) * (stops[from + 1] - stops[from]), DIGITS);
}

export class Player {
  /** Set from the press of Play until it stops. @type {AbortController | null} */
  playing = null;
  /** True while the change being made is the player's own, and not the visitor's. */
  moving = false;

  /** @param {HTMLElement} button @param {Workbench} bench */
  constructor(button, bench) {
    this.bench = bench;
    this.button = button;
    button.textContent = "Play";
    button.addEventListener("click", () => (this.playing ? this.finish() : this.start()));
  }

  async start() {
    const { signal } = (this.playing = new AbortController());
    this.button.textContent = "Stop";
    /** @type {Answer<Sweep>} */
    const sweep = await ask(...this.bench.about("play", { signal }));
    if (sweep.error === undefined) return this.run(sweep, signal);
    this.yieldToVisitor();
    this.bench.tell([sweep.error]);
  }

  /** @param {Sweep} sweep @param {AbortSignal} signal */
  run({ key, stops }, signal) {
    let share = 0;
    let last = performance.now();
    const timer = setInterval(() => {
      if (this.bench.feed.running || !this.bench.fewer.hasRoomForDrafts) return;
      const now = performance.now();
      const seconds = Math.min((now - last) / 1000, MOST_SECONDS_A_FRAME);
      share = Math.min(share + seconds / SECONDS, 1);
      last = now;
      this.move(key, valueAlong(stops, share));
      if (share === 1) this.finish();
    }, TICK_MILLISECONDS);
    signal.addEventListener("abort", () => clearInterval(timer));
    this.move(key, valueAlong(stops, 0));
  }

  /** @param {string} key @param {number} value */
  move(key, value) {
    this.moving = true;
    this.bench.change({ [key]: value }, true);
    this.moving = false;
  }

  finish() {
    this.bench.change({});
  }

  yieldToVisitor() {
    if (this.moving || !this.playing) return;
    this.playing.abort();
    this.playing = null;
    this.button.textContent = "Play";
  }
}
