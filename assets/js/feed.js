// Keeps one request in flight; when it ends, sends only the newest wish. A drag never builds a queue.

export class Feed {
  /** `request(wish)` asks the server once; `receive(answer, wish)` may take its time to draw. */
  constructor(request, receive) {
    Object.assign(this, { request, receive, wish: null, running: false });
  }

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
        const answer = await this.request(wish);
        if (answer) await this.receive(answer, wish);
        else this.wish ??= wish;
      }
    } finally {
      this.running = false;
    }
  }
}
