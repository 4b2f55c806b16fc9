// Says why a file is refused before it is read, and clears the way for the same file again.
import { all, message } from "./dom.js";
import { setProps } from "./server.js";

function check({ target, dataTransfer }) {
  const zone = target.closest?.("[data-upload]");
  const file = zone && (dataTransfer ?? target).files?.[0];
  if (!file) return;
  const tooLarge = file.size > Number(zone.dataset.mostBytes);
  zone
    .querySelector(".refusal")
    .replaceChildren(...(tooLarge ? [message(zone.dataset.refusal)] : []));
  if (!tooLarge) setProps(`${zone.dataset.upload}-file`, { contents: null });
}

/** dcc.Upload's hidden field has no name for screen readers, and an attribute that is not valid. */
export function mendUploads() {
  for (const input of all("[data-upload] input[type=file]")) {
    input.ariaLabel = "Data file";
    input.removeAttribute("autocomplete");
  }
}

export function guardUploads() {
  addEventListener("change", check, true);
  addEventListener("drop", check, true);
}
