// A lesson under a clicker or a keyboard, and its text kept in view.
import { all, maybe, maybeAround } from "./dom.js";
import { isPresenting, isSwitchedOn } from "./present.js";
import { onResize, shrinkToFit } from "./shrink.js";

/** @type {Record<string, number>} */
const PAGE_KEYS = { PageDown: 1, PageUp: -1 };
/** @type {Record<string, number>} */
const ARROWS = { ArrowRight: 1, ArrowLeft: -1 };
/** Away from a projector these two scroll. @type {Record<string, number>} */
const UPRIGHT_ARROWS = { ArrowDown: 1, ArrowUp: -1 };
const USES_ARROWS = "input, select, textarea, [role=tab], [role=region]";
const USES_LETTERS = "input:not([type=range]), select, textarea";

export function fitLesson() {
  const text = maybe(".lesson-text");
  if (!text) return;
  text.classList.toggle("explained", Boolean(maybe(".reveal[open]", text)));
  const parts = [text, ...all(".lesson-body, .reveal .text", text)];
  shrinkToFit(text, () => parts.every((each) => each.scrollHeight <= each.clientHeight + 1));
}

/** In the order in which they open: what is to be looked at, and then its explanation. */
const reveals = () => [...new Set([...all(".content details.reveal"), ...all("details.reveal")])];

function forward() {
  const hidden = reveals().find(({ open }) => !open);
  if (!hidden) return maybe("[data-action=next]")?.click();
  hidden.open = true;
  fitLesson();
  hidden.scrollIntoView({ block: "nearest" });
}

function back() {
  const shown = reveals().findLast(({ open }) => open);
  if (!shown) return maybe("[data-action=previous]")?.click();
  shown.open = false;
}

function focusNextSlider() {
  const sliders = all(".control :is([role=slider], select)").filter((each) =>
    each.checkVisibility(),
  );
  const current = sliders.findIndex((each) => each === document.activeElement);
  sliders[(current + 1) % sliders.length]?.focus();
}

/** @param {KeyboardEvent} event */
function answer(event) {
  const { key, target, altKey, ctrlKey, metaKey, repeat } = event;
  if (altKey || ctrlKey || metaKey || maybe("dialog[open]")) return;
  if (!isPresenting() && !maybe(".lesson-link")) return;
  if (key === "s" && !maybeAround(USES_LETTERS, target)) return focusNextSlider();
  if (key === "Escape") return maybeAround(".control :focus", target)?.blur();
  const arrows = { ...ARROWS, ...(isPresenting() && UPRIGHT_ARROWS) };
  const direction = PAGE_KEYS[key] ?? (maybeAround(USES_ARROWS, target) ? 0 : arrows[key]);
  if (!direction || !maybe("[data-action=next]")) return;
  event.preventDefault();
  if (!repeat) (direction > 0 ? forward : back)();
}

export function watchLesson() {
  addEventListener("keydown", answer);
  addEventListener(
    "toggle",
    ({ target }) => maybeAround(".lesson-text", target) && fitLesson(),
    true,
  );
  onResize(fitLesson);
  addEventListener("click", ({ target }) => {
    const link = maybeAround("a.lesson-link", target);
    if (link && isSwitchedOn("embed")) link.search = "embed=1";
  });
}
