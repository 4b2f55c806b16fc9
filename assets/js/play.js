// "Play": a slow drag of the noise slider, from zero upward.
/** @import { Workbench } from "./workbench.js" */

const SECONDS = 9;
/** On a slow machine or network the sweep waits for the panels, so that the flip is never skipped. */
const MOST_SECONDS_A_FRAME = 0.15;
const TICK_MILLISECONDS = 60;
const NOISE_DECIMALS = 3;

export class Player {
  /** Set while it plays. @type {number | null} */
  timer = null;
  /** @type {HTMLElement | null} */
  button = null;
  /** True while the change being made is the player's own, and not the visitor's. */
  moving = false;

  /** @param {Workbench} bench */
  constructor(bench) {
    this.bench = bench;
  }

  /** @param {HTMLElement} button */
  toggle(button) {
    if (this.timer) return this.finish();
    const top = Math.max(1, Number(this.bench.state.get("noise_scale")) || 0);
    let share = 0;
    let last = performance.now();
    this.button = button;
    button.textContent = "Stop";
    this.timer = setInterval(() => {
      if (this.bench.feed.running) return;
      const now = performance.now();
      const seconds = Math.min((now - last) / 1000, MOST_SECONDS_A_FRAME);
      share = Math.min(share + seconds / SECONDS, 1);
      last = now;
      // Slow at first, since most verdicts flip at weak noise.
      const noise = top * share ** 2;
      this.move(Number(noise.toFixed(NOISE_DECIMALS)), true);
      if (share === 1) this.finish();
    }, TICK_MILLISECONDS);
    this.move(0, true);
  }

  /** @param {number | string} noise @param {boolean} held */
  move(noise, held) {
    this.moving = true;
    this.bench.change({ noise_scale: noise }, held);
    this.moving = false;
  }

  finish() {
    this.yieldToVisitor();
    this.move(this.bench.state.get("noise_scale"), false);
  }

  yieldToVisitor() {
    if (this.moving || !this.timer) return;
    clearInterval(this.timer);
    this.timer = null;
    if (this.button) this.button.textContent = "Play";
  }
}
