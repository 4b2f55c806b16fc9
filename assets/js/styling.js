// A figure as the server sends it, made ready for Plotly: in the visitor's theme and to a size.

/** An axis title's size, against the figure's font. */
const TITLE_SCALE = 1.05;
/** A title that would shrink below this share of its size takes two lines. */
const LEAST_TITLE_SHARE = 0.72;
/** The pixels by which an upright title may reach into the margins. */
const TITLE_OVERHANG = 16;
// Widths in ems, that is, in font sizes.
const TITLE_CHARACTER_WIDTH = 0.54;
const TICK_CHARACTER_WIDTH = 0.55;
const NARROW_BAR_CHART_WIDTH = 28;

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

/**
 * In a low panel an upright title shrinks, or takes two lines, rather than being cut off.
 * @param {Layout} layout
 * @param {number} height
 */
export function fitTitles({ xaxis, yaxis, font, margin }, height) {
  const size = TITLE_SCALE * font.size;
  /** @param {string[]} lines */
  const fitting = (lines) => {
    const characters = Math.max(...lines.map((line) => line.replace(/<.*?>/g, "").length));
    return Math.min(size, (height + TITLE_OVERHANG) / (TITLE_CHARACTER_WIDTH * characters));
  };
  const whole = [yaxis.title.text];
  const lines = fitting(whole) < LEAST_TITLE_SHARE * size ? inTwoLines(whole[0]) : whole;
  xaxis.title.font = { size };
  yaxis.title = { ...yaxis.title, text: lines.join("<br>"), font: { size: fitting(lines) } };
  margin.l += (lines.length - 1) * size;
}

/** Broken at the space that is nearest to its middle. @param {string} text */
function inTwoLines(text) {
  const offCentre = (/** @type {number} */ index) => Math.abs(index - text.length / 2);
  const spaces = [...text.matchAll(/ /g)].map(({ index }) => index);
  const [at] = spaces.toSorted((one, other) => offCentre(one) - offCentre(other));
  return at ? [text.slice(0, at), text.slice(at + 1)] : [text];
}

/**
 * Fewer ticks where their labels would collide, as on a phone.
 * @param {Layout} layout
 * @param {number} width
 */
export function thinTicks({ xaxis, yaxis, font }, width) {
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

/**
 * What the pointer rests on is named, and each number stands after its axis's title.
 * @param {Figure} figure Is changed in place.
 */
export function addHover({ data, layout: { xaxis, yaxis } }) {
  for (const trace of data) {
    if (trace.hoverinfo || trace.hovertemplate || trace.type === "surface") continue;
    const name = trace.name ? [`<b>%{fullData.name}</b>`] : [];
    const lines = [...name, `${yaxis.title.text}: %{y}`, `${xaxis.title.text}: %{x}`];
    trace.hovertemplate = `${lines.join("<br>")}<extra></extra>`;
  }
}
