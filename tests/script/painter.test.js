import assert from "node:assert/strict";
import { test } from "node:test";

import { Painter } from "../../assets/js/painter.js";
import { until } from "./support.js";

const PANELS = ["paths", "bands", "map"];
const DRAG = { held: true, draft: true };

const figure = (name, top = 1, horizon = 10) => ({
  data: [{ name }],
  layout: { xaxis: { range: [0, horizon] }, yaxis: { range: [0, top] }, meta: { horizon } },
});

/** A painter whose plots are bare names. `log` has ":" to draw, "~" to sketch, "|" to paint. */
function painterOf({ onDraw = () => {}, onPaint = () => {} } = {}) {
  const [log, shown, announced] = [[], new Map(), []];
  const screen = {
    async draw(plot, drawn) {
      shown.set(plot, drawn);
      log.push(`${plot}:${drawn.data[0].name}`);
      await onDraw(plot);
    },
    sketch(plot, drawn) {
      shown.set(plot, drawn);
      log.push(`${plot}~${drawn.data[0].name}`);
    },
    announce: (plot) => announced.push(`${plot}:${shown.get(plot).data[0].name}`),
    figureOf: (plot) => shown.get(plot),
    async painted() {
      log.push("|");
      await onPaint();
    },
  };
  const plots = Object.fromEntries(PANELS.map((name) => [name, name]));
  const painter = new Painter(plots, screen, () => log.push("done"));
  /** Waits for the painter to stop, and gives what it did since the last call. */
  const work = async () => {
    await until(() => !painter.running);
    return log.splice(0).join(" ");
  };
  return { painter, shown, announced, work };
}

function offerFrame(painter, name, options) {
  for (const panel of PANELS) painter.offer(panel, figure(name), options);
}

test("the first panel is painted first, then the rest in the order they went stale", async () => {
  const { painter, work } = painterOf();
  for (const panel of ["map", "bands", "paths"]) painter.offer(panel, figure("a"));
  assert.equal(await work(), "paths:a | map:a bands:a | done");
});

test("only the newest figure of a panel is drawn", async () => {
  const { painter, work } = painterOf();
  for (const name of ["a", "b", "c"]) painter.offer("paths", figure(name));
  assert.equal(await work(), "paths:c | done");
});

test("a figure for a panel that the page lacks is ignored", async () => {
  const { painter, work } = painterOf();
  painter.offer("extinction", figure("a"));
  assert.equal(await work(), "");
});

test("a figure that is on show is not drawn again, unless it is only a sketch", async () => {
  const { painter, work } = painterOf();
  painter.offer("paths", figure("a"));
  await work();
  painter.offer("paths", figure("a"));
  assert.equal(await work(), "");
  painter.offer("paths", figure("a"), DRAG);
  painter.offer("paths", figure("a"));
  assert.equal(await work(), "paths~a | paths:a | done");
});

test("a return to the figure on show withdraws the waiting one, even at the last moment", async () => {
  const onDraw = (plot) => plot === "bands" && painter.offer("map", figure("a"));
  const { painter, work } = painterOf({ onDraw });
  painter.offer("map", figure("a"));
  await work();
  offerFrame(painter, "b");
  assert.equal(await work(), "paths:b | bands:b | done");
});

test("the vertical axis stays while a slider is held, and follows on release", async () => {
  const { painter, shown, work } = painterOf();
  const topAfter = async (top, options) => {
    painter.offer("paths", figure(`up to ${top}`, top), options);
    await work();
    return shown.get("paths").layout.yaxis.range[1];
  };
  assert.equal(await topAfter(10, DRAG), 10);
  assert.equal(await topAfter(20, DRAG), 10);
  assert.equal(await topAfter(20), 20);
});

test("in a drag every panel is sketched at once, and drawn in full when it rests", async () => {
  const { painter, announced, work } = painterOf();
  offerFrame(painter, "a");
  await work();
  announced.length = 0;
  offerFrame(painter, "b", DRAG);
  assert.equal(await work(), "paths~b bands~b map~b");
  offerFrame(painter, "c", { held: true });
  assert.equal(await work(), "paths~c bands~c map~c | paths:c | bands:c map:c | done");
  assert.equal(announced.join(" "), "paths:b bands:b map:b paths:c bands:c map:c");
});

test("a drag that goes on withdraws what was waiting to be drawn in full", async () => {
  const { painter, work } = painterOf();
  painter.offer("paths", figure("a"));
  await work();
  painter.offer("paths", figure("b"), { held: true });
  painter.offer("paths", figure("c"), DRAG);
  assert.equal(await work(), "paths~b paths~c | done");
});

test("a drag of the horizon is drawn in full, since its axis must move", async () => {
  const { painter, shown, work } = painterOf();
  painter.offer("paths", figure("a"));
  await work();
  painter.offer("paths", figure("b", 1, 20), DRAG);
  assert.equal(await work(), "paths:b | done");
  assert.deepEqual(shown.get("paths").layout.xaxis.range, [0, 20]);
});

test("with no slider held, the first panel never gives way", async () => {
  const frames = ["b", "c", "d"];
  const onPaint = () => frames.length && offerFrame(painter, frames.shift());
  const { painter, work } = painterOf({ onPaint });
  offerFrame(painter, "a");
  assert.equal(await work(), "paths:a | paths:b | paths:c | paths:d | bands:d map:d | done");
});

test("a drag that ends in a refusal leaves no sketch behind", async () => {
  const { painter, work } = painterOf();
  painter.offer("paths", figure("a"));
  await work();
  painter.offer("paths", figure("b"), DRAG);
  painter.finishSketches();
  assert.equal(await work(), "paths~b | paths:b | done");
});

test("an error while drawing is not hidden, and leaves the painter free", async (context) => {
  const { painter, work } = painterOf({
    onDraw: (plot) => plot === "paths" && Promise.reject(new Error("bad figure")),
  });
  const run = context.mock.method(painter, "run");
  painter.offer("paths", figure("a"));
  await assert.rejects(run.mock.calls[0].result, /bad figure/);
  assert.equal(await work(), "paths:a done");
  painter.offer("bands", figure("b"));
  assert.equal(await work(), "bands:b | done");
});
