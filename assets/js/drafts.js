// Every text that the visitor has typed, kept in this browser so that none is lost.
import { keep, recall } from "./storage.js";

const KEY = "hivdash-texts";
const MOST_KEPT = 20;

/** @typedef {{ id: string, text: string, at: number }} Draft */

/** The newest first. @returns {Draft[]} */
export function drafts() {
  try {
    const found = JSON.parse(localStorage.getItem(KEY) ?? "[]");
    return found.filter((/** @type {Draft} */ each) => typeof each.text === "string");
  } catch {
    return []; // Storage can be blocked, as in an embedded frame.
  }
}

/** An edit replaces the draft that it continues. @param {string} id @param {string} text */
export function keepDraft(id, text) {
  if (!text.trim()) return;
  const others = drafts().filter((each) => each.id !== id && each.text !== text);
  try {
    const kept = [{ id, text, at: Date.now() }, ...others].slice(0, MOST_KEPT);
    localStorage.setItem(KEY, JSON.stringify(kept));
  } catch {
    // The text is still in the editor, and in the link once it runs.
  }
}

/** @param {Draft} draft */
export function nameOf({ text, at }) {
  const title = /^\s*title\s*["“]([^"”]*)/m.exec(text)?.[1] ?? text.trim().split("\n")[0];
  const when = new Date(at).toLocaleString("en-GB", { dateStyle: "short", timeStyle: "medium" });
  return `${when}: ${title.slice(0, 40)} (${text.trim().split("\n").length} lines)`;
}

/** @returns {[place: string, text: string][]} */
function allUnsent() {
  const found = recall("unsent-texts");
  return Array.isArray(found) ? found : [];
}

/** What was typed over a model on this page, and has not run. @param {string} model */
export const unsentOver = (model) => new Map(allUnsent()).get(location.pathname + model) ?? null;

/** @param {string} model @param {string | null} text Null forgets. */
export function keepUnsent(model, text) {
  const place = location.pathname + model;
  const others = allUnsent().filter(([each]) => each !== place);
  keep("unsent-texts", [...(text === null ? [] : [[place, text]]), ...others].slice(0, MOST_KEPT));
}
