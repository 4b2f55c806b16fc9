// Draws the server's figures, in the visitor's theme and at the projector's size.
import { all, dataOf, painted, required } from "./dom.js";
import { showLegend } from "./legend.js";
import { setup } from "./server.js";

const CONFIG = {
  displayModeBar: false,
  showSendToCloud: false,
  typesetMath: false,
  showTips: false,
};

/** In pixels: the page's font size for which the server's sizes are meant. */
const BASE_FONT_SIZE = 15;
/** On a projector, lines grow by this much more than the text. */
const PROJECTOR_LINE_SCALE = 1.3;
/** An axis title's size, against the figure's font. */
const TITLE_SCALE = 1.05;
/** A title shrinks to no less than this share of its size. */
const LEAST_TITLE_SHARE = 0.6;
/** The pixels by which an upright title may reach into the margins. */
const TITLE_OVERHANG = 16;
// Widths in ems, that is, in font sizes.
const TITLE_CHARACTER_WIDTH = 0.54;
const TICK_CHARACTER_WIDTH = 0.55;
const NARROW_BAR_CHART_WIDTH = 28;

/** Plotly is a deferred script, and comes after this one. */
const plotlyLoaded = new Promise((done) => addEventListener("DOMContentLoaded", done));

/** What each plot was last given, and its size then. @type {WeakMap<Element, Shown>} */
const shown = new WeakMap();
/** @typedef {{ figure: Figure, size: string }} Shown */

/** @param {PackedArray} packed */
function unpack({ dtype, bdata, shape }) {
  // Plain loops: `Array.from` with a callback is several times slower.
  const text = atob(bdata);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const numbers = dtype === "f4" ? new Float32Array(bytes.buffer) : new Float64Array(bytes.buffer);
  /** @type {(number | null)[]} */
  const values = [];
  for (let i = 0; i < numbers.length; i++) {
    values.push(Number.isNaN(numbers[i]) ? null : numbers[i]);
  }
  if (!shape) return values;
  const [rows, columns] = shape.split(",").map(Number);
  return Array.from({ length: rows }, (_, row) => values.slice(row * columns, (row + 1) * columns));
}

/** @param {string} key @param {string} parent */
const isColor = (key, parent) => key.includes("color") || parent.includes("color");

/** @param {string} key @param {string} parent */
const isSize = (key, parent) =>
  (key === "size" && /font|marker/.test(parent)) ||
  (key === "width" && parent === "line") ||
  parent === "margin";

/**
 * A copy of a figure with plain arrays, the theme's colours, and sizes times `scale`.
 * @param {Figure} figure
 * @param {Record<string, string>} colors
 * @returns {Figure}
 */
export function restyle(figure, colors = {}, scale = 1) {
  /** @type {(node: PlotlyValue, key: string, parent: string) => PlotlyValue} */
  const copy = (node, key, parent) => {
    if (typeof node === "string") return isColor(key, parent) ? (colors[node] ?? node) : node;
    if (typeof node === "number") return isSize(key, parent) ? node * scale : node;
    if (Array.isArray(node)) return node.map((each) => copy(each, key, parent));
    if (node === null || typeof node !== "object") return node;
    if (node.bdata !== undefined) return unpack(node);
    const entries = Object.entries(node).map(([name, each]) => [name, copy(each, name, key)]);
    return Object.fromEntries(entries);
  };
  return copy(figure, "", "");
}

const resizing = new ResizeObserver((entries) => {
  for (const { target } of entries) {
    const last = shown.get(target);
    if (!target.isConnected) forget(target);
    else if (last && last.size !== sizeOf(target)) draw(target, last.figure);
  }
});

/** @param {Element} element */
const sizeOf = (element) => `${element.clientWidth}x${element.clientHeight}`;

/** @param {Element} element */
function forget(element) {
  resizing.unobserve(element);
  Plotly.purge(element);
}

/**
 * An upright title shrinks rather than being cut off in a low panel.
 * @param {Layout} layout
 * @param {number} height
 */
function fitTitles({ xaxis, yaxis, font }, height) {
  const size = TITLE_SCALE * font.size;
  const characters = yaxis.title.text.replace(/<.*?>/g, "").length;
  const fitting = (height + TITLE_OVERHANG) / (TITLE_CHARACTER_WIDTH * characters);
  const legible = LEAST_TITLE_SHARE * size;
  xaxis.title.font = { size };
  yaxis.title.font = { size: Math.max(Math.min(size, fitting), legible) };
}

/**
 * Fewer ticks where their labels would collide, as on a phone.
 * @param {Layout} layout
 * @param {number} width
 */
function thinTicks({ xaxis, yaxis, font }, width) {
  const { tickvals, ticktext } = xaxis;
  if (tickvals && ticktext) {
    const longest = Math.max(...ticktext.map((text) => text.length));
    const needed = tickvals.length * longest * TICK_CHARACTER_WIDTH * font.size;
    if (needed < width) return;
    // A log axis has ticks at 1, 2 and 5 in each decade, or at powers of ten alone.
    const hasThreeADecade = Math.round(tickvals[1] / tickvals[0]) === 2;
    const every = hasThreeADecade ? 3 : 2;
    xaxis.tickvals = tickvals.filter((_, i) => i % every === 0);
    xaxis.ticktext = ticktext.filter((_, i) => i % every === 0);
  } else if (yaxis.type === "category" && width < NARROW_BAR_CHART_WIDTH * font.size) {
    // Names take most of the width, and each bar has its value beside it.
    xaxis.tickvals = [0];
    xaxis.ticktext = ["0"];
  }
}

/** @param {Element} element */
export const figureOf = (element) => shown.get(element)?.figure;

/** @param {Element} element @param {Figure} figure */
export async function draw(element, figure) {
  await plotlyLoaded;
  if (!shown.has(element)) resizing.observe(element);
  const root = document.documentElement;
  const scale = parseFloat(getComputedStyle(root).fontSize) / BASE_FONT_SIZE;
  const { data, layout } = restyle(figure, root.dataset.theme === "dark" ? setup.dark : {}, scale);
  showLegend(required(element.previousElementSibling, "legend"), data);
  shown.set(element, { figure, size: sizeOf(element) });
  if (!element.clientWidth || !element.clientHeight) return;
  if (root.classList.contains("present")) {
    for (const trace of data) if (trace.line?.width) trace.line.width *= PROJECTOR_LINE_SCALE;
  }
  fitTitles(layout, element.clientHeight - layout.margin.t - layout.margin.b);
  thinTicks(layout, element.clientWidth - layout.margin.l - layout.margin.r);
  layout.width = element.clientWidth;
  layout.height = element.clientHeight;
  await Plotly.react(element, data, layout, CONFIG);
}

let queue = Promise.resolve();
/** The attribute as last seen on each plot. @type {WeakMap<Element, string>} */
const stored = new WeakMap();

/**
 * Draws a figure that Dash delivered in an attribute. One at a time, so that input gets a turn.
 * @param {HTMLElement} element
 */
export function drawStored(element) {
  const text = dataOf(element, "figure");
  if (stored.get(element) === text) return;
  stored.set(element, text);
  const drawIfCurrent = async () => {
    if (!element.isConnected || stored.get(element) !== text) return;
    await draw(element, JSON.parse(text));
    await painted();
  };
  queue = queue.then(drawIfCurrent).catch(console.error);
}

export function redrawAll() {
  for (const element of all(".plot")) {
    const figure = figureOf(element);
    if (figure) draw(element, figure);
  }
}
