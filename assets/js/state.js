// A page's state is its query string: the same keys as in Python and on the command line.

/** The key of a series that is drawn on the panels. */
export const DATA = "data-z";

export class State {
  /** @param {string} query Names a preset, as the server's always do. @param {Presets} presets */
  constructor(query, presets) {
    this.params = new URLSearchParams(query);
    this.presets = presets;
  }

  get presetName() {
    return this.params.get("preset") ?? "";
  }

  get preset() {
    return this.presets[this.presetName];
  }

  get query() {
    return this.params.toString();
  }

  /** Copies: to change a pin, assign the list back. */
  get pins() {
    return this.params.getAll("pin").map((text) => new URLSearchParams(text));
  }

  set pins(pins) {
    this.params.delete("pin");
    for (const pin of pins) this.params.append("pin", pin.toString());
  }

  /** @param {string} key */
  get(key) {
    return this.params.get(key) ?? this.preset[key];
  }

  /** @param {string} key */
  isChanged(key) {
    return this.params.has(key);
  }

  /**
   * Null removes a key, as does a parameter's value in the preset.
   * @param {string} key
   * @param {string | number | null} value
   */
  set(key, value) {
    if (value === null || String(value) === this.preset[key]) this.params.delete(key);
    else this.params.set(key, String(value));
  }

  /** @param {string} name */
  choosePreset(name) {
    for (const key of [...Object.keys(this.preset), DATA]) this.params.delete(key);
    this.params.set("preset", name);
  }

  /** The text, the preset and the changed values, without the view. */
  scenario() {
    const kept = [...this.params].filter(
      ([key]) => ["preset", "text-z"].includes(key) || Object.hasOwn(this.preset, key),
    );
    return new URLSearchParams(kept);
  }
}
