import assert from "node:assert/strict";
import { test } from "node:test";

import { Feed } from "../../assets/js/feed.js";
import { promised, stalled, until } from "./support.js";

/** A feed whose requests stay in flight until the test answers them. */
function feedOf(whileReceiving = () => {}) {
  const [asked, received, answers] = [[], [], []];
  const request = ({ query }) => {
    asked.push(query);
    return new Promise((resolve) => answers.push(resolve));
  };
  const receive = (reply, { query }) => {
    received.push([reply, query]);
    return whileReceiving();
  };
  const inFlight = () => until(() => answers.length > 0);
  const answer = async (reply) => {
    await inFlight();
    answers.shift()(reply);
  };
  const feed = new Feed(request, receive);
  return { feed, asked, received, inFlight, answer, idle: () => until(() => !feed.running) };
}

test("a reply is passed on with its wish, and the feed then rests until the next", async () => {
  const { feed, received, answer, idle } = feedOf();
  for (const query of ["a", "b"]) {
    feed.want({ query });
    assert.equal(feed.running, true);
    await answer(`frame ${query}`);
    await idle();
  }
  assert.deepEqual(received, [
    ["frame a", "a"],
    ["frame b", "b"],
  ]);
});

test("a key press, which is a move and a release in one task, asks once", async () => {
  const { feed, asked, answer, idle } = feedOf();
  feed.want({ query: "move" });
  await Promise.resolve(); // A browser runs microtasks between the two events.
  feed.want({ query: "release" });
  await answer("frame");
  assert.deepEqual(asked, ["release"]);
  await idle();
});

test("a drag keeps one request in flight, and then sends only its newest wish", async (context) => {
  context.mock.timers.enable({ apis: ["setTimeout"] });
  const { feed, asked, received, answer, idle } = feedOf();
  for (const query of ["a", "b", "c", "d"]) {
    feed.want({ query });
    context.mock.timers.tick(1);
    await stalled();
  }
  assert.deepEqual(asked, ["a"]);
  await answer("first");
  await answer("second");
  await idle();
  assert.deepEqual(received, [
    ["first", "a"],
    ["second", "d"],
  ]);
});

test("the next request goes out while the last reply is drawn, but its reply waits", async () => {
  const drawing = promised();
  const { feed, asked, received, inFlight, answer } = feedOf(() => drawing.promise);
  feed.want({ query: "a" });
  await inFlight();
  feed.want({ query: "b" });
  await answer("frame");
  await until(() => received.length === 1);
  assert.deepEqual([asked, feed.isBehind], [["a", "b"], true]);
  await answer("second");
  await stalled();
  assert.equal(received.length, 1);
  drawing.resolve();
  await until(() => received.length === 2);
  assert.equal(feed.isBehind, false);
});

test("a slow request is dropped, but only for a newer wish", async (context) => {
  context.mock.timers.enable({ apis: ["setTimeout"] });
  const signals = [];
  const request = (_wish, signal) => new Promise(() => signals.push(signal));
  const feed = new Feed(request, () => {});
  feed.want({ query: "slow" });
  context.mock.timers.tick(1);
  context.mock.timers.tick(60_000);
  assert.equal(signals[0].aborted, false);
  feed.want({ query: "newer" });
  assert.equal(signals[0].aborted, true);
});

test("after a drop the next request has longer, or a crowded page would starve", async (context) => {
  context.mock.timers.enable({ apis: ["setTimeout"] });
  const signals = [];
  const request = (_wish, signal) =>
    new Promise((resolve) => {
      signals.push(signal);
      signal.addEventListener("abort", () => resolve(null));
    });
  const feed = new Feed(request, () => {});
  feed.want({ query: "first" });
  context.mock.timers.tick(1);
  for (const query of ["second", "third"]) {
    context.mock.timers.tick(3000);
    feed.want({ query });
    await stalled();
  }
  assert.deepEqual(
    signals.map(({ aborted }) => aborted),
    [true, false],
  );
});

test("a failed try is repeated", async () => {
  const { feed, asked, received, answer, idle } = feedOf();
  feed.want({ query: "a" });
  await answer(null);
  await answer("frame");
  await idle();
  assert.deepEqual(asked, ["a", "a"]);
  assert.deepEqual(received, [["frame", "a"]]);
});

test("a failed try gives way to a newer wish", async () => {
  const { feed, asked, inFlight, answer, idle } = feedOf();
  feed.want({ query: "a" });
  await inFlight();
  feed.want({ query: "b" });
  await answer(null);
  await answer("frame");
  await idle();
  assert.deepEqual(asked, ["a", "b"]);
});

test("an error while drawing is not hidden, and leaves the feed free", async (context) => {
  const { feed, answer } = feedOf(() => Promise.reject(new Error("bad frame")));
  const run = context.mock.method(feed, "run");
  feed.want({ query: "a" });
  await until(() => run.mock.callCount() === 1);
  await Promise.all([assert.rejects(run.mock.calls[0].result, /bad frame/), answer("frame")]);
  assert.equal(feed.running, false);
});
