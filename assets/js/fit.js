// The Fit page: the model, what each series counts, and which values to estimate.
import { addressOf, fitsInLink } from "./address.js";
import { dataOf, fillSelect, make, maybeAround, message, one, rich } from "./dom.js";
import { drafts, nameOf } from "./drafts.js";
import { JobControls } from "./jobs.js";
import { ask, setProps, setup } from "./server.js";
import { keep, recall } from "./storage.js";
import { readTyped } from "./typed.js";
import { Upload } from "./upload.js";

const OWN = "own";
const PLAIN = { whole: false, unit: "" };
const ERRORS = [
  ["", "Lognormal, unless there are zeros"],
  ["lognormal", "Lognormal"],
  ["counts", "Counts: negative binomial"],
];
/** With more values than this, those that are not estimated are folded away. */
const MOST_UNFOLDED = 9;
const UNREAD = "Your file has not been read yet. The message under its name says why.";
const NOT_KEPT = "This fit is too large for the browser to keep. Download it before you leave.";

/**
 * What the visitor has chosen. The rest is as the server's form has it.
 * @typedef {object} Wishes
 * @property {string} model
 * @property {string} text Of their own model.
 * @property {string} error
 * @property {Record<string, string>} observe
 * @property {Record<string, Record<string, { value?: string, isFree?: boolean }>>} edits By model.
 */

/** @param {string} title @param {HTMLElement} entry */
const labelled = (title, entry) => make("label", { className: "field" }, title, entry);

/**
 * @param {string} id
 * @param {string[][]} choices
 * @param {string} value
 * @param {(value: string) => void} onChange
 */
function list(id, choices, value, onChange) {
  const select = make("select", { id, onchange: () => onChange(select.value) });
  fillSelect(select, choices);
  select.value = value;
  return select;
}

export class FitPage {
  /** @type {StoredTable | null} */
  table = null;
  /** @type {FitForm | null} */
  form = null;
  /** The form that is on its way, which a press of Fit waits for. */
  arriving = Promise.resolve();
  asked = 0;
  /** Of the last small model, for the visitor to start their own from. */
  lastText = "";
  report = make("div");
  body = make("div", { className: "stack" });
  understood = one("details.understood-data");

  /** @param {HTMLElement} place */
  constructor(place) {
    /** @type {Record<string, Record<string, string>>} */
    const groups = JSON.parse(dataOf(place, "fit"));
    const [model] = Object.keys(Object.values(groups)[0]);
    const kept = /** @type {Wishes | null} */ (recall("fit-wishes"));
    /** @type {Wishes} */
    this.wishes = kept ?? { model, text: "", error: "", observe: {}, edits: {} };
    this.text = make("textarea", { id: "fit-text", rows: 9, spellcheck: false });
    this.editor = this.ownEditor();
    place.append(labelled("Model", this.modelList(groups)), this.editor, this.report, this.body);

    this.jobs = new JobControls(
      one("[data-job=fit]"),
      () => this.order(),
      (it) => this.show(it),
    );
    this.upload = new Upload(one("[data-upload]"), (...read) => this.receive(...read), true);
    addEventListener("hivdash:forget", () => {
      this.jobs.job?.cancel();
      for (const name of ["fit-report", "fit-wishes", "fit-about"]) keep(name, null);
    });
    addEventListener("hivdash:read", () => {
      this.jobs.report.replaceChildren();
      // What is on show belongs to the last table that could be read.
      for (const part of [this.understood, this.report, this.body]) {
        part.classList.toggle("outdated", this.upload.isUnread);
      }
    });
    addEventListener("click", (event) => followLongLink(event));
  }

  /** Shows what was kept from before a reload. */
  restore() {
    this.upload.restore();
    const report = recall("fit-report");
    if (report) this.show(report);
    if (!this.table) this.refresh();
  }

  /** @param {Record<string, Record<string, string>>} groups */
  modelList(groups) {
    const select = list("fit-model", [], "", (model) => {
      if (model === OWN && !this.wishes.text) this.setText(drafts()[0]?.text ?? this.lastText);
      this.wishes.model = model;
      this.refresh();
    });
    for (const [label, models] of Object.entries(groups)) {
      const options = Object.entries(models).map(([name, title]) => new Option(title, name));
      select.append(make("optgroup", { label }, ...options));
    }
    select.value = this.wishes.model;
    return select;
  }

  ownEditor() {
    const typed = drafts().map((draft) => [draft.text, nameOf(draft)]);
    const earlier = list("fit-drafts", [["", "Typed earlier…"], ...typed], "", (text) => {
      if (text) this.setText(text);
      this.refresh();
    });
    Object.assign(earlier, { hidden: !typed.length, ariaLabel: "Models typed earlier" });
    this.text.value = this.wishes.text;
    this.text.addEventListener("change", () => {
      this.setText(this.text.value);
      this.refresh();
    });
    return make("div", { className: "stack" }, labelled("Its text", this.text), earlier);
  }

  /** Values that were typed for the last text would override this one's. */
  setText(text = "") {
    this.wishes.text = this.text.value = text;
    for (const edit of Object.values(this.wishes.edits[OWN] ?? {})) delete edit.value;
  }

  /** @param {StoredTable} table @param {boolean} isNew */
  receive(table, isNew) {
    const isSame = JSON.stringify(table) === JSON.stringify(this.table);
    this.table = table;
    one("summary", this.understood).textContent = `${table.name}, as understood`;
    this.understood.hidden = false;
    one(".credit").hidden = true;
    if (isSame) return;
    this.understood.open = true;
    setProps("fit-results", { children: [] });
    if (isNew) {
      this.jobs.job?.cancel();
      keep("fit-report", null);
    }
    const about = JSON.stringify([table.name.split(" (")[0], table.sources]);
    if (isNew && recall("fit-about") !== about) this.wishes.observe = {};
    keep("fit-about", about);
    this.refresh();
  }

  refresh() {
    keep("fit-wishes", this.wishes);
    this.editor.hidden = this.wishes.model !== OWN;
    this.arriving = this.fetchForm(++this.asked);
  }

  /** @param {number} turn An answer is dropped if a later request has been made. */
  async fetchForm(turn) {
    const body = JSON.stringify({ ...this.wishes, table: this.table });
    /** @type {Answer<FitForm>} */
    const form = await ask("api/fit/form", { method: "POST", body });
    if (turn !== this.asked) return;
    this.report.replaceChildren(...(form.error === undefined ? [] : [message(form.error)]));
    this.form = form.error === undefined ? form : null;
    this.body.hidden = !this.form;
    if (form.keys?.includes("first_date")) this.upload.options.open = true;
    this.lastText = form.text || this.lastText;
    if (this.form) this.draw(this.form);
  }

  /** @param {FitForm} form */
  draw(form) {
    const focused = document.activeElement?.id;
    const series = form.series.map(({ role, title, choices, chosen }) => {
      const select = list(`fit-observe-${role}`, choices, chosen, (what) => {
        this.wishes.observe[role] = what;
        this.refresh();
      });
      return labelled(title, select);
    });
    const errors = list("fit-error", ERRORS, this.wishes.error, (error) => {
      this.wishes.error = error;
      keep("fit-wishes", this.wishes);
    });
    const hasTicks = form.values.some(({ isFree }) => isFree !== null);
    const isMain = (/** @type {FitValue} */ each, /** @type {number} */ index) =>
      form.values.length <= MOST_UNFOLDED || (hasTicks ? this.edited(each).isFree : index < 2);
    const others = form.values.filter((each, index) => !isMain(each, index));
    const folded = make("details", {}, make("summary", {}, `${others.length} other values`));
    folded.append(...others.map((each) => this.row(each)));
    this.body.replaceChildren(
      ...(form.about ? [make("p", { className: "caption" }, ...rich(form.about))] : []),
      ...series,
      make("h2", {}, hasTicks ? "Tick what to estimate" : "Fixed values"),
      make("div", {}, ...form.values.filter(isMain).map((each) => this.row(each))),
      ...(others.length ? [folded] : []),
      ...(series.length ? [labelled("Law of the reporting error", errors)] : []),
    );
    if (focused) document.getElementById(focused)?.focus();
  }

  /** @param {FitValue} usual @returns {FitValue} */
  edited(usual) {
    const { value = usual.value, isFree } = this.wishes.edits[this.wishes.model]?.[usual.key] ?? {};
    return { ...usual, value, isFree: usual.isFree === null ? null : (isFree ?? usual.isFree) };
  }

  /** @param {FitValue} usual */
  row(usual) {
    const { key, label, help, value, choices, isFree } = this.edited(usual);
    /** @param {{ value?: string, isFree?: boolean }} change */
    const edit = (change) => {
      const edits = (this.wishes.edits[this.wishes.model] ??= {});
      edits[key] = { ...edits[key], ...change };
      keep("fit-wishes", this.wishes);
    };
    const id = `fit-value-${key}`;
    const box = choices.length
      ? list(id, choices, value, (chosen) => edit({ value: chosen }))
      : make("input", { id, type: "text", inputMode: "decimal", value });
    box.addEventListener("input", () => edit({ value: box.value }));
    const tick = make("input", { type: "checkbox", checked: Boolean(isFree) });
    Object.assign(tick, { ariaLabel: `Estimate ${label}`, disabled: isFree === null });
    tick.addEventListener("change", () => edit({ isFree: tick.checked }));
    const name = make("label", { htmlFor: id, title: help }, ...rich(label));
    const row = make("div", { className: "value" }, tick, name, box);
    row.dataset.key = key;
    return row;
  }

  /** Null if nothing can be fitted, and then a message says why. */
  async order() {
    for (let awaited = null; awaited !== this.arriving;) {
      awaited = this.arriving;
      await awaited;
    }
    if (!this.form) return null;
    // After a file that cannot be read at all, the visitor's last one may still be fitted.
    if (this.upload.isUnread && (!this.table || this.upload.state.choices.length)) {
      this.jobs.report.replaceChildren(message(UNREAD));
      return null;
    }
    const values = this.form.values.map((each) => this.edited(each));
    const order = {
      table: this.table,
      model: this.wishes.model,
      text: this.form.text,
      error: this.wishes.error,
      observe: Object.fromEntries(this.form.series.map(({ role, chosen }) => [role, chosen])),
      values: Object.fromEntries(values.map(({ key, value }) => [key, readTyped(value, PLAIN)])),
      free: values.filter(({ isFree }) => isFree).map(({ key }) => key),
    };
    return { kind: this.form.job, order };
  }

  /** @param {unknown} children */
  show(children) {
    setProps("fit-results", { children });
    this.understood.open = false;
    if (!keep("fit-report", children)) this.report.replaceChildren(message(NOT_KEPT, "warning"));
  }
}

/** An address cannot hold every model, so such a link goes through storage. @param {Event} event */
function followLongLink(event) {
  const link = maybeAround("a[data-explore]", event.target);
  if (!link || fitsInLink(link.search)) return;
  event.preventDefault();
  location.assign(addressOf(link.pathname.slice(setup.base.length), link.search.slice(1)));
}
