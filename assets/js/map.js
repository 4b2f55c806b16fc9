// The threshold map: its sampled layers, its marker, and clicks on it.
/** @import { Workbench } from "./workbench.js" */
import { all, dataOf, make, maybe, one, pause, required } from "./dom.js";
import { Job } from "./jobs.js";
import { attempt } from "./server.js";

// Times are in milliseconds.
/** A picture must have lasted this long before it is worth sampling. */
const REST = 350;
const BETWEEN_PICTURES = 700;
/** A layer that the server puts off is asked for ever less often. */
const WAIT_GROWTH = 1.5;
const MOST_WAIT = 3000;
const WAIT_AFTER_FULL_QUEUE = 4000;
const WAIT_AFTER_FAILED_JOB = 20_000;

/** A click is no more exact than this many digits: of its value, or of a linear axis's length. */
const CLICK_DIGITS = 3;
/** The most that `toFixed` takes. */
const MOST_DECIMALS = 100;
/** The class of Plotly's rectangle between the axes. */
const PLOT_AREA = ".nsewdrag";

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
    const plot = one(".plot", panel);
    plot.addEventListener("click", (event) => this.moveTo(plot, event));
    addEventListener("pagehide", () => this.job?.forget());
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
   * @param {HTMLElement & { layout?: Layout }} plot Plotly adds `layout` when it draws.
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
      if (!this.bench.controls.has(key)) continue;
      values[key] = this.bench.setup.parameters[key].whole ? Math.round(clicked[i]) : clicked[i];
    }
    this.bench.change(values);
  }

  /**
   * A frame arrived. It brings a new picture only if the one shown no longer fits.
   * @param {Frame} frame
   */
  update({ map, marks, axes }) {
    const moved = JSON.stringify(marks) !== JSON.stringify(this.marks);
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
    } else if (moved) {
      this.redraw();
    }
  }

  /** @param {MapLayer} layer If it has no figure, the last one stays. */
  replace(layer) {
    this.job?.cancel();
    this.layer = { figure: this.layer?.figure, ...layer };
    this.say(layer.next ? "sampling…" : "");
    this.redraw();
  }

  /** @param {string} text */
  say(text, why = "") {
    this.status.textContent = text;
    this.status.title = why;
  }

  redraw() {
    const { data, layout } = required(this.layer?.figure, "map");
    this.bench.painter.offer("map", { data: [...data, ...this.marks], layout });
  }

  /** Asks for the finer layers of one picture, until a slider calls for another. */
  async refine() {
    const turn = ++this.turn;
    const { model, jobLayer } = this.bench.setup;
    let wait = REST;
    while (this.layer?.next) {
      await pause(wait);
      if (turn !== this.turn) return;
      const query = this.bench.goodQuery;
      if (this.layer.next === jobLayer) return this.sampleFinest({ model, query });
      /** @type {Answer<MapLayer | Later> | null} */
      const answer = await attempt(`api/${model}/map/${this.layer.next}?${query}`);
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
