// Draws the newest figure of each panel, the first panel first, so that the slider stays smooth.

/** While a slider is held, the other panels share one turn in this many. */
const TURNS = 3;

export class Painter {
  constructor(plots, screen, whenDone) {
    Object.assign(this, { plots, screen, whenDone, waiting: new Map(), running: false, turn: 0 });
    [this.first] = Object.keys(plots);
  }

  /** While a slider is `held`, the vertical axis stays. A frame that is no `draft` often leaves a
   * panel as it is: the same paths after a release, or everything when a tab opens. */
  offer(name, figure, { held = false, draft = false } = {}) {
    const plot = this.plots[name];
    if (!plot) return;
    const before = this.screen.figureOf(plot);
    if (held && before) figure.layout.yaxis = before.layout.yaxis;
    const isDrawn = !draft && JSON.stringify(figure) === JSON.stringify(before);
    if (isDrawn) return this.waiting.delete(name);
    this.waiting.set(name, figure);
    if (!this.running) this.run();
  }

  /** The slider was let go: what is waiting will be replaced, so nothing is drawn until it is. */
  pause() {
    this.paused = true;
  }

  resume(held) {
    Object.assign(this, { held, paused: false });
    if (!this.running && this.waiting.size) this.run();
  }

  /** The panels to draw before the next paint. The rest go in the order they went stale. */
  next() {
    const others = [...this.waiting.keys()].filter((name) => name !== this.first);
    const yields = this.held && others.length && ++this.turn % TURNS === 0;
    if (this.waiting.has(this.first) && !yields) return [this.first];
    this.turn = 0;
    return this.held ? others.slice(0, 1) : others;
  }

  async run() {
    this.running = true;
    await null; // Let the rest of this frame's figures be offered.
    try {
      while (this.waiting.size && !this.paused) {
        for (const name of this.next()) {
          const figure = this.waiting.get(name);
          if (this.waiting.delete(name)) await this.screen.draw(this.plots[name], figure);
        }
        await this.screen.painted();
      }
    } finally {
      this.running = false;
      this.whenDone();
    }
  }
}
