// The Share and Export dialogs.
import { make, message } from "./dom.js";
import { saveFromServer } from "./downloads.js";
import { ask, setup } from "./server.js";

const LOOPBACK = /^(localhost|.*\.localhost|127\.[\d.]+|0\.0\.0\.0|\[::1\])$/;

const button = (text, onclick) => make("button", { type: "button", onclick }, text);

function open(title, ...content) {
  const head = make("div", { className: "heading" }, make("h2", {}, title));
  const dialog = make(
    "dialog",
    { ariaLabel: title },
    make("div", { className: "stack" }, head, ...content),
  );
  head.append(button("Close", () => dialog.close()));
  dialog.onclose = () => dialog.remove();
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

/** The clipboard API needs HTTPS, which a classroom's server often lacks. */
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

function copyable(label, value, rows) {
  const field = make("textarea", { readOnly: true, value, rows, ariaLabel: label });
  const status = make("span", { role: "status", className: "caption" });
  const trigger = button(label, () => copy(field, status));
  return { trigger, parts: [field, make("div", { className: "onward" }, trigger, status)] };
}

export async function share(bench) {
  const page = location.pathname.slice(setup.base.length);
  const root = setup.publicUrl ?? location.origin + setup.base;
  const link = root + page + (bench ? `?${bench.goodQuery}` : "");
  const embedded = new URL(link);
  embedded.searchParams.set("embed", "1");
  const frame = make("iframe", { src: embedded, width: 1100, height: 680, title: "hivdash" });
  const { trigger, parts } = copyable("Copy link", link, 2);
  const place = make("div", { className: "qr" });
  const local =
    "This link works only on this computer. To let the room in, start hivdash with " +
    "--host 0.0.0.0, and open it by this computer's network address or set HIVDASH_PUBLIC_URL.";
  const warning = LOOPBACK.test(new URL(root).hostname) ? [message(local, "warning")] : [];
  const embedding = copyable("Copy embed code", frame.outerHTML, 3).parts;
  const more = make(
    "details",
    {},
    make("summary", {}, "Embed in slides or a course page"),
    ...embedding,
  );
  open("Share", ...warning, place, ...parts, more);
  trigger.click();
  const { svg, error } = await ask("api/qr", { method: "POST", body: link });
  const src = `data:image/svg+xml,${encodeURIComponent(svg)}`;
  place.append(error ? message(error) : make("img", { src, alt: "QR code of the link" }));
}

export async function exportDialog(bench) {
  const report = make("div");
  const tell = (error) => report.replaceChildren(...(error ? [message(error)] : []));
  const chooser = make("input", {
    type: "file",
    accept: ".json",
    hidden: true,
    ariaLabel: "Scenario file",
  });
  chooser.onchange = async () => {
    const body = chooser.files[0].slice(0, bench.setup.mostFileBytes + 1);
    const { link, error } = await ask("api/open", { method: "POST", body });
    chooser.value = "";
    if (link) location.assign(link);
    tell(error);
  };
  const files = make(
    "div",
    { className: "onward" },
    button("Workbook (XLSX)", async () => tell(await saveFromServer(bench, "run.xlsx"))),
    button("Save scenario", async () => tell(await saveFromServer(bench, "scenario.json"))),
    button("Open scenario…", () => chooser.click()),
    chooser,
  );
  const hint = make("p", { className: "caption" }, "Each panel's ↓ saves it as SVG, PNG or CSV.");
  const dialog = open("Export", files, report, hint);
  const { python, command, error } = await ask(`api/${bench.setup.model}/code?${bench.goodQuery}`);
  if (error) return tell(error);
  dialog.firstChild.append(
    ...copyable("Copy as Python", python, 8).parts,
    ...copyable("Copy as command", command, 3).parts,
  );
}
