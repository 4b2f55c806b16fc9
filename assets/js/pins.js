// Pinned scenarios: their names, and the table of what differs.
import { make, onAction, rich } from "./dom.js";

export class Pins {
  constructor(list, bench) {
    Object.assign(this, { list, bench, names: "[]" });
    this.table = bench.root.querySelector(".comparison");
    onAction("pin", () => this.add());
  }

  edit(change) {
    const pins = this.bench.state.pins;
    change(pins);
    this.bench.state.pins = pins;
    this.bench.change({});
  }

  add() {
    const { state, setup } = this.bench;
    if (state.pins.length >= setup.mostPins) {
      return this.bench.tell([
        `At most ${setup.mostPins} scenarios can be pinned. Remove one first.`,
      ]);
    }
    const taken = state.pins.map((pin) => pin.get("name"));
    const names = Array.from({ length: setup.mostPins }, (_, index) => `Pin ${index + 1}`);
    const name = names.find((each) => !taken.includes(each));
    if (!this.bench.refused)
      this.edit((pins) => pins.push(new URLSearchParams([["name", name], ...state.scenario()])));
  }

  showNames() {
    const names = this.bench.state.pins.map((pin) => pin.get("name"));
    if (JSON.stringify(names) === this.names) return;
    const sameRows = names.length === this.list.children.length;
    this.names = JSON.stringify(names);
    if (!sameRows) this.list.replaceChildren(...names.map((_, index) => this.row(index)));
    names.forEach((name, index) => (this.list.children[index].firstChild.value = name));
  }

  row(index) {
    const maxLength = this.bench.setup.mostName;
    const box = make("input", { type: "text", maxLength, ariaLabel: `Name of pin ${index + 1}` });
    box.onchange = () => this.edit((pins) => pins[index].set("name", box.value));
    const remove = make("button", { type: "button", ariaLabel: `Remove pin ${index + 1}` }, "×");
    remove.onclick = () => this.edit((pins) => pins.splice(index, 1));
    return make("div", { className: "chooser" }, box, remove);
  }

  showTable([header, ...rows]) {
    if (!header) return this.table.firstChild?.remove();
    const line = ([name, ...cells]) =>
      make(
        "tr",
        {},
        make("th", { scope: "row" }, ...rich(name)),
        ...cells.map((cell) => make("td", {}, cell)),
      );
    const head = make("tr", {}, ...header.map((name) => make("th", { scope: "col" }, name)));
    this.table.replaceChildren(
      make("table", {}, make("thead", {}, head), make("tbody", {}, ...rows.map(line))),
    );
    Object.assign(this.table, {
      tabIndex: 0,
      role: "region",
      ariaLabel: "What differs from the pins",
    });
  }
}
