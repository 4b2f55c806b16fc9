// Pinned scenarios: their names, and the table of what differs.
/** @import { Workbench } from "./workbench.js" */
import { all, make, onAction, one, rich } from "./dom.js";

/** @param {string[]} row */
function tableRow([name, ...cells]) {
  const heading = make("th", { scope: "row" }, ...rich(name));
  return make("tr", {}, heading, ...cells.map((cell) => make("td", {}, cell)));
}

export class Pins {
  /** The names in the list, as JSON. */
  shownNames = "[]";

  /** @param {HTMLElement} list @param {Workbench} bench */
  constructor(list, bench) {
    this.list = list;
    this.bench = bench;
    this.table = one(".comparison", bench.root);
    onAction("pin", () => this.add());
  }

  get names() {
    return this.bench.state.pins.map((pin) => pin.get("name") ?? "");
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
    const taken = this.names;
    if (taken.length >= setup.mostPins) {
      const refusal = `At most ${setup.mostPins} scenarios can be pinned. Remove one first.`;
      return this.bench.tell([refusal]);
    }
    if (this.bench.refused) return;
    let number = 1;
    while (taken.includes(`Pin ${number}`)) number += 1;
    const pin = new URLSearchParams([["name", `Pin ${number}`], ...state.scenario()]);
    this.edit((pins) => pins.push(pin));
  }

  showNames() {
    const names = this.names;
    if (JSON.stringify(names) === this.shownNames) return;
    const sameRows = names.length === this.list.children.length;
    this.shownNames = JSON.stringify(names);
    if (!sameRows) this.list.replaceChildren(...names.map((_, index) => this.row(index)));
    for (const [index, box] of all("input", this.list).entries()) box.value = names[index];
  }

  /** @param {number} index */
  row(index) {
    const maxLength = this.bench.setup.mostName;
    const box = make("input", { type: "text", maxLength, ariaLabel: `Name of pin ${index + 1}` });
    box.addEventListener("change", () => this.edit((pins) => pins[index].set("name", box.value)));
    const remove = make("button", { type: "button", ariaLabel: `Remove pin ${index + 1}` }, "×");
    remove.addEventListener("click", () => this.edit((pins) => pins.splice(index, 1)));
    return make("div", { className: "chooser" }, box, remove);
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
