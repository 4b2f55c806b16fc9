// Brings to life whatever Dash puts on the page.
import { addressOf } from "./address.js";
import { exportDialog, share } from "./dialogs.js";
import { all, around, dataOf, maybe, maybeAround, onAction, required } from "./dom.js";
import { download } from "./downloads.js";
import { drawStored, redrawAll } from "./plots.js";
import { FitPage } from "./fit.js";
import { ask, repeatDashRequests, setStore, watchConnection } from "./server.js";
import { fitLesson, watchLesson } from "./lesson.js";
import { isSwitchedOn, showMode, watchPresent } from "./present.js";
import { letPlotsScroll } from "./touch.js";
import { Upload } from "./upload.js";
import { watchViewing } from "./viewing.js";
import { Workbench } from "./workbench.js";

const root = document.documentElement;
/** @type {Workbench | null} */
let bench = null;

function adopt() {
  const fit = maybe("[data-fit]:empty");
  if (fit) new FitPage(fit).restore();
  for (const place of all("[data-upload]:empty")) {
    const { name } = JSON.parse(dataOf(place, "upload"));
    new Upload(place, (table) => setStore(`${name}-table`, table)).restore();
  }
  const element = maybe("[data-workbench]");
  if (element && !bench) bench = new Workbench(element);
  bench?.showChoices();
  all("[data-figure]").forEach(drawStored);
  showMode();
  fitLesson();
}

/**
 * Plotly and the verdict change the page all the time; only Dash's changes are news.
 * @param {MutationRecord} change
 */
const isOurs = ({ type, target }) =>
  type === "childList" &&
  maybeAround(
    "figure, .verdict, [data-controls], .caption, .sampling, .fewer, .comparison, .editor",
    target,
  );

new MutationObserver((changes) => {
  if (!changes.every(isOurs)) adopt();
}).observe(document.body, {
  childList: true,
  subtree: true,
  attributeFilter: ["data-figure", "data-chosen"],
});

// Links load a whole page, so Back and Forward stay within one. Dash Pages would rebuild it.
addEventListener("popstate", (event) => {
  event.stopImmediatePropagation();
  showMode();
  bench?.returnTo(event.state);
});

onAction("share", () => share(bench));
onAction("export", () => exportDialog(required(bench, "workbench")));
onAction("edit", async () => {
  const page = required(bench, "workbench");
  /** @type {Answer<Opened>} */
  const opened = await ask(...page.about("edit"));
  if (opened.page) location.assign(addressOf(opened.page, opened.query));
  else page.tell([String(opened.error)]);
});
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

// Plotly sizes its type in pixels, so it does not follow the page's by itself.
addEventListener("hivdash:present", redrawAll);

root.classList.toggle("embed", isSwitchedOn("embed"));
watchViewing();
watchLesson();
watchPresent();
letPlotsScroll();
watchConnection();
repeatDashRequests();
window.dashRenderer = new DashRenderer();
