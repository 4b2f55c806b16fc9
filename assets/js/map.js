// The threshold map: its sampled layers, its marker, and clicks on it.
import { all, make, pause } from "./dom.js";
import { attempt, setStore } from "./server.js";

/** A picture must have lasted this long before it is worth sampling. */
const REST = 350;
const BETWEEN_PICTURES = 700;
/** In place of a picture's key: send none, whatever changed. */
export const NO_MAP = "none";

export class MapPanel {
  constructor(panel, bench) {
    Object.assign(this, { panel, bench, layer: null, marks: [], turn: 0, jobKey: null });
    this.status = panel.querySelector(".sampling");
    this.ends = all("[data-ends]", panel).map((slot) => this.addEnds(slot));
    const plot = panel.querySelector(".plot");
    plot.addEventListener("click", (event) => this.moveTo(plot, event));
    addEventListener("hivdash:map-job", ({ detail }) => this.jobEnded(detail));
    addEventListener("hivdash:map-progress", ({ detail }) => {
      if (this.jobKey && detail) this.say(`sampling ${Math.round(100 * detail)}%`);
    });
  }

  addEnds(slot) {
    const axis = slot.dataset.ends;
    const box = (end) => make("input", { type: "text", ariaLabel: `${end} of the ${axis} axis` });
    const boxes = [box("Start"), box("End")];
    slot.append(boxes[0], "to", boxes[1]);
    slot.addEventListener("change", () => {
      const key = this.bench.view(axis).split(":")[0];
      this.bench.change({ [axis]: [key, ...boxes.map((each) => each.value.trim())].join(":") });
    });
    return boxes;
  }

  get key() {
    return this.layer?.key ?? "new";
  }

  /** The picture that the server need not send. A drag asks for a new one only now and then. */
  known(draft) {
    return draft && performance.now() - this.freshAt < BETWEEN_PICTURES ? NO_MAP : this.key;
  }

  /** The first frames of a drag go without a new picture, so that the paths answer at once. */
  startDrag() {
    this.freshAt = performance.now();
  }

  moveTo(plot, { clientX, clientY }) {
    const area = plot.querySelector(".nsewdrag")?.getBoundingClientRect();
    if (!area) return;
    const shares = [(clientX - area.left) / area.width, (area.bottom - clientY) / area.height];
    if (shares.some((share) => share < 0 || share > 1)) return;
    const values = [plot.layout.xaxis, plot.layout.yaxis].map(({ range: [low, high], type }, i) => {
      const [key] = this.axes[i];
      const place = low + shares[i] * (high - low);
      const places = Math.min(Math.max(2 - Math.floor(Math.log10(high - low)), 0), 100);
      const value = Number(type === "log" ? (10 ** place).toPrecision(3) : place.toFixed(places));
      return [key, this.bench.setup.parameters[key].whole ? Math.round(value) : value];
    });
    // A lesson shows only some sliders, and a click must not change what cannot be seen.
    this.bench.change(Object.fromEntries(values.filter(([key]) => this.bench.controls.has(key))));
  }

  /** A frame arrived. It brings a new picture only if the one shown no longer fits. */
  update({ map, marks, axes }) {
    const moved = JSON.stringify(marks) !== JSON.stringify(this.marks);
    Object.assign(this, { marks, axes });
    this.ends.forEach((boxes, i) => boxes.forEach((box, end) => (box.value = axes[i][end + 1])));
    if (!map) return moved && this.redraw();
    this.freshAt = performance.now();
    this.replace(map);
    this.refine();
  }

  replace(layer) {
    if (this.jobKey && this.jobKey !== layer.key) setStore("map-job-cancel", Date.now());
    this.jobKey = null;
    this.layer = { figure: this.layer?.figure, ...layer };
    this.say(layer.next ? "sampling…" : "");
    this.redraw();
  }

  say(text, why = "") {
    Object.assign(this.status, { textContent: text, title: why });
  }

  redraw() {
    const { data, layout } = this.layer.figure;
    this.bench.painter.offer("map", { data: [...data, ...this.marks], layout });
  }

  /** Asks for the finer layers of one picture, until a slider calls for another. */
  async refine() {
    const turn = ++this.turn;
    const { model, jobLayer } = this.bench.setup;
    for (let wait = REST; this.layer.next;) {
      await pause(wait);
      if (turn !== this.turn) return;
      const query = this.bench.goodQuery;
      if (this.layer.next === jobLayer) {
        this.jobKey = this.key;
        return setStore("map-job", { model, query, key: this.key, at: Date.now() });
      }
      const answer = await attempt(`api/${model}/map/${this.layer.next}?${query}`);
      if (turn !== this.turn) return;
      if (answer?.error) return this.say("not sampled", answer.error);
      if (answer?.key === this.key) this.replace(answer);
      wait = answer?.key ? 0 : Math.min(1.5 * wait + REST, 3000);
    }
  }

  async jobEnded({ result, error, reason, key }) {
    if (!this.jobKey || (key && key !== this.jobKey)) return;
    if (result) return this.replace(result);
    const turn = this.turn;
    this.jobKey = null;
    this.say(reason === "full" ? "finer map put off" : "no finer map", error);
    await pause(reason === "full" ? 4000 : 20_000);
    if (reason && turn === this.turn) this.refine();
  }
}
