// The tabs. The open one is asked for once the sliders rest, and Dash shows it.
/** @import { Workbench } from "./workbench.js" */
import { all, dataOf, make, maybe, message, onAction, one, painted, rich } from "./dom.js";
import { cameByLink } from "./present.js";
import { ask, setProps, setStore } from "./server.js";

/** Milliseconds without a change before the open tab follows. */
const REST = 150;
/** @type {Record<string, number>} */
const ARROW_STEPS = { ArrowRight: 1, ArrowLeft: -1 };

/** @param {[question: string, tabs: [key: string, title: string][]]} group */
function groupOf([question, tabs]) {
  const buttons = tabs.map(([key, title]) => {
    const button = make("button", { type: "button", role: "tab" }, ...rich(title));
    Object.assign(button.dataset, { action: "tab", tab: key });
    return button;
  });
  const list = make("div", { role: "tablist", ariaLabel: question }, ...buttons);
  return make("div", { className: "question" }, make("h2", {}, question), list);
}

export class Tabs {
  /** The query that the server was last given. @type {string | null} */
  asked = null;
  /** @type {string | null} */
  shownTab = null;
  isAnswered = false;
  /** @type {number | undefined} */
  timer;
  request = new AbortController();
  /** @type {HTMLElement[]} */
  buttons = [];

  /** @param {HTMLElement} panel @param {Workbench} bench */
  constructor(panel, bench) {
    this.panel = panel;
    this.bench = bench;
    this.bar = maybe(".tabs", bench.root);
    this.listTabs();
    // A link that names a tab is about that tab. A reload keeps its own place.
    this.reveal = cameByLink() && this.buttons.length > 0 && Boolean(bench.view("tab"));
    onAction("tab", (button) => {
      const tab = dataOf(button, "tab");
      this.reveal = tab !== bench.view("tab");
      bench.change({ tab: this.reveal ? tab : null });
    });
  }

  listTabs() {
    this.bar?.replaceChildren(...this.bench.setup.tabs.map(groupOf));
    this.buttons = all("[data-tab]", this.bench.root);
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
    this.panel.classList.add("stale");
    clearTimeout(this.timer);
  }

  /** @param {string} query */
  update(query) {
    const open = this.bench.view("tab");
    if (query === this.asked) return void (this.isAnswered && this.arrived());
    this.request.abort();
    this.asked = null;
    if (!open) return this.arrived();
    const isNew = this.panel.classList.contains("waiting");
    this.timer = setTimeout(() => this.ask(query), isNew ? 0 : REST);
  }

  /** @param {string} query */
  async ask(query) {
    this.asked = query;
    this.isAnswered = false;
    this.request = new AbortController();
    const { signal } = this.request;
    const { model } = this.bench.setup;
    const open = this.bench.view("tab");
    if (maybe(`[data-with-tab="${open}"]`, this.panel)) {
      setStore(`${open}-request`, { model, query });
    }
    /** @type {Answer<{ content: unknown }>} */
    const { content, error } = await ask(...this.bench.about("tab", { signal }, query));
    one(".tab-refusal", this.panel).replaceChildren(...(error ? [message(error)] : []));
    // After a refusal, the same tab's last figures stay. Another tab's would mislead.
    if (content || this.panel.classList.contains("waiting")) {
      setProps("tab", { children: content ?? [] });
    }
    await painted();
    if (query === this.asked) this.arrived();
  }

  arrived() {
    this.isAnswered = true;
    this.panel.classList.remove("waiting");
    if (this.bench.isFinal) this.panel.classList.remove("stale");
    if (this.reveal) this.bar?.scrollIntoView({ block: "start" });
    this.reveal = false;
  }
}
