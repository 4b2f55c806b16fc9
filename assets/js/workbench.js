// One direction: a control changes the state, the state asks for a frame, the frame is drawn.
import { about, addressOf, searchFor } from "./address.js";
import { Board } from "./board.js";
import { all, dataOf, make, maybe, onAction, one, required } from "./dom.js";
import { Feed } from "./feed.js";
import { FewerPaths } from "./fewer.js";
import { MapPanel, NO_MAP } from "./map.js";
import { OwnModel } from "./own.js";
import { painterOf, showMessages } from "./panels.js";
import { Pins } from "./pins.js";
import { Player } from "./play.js";
import { draw, figureOf } from "./plots.js";
import { attempt } from "./server.js";
import { DATA, State } from "./state.js";
import { Tabs } from "./tabs.js";
import { showVerdict } from "./verdict.js";
import { enlarge, panelOf } from "./viewing.js";
import { forgetZoom } from "./zoom.js";

/** A slider held still for this many milliseconds gets all its paths before the release. */
const STILL = 350;
/** Plots that have waited this many milliseconds for their frame are dimmed. */
const STALE = 700;
/** In the list of presets, the fit that the page opened on. */
const FITTED = "#fit";

/**
 * The frame that the page wants next.
 * @typedef {object} Wish
 * @property {string} query
 * @property {boolean} held A slider is still held.
 * @property {boolean} draft A few paths will do.
 */

export class Workbench {
  held = false;
  /** The server refused the last query. */
  refused = false;
  /** The last frame is no draft, and none is to follow. */
  isFinal = false;
  /** How the next frame enters the history. @type {"pushState" | "replaceState" | null} */
  historyCall = null;
  /** @type {number | undefined} */
  stillTimer;
  /** @type {number | undefined} */
  staleTimer;
  /** Of the figures on show. @type {Origin | null} */
  origin = null;
  /** A signature of the view on show, so that it is not set twice. */
  look = "";

  /** @param {HTMLElement} root */
  constructor(root) {
    this.root = root;
    /** @type {Setup} */
    this.setup = JSON.parse(dataOf(root, "workbench"));
    this.state = new State(this.setup.query, this.setup.presets);
    /** The last query that the server accepted. */
    this.goodQuery = this.setup.query;
    this.problems = this.setup.problems;
    this.fitName = this.setup.kind === "full" ? this.setup.fittedTo : null;
    this.fitHeading = make("p", { className: "fit-name" });
    if (this.fitName !== null) this.nameTheFit();
    document.documentElement.dataset.bench = this.setup.kind;

    this.painter = painterOf(root, () => this.settle());
    /** @type {Feed<Wish, Answer<Frame | Later>>} */
    this.feed = new Feed(
      ({ draft, query }, signal) =>
        attempt(...this.about(this.pathOf(draft ? "draft" : "final"), { signal }, query)),
      (answer, wish) => {
        if ("later" in answer && answer.later) this.fewer.notePutOff();
        else this.receive(/** @type {Answer<Frame>} */ (answer), wish);
      },
    );
    this.fewer = new FewerPaths(this);
    this.map = this.part("[data-panel=map]", MapPanel);
    this.tabs = this.part(".tab-panel", Tabs);
    this.pins = this.part(".pins", Pins);
    this.player = this.part("[data-action=play]", Player);
    this.board = this.newBoard();
    this.own = this.setup.text ? new OwnModel(this) : null;
    this.listen();
    this.tell(this.problems);
    // A faulty link stays in the address bar, to be read or mended, until something is changed.
    const isSound = !this.problems.length && !this.own?.edit;
    if (this.setup.kind === "full" && isSound) this.historyCall = "replaceState";
    this.refresh(false);
    if (this.own?.edit) this.own.reshape();
  }

  newBoard() {
    const place = one("[data-controls]", this.root);
    return new Board(place, this.setup, (values, held) => this.change(values, held));
  }

  /** For a typed model that has changed. Only what differs is built again. @param {Setup} setup */
  adopt(setup) {
    const before = this.setup;
    /** @param {(keyof Setup)[]} parts */
    const differs = (...parts) =>
      parts.some((part) => JSON.stringify(setup[part]) !== JSON.stringify(before[part]));
    // Back to a step's first entry still means the query that the page opened on.
    this.setup = { ...setup, kind: before.kind, query: before.query };
    this.state = new State(setup.query, setup.presets);
    if (differs("parameters", "main")) this.board = this.newBoard();
    if (differs("parameters", "quantities")) this.map?.listChoices();
    if (differs("tabs")) this.tabs?.listTabs();
    if (differs("title")) this.unzoom();
  }

  /**
   * The arguments with which to ask the server about this page, by default as it last accepted it.
   * @param {string} path
   * @param {import("./server.js").Options} options
   */
  about(path, options = {}, query = this.goodQuery) {
    return about(`api/${this.setup.model}/${path}`, query, options);
  }

  /**
   * A part that only some pages have.
   * @template Part
   * @param {string} selector
   * @param {new (element: HTMLElement, bench: Workbench) => Part} Kind
   * @returns {Part | null}
   */
  part(selector, Kind) {
    const element = maybe(selector, this.root);
    return element && new Kind(element, this);
  }

  listen() {
    /** @param {string} name */
    const choosePreset = (name) => {
      if (name === FITTED) this.state = new State(this.setup.query, this.setup.presets);
      else this.state.choosePreset(name);
      this.unzoom();
      this.change({});
    };
    /** @param {string} key @param {string} value */
    const toggle = (key, value) => this.change({ [key]: this.view(key) === value ? null : value });
    this.root.addEventListener("change", ({ target }) => {
      if (!(target instanceof HTMLSelectElement)) return;
      const { dataset, value } = target;
      if (dataset.key === "preset") choosePreset(value);
      else if (dataset.view) this.change({ [dataset.view]: value });
    });
    onAction("reset", () => choosePreset(this.isOfFit ? FITTED : this.state.presetName));
    onAction("draw", () => this.change({ seed: (Number(this.state.get("seed")) || 0) + 1 }));
    onAction("apply", (button) => this.change(JSON.parse(dataOf(button, "values"))));
    onAction("enlarge", (button) => toggle("panel", panelOf(button)));
    addEventListener("keydown", ({ key }) => {
      if (key === "Escape" && this.view("panel")) this.change({ panel: null });
    });
    // A slider that ends where it began sends no "change", but its drag is over all the same.
    const endDrag = () => {
      if (this.held && !this.player?.playing) this.change({});
    };
    addEventListener("pointerup", () => setTimeout(endDrag));
    // The page is about to load again, and the address may lag behind the last move.
    addEventListener("hivdash:outdated", () => {
      if (this.historyCall && !this.refused) this.remember(this.state.query);
    });
  }

  /** After Back or Forward. @param {string | null} query Of that entry in the history. */
  returnTo(query) {
    // A link within the page makes an entry of its own, which is about the same scenario.
    if (query === null && location.hash) return history.replaceState(this.goodQuery, "");
    this.state = new State(query ?? this.setup.query, this.setup.presets);
    this.historyCall = null;
    this.unzoom();
    this.player?.yieldToVisitor();
    this.own?.followHistory();
    this.refresh(false);
  }

  unzoom() {
    for (const plot of Object.values(this.painter.plots)) {
      const figure = figureOf(plot);
      if (forgetZoom(plot) && figure) draw(plot, figure);
    }
  }

  /** @param {string} key @returns {string | null} */
  view(key) {
    return this.state.params.get(key) ?? this.setup.defaults[key] ?? null;
  }

  /**
   * The option chosen in a list. An axis of the map is "parameter:start:end", or the first alone.
   * @param {string} key
   */
  choice(key) {
    return required(this.view(key), `choice of ${key}`).split(":")[0];
  }

  /**
   * Sets parameters or view keys. A whole drag makes one entry in the browser's history.
   * @param {Record<string, string | number | null>} values
   */
  change(values, held = false) {
    this.beginChange(!this.held);
    for (const [key, value] of Object.entries(values)) {
      this.state.set(key, value === this.setup.defaults[key] ? null : value);
    }
    if (this.own) this.own.isTyping = false;
    this.refresh(held);
  }

  /** @param {boolean} isNewEntry In the browser's history. */
  beginChange(isNewEntry) {
    this.player?.yieldToVisitor();
    this.problems = [];
    if (isNewEntry && this.setup.kind !== "opening") this.historyCall = "pushState";
  }

  /** @param {boolean} held */
  refresh(held) {
    this.fewer.interrupt();
    if (this.own?.isOutdated) return void this.own.reshape();
    if (held && !this.held && this.map?.layer) this.map.startDrag();
    this.held = held;
    this.isFinal = false;
    this.root.dataset.settled = "false";
    this.tabs?.interrupt();
    const query = this.state.query;
    if (!held || this.fewer.hasRoomForDrafts) this.feed.want({ query, held, draft: held });
    clearTimeout(this.stillTimer);
    if (held) {
      this.stillTimer = setTimeout(() => this.feed.want({ query, held, draft: false }), STILL);
    }
    this.staleTimer ??= setTimeout(() => this.root.classList.add("stale"), STALE);
    this.showState();
  }

  showState() {
    this.board.show(this.state);
    this.showChoices();
    this.tabs?.showOpen();
    const look = ["panel", "bands"].map((key) => this.view(key)).join();
    if (look === this.look) return;
    this.look = look;
    this.root.dataset.bands = String(this.view("bands"));
    enlarge(this.view("panel"));
  }

  /** The page opened on a fit, and still shows its data. */
  get isOfFit() {
    return this.fitName !== null && this.view(DATA) !== null;
  }

  /** A fit goes by the name of its data, and not by that of the preset that it is written over. */
  nameTheFit() {
    const name = `Fit to ${this.fitName}`;
    maybe("select[data-key=preset]", this.root)?.prepend(new Option(name, FITTED));
    this.fitHeading.textContent = name;
    document.title = `${name} · hivdash`;
    maybe(".drawer > h1", this.root)?.before(this.fitHeading);
  }

  showChoices() {
    this.fitHeading.hidden = !this.isOfFit;
    for (const list of all("select[data-view], select[data-key=preset]", this.root)) {
      const key = list.dataset.view ?? "preset";
      // A tab may make a choice of its own, until the visitor makes one.
      const chosen = this.view(key) ? this.choice(key) : dataOf(list, "chosen");
      const value = key === "preset" && this.isOfFit ? FITTED : chosen;
      if (list.value !== value) list.value = value;
    }
  }

  /** @param {"draft" | "final" | "rest"} kind */
  pathOf(kind) {
    return `${kind}/${this.map?.known(kind === "draft") ?? NO_MAP}`;
  }

  /** @param {Answer<Frame>} frame @param {Wish} wish */
  receive(frame, wish) {
    const { held, draft } = wish;
    const isNewest = !this.feed.isBehind && wish.query === this.state.query;
    this.refused = frame.error !== undefined;
    clearTimeout(this.staleTimer);
    this.staleTimer = undefined;
    this.root.classList.toggle("stale", this.refused);
    const errors = [...this.problems, ...this.board.blame(this.own?.receive(frame) ? {} : frame)];
    if (frame.error !== undefined) {
      this.tell(errors);
      this.painter.finishSketches();
      this.isFinal = !this.feed.isBehind;
      return this.settle();
    }
    this.tell(errors, frame.warnings);
    this.origin = frame.origin;
    this.pins?.showNames(frame.pinNames);
    showVerdict(one(".verdict", this.root), frame.verdict);
    this.pins?.showTable(frame.comparison);
    for (const [name, figure] of Object.entries(frame.figures)) {
      this.painter.offer(name, figure, { held, draft });
    }
    this.fewer.show(frame, draft);
    this.map?.update(frame, draft);
    // The address follows when a drag rests: it is slow, and browsers limit how often it may.
    if (!draft) this.remember(frame.query);
    this.goodQuery = frame.query;
    this.isFinal = !draft && isNewest;
    if (this.isFinal && this.fewer.isShown) {
      this.fewer.askForTheRest((whole) => this.receive(whole, wish));
    }
    this.settle();
  }

  /** @param {string} query */
  remember(query) {
    this.goodQuery = query;
    const fullPage = maybe("a[data-full-page]", this.root);
    if (fullPage) fullPage.href = addressOf(this.setup.model, query);
    if (!this.historyCall || history.state === query) return;
    try {
      history[this.historyCall](query, "", searchFor(query));
      this.historyCall = "replaceState";
    } catch {
      // Safari limits how often the address may change; the next frame tries again.
    }
  }

  /** Once the last frame is drawn, the open tab may follow. */
  settle() {
    const isAtRest = this.isFinal && !this.painter.running && !this.own?.isBusy;
    if (!isAtRest || this.root.dataset.settled === "true") return;
    this.root.dataset.settled = "true";
    // While a box holds a bad value, the tab that is open now shows the last good scenario.
    const good = new State(this.goodQuery, this.setup.presets);
    good.set("tab", this.view("tab"));
    this.tabs?.update(good.query);
  }

  /** @param {string[]} errors @param {string[]} warnings */
  tell(errors, warnings = []) {
    showMessages(this.root, errors, warnings);
  }
}
