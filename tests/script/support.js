// Tests decide when each slow step ends, and wait on conditions and never on the clock.
import { setImmediate as nextTurn } from "node:timers/promises";

/** Only a failing test comes near this. */
const PATIENCE_MILLISECONDS = 5000;

export async function until(condition) {
  const deadline = performance.now() + PATIENCE_MILLISECONDS;
  while (!condition()) {
    if (performance.now() > deadline) throw new Error(`Never came true: ${condition}`);
    await nextTurn();
  }
}

/** Resolves once every promise chain has gone as far as it can, to show that nothing more comes. */
export const stalled = () => nextTurn();

/** A promise with its own `resolve`. Node 20 lacks `Promise.withResolvers`. */
export function promised() {
  const parts = {};
  parts.promise = new Promise((resolve, reject) => Object.assign(parts, { resolve, reject }));
  return parts;
}
