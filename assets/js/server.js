// Asking the server, and saying so when it is busy or gone.
import { maybe, pause } from "./dom.js";

export const setup = window.hivdashSetup;

// Times are in milliseconds.
const TIMEOUT = 30_000;
const LEAST_RETRY_WAIT = 500;
/** A random part of this is added, so that a whole class does not try again at once. */
const RETRY_SPREAD = 700;
const BETWEEN_HEALTH_CHECKS = 5000;

const FIRST_SERVER_ERROR = 500;
const GONE = "The server is not answering. The page will carry on when it is back.";
let gone = false;

/**
 * With `file`, the answer is `{ file }`, a Blob.
 * @typedef {RequestInit & { file?: boolean }} Options
 */

/** @param {string} text */
function announce(text) {
  const banner = maybe(".connection");
  if (banner && banner.textContent !== text) banner.textContent = text;
}

/**
 * Null if the response is neither the file that was asked for nor JSON.
 * @param {Response} response
 * @param {Options} options
 * @returns {Promise<{ file?: Blob, busy?: string } | null>}
 */
async function contentOf(response, { file }) {
  if (file && response.ok) return { file: await response.blob() };
  const isJson = response.headers.get("Content-Type")?.includes("json");
  return isJson ? response.json() : null;
}

/**
 * One try. Null, after a word to the visitor and a pause, means: try again.
 * @template {Answer<{}>} Expected What the caller knows this path to answer. It is not checked.
 * @param {string} path
 * @param {Options} options
 * @returns {Promise<Expected | null>}
 */
export async function attempt(path, options = {}) {
  try {
    const signal = AbortSignal.timeout(TIMEOUT);
    const response = await fetch(setup.base + path, { ...options, signal });
    const content = await contentOf(response, options);
    if (!content && response.status < FIRST_SERVER_ERROR) {
      return /** @type {Expected} */ ({ error: `Refused: HTTP ${response.status}.` });
    }
    if (!content) throw new Error("A proxy answered for the server.");
    announce(content.busy ?? "");
    if (gone) dispatchEvent(new Event("hivdash:back"));
    gone = false;
    if (!content.busy) return /** @type {Expected} */ (content);
  } catch {
    gone = true;
    announce(GONE);
  }
  await pause(LEAST_RETRY_WAIT + RETRY_SPREAD * Math.random());
  return null;
}

/**
 * Tries until there is an answer.
 * @template {Answer<{}>} Expected
 * @param {string} path
 * @param {Options} [options]
 * @returns {Promise<Expected>}
 */
export async function ask(path, options) {
  for (;;) {
    /** @type {Expected | null} */
    const answer = await attempt(path, options);
    if (answer) return answer;
  }
}

/** Notices a lost server even while nobody moves a slider. */
export async function watchConnection() {
  for (;;) {
    await pause(BETWEEN_HEALTH_CHECKS);
    if (!document.hidden) await ask("healthz");
  }
}

/** @param {string} id @param {object} props */
export const setProps = (id, props) => window.dash_clientside.set_props(id, props);

/** @param {string} id @param {unknown} data */
export const setStore = (id, data) => setProps(id, { data });
