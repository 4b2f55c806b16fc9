// While a slider is held the axes stand still, so the data are painted on a canvas over Plotly's
// axes. That takes a tenth of Plotly's time. The shapes are Plotly's own, so the handover is unseen.
import { make, maybe } from "./dom.js";

/** The class of Plotly's rectangle between the axes. */
export const PLOT_AREA = ".nsewdrag";

/** In units of the line's width, which counts as at least `LEAST_DASH_UNIT` pixels. */
const DASHES = /** @type {Record<string, number[]>} */ ({
  dot: [1, 1],
  dash: [3, 3],
  longdash: [5, 5],
  dashdot: [3, 1, 1, 1],
});
const LEAST_DASH_UNIT = 3;

/** The corners of each marker but the circle, in units of its radius. */
const CORNERS = /** @type {Record<string, number[][]>} */ ({
  square: [
    [1, 1],
    [-1, 1],
    [-1, -1],
    [1, -1],
  ],
  diamond: [
    [1.3, 0],
    [0, 1.3],
    [-1.3, 0],
    [0, -1.3],
  ],
  "triangle-up": [
    [-1.15, 0.5],
    [1.15, 0.5],
    [0, -1],
  ],
});

/** @typedef {(value: number) => number} ToPixel */
/** @typedef {{ pen: CanvasRenderingContext2D, across: ToPixel, up: ToPixel }} Easel */

/** @param {Axis} axis @param {number} from @param {number} to @returns {ToPixel} */
function pixelsOf({ range: [low, high], type }, from, to) {
  const slope = (to - from) / (high - low);
  if (type === "log") return (value) => from + slope * (Math.log10(value) - low);
  return (value) => from + slope * (value - low);
}

/** @param {Easel} easel @param {Trace} trace */
function paintLine({ pen, across, up }, { x, y, line, fill, fillcolor }) {
  /** @type {number | null} */
  let height = null;
  pen.beginPath();
  for (let i = 0; i < x.length; i++) {
    const before = height;
    height = x[i] === null || y[i] === null ? null : up(y[i]);
    if (height === null) continue;
    if (before === null) pen.moveTo(across(x[i]), height);
    else if (line.shape === "hv") pen.lineTo(across(x[i]), before);
    pen.lineTo(across(x[i]), height);
  }
  if (fill) {
    pen.fillStyle = fillcolor;
    pen.fill();
  }
  if (!line.width) return;
  const unit = Math.max(line.width, LEAST_DASH_UNIT);
  pen.setLineDash((DASHES[line.dash] ?? []).map((length) => length * unit));
  Object.assign(pen, { strokeStyle: line.color, lineWidth: line.width, miterLimit: 2 });
  pen.stroke();
}

/** @param {Easel} easel @param {Trace} trace */
function paintMarkers({ pen, across, up }, { x, y, marker }) {
  const radius = marker.size / 2;
  const corners = CORNERS[marker.symbol];
  pen.fillStyle = marker.color;
  Object.assign(pen, { strokeStyle: marker.line.color, lineWidth: marker.line.width });
  for (let i = 0; i < x.length; i++) {
    const [left, top] = [across(x[i]), up(y[i])];
    pen.beginPath();
    if (corners) for (const [dx, dy] of corners) pen.lineTo(left + radius * dx, top + radius * dy);
    else pen.arc(left, top, radius, 0, 2 * Math.PI);
    pen.closePath();
    pen.fill();
    pen.stroke();
  }
}

/** An empty canvas of the plot's size, in the screen's own pixels. @param {HTMLElement} plot */
function freshPen(plot) {
  const canvas =
    maybe("canvas.sketch", plot) ?? plot.appendChild(make("canvas", { className: "sketch" }));
  const [width, height] = [plot.clientWidth, plot.clientHeight].map((size) =>
    Math.round(size * devicePixelRatio),
  );
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const pen = canvas.getContext("2d");
  pen?.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen?.clearRect(0, 0, plot.clientWidth, plot.clientHeight);
  return pen;
}

/**
 * Paints over a plot that Plotly has drawn, in place of its lines or only of its markers.
 * @param {Plot} plot
 * @param {Trace[]} traces With plain arrays.
 * @param {"all" | "markers"} replacing
 */
export function sketchOver(plot, traces, replacing) {
  const [area, pen] = [maybe(PLOT_AREA, plot), freshPen(plot)];
  if (!area || !pen || !plot.layout) return;
  const [left, top, width, height] = ["x", "y", "width", "height"].map((name) =>
    Number(area.getAttribute(name)),
  );
  const across = pixelsOf(plot.layout.xaxis, left, left + width);
  const up = pixelsOf(plot.layout.yaxis, top + height, top);
  for (const trace of traces) {
    pen.save();
    if (trace.cliponaxis !== false) {
      pen.beginPath();
      pen.rect(left, top, width, height);
      pen.clip();
    }
    pen.globalAlpha = trace.opacity ?? 1;
    (trace.mode === "markers" ? paintMarkers : paintLine)({ pen, across, up }, trace);
    pen.restore();
  }
  if (plot.dataset.sketched !== replacing) plot.dataset.sketched = replacing;
}

/** @param {HTMLElement} plot */
export function wipeSketch(plot) {
  delete plot.dataset.sketched;
}
