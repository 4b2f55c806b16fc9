// Lists for choosing one place, sex or age band of a file, or for adding several up.
import { fillSelect, make } from "./dom.js";

/** Values that no label has, since the reader strips tabs from every cell. */
const ALL = "\tall";
const SOME = "\tsome";
const LIST_ROWS = 6;

/** @typedef {string | string[]} Pick One label, ALL, or the labels to add up. */

/**
 * What the reader is told. Nothing is added up until every list has an answer.
 * @param {Choice[]} choices
 * @param {Record<string, Pick>} picks
 */
export function asOptions(choices, picks) {
  const given = choices.map(({ column }) => /** @type {const} */ ([column, picks[column] ?? []]));
  const kept = given.filter(([, pick]) => pick !== ALL);
  const adds = given.some(([, pick]) => pick === ALL || (Array.isArray(pick) && pick.length > 1));
  return {
    where: Object.fromEntries(kept.map(([column, pick]) => [column, [pick].flat()])),
    sum: adds && given.every(([, pick]) => pick.length > 0),
  };
}

/**
 * @param {Choice} choice
 * @param {Pick | undefined} pick
 * @param {string} unchosen What the list says while nothing is chosen.
 * @param {(pick: Pick) => void} onPick
 */
export function choiceList({ column, labels }, pick, unchosen, onPick) {
  const named = labels.map((label) => [label, label || "(empty)"]).filter(([label]) => label);
  const list = make("select", { name: column });
  fillSelect(list, [["", unchosen], [ALL, "All, added up"], [SOME, "Some, added up…"], ...named]);
  list.value = Array.isArray(pick) && pick.length ? SOME : String(pick ?? "");
  const some = make("select", { multiple: true, size: LIST_ROWS, ariaLabel: `Add up: ${column}` });
  const showSome = () => {
    some.hidden = list.value !== SOME;
    if (some.hidden || some.length) return;
    fillSelect(some, named);
    for (const option of some.options) option.selected = [pick].flat().includes(option.value);
  };
  const ticked = () => [...some.selectedOptions].map(({ value }) => value);
  list.addEventListener("change", () => {
    showSome();
    onPick(list.value === SOME ? ticked() : list.value || []);
  });
  some.addEventListener("change", () => onPick(ticked()));
  showSome();
  return make(
    "div",
    { className: "field" },
    make("label", { className: "field" }, column, list),
    some,
  );
}
