// Stands in the page itself, and runs before anything else has loaded.
(() => {
  // The theme is set at once, so that a dark page never flashes white.
  let chosen = null;
  try {
    chosen = localStorage.getItem("hivdash-theme");
  } catch {
    // Storage can be blocked, as in an embedded frame.
  }
  const dark = matchMedia("(prefers-color-scheme: dark)").matches;
  document.documentElement.dataset.theme = chosen ?? (dark ? "dark" : "light");

  const TRIES = 8;
  const MILLISECONDS_BETWEEN = 150;
  /** @type {Promise<void>[]} */
  const recoveries = [];

  /** During an upgrade, another replica may have the file. Fetching it puts it in the cache. */
  const recover = async (/** @type {string} */ address) => {
    for (let tried = 0; tried < TRIES; tried++) {
      await new Promise((done) => setTimeout(done, MILLISECONDS_BETWEEN * (1 + Math.random())));
      const response = await fetch(address).catch(() => null);
      if (response?.ok && (await response.blob().catch(() => null))) return;
    }
  };

  /** A page without one of its files is dead, so it loads again. */
  const reloadWithout = async (/** @type {Event} */ { target }) => {
    const isStyle = target instanceof HTMLLinkElement && target.rel === "stylesheet";
    const address = target instanceof HTMLScriptElement ? target.src : isStyle && target.href;
    if (!address || !address.startsWith(location.origin + window.hivdashSetup.base)) return;
    const count = recoveries.push(recover(address));
    await Promise.all(recoveries);
    if (count === recoveries.length) location.reload();
  };
  addEventListener("error", reloadWithout, true);
})();
