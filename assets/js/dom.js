// Small helpers. Text only ever enters the page as text nodes, never as markup.

/** The _HIV of T_HIV: up to three characters after a symbol, but not after a word. */
const SUBSCRIPT = /(?<![A-Za-z_]\w)(?<=\p{L})_([\p{L}\d]{1,3})(?![\p{L}\d_])/u;

/**
 * For what the page is built to have. If it is missing all the same, the error names it.
 * @type {<T>(value: T | null | undefined, name: string) => T}
 */
export const required = (value, name) => {
  if (value === null || value === undefined) throw new Error(`The page has no ${name}.`);
  return value;
};

/** @type {<S extends string>(selector: S, within?: ParentNode) => Found<S>[]} */
export const all = (selector, within = document) =>
  /** @type {Found<typeof selector>[]} */ ([...within.querySelectorAll(selector)]);

/** @type {<S extends string>(selector: S, within?: ParentNode) => Found<S> | null} */
export const maybe = (selector, within = document) => within.querySelector(selector);

/** @type {<S extends string>(selector: S, within?: ParentNode) => Found<S>} */
export const one = (selector, within) => required(maybe(selector, within), selector);

/**
 * `from` or its nearest ancestor that matches. An event's target need not be an element.
 * @type {<S extends string>(selector: S, from: EventTarget | null) => Found<S> | null}
 */
export const maybeAround = (selector, from) =>
  from instanceof Element ? from.closest(selector) : null;

/** @type {<S extends string>(selector: S, from: Element) => Found<S>} */
export const around = (selector, from) => required(maybeAround(selector, from), selector);

/** @type {(element: HTMLElement, key: string) => string} */
export const dataOf = (element, key) => required(element.dataset[key], `dataset.${key}`);

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/**
 * Every second piece becomes a subscript.
 * @param {string[]} pieces
 */
export const withSubscripts = (pieces) =>
  pieces.map((piece, index) => (index % 2 ? make("sub", {}, piece) : piece));

/**
 * Our own words, with the subscripts of symbols such as T_HIV set.
 * @param {string} text
 */
export const rich = (text) => withSubscripts(text.split(SUBSCRIPT));

/** @param {HTMLElement} element @param {string} text */
export function setText(element, text) {
  if (element.dataset.text === text) return;
  element.dataset.text = text;
  element.replaceChildren(...rich(text));
}

/** @param {HTMLSelectElement} list @param {string[][]} options Each a value and its text. */
export function fillSelect(list, options) {
  list.replaceChildren(...options.map(([value, text]) => new Option(text, value)));
}

/** @param {string} name @param {(button: HTMLElement) => void} handler */
export function onAction(name, handler) {
  addEventListener("click", ({ target }) => {
    const button = maybeAround(`[data-action="${name}"]`, target);
    if (button) handler(button);
  });
}

/** @param {string} text @param {"" | "warning"} kind */
export const message = (text, kind = "") =>
  make("p", { className: `message ${kind}`, role: "alert" }, text);

/** @type {(milliseconds: number) => Promise<void>} */
export const pause = (milliseconds) => new Promise((done) => setTimeout(done, milliseconds));

/**
 * Resolves once the browser has painted, and has had a turn at waiting input.
 * @returns {Promise<void>}
 */
export function painted() {
  if (document.hidden) return Promise.resolve(); // A hidden page never paints.
  return new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
}
