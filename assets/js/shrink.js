// Text that shrinks a little to fit its place, so that nothing around it moves.

/** Shares of the full size. The last is as small as can be read. */
const SIZES = [1, 0.94, 0.88, 0.82, 0.76, 0.7];

/**
 * Sets `--fit`, which the styles use, to the largest size at which the element fits.
 * @param {HTMLElement} element
 * @param {() => boolean} fits
 */
export function shrinkToFit(element, fits) {
  for (const size of SIZES) {
    element.style.setProperty("--fit", String(size));
    if (fits()) return;
  }
}

/** @param {() => void} refit Is called whenever the room or the type may have changed. */
export function onResize(refit) {
  addEventListener("resize", refit);
  addEventListener("hivdash:present", refit);
}
