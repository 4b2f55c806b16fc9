// A native box and slider for each parameter: quick, and usable from a keyboard or a screen reader.
import { make } from "./dom.js";

const LOG_STEPS = 300;

/** Between a slider's position and a parameter's value. */
function scaleOf({ slider: [low, high], log, whole }) {
  if (log) {
    const span = Math.log(high / low);
    const value = (place) => Number((low * Math.exp((span * place) / LOG_STEPS)).toPrecision(3));
    return {
      range: { min: 0, max: LOG_STEPS, step: 1 },
      value: whole ? (place) => Math.round(value(place)) : value,
      place: (number) => (LOG_STEPS * Math.log(Math.max(number, low) / low)) / span,
    };
  }
  const step = whole ? 1 : 10 ** Math.floor(Math.log10((high - low) / 40));
  const min = Number((Math.ceil(low / step - 1e-9) * step).toPrecision(12));
  return { range: { min, max: high, step }, value: (place) => place, place: (number) => number };
}

export class Control {
  /** `change(text, held)` is told of every move; `held` says that the slider is still held. */
  constructor(wrapper, parameter, change) {
    const key = wrapper.dataset.key;
    this.wrapper = wrapper;
    this.field = wrapper.querySelector("select") ?? this.addBox(key);
    this.field.addEventListener("change", () => change(this.field.value.trim(), false));
    if (parameter.slider) this.addSlider(key, parameter, change);
  }

  addBox(key) {
    const box = make("input", {
      id: `field-${key}`,
      type: "text",
      autocomplete: "off",
      maxLength: 40,
    });
    box.setAttribute("aria-describedby", `help-${key}`);
    this.wrapper.querySelector(".box").append(box);
    return box;
  }

  addSlider(key, parameter, change) {
    this.scale = scaleOf(parameter);
    this.unit = parameter.unit;
    const named = { type: "range", role: "slider", ariaLabel: parameter.name };
    const slider = (this.slider = make("input", { ...named, ...this.scale.range }));
    Object.assign(slider, { ariaValueMin: slider.min, ariaValueMax: slider.max });
    slider.setAttribute("aria-describedby", `help-${key}`);
    const report = (held) => () => {
      // Several positions can round to one whole number, so the thumb is left where it was put.
      this.reporting = true;
      change(String(this.scale.value(slider.valueAsNumber)), held);
      this.reporting = false;
    };
    slider.addEventListener("input", report(true));
    slider.addEventListener("change", report(false));
    this.wrapper.querySelector(".rail").append(slider);
  }

  /** A preset's long decimals are shortened for show. What a visitor gave stays as given. */
  show(text, changed) {
    if (text === this.text && !this.reporting && this.field.value === this.display) return;
    const number = text === "" ? NaN : Number(text);
    const shorten = !changed && Number.isFinite(number);
    this.text = text;
    this.display = this.field.value = shorten ? String(Number(number.toPrecision(6))) : text;
    this.field.title = text;
    this.wrapper.classList.toggle("changed", changed);
    if (!this.slider || !Number.isFinite(number)) return;
    if (!this.reporting) this.slider.value = this.scale.place(number);
    this.slider.ariaValueNow = this.slider.value;
    this.slider.ariaValueText = `${this.display} ${this.unit}`.trim();
  }

  blame(guilty) {
    this.field.ariaInvalid = guilty ? "true" : null;
    const group = this.wrapper.closest("details");
    if (guilty && group) group.open = true;
  }
}
