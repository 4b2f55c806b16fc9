// Asking the server, and carrying on when it is busy, gone or of another version.
import { maybe, pause } from "./dom.js";

export const setup = window.hivdashSetup;

// Times are in milliseconds.
const TIMEOUT = 60_000;
const LEAST_RETRY_WAIT = 500;
/** A random part of this is added, so that a whole class does not try again at once. */
const RETRY_SPREAD = 700;
const BETWEEN_HEALTH_CHECKS = 5000;
const BETWEEN_REPLICAS = 60;

const BUILD_HEADER = "X-Hivdash-Build";
/** During an upgrade, replicas of both versions answer. This many in a row mean that ours is gone. */
const ANSWERS_TO_RELOAD = 8;
const FIRST_SERVER_ERROR = 500;
const SERVICE_UNAVAILABLE = 503;
const BUSY = "The server is busy, retrying…";
const GONE = "The server is not answering. The page will carry on when it is back.";

const plainFetch = window.fetch.bind(window);
let answeredAt = -Infinity;

/**
 * With `file`, the answer is `{ file }`, a Blob. `patience` is how long an answer may take to begin.
 * @typedef {RequestInit & { file?: boolean, patience?: number }} Options
 */

/** @param {string} text */
function announce(text) {
  const banner = maybe(".connection");
  if (banner && banner.textContent !== text) banner.textContent = text;
}

/** @param {Response} response */
const isJson = (response) => response.headers.get("Content-Type")?.includes("json");

/**
 * From a server of this page's own version. If there is none, the page loads again.
 * @param {string} address
 * @param {RequestInit} options
 * @returns {Promise<Response>}
 */
async function fromOurVersion(address, options) {
  const headers = new Headers(options.headers);
  headers.set(BUILD_HEADER, setup.build);
  for (let tried = 0; tried < ANSWERS_TO_RELOAD; tried++) {
    const response = await plainFetch(address, { ...options, headers });
    if ((response.headers.get(BUILD_HEADER) ?? setup.build) === setup.build) return response;
    await pause(BETWEEN_REPLICAS * Math.random());
  }
  dispatchEvent(new Event("hivdash:outdated"));
  location.reload();
  return new Promise(() => {});
}

/**
 * One try. Null, after a word to the visitor and a pause, means: try again.
 * @template Content
 * @param {string} address
 * @param {Options} options
 * @param {(response: Response) => Promise<Content>} read
 * @returns {Promise<Content | null>}
 */
async function tryOnce(address, options, read) {
  const stop = new AbortController();
  const timer = setTimeout(() => stop.abort(), TIMEOUT);
  const impatience = setTimeout(() => stop.abort(), options.patience ?? TIMEOUT);
  options.signal?.addEventListener("abort", () => stop.abort());
  try {
    const response = await fromOurVersion(address, { ...options, signal: stop.signal });
    clearTimeout(impatience);
    const isOurs = isJson(response) && response.headers.has(BUILD_HEADER);
    if (response.status >= FIRST_SERVER_ERROR && !isOurs) throw new Error("A proxy answered.");
    if (response.status !== SERVICE_UNAVAILABLE) {
      const content = await read(response);
      answeredAt = performance.now();
      announce("");
      return content;
    }
    announce(BUSY);
  } catch {
    if (options.signal?.aborted) return null;
    announce(GONE);
  } finally {
    clearTimeout(timer);
    clearTimeout(impatience);
  }
  await pause(LEAST_RETRY_WAIT + RETRY_SPREAD * Math.random());
  return null;
}

/**
 * @template {Answer<{}>} Expected What the caller knows this path to answer. It is not checked.
 * @param {string} path
 * @param {Options} options
 * @returns {Promise<Expected | null>} Null means: try again, unless the request was aborted.
 */
export function attempt(path, options = {}) {
  return tryOnce(setup.base + path, options, async (response) => {
    if (options.file && response.ok) return { file: await response.blob() };
    return isJson(response) ? response.json() : { error: `Refused: HTTP ${response.status}.` };
  });
}

/**
 * Tries until there is an answer. An aborted request never resolves.
 * @template {Answer<{}>} Expected
 * @param {string} path
 * @param {Options} [options]
 * @returns {Promise<Expected>}
 */
export async function ask(path, options) {
  while (!options?.signal?.aborted) {
    /** @type {Expected | null} */
    const answer = await attempt(path, options);
    if (answer && !options?.signal?.aborted) return answer;
  }
  return new Promise(() => {});
}

/** Dash gives up on a request that fails, and leaves the page blank. This makes it try again. */
export function repeatDashRequests() {
  window.fetch = async (address, options = {}) => {
    if (!String(address).includes("/_dash-")) return plainFetch(address, options);
    for (;;) {
      const response = await tryOnce(String(address), options, async (whole) => whole);
      if (response) return response;
      options.signal?.throwIfAborted();
    }
  };
}

/** Notices a lost or upgraded server even while nobody moves a slider. */
export async function watchConnection() {
  for (;;) {
    await pause(BETWEEN_HEALTH_CHECKS);
    const isQuiet = performance.now() - answeredAt >= BETWEEN_HEALTH_CHECKS;
    if (isQuiet && !document.hidden) await ask("healthz");
  }
}

/** @param {string} id @param {object} props */
export const setProps = (id, props) => window.dash_clientside.set_props(id, props);

/** @param {string} id @param {unknown} data */
export const setStore = (id, data) => setProps(id, { data });
