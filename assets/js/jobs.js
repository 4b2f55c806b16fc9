// Long jobs: start, poll and cancel. Each one ends in a result or a message.
import { make, message, pause } from "./dom.js";
import { attempt } from "./server.js";
import { keep, recall } from "./storage.js";

// Times are in milliseconds.
const BETWEEN_POLLS = 300;
/** By then the server has stopped the job, since nobody asked after it. */
const SILENCE_TO_GIVE_UP = 25_000;
/** A poll that hangs is sent again, well before the server would think the page gone. */
const POLL_TIMEOUT = 4000;
/** Replicas without Redis each know only their own jobs. This many in a row mean that none does. */
const ANSWERS_TO_GIVE_UP = 8;

const CANCELLED = { error: "Cancelled. Nothing was changed.", reason: "cancelled" };
const UNREACHABLE = {
  error: "The server has not answered for too long, so the job is lost. Try again.",
  reason: "gone",
};

function newId() {
  const bytes = crypto.getRandomValues(new Uint8Array(16));
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

/** @template Result */
export class Job {
  /** @type {((status: JobStatus<Result>) => void) | null} */
  interrupt = null;
  isOver = false;

  /** @param {string} id Of a job that is running already. */
  constructor(id = newId()) {
    this.id = id;
  }

  /**
   * @param {{ kind: string, order: object } | null} start Null to follow a running job.
   * @param {(share: number) => void} onProgress
   * @returns {Promise<JobStatus<Result>>}
   */
  run(start, onProgress) {
    return new Promise((resolve) => {
      this.interrupt = (status) => {
        this.isOver = true;
        resolve(status);
      };
      this.follow(start, onProgress);
    });
  }

  /** @param {{ kind: string, order: object } | null} start @param {(share: number) => void} tell */
  async follow(start, tell) {
    let status = start
      ? await this.ask(`start/${start.kind}`, { method: "POST", body: JSON.stringify(start.order) })
      : await this.poll();
    while (status.progress !== undefined && !this.isOver) {
      tell(status.progress);
      await pause(BETWEEN_POLLS);
      status = await this.poll();
    }
    // A cancel may have overtaken the start.
    if (this.isOver) this.forget();
    this.interrupt?.(status);
  }

  /** @returns {Promise<JobStatus<Result>>} */
  async poll() {
    for (let answers = 1; ; answers++) {
      const status = await this.ask("status", {}, POLL_TIMEOUT);
      if (status.reason !== "unknown" || answers === ANSWERS_TO_GIVE_UP || this.isOver) {
        return status;
      }
    }
  }

  /**
   * @param {string} what
   * @param {RequestInit} options
   * @param {number} patience For each try.
   * @returns {Promise<JobStatus<Result>>}
   */
  async ask(what, options, patience = SILENCE_TO_GIVE_UP) {
    const silence = AbortSignal.timeout(SILENCE_TO_GIVE_UP);
    while (!silence.aborted) {
      const status = await attempt(`api/jobs/${this.id}/${what}`, { ...options, patience });
      if (status) return status;
    }
    return UNREACHABLE;
  }

  cancel() {
    this.interrupt?.(CANCELLED);
    this.forget();
  }

  /** Stops the job if it runs, and has the server drop its result. */
  forget() {
    attempt(`api/jobs/${this.id}/cancel`, { method: "POST", keepalive: true });
  }
}

/**
 * The buttons, progress and message of one kind of job, which goes on through a reload.
 * @template Result
 */
export class JobControls {
  /** @type {Job<Result> | null} */
  job = null;

  /**
   * @param {HTMLElement} place
   * @param {() => Promise<{ kind: string, order: object } | null>} startOf Null starts nothing.
   * @param {(result: Result) => void} show
   */
  constructor(place, startOf, show) {
    const { job: name, verb = "" } = place.dataset;
    this.name = `${name}-job`;
    this.show = show;
    this.start = make("button", { id: `${name}-run`, className: "primary" }, verb);
    this.stop = make("button", { id: `${name}-cancel`, disabled: true }, "Cancel");
    this.bar = make("progress", { id: `${name}-progress`, hidden: true, ariaLabel: "Progress" });
    this.report = make("div", { id: `${name}-message` });
    this.start.addEventListener("click", async () => {
      const start = await startOf();
      if (start && !this.job) this.run(new Job(), start);
    });
    this.stop.addEventListener("click", () => this.job?.cancel());
    const buttons = make("div", { className: "chooser" }, this.start, this.stop);
    place.append(buttons, this.bar, this.report);
    const running = recall(this.name);
    if (typeof running === "string") this.run(new Job(running), null);
  }

  /** @param {Job<Result>} job @param {{ kind: string, order: object } | null} start */
  async run(job, start) {
    this.setJob(job);
    this.report.replaceChildren();
    const { result, error, reason } = await job.run(start, (share) => (this.bar.value = share));
    this.setJob(null);
    if (result !== undefined) {
      this.show(result);
      job.forget();
    } else if (reason === "cancelled") {
      this.report.append(make("p", { className: "note", role: "status" }, String(error)));
    } else {
      this.report.append(message(String(error)));
    }
  }

  /** @param {Job<Result> | null} job */
  setJob(job) {
    this.job = job;
    keep(this.name, job?.id ?? null);
    this.start.disabled = Boolean(job);
    this.stop.disabled = this.bar.hidden = !job;
    this.bar.value = 0;
  }
}
