// All the controls of a page: the main ones first, and the rest in folded groups.
/** @import { State } from "./state.js" */
import { Control } from "./controls.js";
import { all, dataOf, make, maybe, maybeAround } from "./dom.js";

/** What the visitor typed stands in quotes, and stays as it is. */
const QUOTE_OR_WORD = /'[^']*'|[\p{L}\d_]+/gu;

export class Board {
  /** By parameter. @type {Map<string, Control>} */
  controls = new Map();
  /** The key of the control that the visitor used last. */
  lastUsed = "";

  /**
   * @param {HTMLElement} place Its `data-controls` lists the keys, or is null for all.
   * @param {Setup} setup
   * @param {(values: Record<string, string>, held: boolean) => void} change
   */
  constructor(place, { parameters, main }, change) {
    this.place = place;
    this.parameters = new Map(parameters.map((each) => [each.key, each]));
    this.change = change;
    /** @type {string[] | null} */
    const listed = JSON.parse(dataOf(place, "controls"));
    const first = (listed ?? main).flatMap((key) => this.parameters.get(key) ?? []);
    const rest = listed ? [] : parameters.filter((each) => !first.includes(each));
    const titles = [...new Set(rest.map(({ group }) => group))];
    this.wereOpen = all("details[open]", place).map(({ dataset }) => dataset.group);
    place.replaceChildren(
      ...first.map((each) => this.add(each)),
      ...titles.map((title) =>
        this.fold(
          title,
          rest.filter(({ group }) => group === title),
        ),
      ),
    );
  }

  /** @param {Parameter} parameter */
  add(parameter) {
    const control = new Control(parameter, (text, held) => {
      this.lastUsed = parameter.key;
      this.change({ [parameter.key]: text }, held);
    });
    this.controls.set(parameter.key, control);
    return control.element;
  }

  /** @param {string} title @param {Parameter[]} members */
  fold(title, members) {
    const summary = make("summary", {}, title, make("span", { className: "mark" }));
    const look = { className: "group", open: this.wereOpen.includes(title) };
    const group = make("details", look, summary, ...members.map((each) => this.add(each)));
    group.dataset.group = title;
    return group;
  }

  /** @param {State} state */
  show(state) {
    for (const [key, control] of this.controls) control.show(state.get(key), state.isChanged(key));
    for (const group of all("details", this.place)) {
      const count = all(".changed", group).length;
      const [mark, text] = [maybe(".mark", group), count ? `● ${count} changed` : ""];
      if (mark && mark.textContent !== text) mark.textContent = text;
    }
  }

  /**
   * Puts a refusal beside the box at fault, or clears it.
   * @param {Partial<Refusal>} refusal
   * @returns {string[]} The message, if there is no box on show to put it beside.
   */
  blame({ error, keys = [], fault }) {
    const known = keys.filter((key) => this.controls.has(key));
    // A limit on the work names the horizon, though it was some other box that passed it.
    const isAboutValues =
      known.length > 1 || known.includes(this.lastUsed) || known[0] === "horizon";
    const atFault = isAboutValues && this.lastUsed ? this.lastUsed : known[0];
    const text = fault ? error : error?.replace(QUOTE_OR_WORD, (word) => this.nameOf(word, keys));
    const element = this.controls.get(atFault)?.element;
    const group = maybeAround("details", element ?? null);
    if (group) group.open = true;
    const isOnShow = Boolean(element?.offsetParent);
    for (const [key, control] of this.controls) {
      control.blame(
        key === atFault || known.includes(key),
        key === atFault && isOnShow ? text : "",
      );
    }
    return text && !isOnShow ? [text] : [];
  }

  /** @param {string} word @param {string[]} keys Those that the message is about. */
  nameOf(word, keys) {
    const isKey = keys.includes(word) || word.includes("_");
    return (isKey && this.parameters.get(word)?.name) || word;
  }
}
