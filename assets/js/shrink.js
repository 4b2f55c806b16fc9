// Text that shrinks a little to fit its place, so that nothing around it moves.

/** Shares of the full size. The last is as small as can be read. */
const SIZES = [1, 0.94, 0.88, 0.82, 0.76, 0.7];

/**
 * Sets `--fit`, which the styles use, to the largest size at which the element fits.
 * @param {HTMLElement} element
 * @param {() => boolean} fits
 */
export function shrinkToFit(element, fits) {
  const fitsAt = (/** @type {number} */ index) => {
    element.style.setProperty("--fit", String(SIZES[index]));
    return fits();
  };
  // Each try lays the page out, so the search starts from the size that is there.
  let index = Math.max(SIZES.indexOf(Number(element.style.getPropertyValue("--fit"))), 0);
  while (index > 0 && fitsAt(index - 1)) index -= 1;
  while (index < SIZES.length - 1 && !fitsAt(index)) index += 1;
  element.style.setProperty("--fit", String(SIZES[index]));
}

/** @param {() => void} refit Is called whenever the room or the type may have changed. */
export function onResize(refit) {
  addEventListener("resize", refit);
  addEventListener("hivdash:present", refit);
}
