// A page's state is its query. One that is too long for an address travels by other means.
/** @import { Options } from "./server.js" */
import { withMode } from "./present.js";
import { setup } from "./server.js";
import { keep, recall } from "./storage.js";

/** Stands in the address for a query that does not fit. The history holds the query itself. */
const TOO_LONG = "too-long";

/** @param {string} query */
export const fitsInLink = (query) => query.length <= setup.mostQuery;

/** With its question mark. @param {string} query */
export const searchFor = (query) => withMode(fitsInLink(query) ? query : `${TOO_LONG}=1`);

/**
 * The arguments with which to ask the server about a page.
 * @param {string} path
 * @param {string} query
 * @param {Options} options
 * @returns {[string, Options]}
 */
export function about(path, query, options = {}) {
  if (fitsInLink(query)) return [`${path}?${query}`, options];
  return [path, { ...options, method: "POST", body: query }];
}

/** The address of a page. A long query waits for it in storage. @param {string} page @param {string} query */
export function addressOf(page, query) {
  if (!fitsInLink(query)) keep(TOO_LONG, query);
  return setup.base + page + searchFor(query);
}

/** The query that this page's address stands for, if it could not hold it. @returns {string | null} */
export function queryKeptAside() {
  if (!new URLSearchParams(location.search).has(TOO_LONG)) return null;
  const found = history.state ?? recall(TOO_LONG);
  return typeof found === "string" ? found : null;
}
