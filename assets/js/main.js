// Brings to life whatever Dash puts on the page.
import { exportDialog, share } from "./dialogs.js";
import { all, onAction } from "./dom.js";
import { download } from "./downloads.js";
import { drawStored, redrawAll } from "./plots.js";
import { watchConnection } from "./server.js";
import { guardUploads, mendUploads } from "./uploads.js";
import { Workbench } from "./workbench.js";

const root = document.documentElement;
let bench = null;

function adopt() {
  const title = document.querySelector("[data-title]")?.dataset.title;
  if (title && document.title !== title) document.title = title;
  const element = document.querySelector("[data-workbench]");
  if (element && !bench) bench = new Workbench(element);
  bench?.showChoices();
  all("[data-figure]").forEach(drawStored);
  mendUploads();
}

new MutationObserver((changes) => {
  // Plotly and the verdict change the page all the time; only Dash's changes are news.
  const isOurs = ({ type, target }) =>
    type === "childList" && target.closest(".plot, .key, .verdict");
  if (!changes.every(isOurs)) adopt();
}).observe(document.body, { childList: true, subtree: true, attributeFilter: ["data-figure"] });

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
onAction("export", () => exportDialog(bench));
onAction("download", (button) => {
  button.closest("details").open = false;
  download(button.closest(".panel"), button.dataset.format, bench);
});

const closeMenus = (keep) =>
  all(".menu[open]").forEach((menu) => (menu.open = menu.contains(keep)));
addEventListener("click", ({ target }) => closeMenus(target));
addEventListener("keydown", ({ key }) => key === "Escape" && closeMenus(null));

// Projector mode and embedding last from one step of a lesson to the next.
addEventListener("click", ({ target }) => {
  const link = target.closest?.(".lesson-link");
  const isMode = ([key]) => key === "present" || key === "embed";
  if (link)
    link.search = new URLSearchParams([...new URLSearchParams(location.search)].filter(isMode));
});

if (["", "1", "true"].includes(new URLSearchParams(location.search).get("embed"))) {
  root.classList.add("embed");
}
guardUploads();
watchConnection();
adopt();
