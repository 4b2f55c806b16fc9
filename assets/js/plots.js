// Draws the server's figures. All that is inside a `figure` element belongs to this file.
import { all, dataOf, make, maybe, painted, required } from "./dom.js";
import { showLegend } from "./legend.js";
import { setup } from "./server.js";
import { sketchOver, wipeSketch } from "./sketch.js";
import { addHover, fitTitles, restyle, thinTicks } from "./styling.js";
import { applyZoom, forgetZoom, watchZoom } from "./zoom.js";

const CONFIG = {
  displayModeBar: false,
  showSendToCloud: false,
  typesetMath: false,
  showTips: false,
  showAxisDragHandles: false,
  doubleClick: false,
};

/** In pixels: the page's font size for which the server's sizes are meant. */
const BASE_FONT_SIZE = 15;
/** On a projector, lines grow by this much more than the text. */
const PROJECTOR_LINE_SCALE = 1.3;

/** Plotly is a deferred script, and comes after this one. */
const plotlyLoaded = new Promise((done) => addEventListener("DOMContentLoaded", done));

/** What each plot was last given, and its size then. @type {WeakMap<Element, Shown>} */
const shown = new WeakMap();
/** @typedef {{ figure: Figure, size: string }} Shown */

const resizing = new ResizeObserver((entries) => {
  for (const { target } of entries) {
    if (!(target instanceof HTMLElement)) continue;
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
 * The plot in a `figure` element. It is put there on first use, with its legend.
 * @param {HTMLElement} frame
 * @returns {Plot}
 */
export function plotIn(frame) {
  const plot = maybe(".plot", frame) ?? make("div", { className: "plot", role: "img" });
  if (!plot.isConnected) frame.append(make("div", { className: "key" }), plot);
  plot.ariaLabel = dataOf(frame, "title");
  return plot;
}

/** @param {Element} element */
export const figureOf = (element) => shown.get(element)?.figure;

/** In the theme's colours and at the page's size. @param {Figure} figure */
function forThisPage(figure) {
  const root = document.documentElement;
  const scale = parseFloat(getComputedStyle(root).fontSize) / BASE_FONT_SIZE;
  const styled = restyle(figure, root.dataset.theme === "dark" ? setup.dark : {}, scale);
  if (root.classList.contains("present")) {
    for (const { line } of styled.data) if (line?.width) line.width *= PROJECTOR_LINE_SCALE;
  }
  return styled;
}

/** @param {Plot} plot @param {Figure} figure */
export async function draw(plot, figure) {
  await plotlyLoaded;
  // Afresh each time: the size that is read below may be gone again before an observer sees it.
  resizing.unobserve(plot);
  resizing.observe(plot);
  const { data, layout } = forThisPage(figure);
  showLegend(required(plot.previousElementSibling, "legend"), data);
  shown.set(plot, { figure, size: sizeOf(plot) });
  if (!plot.clientWidth || !plot.clientHeight) return;
  applyZoom(plot, layout);
  addHover({ data, layout });
  fitTitles(layout, plot.clientHeight - layout.margin.t - layout.margin.b);
  thinTicks(layout, plot.clientWidth - layout.margin.l - layout.margin.r);
  layout.width = plot.clientWidth;
  layout.height = plot.clientHeight;
  const isFirst = !plot.layout;
  wipeSketch(plot);
  await Plotly.react(plot, data, layout, CONFIG);
  const current = () => figureOf(plot) ?? figure;
  if (isFirst)
    watchZoom(
      plot,
      () => current().layout,
      () => draw(plot, current()),
    );
}

/**
 * A quick stand-in for `draw`, on the axes that are there. Of a map it moves only the markers.
 * @param {Plot} plot
 * @param {Figure} figure
 */
export function sketch(plot, figure) {
  const isMap = figure.data.some(({ type }) => type === "contour");
  const traces = isMap ? figure.data.filter(({ mode }) => mode === "markers") : figure.data;
  const { data } = forThisPage({ data: traces, layout: figure.layout });
  if (!isMap) showLegend(required(plot.previousElementSibling, "legend"), data);
  shown.set(plot, { size: "", ...shown.get(plot), figure });
  sketchOver(plot, data, isMap ? "markers" : "all");
}

/** For pages that embed this one, and for benchmarks. @param {HTMLElement} plot */
export function announce(plot) {
  plot.closest(".panel")?.dispatchEvent(new CustomEvent("hivdash:drawn", { bubbles: true }));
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
  const plot = plotIn(element);
  const drawIfCurrent = async () => {
    if (!element.isConnected || stored.get(element) !== text) return;
    forgetZoom(plot);
    await draw(plot, JSON.parse(text));
    announce(plot);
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
