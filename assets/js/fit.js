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

/** After a reload or Back, the visitor's own fit is shown again. A link opens on the paper's. */
function isReturnVisit() {
  const [visit] = performance.getEntriesByType("navigation");
  return visit instanceof PerformanceNavigationTiming && visit.type !== "navigate";
}

/** @param {HTMLElement} place */
export function adoptFit(place) {
  const report = isReturnVisit() ? recall("fit-report") : null;
  if (report) show(report);
  else keep("fit-report", null);
  return new JobControls(place, () => ({ kind: "fit", order: order() }), show);
}
