// How a page is viewed, on the live pages and on a slide alike.
import { all, around, dataOf, maybe, onAction } from "./dom.js";
import { redrawAll } from "./plots.js";

const root = document.documentElement;

/** The name of the panel that holds an element. @param {Element} element */
export const panelOf = (element) => dataOf(around("[data-panel]", element), "panel");

/** @param {string | null} name Of the one panel to show at full size, or null for all. */
export function enlarge(name) {
  for (const panel of all("[data-panel]")) {
    panel.classList.toggle("enlarged", panel.dataset.panel === name);
  }
  const panels = maybe(".panels");
  panels?.classList.toggle("has-enlarged", Boolean(maybe(".enlarged", panels)));
}

export function watchViewing() {
  onAction("theme", () => {
    root.dataset.theme = root.dataset.theme === "dark" ? "light" : "dark";
    try {
      localStorage.setItem("hivdash-theme", root.dataset.theme);
    } catch {
      // The choice then lasts for this page only.
    }
    redrawAll();
  });
  onAction("fold", (button) => (button.ariaExpanded = String(button.ariaExpanded !== "true")));
}
