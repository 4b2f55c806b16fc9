// A busy server sends fewer paths. The panels say so, and the rest are asked for until they come.
/** @import { Workbench } from "./workbench.js" */
import { all, pause, setText } from "./dom.js";
import { attempt } from "./server.js";

// Times are in milliseconds. A random half is taken off or added, so that a class spreads out.
const FIRST_WAIT = 800;
const WAIT_GROWTH = 2;
const MOST_WAIT = 3000;

const WHY =
  "The server is busy. The other paths, and a more exact growth rate, follow when it has room.";

/** @param {number} count */
const spelled = (count) => count.toLocaleString("en");

export class FewerPaths {
  isShown = false;
  /** Before the page asks again for what it can do without. It grows for as long as a crowd lasts. */
  wait = FIRST_WAIT;
  putOffAt = -Infinity;
  request = new AbortController();

  /** @param {Workbench} bench */
  constructor(bench) {
    this.bench = bench;
  }

  get hasRoomForDrafts() {
    return performance.now() - this.putOffAt > this.wait;
  }

  /** The server had no room for a draft, or for all paths. */
  notePutOff() {
    if (this.isShown) this.wait = Math.min(WAIT_GROWTH * this.wait, MOST_WAIT);
    this.putOffAt = performance.now();
  }

  /** A draft always has few paths, so it only keeps up a note. @param {Frame} frame @param {boolean} draft */
  show({ paths, origin }, draft) {
    const isShort = paths < origin.paths;
    if (!isShort) this.wait = FIRST_WAIT;
    else if (!draft) this.notePutOff();
    this.isShown = isShort && (this.isShown || !draft);
    for (const note of all(".fewer", this.bench.root)) {
      setText(note, this.isShown ? `${spelled(paths)} of ${spelled(origin.paths)} paths` : "");
      note.title = WHY;
    }
  }

  interrupt() {
    this.request.abort();
  }

  /** Beside the feed, so that the next move never waits for it. @param {(frame: Frame) => void} receive */
  async askForTheRest(receive) {
    this.interrupt();
    const { signal } = (this.request = new AbortController());
    for (; ; this.notePutOff()) {
      await pause(this.wait * (0.5 + Math.random()));
      if (signal.aborted) return;
      /** @type {Answer<Frame | Later> | null} */
      const answer = await attempt(...this.bench.about(this.bench.pathOf("rest"), { signal }));
      if (signal.aborted) return;
      if (answer?.error) return this.bench.tell([answer.error]);
      if (answer && "figures" in answer && answer.figures) return receive(answer);
    }
  }
}
