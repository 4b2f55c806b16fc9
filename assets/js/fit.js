// The fit page.
import { one } from "./dom.js";
import { JobControls } from "./jobs.js";
import { setProps } from "./server.js";
import { keep, recall } from "./storage.js";

/** @param {unknown} children */
function show(children) {
  keep("fit-report", children);
  setProps("fit-results", { children });
}

const order = () => ({
  start: one("input[id=fit-start]").value,
  table: window.dash_component_api.getLayout("series-table").props.data,
});

/** @param {HTMLElement} place */
export function adoptFit(place) {
  const report = recall("fit-report");
  if (report) show(report);
  return new JobControls(place, () => ({ kind: "fit", order: order() }), show);
}
