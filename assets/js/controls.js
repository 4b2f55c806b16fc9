// A native box and slider for one parameter: quick, and usable from a keyboard or a screen reader.
/** @import { Scale } from "./scales.js" */
import { make, message, rich } from "./dom.js";
import { linearScale, logScale, rounded } from "./scales.js";
import { guardAgainstScrolling } from "./touch.js";
import { hasTwoReadings, readTyped } from "./typed.js";

/** Significant digits of a preset's value, in its box. */
const SHOWN_DIGITS = 6;
const MOST_CHARACTERS = 40;

/**
 * Is told of every move. `held` says that the slider is still held.
 * @typedef {(text: string, held: boolean) => void} OnChange
 */

/** @param {Parameter} parameter */
function labelOf({ key, name, symbol, unit, slider, assumed }) {
  const label = make(
    "label",
    { htmlFor: `field-${key}` },
    `${name}\u00a0`,
    make("i", {}, ...rich(symbol)),
  );
  if (unit && !slider) label.append(" ", make("small", {}, unit));
  const tag = { className: "tag", title: "Not given by the paper" };
  if (assumed) label.append(" ", make("span", tag, "assumed"));
  return label;
}

/** @param {Parameter} parameter */
function fieldOf({ key, choices }) {
  const id = `field-${key}`;
  const options = choices.map(([value, text]) => new Option(text, value));
  if (options.length) return make("select", { id }, ...options);
  return make("input", { id, type: "text", autocomplete: "off", maxLength: MOST_CHARACTERS });
}

export class Control {
  /** @type {{ input: HTMLInputElement, scale: Scale } | null} */
  slider = null;
  /** The value in full. @type {string | null} */
  text = null;
  /** The value as the box has it. */
  display = "";
  changed = false;
  /** True while a move of this control's own slider is passed on. */
  reporting = false;
  /** @type {HTMLElement | null} */
  error = null;

  /** @param {Parameter} parameter @param {OnChange} change @param {Scale} [scale] If not its own. */
  constructor(parameter, change, scale) {
    const { key, slider, log, whole, help } = parameter;
    this.parameter = parameter;
    this.field = fieldOf(parameter);
    this.field.setAttribute("aria-describedby", `help-${key}`);
    this.field.addEventListener("change", () =>
      change(readTyped(this.field.value, parameter), false),
    );
    this.element = make("div", { className: "control" }, labelOf(parameter), this.field);
    this.element.dataset.key = key;
    if (slider) this.addSlider(scale ?? (log ? logScale : linearScale)(...slider, whole), change);
    this.element.append(make("p", { id: `help-${key}`, className: "help" }, help));
  }

  /** @param {Scale} scale @param {OnChange} change */
  addSlider(scale, change) {
    const input = make("input", {
      type: "range",
      role: "slider",
      ariaLabel: this.parameter.name,
      min: String(scale.min),
      max: String(scale.max),
      step: String(scale.step),
    });
    input.ariaValueMin = input.min;
    input.ariaValueMax = input.max;
    input.setAttribute("aria-describedby", `help-${this.parameter.key}`);
    /** @param {boolean} held */
    const report = (held) => {
      // Several positions can round to one whole number, so the thumb is left where it was put.
      this.reporting = true;
      change(String(scale.value(input.valueAsNumber)), held);
      this.reporting = false;
    };
    guardAgainstScrolling(input);
    input.addEventListener("input", () => report(true));
    input.addEventListener("change", () => report(false));
    const { unit } = this.parameter;
    const beside = unit ? [make("small", {}, unit)] : [];
    this.element.append(make("div", { className: "track" }, input, ...beside));
    this.slider = { input, scale };
  }

  /**
   * A preset's long decimals are shortened for show. What a visitor gave stays as given.
   * @param {string} text
   * @param {boolean} changed
   */
  show(text, changed) {
    this.element.classList.toggle("changed", changed);
    const isSame = text === this.text && changed === this.changed;
    this.changed = changed;
    if (isSame && !this.reporting && this.field.value === this.display) return;
    const number = text === "" ? NaN : Number(text);
    const shorten = !changed && Number.isFinite(number);
    this.text = text;
    this.display = shorten ? String(rounded(number, SHOWN_DIGITS)) : text;
    this.field.value = this.display;
    this.field.title = text;
    if (!this.slider || !Number.isFinite(number)) return;
    const { input, scale } = this.slider;
    if (!this.reporting) input.value = String(scale.place(number));
    input.ariaValueNow = input.value;
    input.ariaValueText = `${this.display} ${this.parameter.unit}`.trim();
  }

  /** @param {boolean} guilty @param {string} text To stand beside the box. */
  blame(guilty, text = "") {
    this.field.ariaInvalid = guilty ? "true" : null;
    const typed = this.field.value;
    const readings = `${typed.replace(",", "")} or ${typed.replace(",", ".")}`;
    const hint = text && hasTwoReadings(typed, this.parameter) ? ` Write ${readings}.` : "";
    if ((this.error?.textContent ?? "") === text + hint) return;
    this.error?.remove();
    this.error = text ? this.element.appendChild(message(text + hint)) : null;
    this.error?.scrollIntoView({ block: "nearest" });
  }
}
