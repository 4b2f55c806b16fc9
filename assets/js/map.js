// The threshold map: its sampled layers, its marker, and clicks on it.
/** @import { Workbench } from "./workbench.js" */
import { all, dataOf, fillSelect, make, maybe, one, pause, required } from "./dom.js";
import { Job } from "./jobs.js";
import { attempt } from "./server.js";
import { PLOT_AREA } from "./sketch.js";
import { isZoomed } from "./zoom.js";

// Times are in milliseconds.
/** A picture must have lasted this long before it is worth sampling. */
const REST = 350;
const BETWEEN_PICTURES = 700;
/** A layer that the server puts off is asked for ever less often. */
const WAIT_GROWTH = 1.5;
const MOST_WAIT = 3000;
/** On a zoomed map, a click waits this long to see whether it is half of a double click. */
const DOUBLE_CLICK = 320;
const WAIT_AFTER_FULL_QUEUE = 4000;
const WAIT_AFTER_FAILED_JOB = 20_000;

/** A click is no more exact than this many digits: of its value, or of a linear axis's length. */
const CLICK_DIGITS = 3;
/** The most that `toFixed` takes. */
const MOST_DECIMALS = 100;
/** In pixels. A press that travels further is a zoom. */
const CLICK_TRAVEL = 5;

/** In place of a picture's key: send none, whatever changed. */
export const NO_MAP = "none";

/**
 * The round value at a share of the way along an axis. A log axis has its range in powers of ten.
 * @param {Axis} axis
 * @param {number} share
 */
function valueAt({ range: [low, high], type }, share) {
  const place = low + share * (high - low);
  if (type === "log") return Number((10 ** place).toPrecision(CLICK_DIGITS));
  const wholeDigits = Math.floor(Math.log10(high - low)) + 1;
  const decimals = Math.max(CLICK_DIGITS - wholeDigits, 0);
  return Number(place.toFixed(Math.min(decimals, MOST_DECIMALS)));
}

export class MapPanel {
  /** @type {MapLayer | null} */
  layer = null;
  /** @type {Trace[]} */
  marks = [];
  /** @type {MapAxis[]} */
  axes = [];
  /** When the last picture came, or a drag began. */
  freshAt = -Infinity;
  /** Counts the calls of `refine`, so that an overtaken one can tell, and stop. */
  turn = 0;
  /** Samples the finest layer. @type {Job<MapLayer> | null} */
  job = null;

  /** @param {HTMLElement} panel @param {Workbench} bench */
  constructor(panel, bench) {
    this.bench = bench;
    this.status = one(".sampling", panel);
    this.ends = all("[data-ends]", panel).map((slot) => this.addEnds(slot));
    this.panel = panel;
    this.caption = one(".caption", panel);
    this.listChoices();
    this.watchClicks(one(".plot", panel));
    addEventListener("pagehide", () => this.job?.forget());
  }

  listChoices() {
    const { parameters, quantities } = this.bench.setup;
    const axes = parameters.filter(({ isAxis }) => isAxis).map(({ key, name }) => [key, name]);
    for (const list of all("select[data-view]", this.panel)) {
      fillSelect(list, list.dataset.view === "quantity" ? Object.entries(quantities) : axes);
    }
  }

  /** @param {Plot} plot */
  watchClicks(plot) {
    let pressed = { x: 0, y: 0, onZoomed: false };
    /** @type {number | undefined} */
    let timer;
    let quietUntil = 0;
    plot.addEventListener("pointerdown", ({ clientX: x, clientY: y }) => {
      pressed = { x, y, onZoomed: isZoomed(plot) };
    });
    plot.addEventListener("click", (click) => {
      const travel = Math.hypot(click.clientX - pressed.x, click.clientY - pressed.y);
      clearTimeout(timer);
      if (pressed.onZoomed && !isZoomed(plot)) quietUntil = performance.now() + DOUBLE_CLICK;
      if (travel > CLICK_TRAVEL || performance.now() < quietUntil) return;
      if (!pressed.onZoomed) return this.moveTo(plot, click);
      timer = setTimeout(() => isZoomed(plot) && this.moveTo(plot, click), DOUBLE_CLICK);
    });
  }

  /** @param {HTMLElement} slot */
  addEnds(slot) {
    const axis = dataOf(slot, "ends");
    const start = make("input", { type: "text", ariaLabel: `Start of the ${axis} axis` });
    const end = make("input", { type: "text", ariaLabel: `End of the ${axis} axis` });
    slot.append(start, "to", end);
    slot.addEventListener("change", () => {
      const key = this.bench.choice(axis);
      this.bench.change({ [axis]: `${key}:${start.value.trim()}:${end.value.trim()}` });
    });
    return { start, end };
  }

  get key() {
    return this.layer?.key ?? "new";
  }

  /**
   * The picture that the server need not send. A drag asks for a new one only now and then.
   * @param {boolean} draft
   */
  known(draft) {
    const isFresh = performance.now() - this.freshAt < BETWEEN_PICTURES;
    return draft && isFresh ? NO_MAP : this.key;
  }

  /** The first frames of a drag go without a new picture, so that the paths answer at once. */
  startDrag() {
    this.freshAt = performance.now();
  }

  /**
   * @param {Plot} plot
   * @param {MouseEvent} click
   */
  moveTo(plot, { clientX, clientY }) {
    const area = maybe(PLOT_AREA, plot)?.getBoundingClientRect();
    if (!area || !plot.layout) return;
    const across = (clientX - area.left) / area.width;
    const up = (area.bottom - clientY) / area.height;
    if ([across, up].some((share) => share < 0 || share > 1)) return;
    const clicked = [valueAt(plot.layout.xaxis, across), valueAt(plot.layout.yaxis, up)];
    /** @type {Record<string, number>} */
    const values = {};
    for (const [i, [key]] of this.axes.entries()) {
      // A lesson shows only some sliders, and a click must not change what cannot be seen.
      const parameter = this.bench.board.controls.get(key)?.parameter;
      if (parameter) values[key] = parameter.whole ? Math.round(clicked[i]) : clicked[i];
    }
    this.bench.change(values);
  }

  /**
   * A frame arrived. It brings a new picture only if the one shown no longer fits.
   * @param {Frame} frame
   * @param {boolean} draft
   */
  update({ map, marks, axes }, draft) {
    const moved = JSON.stringify(marks) !== JSON.stringify(this.marks);
    const staysPut = JSON.stringify(axes) === JSON.stringify(this.axes);
    this.marks = marks;
    this.axes = axes;
    for (const [i, { start, end }] of this.ends.entries()) {
      const [, low, high] = axes[i];
      start.value = String(low);
      end.value = String(high);
    }
    if (map) {
      this.freshAt = performance.now();
      this.replace(map);
      this.refine();
    } else if (!draft || (moved && staysPut)) {
      this.redraw(draft && !this.bench.painter.waiting.has("map"));
    }
  }

  /** @param {MapLayer} layer If it has no figure, the last one stays. */
  replace(layer) {
    this.job?.cancel();
    this.layer = { figure: this.layer?.figure, ...layer };
    if (layer.caption) this.caption.textContent = layer.caption;
    this.say(layer.next ? "sampling…" : "");
    this.redraw();
  }

  /** @param {string} text */
  say(text, why = "") {
    this.status.textContent = text;
    this.status.title = why;
  }

  /** @param {boolean} onlyMarks */
  redraw(onlyMarks = false) {
    const { data, layout } = required(this.layer?.figure, "map");
    const figure = { data: [...data, ...this.marks], layout };
    this.bench.painter.offer("map", figure, { held: onlyMarks, draft: onlyMarks });
  }

  /** Asks for the finer layers of one picture, until a slider calls for another. */
  async refine() {
    const turn = ++this.turn;
    const { model, jobLayer } = this.bench.setup;
    let wait = REST;
    while (this.layer?.next) {
      await pause(wait);
      if (turn !== this.turn) return;
      // The server has no room, and paths come first.
      if (this.bench.fewer.isShown) {
        wait = REST;
        continue;
      }
      const query = this.bench.goodQuery;
      if (this.layer.next === jobLayer) return this.sampleFinest({ model, query });
      /** @type {Answer<MapLayer | Later> | null} */
      const answer = await attempt(...this.bench.about(`map/${this.layer.next}`));
      if (turn !== this.turn) return;
      if (answer?.error) return this.say("not sampled", answer.error);
      if (answer?.key === this.key) this.replace(answer);
      const wasPutOff = !answer?.key;
      wait = wasPutOff ? Math.min(WAIT_GROWTH * wait + REST, MOST_WAIT) : 0;
    }
  }

  /** @param {{ model: string, query: string }} order */
  async sampleFinest(order) {
    const { turn } = this;
    const tell = (/** @type {number} */ share) => this.say(`sampling ${Math.round(100 * share)}%`);
    const job = (this.job = new Job());
    const { result, error, reason } = await job.run({ kind: "map", order }, tell);
    if (this.job === job) this.job = null;
    if (turn !== this.turn) return;
    if (result) return this.replace(result);
    const queueWasFull = reason === "full";
    this.say(queueWasFull ? "finer map put off" : "no finer map", error);
    await pause(queueWasFull ? WAIT_AFTER_FULL_QUEUE : WAIT_AFTER_FAILED_JOB);
    if (reason && turn === this.turn) this.refine();
  }
}
