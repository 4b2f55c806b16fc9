import assert from "node:assert/strict";
import { test } from "node:test";

import { Painter } from "../../assets/js/painter.js";
import { until } from "./support.js";

const PANELS = ["paths", "bands", "map"];
const DRAG = { held: true, draft: true };

const figure = (name, top = 1) => ({ data: [{ name }], layout: { yaxis: { range: [0, top] } } });

/** A painter whose plots are bare names. `log` lists each figure drawn, and a "|" for each paint. */
function painterOf({ onDraw = () => {}, onPaint = () => {} } = {}) {
  const [log, shown] = [[], new Map()];
  const screen = {
    async draw(plot, drawn) {
      shown.set(plot, drawn);
      log.push(`${plot}:${drawn.data[0].name}`);
      await onDraw(plot);
    },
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
  return { painter, shown, work };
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

test("a figure that is on show is not drawn again, unless it is a draft", async () => {
  const { painter, work } = painterOf();
  painter.offer("paths", figure("a"));
  await work();
  painter.offer("paths", figure("a"));
  assert.equal(await work(), "");
  painter.offer("paths", figure("a"), { draft: true });
  assert.equal(await work(), "paths:a | done");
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

test("in a drag, the other panels share every third paint", async () => {
  const frames = ["b", "c", "d", "e", "f", "g"];
  const onPaint = () => frames.length && offerFrame(painter, frames.shift(), DRAG);
  const { painter, work } = painterOf({ onPaint });
  painter.resume(true);
  offerFrame(painter, "a", DRAG);
  const dragging = "paths:a | paths:b | bands:c | paths:d | paths:e | map:f |";
  const catchingUp = "paths:g | bands:g | map:g |";
  assert.equal(await work(), `${dragging} ${catchingUp} done`);
});

test("with no slider held, the first panel never gives way", async () => {
  const frames = ["b", "c", "d"];
  const onPaint = () => frames.length && offerFrame(painter, frames.shift());
  const { painter, work } = painterOf({ onPaint });
  offerFrame(painter, "a");
  assert.equal(await work(), "paths:a | paths:b | paths:c | paths:d | bands:d map:d | done");
});

test("a pause keeps back what is waiting, until the painter resumes", async () => {
  const onDraw = (plot) => plot === "paths" && painter.pause();
  const { painter, work } = painterOf({ onDraw });
  offerFrame(painter, "a");
  assert.equal(await work(), "paths:a | done");
  painter.offer("map", figure("b"));
  assert.equal(await work(), "done");
  painter.resume(false);
  assert.equal(await work(), "bands:a map:b | done");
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
