// A typed model. Its controls, tabs and presets follow from its text, so the server makes them anew.
/** @import { Workbench } from "./workbench.js" */
import { queryKeptAside } from "./address.js";
import { maybe } from "./dom.js";
import { keepUnsent, unsentOver } from "./drafts.js";
import { Editor } from "./editor.js";
import { cameByLink } from "./present.js";
import { ask } from "./server.js";
import { State } from "./state.js";

/** Milliseconds after a key before the text is sent, and before a fault in it is shown. */
const TYPING = 90;
const GRACE = 450;
/** The keys on which the page's setup depends. */
const SHAPING = ["text-z", "counting"];

/** @param {State} state */
const shapeOf = (state) => SHAPING.map((key) => state.params.get(key)).join();

export class OwnModel {
  /** What the editor holds that the page does not yet. @type {{ text: string, isFresh: boolean } | null} */
  edit = null;
  /** The editor's text was refused, so the figures are those of an earlier one. */
  isFaulty = false;
  /** Something is still to be sent, or to be answered. */
  isBusy = false;
  /** A run of keys makes one entry in the history. */
  isTyping = false;
  request = new AbortController();
  /** @type {number | undefined} */
  timer;

  /** @param {Workbench} bench */
  constructor(bench) {
    this.bench = bench;
    this.shape = shapeOf(bench.state);
    const place = maybe("[data-editor]", bench.root);
    this.editor = place && new Editor(place, (text, isFresh) => this.retype(text, isFresh));
    const aside = queryKeptAside();
    if (aside) {
      bench.state = new State(aside, bench.setup.presets);
      bench.problems = [];
    }
    /** The editor is to take the text of the next setup, as after Back. */
    this.followsPage = Boolean(aside);
    this.showTitle();
    const unsent = cameByLink() || aside ? null : unsentOver(this.model);
    this.showText(unsent ?? this.editor?.setup.draft);
  }

  /** Names the text that the page runs. */
  get model() {
    return this.bench.state.params.get("text-z") ?? "";
  }

  /** The page's own text, or else one that is yet to be tried. @param {string | null} [unsent] */
  showText(unsent) {
    const { text } = this.bench.setup;
    this.editor?.show(unsent ?? text);
    if (typeof unsent === "string" && unsent !== text) this.edit = { text: unsent, isFresh: false };
  }

  /** Whether the setup has to be asked for before any frame. */
  get isOutdated() {
    return shapeOf(this.bench.state) !== this.shape;
  }

  showTitle() {
    const heading = maybe(".model-title", this.bench.root);
    if (heading) heading.textContent = this.bench.setup.title;
  }

  /** @param {string} text @param {boolean} isFresh */
  retype(text, isFresh) {
    this.edit = { text, isFresh: isFresh || Boolean(this.edit?.isFresh) };
    if (!isFresh) keepUnsent(this.model, text);
    this.bench.beginChange(isFresh || !this.isTyping);
    this.isTyping = !isFresh;
    this.interrupt();
    this.timer = setTimeout(() => this.reshape(), isFresh ? 0 : TYPING);
  }

  /** After Back or Forward. */
  followHistory() {
    this.isTyping = false;
    if (!this.isOutdated && !this.isBusy) return;
    this.edit = null;
    this.followsPage = true;
    this.shape = "";
  }

  interrupt() {
    this.isBusy = true;
    this.bench.root.dataset.settled = "false";
    this.bench.fewer.interrupt();
    this.request.abort();
    clearTimeout(this.timer);
  }

  async reshape() {
    this.interrupt();
    const { bench, edit } = this;
    const { signal } = (this.request = new AbortController());
    const { query } = bench.state;
    const body = JSON.stringify({ query, ...edit });
    /** @type {Answer<{ setup: Setup }>} */
    const answer = await ask("api/own/setup", { method: "POST", body, signal });
    if (bench.state.query !== query) return void this.reshape(); // A slider moved meanwhile.
    this.edit = null;
    if (answer.setup) return this.adopt(answer.setup, edit);
    if (edit) keepUnsent(this.model, edit.text);
    // Half a word is no fault yet.
    this.timer = setTimeout(() => this.refuse(answer, Boolean(edit)), this.isTyping ? GRACE : 0);
  }

  /** @param {Setup} setup @param {OwnModel["edit"]} edit That led to it. */
  adopt(setup, edit) {
    const { bench, followsPage } = this;
    if (edit && !edit.isFresh) keepUnsent(this.model, null);
    if (followsPage || edit) this.setFault({});
    this.isBusy = this.followsPage = false;
    if (edit) bench.problems = [];
    bench.adopt(setup);
    this.shape = shapeOf(bench.state);
    this.showTitle();
    if (followsPage) this.showText(unsentOver(this.model));
    bench.refresh(false);
    if (this.edit) this.reshape();
  }

  /** @param {Refusal} refusal @param {boolean} isEdited */
  refuse(refusal, isEdited) {
    this.isBusy = false;
    this.setFault(refusal);
    if (!this.isOutdated) return this.bench.settle();
    // A page that waited for this setup gets the one without the edit, or keeps the one it has.
    if (isEdited) return void this.reshape();
    this.shape = shapeOf(this.bench.state);
    this.bench.refresh(false);
  }

  /** @param {Partial<Refusal>} refusal */
  setFault(refusal) {
    this.isFaulty = refusal.error !== undefined;
    this.bench.root.classList.toggle("behind", this.isFaulty);
    this.editor?.blame(refusal);
  }

  /**
   * A model can also fail as it runs.
   * @param {Answer<Frame>} frame
   * @returns {boolean} Whether the editor has shown the frame's refusal.
   */
  receive(frame) {
    if (frame.understood) this.editor?.showUnderstood(frame.understood);
    if (this.isFaulty || this.isBusy || !this.editor) return false;
    this.editor.blame(frame.fault ? frame : {});
    return Boolean(frame.fault) && this.editor.isOnShow;
  }
}
