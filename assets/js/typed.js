// Numbers as people type them. What cannot be read is passed on as it is, for the server to name.
import { EXACT_DIGITS, rounded } from "./scales.js";

/** 1,500 is a thousand and a half in London, and one and a half in Berlin. */
const TWO_READINGS = /^-?[1-9]\d{0,2},\d{3}$/;
const COMMAS_GROUP = /^-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/;
const POINTS_GROUP = /^-?[1-9]\d{0,2}(\.\d{3})+,\d*$/;
const SPACES_GROUP = /^-?\d{1,3}([\s']\d{3})+([.,]\d*)?$/;

/** @typedef {Pick<Parameter, "whole" | "unit">} Kind */

/** @param {string} text @param {Kind} kind */
export const hasTwoReadings = (text, { whole, unit }) =>
  TWO_READINGS.test(text) && !whole && unit !== "people";

/** @param {string} text @param {Kind} kind */
function withPoint(text, kind) {
  if (hasTwoReadings(text, kind)) return text;
  if (COMMAS_GROUP.test(text)) return text.replaceAll(",", "");
  if (POINTS_GROUP.test(text)) return text.replaceAll(".", "").replace(",", ".");
  return (SPACES_GROUP.test(text) ? text.replace(/[\s']/g, "") : text).replace(",", ".");
}

/**
 * As a link would spell it.
 * @param {string} typed
 * @param {Kind} kind
 */
export function readTyped(typed, kind) {
  const text = typed.trim().replaceAll("−", "-");
  const isPercentage = text.endsWith("%") && !kind.unit && !kind.whole;
  const plain = withPoint(isPercentage ? text.slice(0, -1).trim() : text, kind);
  if (plain === "" || !Number.isFinite(Number(plain))) return typed.trim();
  return isPercentage ? String(rounded(Number(plain) / 100, EXACT_DIGITS)) : plain;
}
