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

  const MOST_RELOADS = 5;
  const RELOADS_FORGOTTEN_AFTER = 60_000;

  /** A file that is blocked for good must not make the page load again and again. */
  const mayReload = () => {
    try {
      /** @type {number[]} */
      const times = JSON.parse(sessionStorage.getItem("hivdash-reloads") ?? "[]");
      const recent = times.filter((time) => Date.now() - time < RELOADS_FORGOTTEN_AFTER);
      sessionStorage.setItem("hivdash-reloads", JSON.stringify([...recent, Date.now()]));
      return recent.length < MOST_RELOADS;
    } catch {
      return false;
    }
  };

  /** A page without one of its files is dead, so it loads again. */
  const reloadWithout = async (/** @type {Event} */ { target }) => {
    const isStyle = target instanceof HTMLLinkElement && target.rel === "stylesheet";
    const address = target instanceof HTMLScriptElement ? target.src : isStyle && target.href;
    if (!address || !address.startsWith(location.origin + window.hivdashSetup.base)) return;
    const count = recoveries.push(recover(address));
    await Promise.all(recoveries);
    if (count !== recoveries.length) return;
    if (mayReload()) return location.reload();
    const text = `This page cannot load ${address}. Reload it, or turn off what blocks that file.`;
    document.body.prepend(
      Object.assign(document.createElement("p"), { role: "alert" }, { textContent: text }),
    );
  };
  addEventListener("error", reloadWithout, true);
})();
