// Between a slider's position, its place, and a parameter's value.

const LOG_STEPS = 300;
/** Significant digits of a value from a log slider. */
const LOG_DIGITS = 3;
/** A linear slider's step is the largest power of ten that gives it this many. */
const LEAST_LINEAR_STEPS = 40;
/** Both absorb binary rounding, by which 3 * 0.1 is a little more than 0.3. */
const ROUNDING_SLACK = 1e-9;
export const EXACT_DIGITS = 12;

/**
 * @typedef {object} Scale
 * @property {number} min
 * @property {number} max
 * @property {number} step
 * @property {(place: number) => number} value
 * @property {(value: number) => number} place
 */

/** @param {number} number @param {number} digits */
export const rounded = (number, digits) => Number(number.toPrecision(digits));

/** @type {(low: number, high: number, whole: boolean) => Scale} */
export const logScale = (low, high, whole) => {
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
export const linearScale = (low, high, whole) => {
  const widestStep = (high - low) / LEAST_LINEAR_STEPS;
  const step = whole ? 1 : 10 ** Math.floor(Math.log10(widestStep));
  // A slider counts its steps from its minimum, so that must be a round number too.
  const firstStep = Math.ceil(low / step - ROUNDING_SLACK);
  const min = rounded(firstStep * step, EXACT_DIGITS);
  return { min, max: high, step, value: (place) => place, place: (value) => value };
};
