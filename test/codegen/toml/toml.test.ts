import { build } from "featuregate/codegen";
import { expect, it } from "vitest";
import { manifest, read } from "../../support/project.js";
import { brief, findingsOf, folderOf } from "../projects.js";

/** A variant feature whose default is "x". `lines` start on line 12. */
const variant = (lines) => ({
  "Features.toml": manifest({ a: `default-value = "x"\n${lines}` }).replace('"boolean"', '"variant"'),
});
const payload = (value) => variant(`variants.x = ${value}`);

function built(files) {
  const cwd = folderOf(files);
  const { diagnostics } = build({ cwd, out: "f.json" });
  return { findings: brief(diagnostics), value: JSON.parse(read(cwd, "f.json")).a.variants.x };
}

it.each([
  ["0e0", 0],
  ["[0E+5, +0e-1, 0e00, 0.0e1]", [0, 0, 0, 0]],
  ["[1_000, -17, +3, -0]", [1000, -17, 3, 0]],
  ["[0xdead_BEEF, 0x0e0, 0o7_55, 0b1_01]", [0xdeadbeef, 224, 493, 5]],
  ["{k = 6.2_5e-0_2}", { k: 0.0625 }],
  ["9_007_199_254_740_991#most", Number.MAX_SAFE_INTEGER],
])("reads %s", (value, expected) => {
  expect(built(payload(value))).toEqual({ findings: [], value: expected });
});

it.each([
  ["2031-05-04t09:30:00z", "a date with a time"],
  ["[2031-05-04 09:30:00]", "a date with a time"],
  ["{k = 2031-05-04T09:30:00.25}", "a date with a time"],
  ["2031-12-31T23:59:60-08:00", "a date with a time"],
  ["09:30:00", "a time"],
  ["[09:30:00,1]", "a time"],
  ["[09:30:00.5]", "a time"],
  ["[2032-02-29 ]", "a date"],
])("reads %s as %s, which a payload cannot hold, and goes on at the next line", (value, kind) => {
  expect(findingsOf(payload(`${value}\nowner = "me"`))).toMatchObject([
    { code: "invalid-value", message: expect.stringMatching(new RegExp(`but is ${kind}$`)) },
  ]);
});

it.each([
  ["2031-02-29", "not a valid date"],
  ["2031-13-01", "not a valid date"],
  ["2031-05-00", "not a valid date"],
  ["2031-05-4", "not a valid date"],
  ["2031-05-04T", "not a valid date"],
  ["04.05.2031", "not a valid date"],
  ["2031-04-31T09:30:00Z", "not a valid date and time"],
  ["2031-05-04T24:00:00", "not a valid date and time"],
  ["2031-05-04T09:30:00+25:00", "not a valid date and time"],
  ["24:00:00", "not a valid time"],
  ["09:30", "not a valid time"],
  ["007", "cannot start with a zero"],
  ["1.2.3", "not a valid number"],
  ["1__0", "not a valid number"],
  ["1.", "not a valid number"],
  ["-", "not a valid number"],
])("refuses %s as %s", (value, message) => {
  expect(findingsOf(payload(value))).toMatchObject([
    {
      severity: "error",
      code: "toml-syntax",
      line: 12,
      column: 14,
      message: expect.stringContaining(message),
    },
  ]);
});

it.each([
  ["a stray point", payload("[1., 2]"), "12:15", [1, 2]],
  ["a stray underscore", payload("{k = 10_}"), "12:19", { k: 10 }],
  ["a header for a table of dotted keys", variant("variants.x.k = 1\n[a.variants]\ny = 2"), "13:1", { k: 1 }],
  [
    "a dotted key into a table with a header",
    variant("[a.variants.x]\nk = 1\n[a.variants]\nx.more = 2"),
    "15:1",
    { k: 1, more: 2 },
  ],
])("builds with a warning for %s", (_, files, place, value) => {
  expect(built(files)).toEqual({ findings: [`Features.toml:${place} warning toml-syntax`], value });
});

it("takes a header below a table of dotted keys, and dotted keys into a table that a header passed through", () => {
  const lines = "[a.variants.x.deep]\n[a.variants]\nx.k = 1\nx.l = 2\n[a.variants.x.own]";
  expect(built(variant(lines))).toEqual({ findings: [], value: { deep: {}, k: 1, l: 2, own: {} } });
});
