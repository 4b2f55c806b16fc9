// The part of the Export dialog that orders a slide.
/** @import { Workbench } from "./workbench.js" */
import { make, required } from "./dom.js";
import { save } from "./downloads.js";
import { JobControls } from "./jobs.js";
import { fileName } from "./picture.js";
import { keep } from "./storage.js";
import { readTyped } from "./typed.js";

const USUAL_FRAMES = "31";
const ABOUT =
  "One HTML file with the verdict, the four panels and one slider. It opens from a disk or a " +
  "course site, with no server. The slider steps through fixed values, called frames.";

/** @param {string} text @param {HTMLElement} field */
const labelled = (text, field) => make("label", {}, make("small", {}, text), field);

/** @param {string} name @param {string} value */
const box = (name, value = "") => make("input", { type: "text", id: `slide-${name}`, value });

/** @param {Workbench} bench @param {HTMLDialogElement} dialog Closing it cancels the job. */
export function slideForm(bench, dialog) {
  const { model, main, parameters } = bench.setup;
  const sliders = new Map(
    parameters.filter(({ isAxis }) => isAxis).map((each) => [each.key, each]),
  );
  const list = make("select", { id: "slide-key" });
  const [low, high, frames] = [box("low"), box("high"), box("frames", USUAL_FRAMES)];
  const chosen = () => required(sliders.get(list.value), "slider");
  const showRange = () =>
    ([low.value, high.value] = required(chosen().slider, "range").map(String));
  for (const group of new Set([...sliders.values()].map((each) => each.group))) {
    const members = [...sliders.values()].filter((each) => each.group === group);
    const options = members.map(({ key, name }) => new Option(name, key));
    list.append(make("optgroup", { label: group }, ...options));
  }
  list.value = [bench.board.lastUsed, ...main].find((key) => sliders.has(key)) ?? list.value;
  list.addEventListener("change", showRange);
  showRange();

  const order = () => ({
    model,
    query: bench.goodQuery,
    key: list.value,
    low: readTyped(low.value, chosen()),
    high: readTyped(high.value, chosen()),
    frames: frames.value,
  });
  const place = make("div", { className: "stack" });
  Object.assign(place.dataset, { job: "slide", verb: "Save slide" });
  keep("slide-job", null); // Unlike a fit, a slide is not waited for through a reload.
  let ending = "";
  /** @type {JobControls<string>} */
  const controls = new JobControls(
    place,
    async () => {
      ending = `${list.value}-${low.value}-to-${high.value}-slide.html`;
      return { kind: "slide", order: order() };
    },
    (page) => save(new Blob([page], { type: "text/html" }), fileName(bench.origin, ending)),
  );
  dialog.addEventListener("close", () => controls.job?.cancel());

  const fields = make(
    "div",
    { className: "slide-fields" },
    labelled("Slider", list),
    labelled("From", low),
    labelled("To", high),
    labelled("Frames", frames),
  );
  const about = make("p", { className: "caption" }, ABOUT);
  return make("section", { className: "stack" }, make("h3", {}, "Slide"), about, fields, place);
}
