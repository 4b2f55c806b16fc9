// Pinned scenarios: their names, and the table of what differs.
/** @import { Workbench } from "./workbench.js" */
import { all, make, onAction, one, rich } from "./dom.js";
import { fitLesson } from "./lesson.js";
import { swatch } from "./legend.js";

/** As the panels and the map draw each pin. */
const DASHES = ["solid", "dashdot", "longdash"];
const SYMBOLS = ["square", "diamond", "triangle-up"];

/** @param {string[]} row */
function tableRow([name, ...cells]) {
  const heading = make("th", { scope: "row" }, ...rich(name));
  return make("tr", {}, heading, ...cells.map((cell) => make("td", {}, cell)));
}

export class Pins {
  /** @param {HTMLElement} list @param {Workbench} bench */
  constructor(list, bench) {
    this.list = list;
    this.bench = bench;
    this.table = one(".comparison", bench.root);
    onAction("pin", () => this.add());
  }

  /** @param {(pins: URLSearchParams[]) => void} change Edits the list in place. */
  edit(change) {
    const pins = this.bench.state.pins;
    change(pins);
    this.bench.state.pins = pins;
    this.bench.change({});
  }

  add() {
    const { state, setup } = this.bench;
    if (state.pins.length >= setup.mostPins) {
      const refusal = `At most ${setup.mostPins} scenarios can be pinned. Remove one first.`;
      return this.bench.tell([refusal]);
    }
    if (this.bench.refused) return;
    this.edit((pins) => pins.push(state.scenario()));
  }

  /** @param {string[]} names The visitor's own, or else what differs. */
  showNames(names) {
    if (names.length !== this.list.children.length) {
      this.list.replaceChildren(...names.map((_, index) => this.row(index)));
      fitLesson();
    }
    for (const [index, box] of all("input", this.list).entries()) {
      const isBeingTyped = box === document.activeElement && box.value !== box.title;
      if (!isBeingTyped) box.value = box.title = names[index];
    }
  }

  /** @param {number} index */
  row(index) {
    const maxLength = this.bench.setup.mostName;
    const box = make("input", { type: "text", maxLength, ariaLabel: `Name of pin ${index + 1}` });
    box.addEventListener("change", () => {
      box.title = box.value;
      this.edit((pins) => pins[index]?.set("name", box.value));
    });
    const remove = make("button", { type: "button", ariaLabel: `Remove pin ${index + 1}` }, "×");
    remove.addEventListener("click", () => this.edit((pins) => pins.splice(index, 1)));
    const color = "currentColor";
    const line = swatch({ line: { color, width: 2, dash: DASHES[index] } });
    const marker = swatch({ mode: "markers", marker: { color, symbol: SYMBOLS[index] } });
    return make("div", { className: "pin" }, line, marker, box, remove);
  }

  /** @param {Frame["comparison"]} comparison */
  showTable([header, ...rows]) {
    if (!header) return this.table.firstChild?.remove();
    const headings = header.map((name) => make("th", { scope: "col" }, name));
    const head = make("thead", {}, make("tr", {}, ...headings));
    const body = make("tbody", {}, ...rows.map(tableRow));
    this.table.replaceChildren(make("table", {}, head, body));
    this.table.tabIndex = 0;
    this.table.role = "region";
    this.table.ariaLabel = "What differs from the pins";
  }
}
