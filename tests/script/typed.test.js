import assert from "node:assert/strict";
import { test } from "node:test";

import { readTyped } from "../../assets/js/typed.js";

const SHARE = { whole: false, unit: "" };
const RATE = { whole: false, unit: "1/year" };
const PEOPLE = { whole: false, unit: "people" };
const COUNT = { whole: true, unit: "" };

const CASES = [
  ["0,5", RATE, "0.5"],
  [" 0,500 ", RATE, "0.500"],
  ["−0,25", SHARE, "-0.25"],
  ["1,5e-3", RATE, "1.5e-3"],
  ["80%", SHARE, "0.8"],
  ["7,3 %", SHARE, "0.073"],
  ["1,500", PEOPLE, "1500"],
  ["2,048", COUNT, "2048"],
  ["1,234,567", RATE, "1234567"],
  ["1,234.5", RATE, "1234.5"],
  ["1.234,5", RATE, "1234.5"],
  ["200 000", PEOPLE, "200000"],
];
for (const [typed, kind, meant] of CASES) {
  test(`"${typed}" means ${meant}`, () => assert.equal(readTyped(typed, kind), meant));
}

const LEFT_ALONE = [
  ["1,500", RATE],
  ["80%", RATE],
  ["50%", COUNT],
  ["%", SHARE],
  ["1,2,3", SHARE],
  ["1 2", SHARE],
  ["auto", RATE],
  ["", RATE],
];
for (const [typed, kind] of LEFT_ALONE) {
  test(`"${typed}" is left for the server`, () => assert.equal(readTyped(typed, kind), typed));
}
