// Projector mode. It belongs to the browser's tab, and lasts from page to page until switched off.
import { maybe, maybeAround, onAction } from "./dom.js";
import { keep, recall } from "./storage.js";

const root = document.documentElement;

/** Whether the page was reached by its address, and not by a reload or the history. */
export function cameByLink() {
  const [visit] = performance.getEntriesByType("navigation");
  return visit instanceof PerformanceNavigationTiming && visit.type === "navigate";
}

/** A switch in the address, such as `embed=1`. @param {string} key */
export const isSwitchedOn = (key) =>
  ["", "1", "true"].includes(new URLSearchParams(location.search).get(key) ?? "off");

export const isPresenting = () => root.classList.contains("present");

/**
 * The query, with `present=1` if and only if the mode is on.
 * @param {string} query With or without its question mark.
 */
export function withMode(query) {
  const pairs = query.replace(/^\?/, "").split("&");
  const kept = pairs.filter((pair) => pair && pair.split("=")[0] !== "present");
  if (isPresenting()) kept.push("present=1");
  return kept.length ? `?${kept.join("&")}` : "";
}

/** Brings the address and the button into line with the mode. */
export function showMode() {
  maybe("[data-action=present]")?.setAttribute("aria-pressed", String(isPresenting()));
  if (isSwitchedOn("present") === isPresenting()) return;
  const address = location.pathname + withMode(location.search) + location.hash;
  history.replaceState(history.state, "", address);
}

/** @param {boolean} on */
function setMode(on) {
  root.classList.toggle("present", on);
  showMode();
  dispatchEvent(new Event("hivdash:present"));
}

export function watchPresent() {
  // A link can switch the mode on. What the button last did outranks an address from the history.
  if (cameByLink() && isSwitchedOn("present") && !recall("present")) keep("present", null);
  const restore = () => setMode(Boolean(recall("present") ?? isSwitchedOn("present")));
  restore();
  addEventListener("pageshow", ({ persisted }) => persisted && restore());
  onAction("present", () => {
    keep("present", !isPresenting());
    setMode(!isPresenting());
  });
  addEventListener("click", ({ target }) => {
    const link = maybeAround("a[href]", target);
    const leavesPage =
      link?.origin === location.origin && !link.getAttribute("href")?.startsWith("#");
    if (link && leavesPage && !link.download) link.search = withMode(link.search);
  });
}
