// The tabs. Dash computes the open one, once the sliders rest.
/** @import { Workbench } from "./workbench.js" */
import { all, dataOf, maybe, onAction } from "./dom.js";
import { setStore } from "./server.js";

/** Milliseconds without a change before the open tab follows. */
const REST = 150;
/** @type {Record<string, number>} */
const ARROW_STEPS = { ArrowRight: 1, ArrowLeft: -1 };

/** Whether the page was reached by its address, and not by a reload or the history. */
function cameByLink() {
  const [visit] = performance.getEntriesByType("navigation");
  return visit instanceof PerformanceNavigationTiming && visit.type === "navigate";
}

export class Tabs {
  /** The query that Dash was last given. @type {string | null} */
  asked = null;
  /** @type {string | null} */
  shownTab = null;
  /** @type {number | undefined} */
  timer;

  /** @param {HTMLElement} panel @param {Workbench} bench */
  constructor(panel, bench) {
    this.panel = panel;
    this.bench = bench;
    this.buttons = all("[data-tab]", bench.root);
    // A link that names a tab is about that tab. A reload keeps its own place.
    this.reveal = cameByLink() && this.buttons.length > 0 && Boolean(bench.view("tab"));
    onAction("tab", (button) => {
      const tab = dataOf(button, "tab");
      this.reveal = tab !== bench.view("tab");
      bench.change({ tab: this.reveal ? tab : null });
    });
    for (const [index, button] of this.buttons.entries()) {
      button.addEventListener("keydown", ({ key }) => {
        const step = ARROW_STEPS[key];
        // `at` wraps round to the left, and the remainder to the right.
        if (step) this.buttons.at((index + step) % this.buttons.length)?.focus();
      });
    }
    addEventListener("hivdash:tab", () => this.arrived());
    addEventListener("hivdash:back", () => {
      if (this.asked) this.ask(this.asked);
    });
  }

  showOpen() {
    const open = this.bench.view("tab");
    for (const button of this.buttons) button.ariaSelected = String(button.dataset.tab === open);
    for (const form of all("[data-with-tab]", this.panel)) {
      form.hidden = form.dataset.withTab !== open;
    }
    this.panel.hidden = !open;
    if (open !== this.shownTab) this.panel.classList.toggle("waiting", Boolean(open));
    this.shownTab = open;
  }

  interrupt() {
    clearTimeout(this.timer);
  }

  /** @param {string} query */
  update(query) {
    const open = this.bench.view("tab");
    if (!open) this.asked = null;
    if (!open || query === this.asked) return this.arrived();
    const isNew = this.panel.classList.contains("waiting");
    this.timer = setTimeout(() => this.ask(query), isNew ? 0 : REST);
  }

  /** @param {string} query */
  ask(query) {
    this.asked = query;
    const request = { model: this.bench.setup.model, query, at: Date.now() };
    setStore("tab-request", request);
    const open = this.bench.view("tab");
    if (maybe(`[data-with-tab="${open}"]`, this.panel)) setStore(`${open}-request`, request);
  }

  arrived() {
    this.panel.classList.remove("waiting");
    if (this.reveal) this.buttons[0].parentElement?.scrollIntoView({ block: "start" });
    this.reveal = false;
  }
}
