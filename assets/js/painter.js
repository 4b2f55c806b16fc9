// Draws the newest figure of each panel, the first panel first, so that the slider stays smooth.

/** While a slider is held, the other panels share one turn in this many. */
const TURNS = 3;

/**
 * @typedef {object} Screen
 * @property {(plot: HTMLElement, figure: Figure) => Promise<void>} draw
 * @property {(plot: HTMLElement) => Figure | undefined} figureOf What was last drawn there.
 * @property {() => Promise<void>} painted Resolves once the visitor can see what was drawn.
 */

export class Painter {
  /** The figures still to be drawn, by panel. @type {Map<string, Figure>} */
  waiting = new Map();
  running = false;
  paused = false;
  held = false;
  /** The turns that the first panel has had while others waited. */
  turn = 0;

  /**
   * @param {Record<string, HTMLElement>} plots By panel.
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
   * While a slider is `held`, the vertical axis stays. A frame that is no `draft` often leaves a
   * panel as it is: the same paths after a release, or everything when a tab opens.
   * @param {string} name
   * @param {Figure} figure
   */
  offer(name, figure, { held = false, draft = false } = {}) {
    const plot = this.plots[name];
    if (!plot) return;
    const before = this.screen.figureOf(plot);
    if (held && before) figure.layout.yaxis = before.layout.yaxis;
    const isDrawn = !draft && JSON.stringify(figure) === JSON.stringify(before);
    if (isDrawn) {
      this.waiting.delete(name);
      return;
    }
    this.waiting.set(name, figure);
    if (!this.running) this.run();
  }

  /** The slider was let go: what is waiting will be replaced, so nothing is drawn until it is. */
  pause() {
    this.paused = true;
  }

  /** @param {boolean} held */
  resume(held) {
    this.held = held;
    this.paused = false;
    if (!this.running && this.waiting.size) this.run();
  }

  /** The panels to draw before the next paint. The rest go in the order they went stale. */
  next() {
    const others = [...this.waiting.keys()].filter((name) => name !== this.first);
    const takingTurns = this.held && others.length > 0;
    if (takingTurns) this.turn += 1;
    const isOthersTurn = takingTurns && this.turn % TURNS === 0;
    if (this.waiting.has(this.first) && !isOthersTurn) return [this.first];
    this.turn = 0;
    return this.held ? others.slice(0, 1) : others;
  }

  async run() {
    this.running = true;
    await Promise.resolve(); // Let the rest of this frame's figures be offered.
    try {
      while (this.waiting.size && !this.paused) {
        for (const name of this.next()) {
          const figure = this.waiting.get(name);
          if (!figure) continue; // Withdrawn while the panel before it was drawn.
          this.waiting.delete(name);
          await this.screen.draw(this.plots[name], figure);
        }
        await this.screen.painted();
      }
    } finally {
      this.running = false;
      this.whenDone();
    }
  }
}
