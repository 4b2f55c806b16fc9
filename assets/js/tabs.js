// The tabs. Dash computes the open one, once the sliders rest.
import { all, onAction } from "./dom.js";
import { setStore } from "./server.js";

const REST = 150;

export class Tabs {
  constructor(panel, bench) {
    Object.assign(this, { panel, bench, asked: null, shownTab: null });
    this.buttons = all("[data-tab]", bench.root);
    // A link that names a tab is about that tab. A reload keeps its own place.
    const followed = performance.getEntriesByType("navigation")[0]?.type === "navigate";
    this.reveal = followed && this.buttons.length > 0 && Boolean(bench.view("tab"));
    onAction("tab", ({ dataset: { tab } }) => {
      this.reveal = tab !== bench.view("tab");
      bench.change({ tab: this.reveal ? tab : null });
    });
    this.buttons.forEach((button, index) => {
      button.onkeydown = ({ key }) => {
        const step = { ArrowRight: 1, ArrowLeft: -1 }[key];
        if (step) this.buttons.at((index + step) % this.buttons.length).focus();
      };
    });
    addEventListener("hivdash:tab", () => this.arrived());
    addEventListener("hivdash:back", () => this.asked && this.ask(this.asked));
  }

  showOpen() {
    const open = this.bench.view("tab");
    for (const button of this.buttons) button.ariaSelected = String(button.dataset.tab === open);
    for (const form of all("[data-with-tab]", this.panel))
      form.hidden = form.dataset.withTab !== open;
    this.panel.hidden = !open;
    if (open !== this.shownTab) this.panel.classList.toggle("waiting", Boolean(open));
    this.shownTab = open;
  }

  interrupt() {
    clearTimeout(this.timer);
  }

  update(query) {
    const open = this.bench.view("tab");
    if (!open) this.asked = null;
    if (!open || query === this.asked) return this.arrived();
    const isNew = this.panel.classList.contains("waiting");
    this.timer = setTimeout(() => this.ask(query), isNew ? 0 : REST);
  }

  ask(query) {
    this.asked = query;
    const request = { model: this.bench.setup.model, query, at: Date.now() };
    setStore("tab-request", request);
    const open = this.bench.view("tab");
    if (this.panel.querySelector(`[data-with-tab="${open}"]`)) setStore(`${open}-request`, request);
  }

  arrived() {
    this.panel.classList.remove("waiting");
    if (this.reveal) this.buttons[0].parentElement.scrollIntoView({ block: "start" });
    this.reveal = false;
  }
}
