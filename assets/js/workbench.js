// One direction: a control changes the state, the state asks for a frame, the frame is drawn.
import { Control } from "./controls.js";
import { all, message, onAction, painted } from "./dom.js";
import { Feed } from "./feed.js";
import { MapPanel, NO_MAP } from "./map.js";
import { Painter } from "./painter.js";
import { Pins } from "./pins.js";
import { Player } from "./play.js";
import { draw, figureOf, redrawAll } from "./plots.js";
import { attempt, setup } from "./server.js";
import { State } from "./state.js";
import { Tabs } from "./tabs.js";
import { showVerdict } from "./verdict.js";

/** A slider held still for this long gets all its paths without waiting for the release. */
const STILL = 350;

export class Workbench {
  constructor(root) {
    this.root = root;
    this.setup = JSON.parse(root.dataset.workbench);
    this.state = new State(this.setup.query, this.setup.presets);
    this.goodQuery = this.setup.query;
    this.problems = this.setup.problems;
    document.documentElement.dataset.bench = this.setup.kind;

    const part = (selector, Kind) =>
      root.querySelector(selector) && new Kind(root.querySelector(selector), this);
    const plots = all("[data-panel] > .plot", root).map((plot) => [
      plot.parentElement.dataset.panel,
      plot,
    ]);
    const screen = { draw, figureOf, painted };
    this.painter = new Painter(Object.fromEntries(plots), screen, () => this.settle());
    this.feed = new Feed(
      (wish) => attempt(this.pathOf(wish)),
      (frame, wish) => this.receive(frame, wish),
    );
    this.map = part("[data-panel=map]", MapPanel);
    this.tabs = part(".tab-panel", Tabs);
    this.pins = part(".pins", Pins);
    this.player = new Player(this);
    this.controls = new Map(all(".control", root).map((wrapper) => this.addControl(wrapper)));
    this.listen();
    this.tell(this.problems);
    // A faulty link stays in the address bar, to be read or mended, until something is changed.
    this.historyCall = this.setup.kind === "full" && !this.problems.length ? "replaceState" : null;
    this.refresh(false);
  }

  addControl(wrapper) {
    const { key } = wrapper.dataset;
    const change = (text, held) => this.change({ [key]: text }, held);
    return [key, new Control(wrapper, this.setup.parameters[key], change)];
  }

  listen() {
    const choosePreset = (name) => {
      this.state.choosePreset(name);
      this.change({});
    };
    const toggle = (key, value) => this.change({ [key]: this.view(key) === value ? null : value });
    this.root.addEventListener("change", ({ target: { dataset, value } }) => {
      if (dataset.key === "preset") choosePreset(value);
      else if (dataset.view) this.change({ [dataset.view]: value });
    });
    onAction("reset", () => choosePreset(this.state.params.get("preset")));
    onAction("draw", () => this.change({ seed: (Number(this.state.get("seed")) || 0) + 1 }));
    onAction("apply", (button) => this.change(JSON.parse(button.dataset.values)));
    onAction("play", (button) => this.player.toggle(button));
    onAction("present", () => toggle("present", "1"));
    onAction("enlarge", (button) => toggle("panel", button.closest("[data-panel]").dataset.panel));
    addEventListener(
      "keydown",
      ({ key }) => key === "Escape" && this.view("panel") && toggle("panel", null),
    );
    // A slider that ends where it began sends no "change", but its drag is over all the same.
    addEventListener("pointerup", () =>
      setTimeout(() => this.held && !this.player.timer && this.change({})),
    );
    addEventListener("popstate", ({ state }) => {
      // A link within the page makes an entry of its own, which is about the same scenario.
      if (state === null && location.hash) return history.replaceState(this.goodQuery, "");
      this.state = new State(state ?? this.setup.query, this.setup.presets);
      this.historyCall = null;
      this.player.yieldToVisitor();
      this.refresh(false);
    });
  }

  view(key) {
    return this.state.params.get(key) ?? this.setup.defaults[key] ?? null;
  }

  /** Sets parameters or view keys. A whole drag makes one entry in the browser's history. */
  change(values, held = false) {
    this.player.yieldToVisitor();
    for (const [key, value] of Object.entries(values)) {
      this.state.set(key, value === this.setup.defaults[key] ? null : value);
    }
    this.problems = [];
    if (!this.held && this.setup.kind !== "opening") this.historyCall = "pushState";
    this.refresh(held);
  }

  refresh(held) {
    if (this.held && !held) this.painter.pause();
    if (held && !this.held && this.map?.layer) this.map.startDrag();
    this.held = held;
    this.isFinal = false;
    this.root.dataset.settled = "false";
    this.tabs?.interrupt();
    const query = this.state.query;
    this.feed.want({ query, held, draft: held });
    clearTimeout(this.stillTimer);
    if (held)
      this.stillTimer = setTimeout(() => this.feed.want({ query, held, draft: false }), STILL);
    this.showState();
  }

  showState() {
    for (const [key, control] of this.controls)
      control.show(this.state.get(key), this.state.isChanged(key));
    this.showChoices();
    this.tabs?.showOpen();
    this.pins?.showNames();
    const look = ["present", "panel", "bands"].map((key) => this.view(key)).join();
    if (look === this.look) return;
    this.look = look;
    const present = Boolean(this.view("present"));
    this.root.dataset.bands = this.view("bands");
    for (const panel of all("[data-panel]", this.root)) {
      panel.classList.toggle("enlarged", panel.dataset.panel === this.view("panel"));
    }
    const panels = this.root.querySelector(".panels");
    panels?.classList.toggle("has-enlarged", Boolean(panels.querySelector(".enlarged")));
    document.querySelector("[data-action=present]")?.setAttribute("aria-pressed", present);
    if (present) for (const each of all(".group:has(.essential)", this.root)) each.open = true;
    if (document.documentElement.classList.contains("present") === present) return;
    document.documentElement.classList.toggle("present", present);
    redrawAll();
  }

  showChoices() {
    for (const choice of all("select[data-view], select[data-key=preset]", this.root)) {
      const value = this.view(choice.dataset.view ?? "preset").split(":")[0];
      if (choice.value !== value) choice.value = value;
    }
  }

  pathOf({ query, draft }) {
    return `api/${this.setup.model}/${draft ? "draft" : "final"}/${this.map?.known(draft) ?? NO_MAP}?${query}`;
  }

  receive(frame, { held, draft }) {
    const isOvertaken = draft && this.feed.wish && !this.held;
    if (!isOvertaken) this.painter.resume(held);
    this.refused = Boolean(frame.error);
    for (const [key, control] of this.controls) control.blame(frame.keys?.includes(key));
    if (frame.error) {
      this.tell([...this.problems, frame.error]);
      this.isFinal = !this.feed.wish;
      return this.settle();
    }
    this.tell(this.problems, frame.warnings);
    showVerdict(this.root.querySelector(".verdict"), frame.verdict);
    this.pins?.showTable(frame.comparison);
    for (const [name, figure] of Object.entries(frame.figures))
      this.painter.offer(name, figure, { held, draft });
    this.map?.update(frame);
    this.remember(frame.query);
    this.isFinal = !draft && !this.feed.wish;
    this.settle();
  }

  remember(query) {
    this.goodQuery = query;
    const fullPage = this.root.querySelector("[data-full-page]");
    if (fullPage) fullPage.href = `${setup.base}${this.setup.model}?${query}`;
    if (!this.historyCall || history.state === query) return;
    try {
      history[this.historyCall](query, "", `?${query}`);
      this.historyCall = "replaceState";
    } catch {
      // Safari limits how often the address may change; the next frame tries again.
    }
  }

  /** Once the last frame is drawn, the open tab may follow. */
  settle() {
    if (!this.isFinal || this.painter.running || this.root.dataset.settled === "true") return;
    this.root.dataset.settled = "true";
    // While a box holds a bad value, the tab that is open now shows the last good scenario.
    const good = new State(this.goodQuery, this.setup.presets);
    good.set("tab", this.view("tab"));
    this.tabs?.update(good.query);
  }

  tell(errors, warnings = []) {
    const signature = JSON.stringify([errors, warnings]);
    if (signature === this.told) return;
    this.told = signature;
    const lines = [
      ...errors.map((text) => message(text)),
      ...warnings.map((text) => message(text, "warning")),
    ];
    this.root.querySelector(".messages").replaceChildren(...lines);
  }
}
