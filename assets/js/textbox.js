// A plain text area with line numbers, and a mark under a fault.
import { make } from "./dom.js";

export class TextBox {
  /** @type {Fault | null} */
  fault = null;
  lineCount = 0;

  /** @param {string} label */
  constructor(label) {
    this.area = make("textarea", { ariaLabel: label, spellcheck: false, wrap: "off" });
    this.area.autocapitalize = "off";
    this.area.setAttribute("autocorrect", "off");
    this.numbers = make("div", { className: "numbers" });
    // Lies under the text area, letter for letter.
    this.marks = make("div", { className: "marks" });
    const under = make("div", { className: "under", ariaHidden: "true" }, this.marks, this.numbers);
    this.element = make("div", { className: "textbox" }, under, this.area);
    this.area.addEventListener("input", () => this.number());
    this.area.addEventListener("scroll", () => this.align());
  }

  get text() {
    return this.area.value;
  }

  set text(text) {
    this.area.value = text;
    this.area.setSelectionRange(0, 0);
    this.area.scrollTo(0, 0);
    this.number();
  }

  number() {
    const count = this.text.split("\n").length;
    if (count === this.lineCount) return;
    this.lineCount = count;
    this.numbers.textContent = Array.from({ length: count }, (_, index) => index + 1).join("\n");
  }

  align() {
    const { scrollLeft, scrollTop } = this.area;
    this.numbers.style.translate = `0 ${-scrollTop}px`;
    this.marks.style.translate = `${-scrollLeft}px ${-scrollTop}px`;
  }

  /** @param {Fault | null} fault */
  mark(fault) {
    this.fault = fault;
    this.area.ariaInvalid = fault ? "true" : null;
    if (!fault) return this.marks.replaceChildren();
    // The server counts columns in whole characters, and not in the halves that some have here.
    const letters = [...(this.text.split("\n")[fault.line - 1] ?? "")];
    const [start, end] = fault.span ?? [0, 0];
    const culprit = fault.span ? [make("mark", {}, letters.slice(start, end).join("") || " ")] : [];
    const line = make("div", { className: "faulty" }, letters.slice(0, start).join(""), ...culprit);
    line.style.setProperty("--line", String(fault.line - 1));
    this.marks.replaceChildren(line);
  }

  /** Puts the caret on the fault, and brings its line into view. */
  goToFault() {
    if (!this.fault) return;
    const { line, span } = this.fault;
    const lines = this.text.split("\n");
    const before = lines.slice(0, line - 1).reduce((sum, each) => sum + each.length + 1, 0);
    const place = before + [...(lines[line - 1] ?? "")].slice(0, span?.[0] ?? 0).join("").length;
    this.area.focus();
    this.area.setSelectionRange(place, place);
    this.showLine(line);
  }

  /** @param {number} line */
  showLine(line) {
    const height = parseFloat(getComputedStyle(this.area).lineHeight);
    this.area.scrollTop = (line - 0.5) * height - this.area.clientHeight / 2;
  }
}
