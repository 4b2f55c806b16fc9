// Says why a file is refused before it is read, and clears the way for the same file again.
import { all, dataOf, maybeAround, message, one } from "./dom.js";
import { setProps } from "./server.js";

/**
 * The file that was dropped or chosen.
 * @param {Event} event
 */
function fileOf(event) {
  if (event instanceof DragEvent) return event.dataTransfer?.files[0];
  return event.target instanceof HTMLInputElement ? event.target.files?.[0] : undefined;
}

/** @param {Event} event */
function check(event) {
  const zone = maybeAround("[data-upload]", event.target);
  const file = fileOf(event);
  if (!zone || !file) return;
  const refusal = one(".refusal", zone);
  if (file.size > Number(zone.dataset.mostBytes)) {
    refusal.replaceChildren(message(dataOf(zone, "refusal")));
  } else {
    refusal.replaceChildren();
    setProps(`${zone.dataset.upload}-file`, { contents: null });
  }
}

/** dcc.Upload's hidden field has no name for screen readers, and an attribute that is not valid. */
export function mendUploads() {
  for (const input of all("[data-upload] input[type=file]")) {
    input.ariaLabel = "Data file";
    input.removeAttribute("autocomplete");
  }
}

export function guardUploads() {
  addEventListener("change", check, { capture: true });
  addEventListener("drop", check, { capture: true });
}
