// Brings to life whatever Dash puts on the page.
import { exportDialog, share } from "./dialogs.js";
import { all, around, dataOf, maybe, maybeAround, onAction, required } from "./dom.js";
import { download } from "./downloads.js";
import { drawStored, redrawAll } from "./plots.js";
import { adoptFit } from "./fit.js";
import { repeatDashRequests, watchConnection } from "./server.js";
import { guardUploads, mendUploads } from "./uploads.js";
import { Workbench } from "./workbench.js";

/** Projector mode and embedding last from one step of a lesson to the next. */
const LASTING_KEYS = new Set(["present", "embed"]);

const root = document.documentElement;
/** @type {Workbench | null} */
let bench = null;

function adopt() {
  const fit = maybe("[data-job=fit]:empty");
  if (fit) adoptFit(fit);
  const element = maybe("[data-workbench]");
  if (element && !bench) bench = new Workbench(element);
  bench?.showChoices();
  all("[data-figure]").forEach(drawStored);
  mendUploads();
}

/**
 * Plotly and the verdict change the page all the time; only Dash's changes are news.
 * @param {MutationRecord} change
 */
const isOurs = ({ type, target }) =>
  type === "childList" && maybeAround(".plot, .key, .verdict", target);

new MutationObserver((changes) => {
  if (!changes.every(isOurs)) adopt();
}).observe(document.body, { childList: true, subtree: true, attributeFilter: ["data-figure"] });

// Links load a whole page, so Back and Forward stay within one. Dash Pages would rebuild it.
addEventListener("popstate", (event) => {
  event.stopImmediatePropagation();
  bench?.returnTo(event.state);
});

onAction("theme", () => {
  root.dataset.theme = root.dataset.theme === "dark" ? "light" : "dark";
  try {
    localStorage.setItem("hivdash-theme", root.dataset.theme);
  } catch {
    // The choice then lasts for this page only.
  }
  redrawAll();
});

onAction("share", () => share(bench));
onAction("export", () => exportDialog(required(bench, "workbench")));
onAction("download", (button) => {
  around("details", button).open = false;
  download(around(".panel", button), dataOf(button, "format"), bench);
});

/** @param {EventTarget | null} clicked The menu that holds this stays open. */
function closeMenus(clicked) {
  for (const menu of all("details.menu[open]")) {
    menu.open = clicked instanceof Node && menu.contains(clicked);
  }
}

addEventListener("click", ({ target }) => closeMenus(target));
addEventListener("keydown", ({ key }) => {
  if (key === "Escape") closeMenus(null);
});

addEventListener("click", ({ target }) => {
  const link = maybeAround("a.lesson-link", target);
  if (!link) return;
  const modes = [...new URLSearchParams(location.search)].filter(([key]) => LASTING_KEYS.has(key));
  link.search = new URLSearchParams(modes).toString();
});

const embed = new URLSearchParams(location.search).get("embed");
if (embed === "" || embed === "1" || embed === "true") root.classList.add("embed");
guardUploads();
watchConnection();
repeatDashRequests();
window.dashRenderer = new DashRenderer();
