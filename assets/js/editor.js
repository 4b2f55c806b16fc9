// The editor of a model's text: examples, files, faults, and what was understood.
import { addressOf } from "./address.js";
import { dataOf, make, message, rich } from "./dom.js";
import { drafts, keepDraft, nameOf } from "./drafts.js";
import { ask } from "./server.js";
import { TextBox } from "./textbox.js";

/** @param {DragEvent} drag */
const hasFile = (drag) => drag.dataTransfer?.types.includes("Files");

export class Editor {
  box = new TextBox("The model's text");
  report = make("div", { className: "fault" });
  understood = make("ul", { className: "understood" });
  chooser = make("select", { ariaLabel: "Examples, and your earlier texts" });
  /** Of the draft that typing continues. Each text that is put in starts another. */
  draftId = "";
  /** The texts in the list, by their place in it. @type {string[]} */
  choices = [];
  shownRows = "";

  /**
   * @param {HTMLElement} place
   * @param {(text: string, isFresh: boolean) => void} change `isFresh` for another model altogether.
   */
  constructor(place, change) {
    /** @type {EditorSetup} */
    this.setup = JSON.parse(dataOf(place, "editor"));
    this.change = change;
    const { area } = this.box;
    this.report.id = "text-fault";
    area.setAttribute("aria-describedby", this.report.id);
    let isPastedOver = false;
    area.addEventListener("beforeinput", ({ inputType }) => {
      const isAllSelected = area.selectionEnd - area.selectionStart === area.value.length;
      isPastedOver = isAllSelected && inputType === "insertFromPaste";
      if (isAllSelected) this.draftId = String(Math.random());
    });
    area.addEventListener("input", () => {
      keepDraft(this.draftId, area.value);
      this.chooser.value = "";
      change(area.value, isPastedOver);
    });
    this.report.addEventListener("click", () => this.box.goToFault());
    const tools = this.setup.examples.length ? [this.tools()] : [];
    place.replaceChildren(...tools, this.box.element, this.report, this.understood);
  }

  tools() {
    const { chooser } = this;
    chooser.addEventListener("focus", () => this.listChoices());
    chooser.addEventListener("pointerdown", () => this.listChoices());
    chooser.addEventListener("change", () => this.open(this.choices[Number(chooser.value)]));
    const picker = make("input", { type: "file", hidden: true, ariaLabel: "A model's file" });
    picker.addEventListener("change", async () => {
      await this.openFile(picker.files?.[0]);
      picker.value = "";
    });
    addEventListener("dragover", (drag) => hasFile(drag) && drag.preventDefault());
    addEventListener("drop", (drop) => {
      if (!hasFile(drop)) return;
      drop.preventDefault();
      this.openFile(drop.dataTransfer?.files[0]);
    });
    const title = "A model's text, an SBML file or a saved scenario. Or drop it on the page.";
    const opener = make(
      "button",
      { type: "button", title, onclick: () => picker.click() },
      "Open file…",
    );
    return make("div", { className: "chooser" }, chooser, opener, picker);
  }

  listChoices() {
    const { examples } = this.setup;
    const earlier = drafts().filter(({ text }) => text !== this.box.text);
    const choices = [...examples, ...earlier].map(({ text }) => text);
    if (choices.join() !== this.choices.join()) {
      this.choices = choices;
      const names = [...examples.map(({ title }) => title), ...earlier.map(nameOf)];
      const options = names.map((name, index) => new Option(name, String(index)));
      const own = options.splice(examples.length);
      this.chooser.replaceChildren(
        make("option", { value: "", disabled: true }, "Examples, and your earlier texts…"),
        make("optgroup", { label: "Examples" }, ...options),
        ...(own.length ? [make("optgroup", { label: "Your earlier texts" }, ...own)] : []),
      );
    }
    const current = choices.indexOf(this.box.text);
    this.chooser.value = current < 0 ? "" : String(current);
  }

  /** @param {string} text */
  show(text) {
    this.box.text = text;
    this.draftId = drafts().find((each) => each.text === text)?.id ?? String(Math.random());
    this.listChoices();
  }

  /** @param {string} text */
  open(text) {
    this.show(text);
    this.change(text, true);
  }

  /** @param {File | undefined} file */
  async openFile(file) {
    if (!file) return;
    // One byte too many is all that the server needs to refuse a large file.
    const body = file.slice(0, this.setup.mostFileBytes + 1);
    const path = file.name.toLowerCase().endsWith(".json") ? "api/open" : "api/own/file";
    /** @type {Answer<{ text?: string } & Partial<Opened>>} */
    const { text, page, query, error } = await ask(path, { method: "POST", body });
    if (page && query) return location.assign(addressOf(page, query));
    if (text !== undefined) return this.open(text);
    this.report.replaceChildren(message(`${file.name.slice(0, 80)}: ${error}`));
  }

  /** Shows what is wrong with the text, or clears that. @param {Partial<Refusal>} refusal */
  blame({ error, fault }) {
    this.box.mark(fault ?? null);
    const text = fault ? `On line ${fault.line}, ${fault.problem}` : (error ?? "");
    if (text === this.report.textContent) return;
    this.report.replaceChildren(...(text ? [message(text)] : []));
    if (fault && document.activeElement !== this.box.area) this.box.showLine(fault.line);
  }

  get isOnShow() {
    return Boolean(this.box.area.offsetParent);
  }

  /** @param {Frame["understood"]} rows */
  showUnderstood(rows) {
    if (JSON.stringify(rows) === this.shownRows) return;
    this.shownRows = JSON.stringify(rows);
    const pairs = rows.map(([name, answer]) =>
      make("li", {}, ...rich(`${name}: `), make("span", {}, answer)),
    );
    this.understood.replaceChildren(...pairs);
  }
}
