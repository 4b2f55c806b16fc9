// A finger that scrolls the page changes nothing on its way.
import { maybeAround } from "./dom.js";

/** In pixels. A finger that has moved less may still be tapping. */
const SLOP = 8;

/**
 * A browser moves a slider as soon as it is touched. This holds the move back until the finger
 * goes sideways, or lifts where it came down. Call it before adding other listeners.
 * @param {HTMLInputElement} slider
 */
export function guardAgainstScrolling(slider) {
  /** @type {{ x: number, y: number, before: string, wanted: string, scrolls: boolean } | null} */
  let touch = null;
  /** @param {string[]} types */
  const letThrough = (...types) => {
    if (!touch || touch.scrolls) return;
    slider.value = touch.wanted;
    touch = null;
    for (const type of types) slider.dispatchEvent(new Event(type, { bubbles: true }));
  };
  /** @param {Event} event */
  const holdBack = (event) => {
    if (!touch) return;
    if (event.type === "input") touch.wanted = slider.value;
    slider.value = touch.before;
    event.stopImmediatePropagation();
  };

  slider.addEventListener("pointerdown", ({ pointerType, clientX: x, clientY: y }) => {
    const before = slider.value;
    touch = pointerType === "touch" ? { x, y, before, wanted: before, scrolls: false } : null;
  });
  slider.addEventListener("pointermove", ({ clientX, clientY }) => {
    if (!touch) return;
    const [across, down] = [Math.abs(clientX - touch.x), Math.abs(clientY - touch.y)];
    if (down > SLOP && down >= across) touch.scrolls = true;
    else if (across > SLOP) letThrough("input");
  });
  slider.addEventListener("pointercancel", () => touch && (touch.scrolls = true));
  slider.addEventListener("pointerup", () => letThrough("input", "change"));
  // The browser has sent its last event for this finger by the next task.
  for (const end of ["touchend", "touchcancel"]) {
    slider.addEventListener(end, () => {
      const ended = touch;
      setTimeout(() => touch === ended && (touch = null));
    });
  }
  slider.addEventListener("input", holdBack);
  slider.addEventListener("change", holdBack);
}

/** @param {Event} touch */
function keepFromPlotly(touch) {
  if (maybeAround(".draglayer", touch.target)) touch.stopPropagation();
}

/** Plotly would take a swipe over a plot for a zoom. A tap still reaches it, as a click. */
export function letPlotsScroll() {
  addEventListener("touchstart", keepFromPlotly, { capture: true, passive: true });
}
