// Keeps one request in flight; when it ends, sends only the newest wish. A drag never builds a queue.

/** @template {object} Wish, Reply */
export class Feed {
  /** The newest wish that has not been sent. @type {Wish | null} */
  wish = null;
  running = false;

  /**
   * @param {(wish: Wish) => Promise<Reply | null>} request One try; null means "try again".
   * @param {(reply: Reply, wish: Wish) => void | Promise<void>} receive May take its time to draw.
   */
  constructor(request, receive) {
    this.request = request;
    this.receive = receive;
  }

  /** @param {Wish} wish */
  want(wish) {
    this.wish = wish;
    // After this task, so that a key press, which is both a move and a release, asks once.
    if (!this.running) setTimeout(() => this.run());
    this.running = true;
  }

  async run() {
    try {
      while (this.wish) {
        const wish = this.wish;
        this.wish = null;
        const reply = await this.request(wish);
        if (reply) await this.receive(reply, wish);
        else this.wish ??= wish; // Try again, unless a newer wish has come.
      }
    } finally {
      this.running = false;
    }
  }
}
