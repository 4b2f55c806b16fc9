// Saving a panel as SVG, PNG or CSV.
import { make } from "./dom.js";
import { figureOf, restyle } from "./plots.js";
import { ask } from "./server.js";

export function save(blob, name) {
  const href = URL.createObjectURL(blob);
  make("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Resolves to a message if the server refused. */
export async function saveFromServer(bench, name) {
  const { model } = bench.setup;
  const { file, error } = await ask(`api/${model}/export/${name}?${bench.goodQuery}`, {
    file: true,
  });
  if (file) save(file, `hivdash-${model}-${name}`);
  return error;
}

function cell(value) {
  if (typeof value === "number") return Number(value.toPrecision(7));
  const text = new DOMParser().parseFromString(value ?? "", "text/html").body.textContent;
  // A spreadsheet would run text that starts like a formula.
  return `"${text.replace(/^\s*[=+\-@]/, "'$&").replaceAll('"', '""')}"`;
}

/** The figure as drawn: a row for each point of each trace. */
function toCsv({ data, layout }) {
  const titles = [layout.xaxis, layout.yaxis].map((axis, i) => axis.title.text || "xy"[i]);
  const rows = data.flatMap(({ name, x, y, z }, index) => {
    const series = name || `series ${index + 1}`;
    if (z) return z.flatMap((row, j) => row.map((value, i) => [series, x[i], y[j], value]));
    return x.map((each, i) => [series, each, y[i], null]).filter((row) => row[1] !== null);
  });
  return [["series", ...titles, "value"], ...rows].map((row) => row.map(cell).join(",")).join("\n");
}

export async function download(panel, format, bench) {
  const name = panel.dataset.panel;
  if (format === "csv" && bench?.setup.csvPanels.includes(name)) {
    const error = await saveFromServer(bench, `${name}.csv`);
    return error && bench.tell([error]);
  }
  const drawn = figureOf(panel.querySelector(".plot"));
  if (!drawn) return;
  const figure = restyle(drawn);
  const title = name ?? panel.querySelector("h3").textContent.toLowerCase().replace(/\W+/g, "-");
  const file = `hivdash-${title}.${format}`;
  if (format === "csv") return save(new Blob([toCsv(figure), "\n"], { type: "text/csv" }), file);
  const legend = { orientation: "h", x: 0, y: 1.02, yanchor: "bottom" };
  Object.assign(figure.layout, {
    showlegend: figure.data.some((trace) => trace.showlegend),
    legend,
  });
  const size = { width: 760, height: 440, scale: format === "png" ? 3 : 1 };
  const image = await fetch(await Plotly.toImage(figure, { format, ...size }));
  save(await image.blob(), file);
}
