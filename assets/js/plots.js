// Draws the server's figures, in the visitor's theme and at the projector's size.
import { all, painted } from "./dom.js";
import { showLegend } from "./legend.js";
import { setup } from "./server.js";

const CONFIG = {
  displayModeBar: false,
  showSendToCloud: false,
  typesetMath: false,
  showTips: false,
};
const shown = new WeakMap();

function unpack({ dtype, bdata, shape }) {
  // Plain loops: `Array.from` with a callback is several times slower.
  const text = atob(bdata);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const numbers = new (dtype === "f4" ? Float32Array : Float64Array)(bytes.buffer);
  const values = [];
  for (let i = 0; i < numbers.length; i++)
    values.push(Number.isNaN(numbers[i]) ? null : numbers[i]);
  if (!shape) return values;
  const [rows, columns] = shape.split(",").map(Number);
  return Array.from({ length: rows }, (_, row) => values.slice(row * columns, (row + 1) * columns));
}

/** A copy of a figure with plain arrays, the theme's colours, and sizes times `scale`. */
export function restyle(node, colors = {}, scale = 1, key = "", parent = "") {
  if (typeof node === "string") return /color/.test(key + parent) ? (colors[node] ?? node) : node;
  if (typeof node === "number") {
    const isSize =
      key === "size" ? /font|marker/.test(parent) : key === "width" && parent === "line";
    return isSize || parent === "margin" ? node * scale : node;
  }
  if (Array.isArray(node)) return node.map((each) => restyle(each, colors, scale, key, parent));
  if (node === null || typeof node !== "object") return node;
  if (node.bdata !== undefined) return unpack(node);
  const entries = Object.entries(node).map(([k, each]) => [
    k,
    restyle(each, colors, scale, k, key),
  ]);
  return Object.fromEntries(entries);
}

const resizing = new ResizeObserver((entries) => {
  for (const { target } of entries) {
    const last = shown.get(target);
    if (!target.isConnected) forget(target);
    else if (last && last.size !== sizeOf(target)) draw(target, last.figure);
  }
});

const sizeOf = (element) => `${element.clientWidth}x${element.clientHeight}`;

function forget(element) {
  resizing.unobserve(element);
  Plotly.purge(element);
}

/** An upright title shrinks rather than being cut off in a low panel. */
function fitTitles({ xaxis, yaxis, font }, height) {
  const size = 1.05 * font.size;
  const fitting = (height + 16) / (0.54 * yaxis.title.text.replace(/<.*?>/g, "").length);
  xaxis.title.font = { size };
  yaxis.title.font = { size: Math.max(Math.min(size, fitting), 0.6 * size) };
}

/** Fewer ticks where their labels would collide, as on a phone. */
function thinTicks({ xaxis, yaxis, font }, width) {
  if (xaxis.tickvals) {
    const longest = Math.max(...xaxis.ticktext.map((text) => text.length));
    if (xaxis.tickvals.length * longest * 0.55 * font.size < width) return;
    // A log axis has ticks at 1, 2 and 5 in each decade, or at powers of ten alone.
    const every = Math.round(xaxis.tickvals[1] / xaxis.tickvals[0]) === 2 ? 3 : 2;
    for (const key of ["tickvals", "ticktext"])
      xaxis[key] = xaxis[key].filter((_, i) => i % every === 0);
  } else if (yaxis.type === "category" && width < 28 * font.size) {
    // Names take most of the width, and each bar has its value beside it.
    Object.assign(xaxis, { tickvals: [0], ticktext: ["0"] });
  }
}

export const figureOf = (element) => shown.get(element)?.figure;

export async function draw(element, figure) {
  if (!shown.has(element)) resizing.observe(element);
  const root = document.documentElement;
  const scale = parseFloat(getComputedStyle(root).fontSize) / 15;
  const { data, layout } = restyle(figure, root.dataset.theme === "dark" ? setup.dark : {}, scale);
  showLegend(element.previousElementSibling, data);
  shown.set(element, { figure, size: sizeOf(element) });
  if (!element.clientWidth || !element.clientHeight) return;
  if (root.classList.contains("present")) {
    for (const trace of data) if (trace.line?.width) trace.line.width *= 1.3;
  }
  fitTitles(layout, element.clientHeight - layout.margin.t - layout.margin.b);
  thinTicks(layout, element.clientWidth - layout.margin.l - layout.margin.r);
  Object.assign(layout, { width: element.clientWidth, height: element.clientHeight });
  await Plotly.react(element, data, layout, CONFIG);
}

let queue = Promise.resolve();
const stored = new WeakMap();

/** Draws a figure that Dash delivered in an attribute. One at a time, so that input gets a turn. */
export function drawStored(element) {
  const text = element.dataset.figure;
  if (stored.get(element) === text) return;
  stored.set(element, text);
  const drawIfCurrent = () =>
    element.isConnected &&
    stored.get(element) === text &&
    draw(element, JSON.parse(text)).then(painted);
  queue = queue.then(drawIfCurrent).catch(console.error);
}

export function redrawAll() {
  for (const element of all(".plot")) if (shown.has(element)) draw(element, figureOf(element));
}
