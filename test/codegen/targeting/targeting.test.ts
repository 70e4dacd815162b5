import fc from "fast-check";
import { build, check } from "featuregate/codegen";
import { expect, it } from "vitest";
import { gatesOf, manifest, read } from "../../support/project.js";
import { brief, CHANNELS, findingsOf, folderOf, plain, SYSTEMS } from "../projects.js";
import { jexlOn, targets, valuesOn } from "../reference.js";

const FREE = ["thunderbird", "early_beta_or_earlier", "corp"];
const settings = 'conditions = ["corp"]';
const EVERY_TARGET = targets([...SYSTEMS, undefined], FREE);
const RUNNABLE = targets(SYSTEMS, FREE);

const key = fc
  .tuple(
    fc.subarray(CHANNELS, { maxLength: 1 }),
    fc.subarray(SYSTEMS, { maxLength: 1 }),
    fc.subarray(FREE, { maxLength: 2 }),
  )
  .map((parts) => parts.flat())
  .filter((names) => names.length > 0)
  .chain((names) =>
    fc.tuple(fc.shuffledSubarray(names, { minLength: names.length }), fc.constantFrom(",", " , ")),
  )
  .map(([names, comma]) => names.join(comma));
const tableOf = (value) =>
  fc
    .tuple(value, fc.dictionary(key, value, { maxKeys: 7 }))
    .map(([first, rest]) => ({ default: first, ...rest }));
const inline = (table) =>
  `{${Object.entries(table).map(([names, value]) => `"${names}" = ${JSON.stringify(value)}`)}}`;
const isAmbiguous = (table) => EVERY_TARGET.some((target) => valuesOn(table, target).length > 1);

const KINDS = [
  ["boolean", tableOf(fc.boolean()), ""],
  ["variant", tableOf(fc.constantFrom("x", "y", "z")), 'variants = {x = "x", y = "y", z = "z"}\n'],
];

it.each(KINDS)("refuses a %s table exactly when some target has two values", (_, tables, variants) => {
  const verdicts = new Set();
  fc.assert(
    fc.property(tables, (table) => {
      const codes = findingsOf(plain(`${variants}default-value = ${inline(table)}`, settings)).map(
        ({ code }) => code,
      );
      verdicts.add(codes.length > 0);
      expect([...new Set(codes)]).toEqual(isAmbiguous(table) ? ["ambiguous-target"] : []);
    }),
    { numRuns: 200 },
  );
  expect(verdicts.size).toBe(2);
});

async function expectGates(cases, linesOf, expected) {
  const gates = await gatesOf(Object.fromEntries(cases.map((each, index) => [`f${index}`, linesOf(each)])), {
    settings,
  });
  for (const target of RUNNABLE) {
    gates.configure(target);
    const wrong = cases.filter((each, index) => gates.getValue(`f${index}`) !== expected(each, target));
    expect(wrong, JSON.stringify(target)).toEqual([]);
  }
}

it.each(KINDS)("gives a %s gate the value of its most specific set on every target", (_, tables, variants) =>
  expectGates(
    fc.sample(
      tables.filter((table) => Object.keys(table).length > 2 && !isAmbiguous(table)),
      100,
    ),
    (table) => `${variants}default-value = ${inline(table)}`,
    (table, target) => valuesOn(table, target)[0],
  ),
);

it("gives a -jexl gate the value of its expression on every target", () => {
  const { expression } = fc.letrec((tie) => ({
    expression: fc.oneof(
      { maxDepth: 4 },
      fc.constantFrom("true", "false", "nightly_build", ...CHANNELS, ...SYSTEMS, ...FREE, ...FREE),
      tie("expression").map((inner) => `!${inner}`),
      { arbitrary: tie("pair"), weight: 2 },
      { arbitrary: tie("pair").map((inner) => `(${inner})`), weight: 2 },
    ),
    pair: fc
      .tuple(tie("expression"), fc.constantFrom(" && ", "||"), tie("expression"))
      .map((parts) => parts.join("")),
  }));
  return expectGates(fc.sample(expression, 200), (source) => `default-value-jexl = "${source}"`, jexlOn);
});

it("warns on esr of each table that Firefox would read otherwise there, unless the table names esr", () => {
  const withoutEsr = tableOf(fc.boolean()).filter(
    (table) => !inline(table).includes("esr") && !isAmbiguous(table),
  );
  const onEsr = EVERY_TARGET.filter(({ channel }) => channel === "esr");
  const verdicts = new Set();
  fc.assert(
    fc.property(withoutEsr, (table) => {
      const differs = onEsr.some(
        (target) => valuesOn(table, target)[0] !== valuesOn(table, { ...target, channel: "release" })[0],
      );
      verdicts.add(differs);
      const cwd = folderOf(plain(`default-value = ${inline(table)}`, settings));
      expect(build({ cwd, channel: "esr" }).diagnostics.map(({ code }) => code)).toEqual(
        differs ? ["esr-is-not-release"] : [],
      );
    }),
    { numRuns: 150 },
  );
  expect(verdicts.size).toBe(2);
});

it("names a target where a table is ambiguous, and the set that decides it", () => {
  expect(findingsOf(plain("default-value = {default = false, nightly = true, win = false}"))).toMatchObject([
    {
      message: 'default-value of "a" is both true and false on nightly for win',
      help: 'add "nightly,win" = true, or false, to decide',
    },
  ]);
  expect(
    findingsOf(plain('default-value = {default = false, nightly = true, win = false, "nightly,win" = true}')),
  ).toEqual([]);
});

it.each([
  ["nightly_build && region == 'US'", '"region" cannot be decided'],
  ["'nightly'", `"'nightly'" cannot be decided`],
  ["'app.x'|preferenceValue || 1", '"1" cannot be decided'],
  ["'2031-05-04'|date", '"date" cannot be decided'],
  ["'app.x'|preferenceValue == region", '"region" cannot be decided'],
  ["'app.x'|preferenceValue(true", "ends too early"],
  ["win && || mac", '"||" is out of place'],
  ["win == mac", '"==" cannot be decided'],
  ["(win", "ends too early"],
  [`${"!".repeat(40)}win`, "more than 32 deep"],
])("names the part of %s that it cannot decide", (source, part) => {
  expect(findingsOf(plain(`is-public-jexl = "${source}"`))).toMatchObject([
    { code: "undecidable-jexl", message: expect.stringContaining(part) },
  ]);
});

it.each([
  ["'app.x'|preferenceValue", "false"],
  ["!'app.x'|preferenceValue", "true"],
  ['!("app.x" | preferenceValue)', "true"],
  ["'app.x'|preferenceValue(true)", "true"],
  ["'app.x'|preferenceValue == false", "false"],
  ["'app.x'|preferenceValue != true", "true"],
  ["'app.x'|preferenceValue(false) == false", "true"],
  ["'app.x'|preferenceValue('a') in ['a', 'b']", "true"],
  ["'a' in 'app.x'|preferenceValue", "false"],
  ["'app.x'|preferenceValue < 1", "false"],
  ["-1.5 <= 'app.x'|preferenceValue(0)", "true"],
  ["'app.x'|preferenceExists == false", "true"],
  ["'app.x'|preferenceIsUserSet", "false"],
  ["nightly_build && !'app.x'|preferenceValue", "{default = false, nightly = true}"],
])("builds %s with a warning, taking the preference as unset", (source, value) => {
  const built = (line) => {
    const cwd = folderOf(plain(line));
    return { ...build({ cwd, out: "f.json" }), output: read(cwd, "f.json") };
  };
  expect(built(`is-public-jexl = ${JSON.stringify(source)}`)).toMatchObject({
    output: built(`is-public = ${value}`).output,
    diagnostics: [
      {
        severity: "warning",
        code: "unset-preference",
        message: expect.stringContaining('"app.x" as unset'),
        help: expect.stringContaining(`is-public = ${value} `),
      },
    ],
  });
});

it("finds the one wrong row among thousands, in a table and under a lock", () => {
  const customers = Array.from({ length: 4000 }, (_, index) => `c${index}`);
  const table = (names) =>
    inline(Object.fromEntries([["default", false], ...names.map((name) => [name, true])]));
  const lines = (names) => `locked = ${table(names)}\ndefault-value = ${table(customers)}`;
  const found = (features) =>
    findingsOf({ "Features.toml": manifest(features, `conditions = ${JSON.stringify(customers)}`) });

  const onWindows = table(customers.map((name) => `win,${name}`));
  expect(
    found({ a: `locked = ${onWindows.replace("}", ', mac = true, "mac,c9" = false, "mac,c7" = true}')}` }),
  ).toMatchObject([{ code: "ambiguous-target", help: expect.stringContaining('"mac,c7,c9"') }]);
  expect(
    found({
      a: `requires = ["b"]\n${lines(customers)}`,
      b: lines(customers.filter((name) => name !== "c3210")),
    }),
  ).toMatchObject([{ code: "locked-prerequisite", message: expect.stringContaining("release with c3210,") }]);
});

it("refuses a lock exactly when some target locks a feature on and not its prerequisite", () => {
  const table = fc.oneof(
    fc.constant({ default: true }),
    tableOf(fc.boolean()).filter((each) => !isAmbiguous(each)),
  );
  const lines = ([locked, value]) => `locked = ${inline(locked)}\ndefault-value = ${inline(value)}`;
  const lockedOn = (tables, target) => tables.every((each) => valuesOn(each, target)[0]);
  fc.assert(
    fc.property(fc.tuple(table, table), fc.tuple(table, table), (a, b) => {
      const cwd = folderOf({
        "Features.toml": manifest({ a: `requires = ["b"]\n${lines(a)}`, b: lines(b) }, settings),
      });
      const broken = EVERY_TARGET.some((target) => lockedOn(a, target) && !lockedOn(b, target));
      expect(brief(check({ cwd }).diagnostics)).toEqual(
        broken ? ["Features.toml:11:13 error locked-prerequisite"] : [],
      );
    }),
  );
});
