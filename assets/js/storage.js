// What lasts through a reload and Back, until the browser's tab is closed.

/** @param {string} name @returns {unknown} Null if nothing is kept under that name. */
export function recall(name) {
  try {
    return JSON.parse(sessionStorage.getItem(`hivdash-${name}`) ?? "null");
  } catch {
    return null; // Storage can be blocked, as in an embedded frame.
  }
}

/** @param {string} name @param {unknown} value Null forgets. @returns {boolean} Whether it fitted. */
export function keep(name, value) {
  try {
    sessionStorage.removeItem(`hivdash-${name}`);
    if (value !== null) sessionStorage.setItem(`hivdash-${name}`, JSON.stringify(value));
    return true;
  } catch {
    return false;
  }
}
