// The tabs. The open one is asked for once the sliders rest, and Dash shows it.
/** @import { Workbench } from "./workbench.js" */
import { all, dataOf, maybe, message, onAction, one, painted } from "./dom.js";
import { ask, setProps, setStore } from "./server.js";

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
  /** The query that the server was last given. @type {string | null} */
  asked = null;
  /** @type {string | null} */
  shownTab = null;
  /** @type {number | undefined} */
  timer;
  request = new AbortController();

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
  }

  showOpen() {
    const open = this.bench.view("tab");
    for (const button of this.buttons) button.ariaSelected = String(button.dataset.tab === open);
    for (const form of all("[data-with-tab]", this.panel)) {
      form.hidden = form.dataset.withTab !== open;
    }
    this.panel.hidden = !open;
    if (open !== this.shownTab) {
      this.panel.classList.toggle("waiting", Boolean(open));
      this.request.abort();
      this.asked = null;
    }
    this.shownTab = open;
  }

  interrupt() {
    clearTimeout(this.timer);
  }

  /** @param {string} query */
  update(query) {
    const open = this.bench.view("tab");
    if (query === this.asked) return;
    this.request.abort();
    this.asked = null;
    if (!open) return this.arrived();
    const isNew = this.panel.classList.contains("waiting");
    this.timer = setTimeout(() => this.ask(query), isNew ? 0 : REST);
  }

  /** @param {string} query */
  async ask(query) {
    this.asked = query;
    this.request = new AbortController();
    const { signal } = this.request;
    const { model } = this.bench.setup;
    const open = this.bench.view("tab");
    if (maybe(`[data-with-tab="${open}"]`, this.panel)) {
      setStore(`${open}-request`, { model, query });
    }
    /** @type {Answer<{ content: unknown }>} */
    const { content, error } = await ask(`api/${model}/tab?${query}`, { signal });
    one(".tab-refusal", this.panel).replaceChildren(...(error ? [message(error)] : []));
    // After a refusal, the same tab's last figures stay. Another tab's would mislead.
    if (content || this.panel.classList.contains("waiting")) {
      setProps("tab", { children: content ?? [] });
    }
    await painted();
    if (query === this.asked) this.arrived();
  }

  arrived() {
    this.panel.classList.remove("waiting");
    if (this.reveal) this.buttons[0].parentElement?.scrollIntoView({ block: "start" });
    this.reveal = false;
  }
}
