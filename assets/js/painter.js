// Shows the newest figure of each panel: as a sketch while a slider is held, and then in full.

/**
 * @typedef {object} Screen
 * @property {(plot: HTMLElement, figure: Figure) => Promise<void>} draw
 * @property {(plot: HTMLElement, figure: Figure) => void} sketch Quick, but keeps the axes.
 * @property {(plot: HTMLElement) => Figure | undefined} figureOf What was last shown there.
 * @property {(plot: HTMLElement) => void} announce Says that it shows new data.
 * @property {() => Promise<void>} painted Resolves once the visitor can see what was drawn.
 */

/** @param {Figure} one @param {Figure} other */
const haveOneHorizon = (one, other) => one.layout.meta?.horizon === other.layout.meta?.horizon;

export class Painter {
  /** The figures still to be drawn in full, by panel. @type {Map<string, Figure>} */
  waiting = new Map();
  /** The panels that show a sketch. @type {Set<string>} */
  sketched = new Set();
  running = false;

  /**
   * @param {Record<string, HTMLElement>} plots By panel. The first is drawn first.
   * @param {Screen} screen
   * @param {() => void} whenDone
   */
  constructor(plots, screen, whenDone) {
    this.plots = plots;
    this.screen = screen;
    this.whenDone = whenDone;
    this.first = Object.keys(plots)[0];
  }

  /**
   * While a slider is `held` the axes stay, unless it moves the horizon. A `draft` is then only
   * sketched. A figure that is on show already, as when a tab opens, is left alone.
   * @param {string} name
   * @param {Figure} figure
   */
  offer(name, figure, { held = false, draft = false } = {}) {
    const plot = this.plots[name];
    if (!plot) return;
    const before = this.screen.figureOf(plot);
    if (held && before) figure.layout.yaxis = before.layout.yaxis;
    if (held && before && haveOneHorizon(figure, before)) {
      figure.layout.xaxis = before.layout.xaxis;
      this.screen.sketch(plot, figure);
      this.screen.announce(plot);
      this.sketched.add(name);
      if (draft) return void this.waiting.delete(name);
    } else if (!this.sketched.has(name) && JSON.stringify(figure) === JSON.stringify(before)) {
      return void this.waiting.delete(name);
    }
    this.waiting.set(name, figure);
    if (!this.running) this.run();
  }

  /** No new figure will come, so the sketches are drawn in full as they are. */
  finishSketches() {
    for (const name of this.sketched) {
      const figure = this.waiting.get(name) ?? this.screen.figureOf(this.plots[name]);
      if (figure) this.offer(name, figure);
    }
  }

  async run() {
    this.running = true;
    await Promise.resolve(); // Let the rest of this frame's figures be offered.
    if (this.sketched.size) await this.screen.painted();
    try {
      while (this.waiting.size) {
        const names = this.waiting.has(this.first) ? [this.first] : [...this.waiting.keys()];
        for (const name of names) await this.drawInFull(name);
        await this.screen.painted();
      }
    } finally {
      this.running = false;
      this.whenDone();
    }
  }

  /** @param {string} name */
  async drawInFull(name) {
    const [plot, figure] = [this.plots[name], this.waiting.get(name)];
    if (!figure) return; // Withdrawn while the panel before it was drawn.
    const isNew = figure !== this.screen.figureOf(plot);
    this.waiting.delete(name);
    this.sketched.delete(name);
    await this.screen.draw(plot, figure);
    if (isNew) this.screen.announce(plot);
  }
}
