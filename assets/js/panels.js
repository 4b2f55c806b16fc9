// The panels and messages of a workbench, on the live pages and on a slide alike.
import { all, message, one, painted } from "./dom.js";
import { Painter } from "./painter.js";
import { announce, draw, figureOf, plotIn, sketch } from "./plots.js";
import { panelOf } from "./viewing.js";

/** @param {HTMLElement} root @param {() => void} whenDone */
export function painterOf(root, whenDone) {
  const plots = all("[data-panel] > figure", root).map((frame) => [panelOf(frame), plotIn(frame)]);
  const screen = { draw, sketch, figureOf, announce, painted };
  return new Painter(Object.fromEntries(plots), screen, whenDone);
}

/**
 * The same ones are left alone, or a screen reader would speak them again.
 * @param {HTMLElement} root
 * @param {string[]} errors
 * @param {string[]} warnings
 */
export function showMessages(root, errors, warnings) {
  const [place, signature] = [one(".messages", root), JSON.stringify([errors, warnings])];
  if (signature === place.dataset.told) return;
  place.dataset.told = signature;
  place.replaceChildren(
    ...errors.map((text) => message(text)),
    ...warnings.map((text) => message(text, "warning")),
  );
}
