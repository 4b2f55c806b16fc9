// The Share and Export dialogs.
/** @import { Workbench } from "./workbench.js" */
import { addressOf, fitsInLink } from "./address.js";
import { make, message, one } from "./dom.js";
import { save, saveFromServer } from "./downloads.js";
import { ask, setup } from "./server.js";
import { slideForm } from "./slide-form.js";

const LOOPBACK = /^(localhost|.*\.localhost|127\.[\d.]+|0\.0\.0\.0|\[::1\])$/;
const LOOPBACK_WARNING =
  "This link works only on this computer. To let the room in, start hivdash with " +
  "--host 0.0.0.0, and open it by this computer's network address or set HIVDASH_PUBLIC_URL.";
const TOO_LONG =
  "This model is too long for a link. Share a file instead: the scenario holds the model with " +
  "the sliders' values. Either opens on this page.";
const BEHIND = "The text has a fault. Links, code and results hold the last version that ran.";
/** The exported command names this file. */
const MODEL_FILE = "own.model";
/** In pixels. */
const EMBED_SIZE = { width: "1100", height: "680" };

/** @param {string} text @param {() => void} onclick */
const button = (text, onclick) => make("button", { type: "button", onclick }, text);

/** @param {string} title @param {Node[]} content */
function open(title, ...content) {
  const head = make("div", { className: "heading" }, make("h2", {}, title));
  const stack = make("div", { className: "stack" }, head, ...content);
  const dialog = make("dialog", { ariaLabel: title }, stack);
  head.append(button("Close", () => dialog.close()));
  dialog.addEventListener("close", () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

/**
 * The clipboard API needs HTTPS, which a classroom's server often lacks.
 * @param {HTMLTextAreaElement} field
 * @param {HTMLElement} status
 */
async function copy(field, status) {
  let copied = true;
  try {
    await navigator.clipboard.writeText(field.value);
  } catch {
    field.select();
    copied = document.execCommand("copy");
  }
  status.textContent = copied ? "Copied." : "Press Ctrl-C to copy the selected text.";
}

/** @param {string} label @param {string} value @param {{ rows: number }} size */
function copyable(label, value, { rows }) {
  const field = make("textarea", { readOnly: true, value, rows, ariaLabel: label });
  const status = make("span", { role: "status", className: "caption" });
  const trigger = button(label, () => copy(field, status));
  return { trigger, parts: [field, make("div", { className: "onward" }, trigger, status)] };
}

/** A place for a refusal, and buttons that save a file or else fill it. @param {Workbench} bench */
function savers(bench) {
  const report = make("div");
  /** @param {string | undefined} error */
  const tell = (error) => report.replaceChildren(...(error ? [message(error)] : []));
  /** @param {string} text @param {string} name */
  const saver = (text, name) => button(text, async () => tell(await saveFromServer(bench, name)));
  const text = bench.own?.editor?.box.text ?? bench.setup.text;
  const saveText = () => save(new Blob([text], { type: "text/plain" }), MODEL_FILE);
  const ofModel = bench.own ? [button("Save model's text", saveText)] : [];
  return { report, tell, saver, buttons: [...ofModel, saver("Save scenario", "scenario.json")] };
}

/** @param {Workbench | null} bench */
const cautions = (bench) => (bench?.own?.isFaulty ? [message(BEHIND, "warning")] : []);

/** @param {Workbench | null} bench */
export async function share(bench) {
  if (bench && !fitsInLink(bench.goodQuery)) {
    const { report, buttons } = savers(bench);
    const files = make("div", { className: "onward" }, ...buttons);
    return void open("Share", message(TOO_LONG, "warning"), ...cautions(bench), files, report);
  }
  const page = location.pathname.slice(setup.base.length);
  const root = setup.publicUrl ?? location.origin + setup.base;
  const link = root + page + (bench ? `?${bench.goodQuery}` : "");
  const embedded = new URL(link);
  embedded.searchParams.set("embed", "1");
  const frame = make("iframe", { src: embedded.href, ...EMBED_SIZE, title: "hivdash" });
  const { trigger, parts } = copyable("Copy link", link, { rows: 2 });
  const place = make("div", { className: "qr" });
  const isLocal = LOOPBACK.test(new URL(root).hostname);
  const warning = isLocal ? [message(LOOPBACK_WARNING, "warning")] : [];
  const more = make(
    "details",
    {},
    make("summary", {}, "Embed in slides or a course page"),
    ...copyable("Copy embed code", frame.outerHTML, { rows: 3 }).parts,
  );
  open("Share", ...warning, ...cautions(bench), place, ...parts, more);
  trigger.click();
  /** @type {Answer<{ svg: string }>} */
  const { svg, error } = await ask("api/qr", { method: "POST", body: link });
  if (error !== undefined) return place.append(message(error));
  const src = `data:image/svg+xml,${encodeURIComponent(svg)}`;
  place.append(make("img", { src, alt: "QR code of the link" }));
}

/** @param {Workbench} bench */
export async function exportDialog(bench) {
  const { report, tell, saver, buttons } = savers(bench);
  const chooser = make("input", {
    type: "file",
    accept: ".json",
    hidden: true,
    ariaLabel: "Scenario file",
  });
  chooser.addEventListener("change", async () => {
    const file = chooser.files?.[0];
    if (!file) return;
    // One byte too many is all that the server needs to refuse a large file.
    const body = file.slice(0, bench.setup.mostFileBytes + 1);
    /** @type {Answer<Opened>} */
    const { page, query, error } = await ask("api/open", { method: "POST", body });
    chooser.value = "";
    if (page) location.assign(addressOf(page, query));
    tell(error);
  });
  const files = make(
    "div",
    { className: "onward" },
    saver("Workbook (XLSX)", "run.xlsx"),
    ...buttons,
    button("Open scenario…", () => chooser.click()),
    chooser,
  );
  const hint = make("p", { className: "caption" }, "Each panel's ↓ saves it as SVG, PNG or CSV.");
  const dialog = open("Export", ...cautions(bench), files, report, hint);
  one(".stack", dialog).append(slideForm(bench, dialog));
  /** @type {Answer<{ python: string, command: string }>} */
  const { python, command, error } = await ask(...bench.about("code"));
  if (error !== undefined) return tell(error);
  one(".stack", dialog).append(
    make("h3", {}, "Code"),
    ...copyable("Copy as Python", python, { rows: 8 }).parts,
    ...copyable("Copy as command", command, { rows: 3 }).parts,
  );
}
