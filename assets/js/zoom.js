// A zoom outlasts new data, until a double click or until the axes mean something else.

const AXES = /** @type {const} */ (["xaxis", "yaxis"]);

/** @typedef {{ meaning: string, xaxis?: number[], yaxis?: number[] }} Zoom */
/** @type {WeakMap<Element, Zoom>} */
const zooms = new WeakMap();

/** The height's range is left out, since it follows the data. @param {Layout} layout */
const meaningOf = ({ xaxis, yaxis }) =>
  JSON.stringify([xaxis.title.text, xaxis.type, xaxis.range, yaxis.title.text, yaxis.type]);

/** @param {Element} plot */
export const isZoomed = (plot) => zooms.has(plot);

/** @param {Element} plot */
export const forgetZoom = (plot) => zooms.delete(plot);

/** @param {Element} plot @param {Layout} layout Is changed in place. */
export function applyZoom(plot, layout) {
  if (zooms.get(plot)?.meaning !== meaningOf(layout)) forgetZoom(plot);
  const zoom = zooms.get(plot);
  plot.classList.toggle("zoomed", Boolean(zoom));
  for (const name of AXES) {
    const range = zoom?.[name];
    if (!range) continue;
    // Ticks chosen for the whole range may all lie outside it.
    for (const key of ["tickvals", "ticktext", "dtick", "autorange"]) delete layout[name][key];
    layout[name].range = [...range];
    if (layout[name].tickformat === ".0%") layout[name].tickformat = ".3~%";
  }
}

/**
 * @param {Plot} plot One that Plotly has drawn.
 * @param {() => Layout} unzoomed
 * @param {() => void} redraw
 */
export function watchZoom(plot, unzoomed, redraw) {
  plot.on?.("plotly_relayout", (changes) => {
    const moved = AXES.filter((name) =>
      Object.keys(changes).some((key) => key.startsWith(`${name}.range`)),
    );
    if (!moved.length) return;
    const zoom = zooms.get(plot) ?? { meaning: meaningOf(unzoomed()) };
    for (const name of moved) zoom[name] = plot.layout?.[name].range;
    zooms.set(plot, zoom);
    setTimeout(redraw);
  });
  plot.on?.("plotly_doubleclick", () => forgetZoom(plot) && setTimeout(redraw));
}
