import assert from "node:assert/strict";
import { test } from "node:test";

import { State } from "../../assets/js/state.js";

const PRESETS = {
  paper: { beta: "0.5", noise_scale: "1" },
  quiet: { beta: "0.2", noise_scale: "0" },
};

const stateOf = (query) => new State(query, PRESETS);

test("a value comes from the query, or else from its preset", () => {
  const state = stateOf("preset=quiet&beta=0.7");
  assert.deepEqual([state.get("beta"), state.isChanged("beta")], ["0.7", true]);
  assert.deepEqual([state.get("noise_scale"), state.isChanged("noise_scale")], ["0", false]);
});

test("an emptied box stays empty, and does not fall back to the preset", () => {
  const state = stateOf("preset=paper");
  state.set("beta", "");
  assert.deepEqual([state.get("beta"), state.isChanged("beta")], ["", true]);
});

test("a new value replaces the old one, and zero is a value", () => {
  const state = stateOf("preset=paper&noise_scale=2");
  state.set("noise_scale", 0);
  assert.equal(state.query, "preset=paper&noise_scale=0");
});

for (const value of [null, "0.5", 0.5]) {
  test(`${JSON.stringify(value)} takes a key out of the query, if the preset has "0.5"`, () => {
    const state = stateOf("preset=paper&beta=0.7");
    state.set("beta", value);
    assert.equal(state.query, "preset=paper");
  });
}

test("choosing a preset drops the changed values, and keeps the view and the pins", () => {
  const state = stateOf("preset=paper&beta=0.7&tab=about&pin=name%3DA");
  state.choosePreset("quiet");
  assert.equal(state.query, "preset=quiet&tab=about&pin=name%3DA");
  assert.deepEqual([state.presetName, state.get("beta")], ["quiet", "0.2"]);
});

test("a scenario is the preset and the changed values alone", () => {
  const state = stateOf("preset=paper&tab=about&beta=0.7&pin=name%3DA");
  assert.equal(state.scenario().toString(), "preset=paper&beta=0.7");
});

test("pins come back from the query in order, whatever their names hold", () => {
  const pins = [
    { name: "R₀ = 2 & 50% + more", preset: "paper", beta: "0.7" },
    { name: "pin=?#", preset: "quiet" },
  ];
  const state = stateOf("preset=paper");
  state.pins = pins.map((pin) => new URLSearchParams(pin));
  const reopened = stateOf(state.query);
  assert.deepEqual(reopened.pins.map(Object.fromEntries), pins);
  assert.equal(reopened.isChanged("beta"), false);
});

test("an edit of the pins counts once the list is assigned back", () => {
  const state = stateOf("preset=paper&pin=name%3DA&pin=name%3DB");
  const [, second] = state.pins;
  second.set("name", "C");
  assert.equal(state.query, "preset=paper&pin=name%3DA&pin=name%3DB");
  state.pins = [second];
  assert.equal(state.query, "preset=paper&pin=name%3DC");
});
