// Keeps one request in flight; when it ends, sends only the newest wish. A drag never builds a queue.

// Times are in milliseconds.
/**
 * A request that has taken this long is dropped as soon as a newer wish waits. That loses its place
 * in the server's queue, so each drop doubles the time, or a crowded page would never be answered.
 */
const PATIENCE = 2500;
const FORGET_DROPS = 60_000;

/** @template {object} Wish, Reply */
export class Feed {
  /** The newest wish that has not been sent. @type {Wish | null} */
  wish = null;
  /** @type {{ wish: Wish, reply: Promise<Reply | null> } | null} */
  inFlight = null;
  running = false;
  patience = PATIENCE;
  droppedAt = -Infinity;
  /** Of the request in flight, once it has proved slow. @type {AbortController | null} */
  slow = null;

  /**
   * @param {(wish: Wish, signal: AbortSignal) => Promise<Reply | null>} request
   *   One try; null means "try again".
   * @param {(reply: Reply, wish: Wish) => void | Promise<void>} receive May take its time to draw.
   */
  constructor(request, receive) {
    this.request = request;
    this.receive = receive;
  }

  /** @param {Wish} wish */
  want(wish) {
    this.wish = wish;
    this.slow?.abort();
    // After this task, so that a key press, which is both a move and a release, asks once.
    if (!this.running) setTimeout(() => this.run());
    this.running = true;
  }

  /** @param {Wish} wish */
  async send(wish) {
    const stop = new AbortController();
    if (Date.now() - this.droppedAt > FORGET_DROPS) this.patience = PATIENCE;
    stop.signal.addEventListener("abort", () => {
      this.patience *= 2;
      this.droppedAt = Date.now();
    });
    const timer = setTimeout(() => {
      this.slow = stop;
      if (this.wish) stop.abort();
    }, this.patience);
    try {
      return await this.request(wish, stop.signal);
    } finally {
      clearTimeout(timer);
      this.slow = null;
    }
  }

  /** Sends the wish that waits, if there is one. */
  sendNext() {
    const { wish } = this;
    this.wish = null;
    this.inFlight = wish && { wish, reply: this.send(wish) };
  }

  /** Whether something newer than the last reply is wanted. */
  get isBehind() {
    return Boolean(this.wish ?? this.inFlight);
  }

  async run() {
    try {
      this.sendNext();
      while (this.inFlight) {
        const { wish } = this.inFlight;
        const reply = await this.inFlight.reply;
        if (!reply) this.wish ??= wish; // Try again, unless a newer wish has come.
        // The server works on the next frame while this one is drawn.
        this.sendNext();
        if (reply) await this.receive(reply, wish);
        if (!this.inFlight) this.sendNext();
      }
    } finally {
      this.inFlight = null;
      this.running = false;
    }
  }
}
