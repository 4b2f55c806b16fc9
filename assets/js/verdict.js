// The verdict. Only its title is a live region, so a screen reader speaks when the outcome changes.
import { all, make, one, rich, setText } from "./dom.js";
import { onResize, shrinkToFit } from "./shrink.js";

/** A verdict that grew would make the plots jump under the hand. @param {HTMLElement} panel */
function keepHeight(panel) {
  const usual = Math.ceil(parseFloat(getComputedStyle(panel).minHeight));
  shrinkToFit(panel, () => panel.offsetHeight <= usual);
}

onResize(() => all(".verdict").forEach(keepHeight));

/** @param {HTMLElement} panel @param {Verdict} verdict */
export function showVerdict(panel, { title, tone, sentence, remarks, numbers }) {
  panel.dataset.tone = tone;
  setText(one(".verdict-title", panel), title);
  setText(one(".verdict-sentence", panel), sentence);
  setText(one(".verdict-remarks", panel), remarks);
  const pairs = numbers.map(([name, value]) =>
    make("div", {}, make("small", {}, ...rich(name)), " ", make("b", {}, value)),
  );
  one(".verdict-numbers", panel).replaceChildren(...pairs);
  keepHeight(panel);
}
