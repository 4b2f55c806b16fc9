// Saving a panel as SVG, PNG or CSV.
/** @import { Workbench } from "./workbench.js" */
import { dataOf, make, maybe, one } from "./dom.js";
import { NO_MAP } from "./map.js";
import { fileName, pictureOf } from "./picture.js";
import { figureOf } from "./plots.js";
import { ask } from "./server.js";
import { restyle } from "./styling.js";
import { applyZoom } from "./zoom.js";

/** Milliseconds. A browser does not say when it has finished reading a download. */
const KEEP_BLOB = 60_000;
/** Significant digits. Figures arrive in single precision, which holds no more. */
const CSV_DIGITS = 7;
/** A spreadsheet would run text that starts like this. */
const FORMULA_START = /^\s*[=+\-@]/;

/** @typedef {string | number | null} Cell */

/** @param {Blob} blob @param {string} name */
export function save(blob, name) {
  const href = URL.createObjectURL(blob);
  make("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_BLOB);
}

/**
 * Resolves to a message if the server refused.
 * @param {Workbench} bench
 * @param {string} name
 */
export async function saveFromServer(bench, name) {
  /** @type {Answer<{ file: Blob }>} */
  const { file, error } = await ask(...bench.about(`export/${name}`, { file: true }));
  if (file) save(file, fileName(bench.origin, name));
  return error;
}

/** @param {Cell} value */
function cell(value) {
  if (typeof value === "number") return Number(value.toPrecision(CSV_DIGITS));
  const withoutMarkup = new DOMParser().parseFromString(value ?? "", "text/html").body.textContent;
  const harmless = withoutMarkup.replace(FORMULA_START, (start) => `'${start}`);
  return `"${harmless.replaceAll('"', '""')}"`;
}

/**
 * A row for each point of a trace. A null in `x` is a gap between two lines.
 * @param {string} series
 * @param {{ x?: Cell[], y?: Cell[], z?: Cell[][] }} trace
 * @returns {Cell[][]}
 */
function rowsOf(series, { x = [], y = [], z }) {
  if (z) return z.flatMap((row, j) => row.map((value, i) => [series, x[i], y[j], value]));
  return x.flatMap((across, i) => (across === null ? [] : [[series, across, y[i], null]]));
}

/**
 * The figure as drawn.
 * @param {Figure} figure
 */
function toCsv({ data, layout: { xaxis, yaxis } }) {
  const header = ["series", xaxis.title.text || "x", yaxis.title.text || "y", "value"];
  const rows = data.flatMap((trace, index) => rowsOf(trace.name || `series ${index + 1}`, trace));
  return [header, ...rows].map((row) => row.map(cell).join(",")).join("\n");
}

/**
 * The panel's figure, from all its paths even if the server was too busy to send them.
 * @param {HTMLElement} panel
 * @param {Workbench | null} bench
 */
async function inFull(panel, bench) {
  if (!bench || !maybe(".fewer", panel)?.textContent) return figureOf(one(".plot", panel));
  /** @type {Answer<Frame>} */
  const { figures, error } = await ask(...bench.about(`full/${NO_MAP}`));
  if (error !== undefined) bench.tell([error]);
  return figures?.[dataOf(panel, "panel")];
}

/** @param {HTMLElement} panel @param {string} format @param {Workbench | null} bench */
export async function download(panel, format, bench) {
  const name = panel.dataset.panel;
  if (format === "csv" && name && bench?.setup.csvPanels.includes(name)) {
    const error = await saveFromServer(bench, `${name}.csv`);
    if (error) bench.tell([error]);
    return;
  }
  const plot = one(".plot", panel);
  const drawn = await inFull(panel, bench);
  if (!drawn) return;
  const figure = restyle(drawn);
  const title = one("h2, h3", panel).textContent;
  // A tab or a map may be drawn from fewer paths than the scenario has.
  const origin = bench?.origin ? { ...bench.origin, ...figure.layout.meta } : null;
  const file = fileName(origin, `${name ?? title.toLowerCase()}.${format}`);
  if (format === "csv") return save(new Blob([toCsv(figure), "\n"], { type: "text/csv" }), file);
  applyZoom(plot, figure.layout);
  save(await pictureOf(figure, format, title, origin), file);
}
