import assert from "node:assert/strict";
import { test } from "node:test";

// server.js reads it as it loads.
globalThis.window = globalThis;
const { FewerPaths } = await import("../../assets/js/fewer.js");

test("a page asks ever less often while a crowd lasts, and as before once it has gone", (t) => {
  let now = 0;
  t.mock.method(performance, "now", () => now);
  const fewer = new FewerPaths({ root: { querySelectorAll: () => [] } });
  const withoutDraftsAfter = (paths) => {
    fewer.show({ paths, origin: { paths: 1024 } }, false);
    const start = now;
    while (!fewer.hasRoomForDrafts) now += 100;
    return now - start;
  };
  const pauses = [1024, 128, 128, 128, 128, 1024, 128].map(withoutDraftsAfter);
  assert.deepEqual(pauses, [0, 900, 1700, 3100, 3100, 0, 900]);
});
