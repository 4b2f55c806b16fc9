// A native box and slider for each parameter: quick, and usable from a keyboard or a screen reader.
import { dataOf, make, maybe, maybeAround, one } from "./dom.js";

const LOG_STEPS = 300;
/** Significant digits of a value from a log slider. */
const LOG_DIGITS = 3;
/** A linear slider's step is the largest power of ten that gives it this many. */
const LEAST_LINEAR_STEPS = 40;
/** Both absorb binary rounding, by which 3 * 0.1 is a little more than 0.3. */
const ROUNDING_SLACK = 1e-9;
const EXACT_DIGITS = 12;
/** Significant digits of a preset's value, in its box. */
const SHOWN_DIGITS = 6;
const MOST_CHARACTERS = 40;

/**
 * Between a slider's position, its place, and a parameter's value.
 * @typedef {object} Scale
 * @property {number} min
 * @property {number} max
 * @property {number} step
 * @property {(place: number) => number} value
 * @property {(value: number) => number} place
 */

/**
 * Is told of every move. `held` says that the slider is still held.
 * @typedef {(text: string, held: boolean) => void} OnChange
 */

/** @param {number} number @param {number} digits */
const rounded = (number, digits) => Number(number.toPrecision(digits));

/** @type {(low: number, high: number, whole: boolean) => Scale} */
const logScale = (low, high, whole) => {
  const span = Math.log(high / low);
  return {
    min: 0,
    max: LOG_STEPS,
    step: 1,
    value(place) {
      const value = rounded(low * Math.exp((span * place) / LOG_STEPS), LOG_DIGITS);
      return whole ? Math.round(value) : value;
    },
    place: (value) => (LOG_STEPS * Math.log(Math.max(value, low) / low)) / span,
  };
};

/** @type {(low: number, high: number, whole: boolean) => Scale} */
const linearScale = (low, high, whole) => {
  const widestStep = (high - low) / LEAST_LINEAR_STEPS;
  const step = whole ? 1 : 10 ** Math.floor(Math.log10(widestStep));
  // A slider counts its steps from its minimum, so that must be a round number too.
  const firstStep = Math.ceil(low / step - ROUNDING_SLACK);
  const min = rounded(firstStep * step, EXACT_DIGITS);
  return { min, max: high, step, value: (place) => place, place: (value) => value };
};

export class Control {
  /** @type {{ input: HTMLInputElement, scale: Scale } | null} */
  slider = null;
  /** The value in full. @type {string | null} */
  text = null;
  /** The value as the box has it. */
  display = "";
  /** True while a move of this control's own slider is passed on. */
  reporting = false;

  /** @param {HTMLElement} wrapper @param {Parameter} parameter @param {OnChange} change */
  constructor(wrapper, parameter, change) {
    this.wrapper = wrapper;
    this.parameter = parameter;
    this.key = dataOf(wrapper, "key");
    this.field = maybe("select", wrapper) ?? this.addBox();
    this.field.addEventListener("change", () => change(this.field.value.trim(), false));
    if (parameter.slider) {
      const scaleOf = parameter.log ? logScale : linearScale;
      this.addSlider(scaleOf(...parameter.slider, parameter.whole), change);
    }
  }

  addBox() {
    const box = make("input", {
      id: `field-${this.key}`,
      type: "text",
      autocomplete: "off",
      maxLength: MOST_CHARACTERS,
    });
    box.setAttribute("aria-describedby", `help-${this.key}`);
    one(".box", this.wrapper).append(box);
    return box;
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
    input.setAttribute("aria-describedby", `help-${this.key}`);
    /** @param {boolean} held */
    const report = (held) => {
      // Several positions can round to one whole number, so the thumb is left where it was put.
      this.reporting = true;
      change(String(scale.value(input.valueAsNumber)), held);
      this.reporting = false;
    };
    input.addEventListener("input", () => report(true));
    input.addEventListener("change", () => report(false));
    one(".rail", this.wrapper).append(input);
    this.slider = { input, scale };
  }

  /**
   * A preset's long decimals are shortened for show. What a visitor gave stays as given.
   * @param {string} text
   * @param {boolean} changed
   */
  show(text, changed) {
    if (text === this.text && !this.reporting && this.field.value === this.display) return;
    const number = text === "" ? NaN : Number(text);
    const shorten = !changed && Number.isFinite(number);
    this.text = text;
    this.display = shorten ? String(rounded(number, SHOWN_DIGITS)) : text;
    this.field.value = this.display;
    this.field.title = text;
    this.wrapper.classList.toggle("changed", changed);
    if (!this.slider || !Number.isFinite(number)) return;
    const { input, scale } = this.slider;
    if (!this.reporting) input.value = String(scale.place(number));
    input.ariaValueNow = input.value;
    input.ariaValueText = `${this.display} ${this.parameter.unit}`.trim();
  }

  /** @param {boolean} guilty */
  blame(guilty) {
    this.field.ariaInvalid = guilty ? "true" : null;
    const group = maybeAround("details", this.wrapper);
    if (guilty && group) group.open = true;
  }
}
