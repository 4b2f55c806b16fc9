// A legend in HTML: it wraps on a phone, and spares Plotly a second layout pass on every frame.
import { make, withSubscripts } from "./dom.js";

/** @type {Record<string, string>} */
const DASHES = { dash: "6 3", dot: "2 2", dashdot: "7 2 2 2", longdash: "11 3" };
/** @type {Record<string, string>} */
const SYMBOLS = { circle: "●", diamond: "◆", square: "■", "triangle-up": "▲" };

// The swatches, as SVG paths in their view boxes.
const AREA_VIEW = "0 0 12 10";
const HATCHING = "M0 6L6 0M2 10L12 0M8 10L12 6";
const BLOCK = "M0 0h12v10H0z";
const LINE_VIEW = "0 0 20 10";
const LINE = "M0 5h20";
const MOST_LINE_WIDTH = 3;

/** What each legend shows now. @type {WeakMap<Element, string>} */
const signatures = new WeakMap();

/** @param {string} tag @param {Record<string, string | number>} attributes */
function shape(tag, attributes) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  return element;
}

/** @param {Trace} trace */
export function swatch({ type, mode, fill, fillpattern, line, marker, opacity = 1 }) {
  if (mode?.includes("markers")) {
    const symbol = make("span", {}, SYMBOLS[marker.symbol]);
    symbol.style.color = marker.color;
    return symbol;
  }
  const isArea = fill || type === "bar";
  const picture = shape("svg", { viewBox: isArea ? AREA_VIEW : LINE_VIEW });
  const stroke = { stroke: line?.color, "stroke-dasharray": DASHES[line?.dash] ?? "none" };
  if (fillpattern) {
    picture.append(shape("path", { d: HATCHING, ...stroke }));
  } else if (isArea) {
    picture.append(shape("path", { d: BLOCK, fill: (line ?? marker).color, opacity }));
  } else {
    const width = Math.min(line.width, MOST_LINE_WIDTH);
    picture.append(shape("path", { d: LINE, "stroke-width": width, opacity, ...stroke }));
  }
  return picture;
}

/** @param {string} text */
const unescaped = (text) =>
  text.replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&");

/**
 * Names are in Plotly's markup: escaped text, with <sub> only where we put it.
 * @param {Trace} trace
 */
const words = ({ name = "" }) => withSubscripts(name.split(/<\/?sub>/).map(unescaped));

/** @param {Element} element @param {Trace[]} traces */
export function showLegend(element, traces) {
  const listed = traces.filter((trace) => trace.showlegend);
  const looks = listed.map(({ name, line, marker, legendgroup }) => [
    name,
    line,
    marker,
    legendgroup,
  ]);
  const signature = JSON.stringify(looks);
  if (signatures.get(element) === signature) return;
  signatures.set(element, signature);
  const entries = listed.map((trace) =>
    make(
      "span",
      { className: trace.legendgroup ? `of-${trace.legendgroup}` : "" },
      swatch(trace),
      " ",
      ...words(trace),
    ),
  );
  element.replaceChildren(...entries);
}
