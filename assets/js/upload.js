// A visitor's file: choosing it, saying how to read it, and keeping it until the tab closes.
import { asOptions, choiceList } from "./choices.js";
import { dataOf, fillSelect, make, message } from "./dom.js";
import { ask, setProps } from "./server.js";
import { keep, recall } from "./storage.js";

/**
 * @typedef {object} Kept
 * @property {string} name Of the file.
 * @property {Record<string, string>} options
 * @property {Record<string, import("./choices.js").Pick>} picks
 * @property {Choice[]} choices
 * @property {string[]} columns
 * @property {{ table: StoredTable, preview: unknown } | null} read The last table that was read.
 */

const NOT_KEPT = "Only the series was kept. Choose the file again to read it another way.";
const TOO_LARGE = "This table is too large for the browser to keep, so a reload will lose it.";

/** @param {Blob} blob @returns {Promise<string>} */
function toBase64(blob) {
  return new Promise((done, failed) => {
    const reader = new FileReader();
    reader.addEventListener("load", () => done(String(reader.result).replace(/^[^,]*,?/, "")));
    reader.addEventListener("error", () => failed(reader.error));
    reader.readAsDataURL(blob.slice());
  });
}

/** Storage holds about 5 MB, so a file waits there compressed. @param {Blob} file */
const packed = async (file) =>
  toBase64(await new Response(file.stream().pipeThrough(new CompressionStream("gzip"))).blob());

/** @param {string} text */
function unpacked(text) {
  const bytes = new Blob([Uint8Array.from(atob(text), (each) => each.charCodeAt(0))]);
  return new Response(bytes.stream().pipeThrough(new DecompressionStream("gzip"))).blob();
}

export class Upload {
  /** @type {Kept} */
  state = { name: "", options: {}, picks: {}, choices: [], columns: [], read: null };
  /** @type {Promise<Blob> | null} */
  file = null;
  /** The last try at reading the file gave no table. */
  isUnread = false;
  request = new AbortController();
  lists = make("div", { className: "stack" });
  fields = make("div", { className: "fields" });
  options = make("details", { hidden: true }, make("summary", {}, "Reading options"), this.fields);

  /**
   * @param {HTMLElement} place
   * @param {(table: StoredTable, isNew: boolean) => void} onTable Also told of one that was kept.
   */
  constructor(place, onTable, plotted = false) {
    /** @type {UploadSetup} */
    this.setup = JSON.parse(dataOf(place, "upload"));
    this.onTable = onTable;
    this.plotted = plotted;
    const { name } = this.setup;
    this.report = make("div", { id: `${name}-message`, className: "stack" });
    const forget = () => this.forget();
    this.named = make("span", { className: "file-name" });
    const forgetter = make("button", { type: "button", onclick: forget }, "Forget it");
    this.current = make("div", { className: "heading", hidden: true }, this.named, forgetter);
    place.append(this.dropZone(), this.current, this.report, this.lists, this.options);
  }

  dropZone() {
    const input = make("input", { type: "file", hidden: true, ariaLabel: "Data file" });
    const words = "Choose or drop a CSV, TSV or XLSX file";
    const button = make("button", { type: "button", onclick: () => input.click() }, words);
    const zone = make("div", { id: `${this.setup.name}-file`, className: "drop" }, button, input);
    input.addEventListener("change", async () => {
      await this.take(input.files?.[0]);
      input.value = ""; // So that the same file can be chosen again, once it is mended.
    });
    zone.addEventListener("dragover", (event) => event.preventDefault());
    zone.addEventListener("drop", (event) => {
      event.preventDefault();
      this.take(event.dataTransfer?.files[0]);
    });
    return zone;
  }

  /** Shows what was kept from before a reload. */
  restore() {
    const kept = /** @type {Kept | null} */ (recall(`${this.setup.name}-upload`));
    if (!kept) return;
    const content = recall(`${this.setup.name}-file`);
    this.state = kept;
    this.file = typeof content === "string" ? unpacked(content) : null;
    this.showChoices();
    this.showTable(false);
    if (!this.file) this.report.append(make("p", { className: "caption" }, NOT_KEPT));
    else if (!kept.read) this.read();
  }

  /** The last file's options must not misread this one. @param {File | undefined} file */
  async take(file) {
    if (!file) return;
    if (file.size > this.setup.mostBytes) {
      return this.report.replaceChildren(message(this.setup.tooLarge));
    }
    this.file = Promise.resolve(new Blob([await file.arrayBuffer()]));
    this.state = {
      ...this.state,
      name: file.name,
      options: {},
      picks: {},
      choices: [],
      columns: [],
    };
    this.options.open = false;
    this.lists.replaceChildren();
    this.read();
  }

  async read() {
    this.request.abort();
    const { signal } = (this.request = new AbortController());
    const [file, { name, options, picks, choices }] = [await this.file, this.state];
    if (!file) return;
    const { where, sum } = asOptions(choices, picks);
    const all = sum && !options.count_by ? { ...options, sum: "yes" } : options;
    const order = { file: await toBase64(file), name, options: all, where, plotted: this.plotted };
    this.report.replaceChildren(make("p", { className: "note", role: "status" }, "Reading…"));
    /** @type {Answer<Reading>} */
    const answer = await ask("api/table", { method: "POST", body: JSON.stringify(order), signal });
    const problem = answer.error ?? answer.problem;
    this.report.replaceChildren(...(problem ? [message(problem)] : []));
    this.isUnread = !answer.table;
    dispatchEvent(new Event("hivdash:read"));
    const faults = answer.keys ?? answer.faults ?? [];
    if (faults.some((key) => key !== "where" && key !== "sum")) this.options.open = true;
    if (answer.error !== undefined) return;
    const areNew = JSON.stringify(answer.choices) !== JSON.stringify(choices);
    if (answer.table || answer.columns.length) this.state.columns = answer.columns;
    if (answer.table || answer.choices.length) this.state.choices = answer.choices;
    this.showChoices(areNew);
    if (answer.table) {
      this.state.read = { table: answer.table, preview: answer.preview };
      this.showTable(true);
    }
    if (answer.table || answer.mayKeep) await this.keep(answer.mayKeep ? file : null);
  }

  /** Of a list of people only the counts are kept, and no name or label. @param {Blob | null} file */
  async keep(file) {
    const { name } = this.setup;
    const content = file && (await packed(file));
    keep(`${name}-file`, null);
    const bare = { ...this.state, choices: [], columns: [], picks: {} };
    const isWhole = content && keep(`${name}-upload`, this.state) && keep(`${name}-file`, content);
    if (!isWhole && !keep(`${name}-upload`, bare)) {
      this.report.append(message(TOO_LARGE, "warning"));
    }
  }

  forget() {
    for (const part of ["file", "upload"]) keep(`${this.setup.name}-${part}`, null);
    dispatchEvent(new Event("hivdash:forget"));
    location.reload();
  }

  /** @param {boolean} isNew */
  showTable(isNew) {
    if (!this.state.read) return;
    setProps(`${this.setup.name}-preview`, { children: this.state.read.preview });
    this.onTable(this.state.read.table, isNew);
  }

  /** A list that is as it was stays, so that it keeps the focus. */
  showChoices(areNew = true) {
    const { name, choices, picks, options } = this.state;
    this.named.textContent = name;
    this.current.hidden = false;
    this.options.hidden = !this.file;
    const lists = choices.map((choice) =>
      choiceList(
        choice,
        picks[choice.column],
        options.count_by ? "Everyone" : "Choose…",
        (pick) => {
          picks[choice.column] = pick;
          this.read();
        },
      ),
    );
    if (areNew) this.lists.replaceChildren(...lists);
    const focused = document.activeElement?.id;
    this.fields.replaceChildren(...this.setup.options.map((option) => this.field(option)));
    if (focused) document.getElementById(focused)?.focus();
  }

  /** @param {UploadSetup["options"][number]} option */
  field([key, title, flag, choices]) {
    const id = `${this.setup.name}-${key}`;
    const entry = choices ? make("select", { id }) : make("input", { id, type: "text" });
    if (entry instanceof HTMLSelectElement) {
      const columns = [...this.state.columns.map((each) => [each, each]), ["none", "None"]];
      const offered = this.setup.roles.includes(key) ? columns : Object.entries(choices ?? {});
      fillSelect(entry, [["", "–"], ...offered]);
    }
    entry.value = this.state.options[key] ?? "";
    entry.addEventListener("change", () => {
      this.state.options[key] = entry.value;
      this.read();
    });
    const label = make("label", { htmlFor: id, title: `On the command line: ${flag}` }, title);
    return make("div", { className: "field" }, label, entry);
  }
}
