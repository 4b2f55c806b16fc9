// The whole script of a slide: one slider, over frames that are in the file.
import { Control } from "./controls.js";
import { onAction, one } from "./dom.js";
import { painterOf, showMessages } from "./panels.js";
import { redrawAll } from "./plots.js";
import { letPlotsScroll } from "./touch.js";
import { showVerdict } from "./verdict.js";
import { enlarge, panelOf, watchViewing } from "./viewing.js";

/** A clicker sends PageDown and PageUp. */
const STEP_OF_KEY = new Map([
  ["PageDown", 1],
  ["PageUp", -1],
  ["ArrowRight", 1],
  ["ArrowLeft", -1],
]);

/** @type {SlideContent} */
const { parameter, start, frames, maps } = JSON.parse(one("#slide-content").textContent);
const root = one(".slide");
const [first, last] = [frames[0].value, frames[frames.length - 1].value];

/** @param {number} value */
function placeNearest(value) {
  const distances = frames.map((frame) => Math.abs(frame.value - value));
  return distances.indexOf(Math.min(...distances));
}

let place = placeNearest(start);
let isHeld = false;
const settle = () => (root.dataset.settled = String(!isHeld && !painter.running));
const painter = painterOf(root, settle);

/** @param {boolean} held */
function show(held) {
  const { value, verdict, warnings, figures, marks, map } = frames[place];
  const { figure, caption } = maps[map];
  const isSameMap = root.dataset.map === map;
  isHeld = held;
  root.dataset.map = map;
  control.show(String(value), true);
  showVerdict(one(".verdict", root), verdict);
  showMessages(root, [], warnings);
  one("[data-panel=map] .caption", root).textContent = caption;
  // The painter lends a held figure the axes that are on show, so it gets a copy of the layout.
  for (const [name, { data, layout }] of Object.entries(figures)) {
    painter.offer(name, { data, layout: { ...layout } }, { held, draft: held });
  }
  const onlyMarks = held && isSameMap && !painter.waiting.has("map");
  const marked = { data: [...figure.data, ...marks], layout: { ...figure.layout } };
  painter.offer("map", marked, { held: onlyMarks, draft: onlyMarks });
  settle();
}

/** A typed value goes to the nearest frame. @param {string} text @param {boolean} held */
function change(text, held) {
  const value = text.trim() ? Number(text) : NaN;
  const isInRange = first <= value && value <= last;
  control.blame(!isInRange, isInRange ? "" : `This slide has values from ${first} to ${last}.`);
  if (!isInRange) return;
  place = placeNearest(value);
  show(held);
}

const control = new Control(parameter, change, {
  min: 0,
  max: frames.length - 1,
  step: 1,
  value: (at) => frames[at].value,
  place: placeNearest,
});
one("[data-controls]", root).append(control.element);

// A slider that ends where it began sends no "change", but its drag is over all the same.
addEventListener("pointerup", () => setTimeout(() => isHeld && show(false)));
onAction("enlarge", (button) => enlarge(button.closest(".enlarged") ? null : panelOf(button)));
addEventListener("keydown", (event) => {
  const { key, target } = event;
  if (key === "Escape") enlarge(null);
  const step = STEP_OF_KEY.get(key);
  const isOwnedByControl = target instanceof HTMLInputElement && key.startsWith("Arrow");
  if (!step || isOwnedByControl || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  place = Math.max(0, Math.min(place + step, frames.length - 1));
  show(false);
});
onAction("present", (button) => {
  button.ariaPressed = String(document.documentElement.classList.toggle("present"));
  redrawAll();
  show(false);
});
watchViewing();
letPlotsScroll();
show(false);
