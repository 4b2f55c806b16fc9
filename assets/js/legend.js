// A legend in HTML: it wraps on a phone, and spares Plotly a second layout pass on every frame.
import { make } from "./dom.js";

const DASHES = { dash: "6 3", dot: "2 2", dashdot: "7 2 2 2", longdash: "11 3" };
const SYMBOLS = { circle: "●", diamond: "◆", square: "■", "triangle-up": "▲" };

function shape(tag, attributes) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

function swatch({ type, mode, fill, fillpattern, line, marker, opacity = 1 }) {
  if (mode?.includes("markers")) {
    return make("span", { style: `color: ${marker.color}` }, SYMBOLS[marker.symbol]);
  }
  const isArea = fill || type === "bar";
  const picture = shape("svg", { viewBox: `0 0 ${isArea ? 12 : 20} 10` });
  const stroke = { stroke: line?.color, "stroke-dasharray": DASHES[line?.dash] ?? "none" };
  if (fillpattern) picture.append(shape("path", { d: "M0 6L6 0M2 10L12 0M8 10L12 6", ...stroke }));
  else if (isArea)
    picture.append(shape("path", { d: "M0 0h12v10H0z", fill: (line ?? marker).color, opacity }));
  else
    picture.append(
      shape("path", { d: "M0 5h20", "stroke-width": Math.min(line.width, 3), opacity, ...stroke }),
    );
  return picture;
}

/** Names are in Plotly's markup: escaped text, with <sub> only where we put it. */
function words(name) {
  const unescape = (text) =>
    text.replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&");
  return name
    .split(/<\/?sub>/)
    .map((piece, i) => (i % 2 ? make("sub", {}, unescape(piece)) : unescape(piece)));
}

export function showLegend(element, traces) {
  const listed = traces.filter((trace) => trace.showlegend);
  const signature = JSON.stringify(listed.map(({ name, line, marker }) => [name, line, marker]));
  if (element.signature === signature) return;
  element.signature = signature;
  const entry = (trace) => make("span", {}, swatch(trace), " ", ...words(trace.name));
  element.replaceChildren(...listed.map(entry));
}
