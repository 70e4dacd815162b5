import fc from "fast-check";
import { expect, it } from "vitest";
import { featuregate } from "../support/processes.js";
import { write } from "../support/project.js";
import { folder, openApp, rulesetOf } from "./app.js";

const flag = {
  salt: "hello",
  rules: [
    { when: { country: ["FR"] }, value: false },
    { percentage: 25, value: false },
    { percentage: 60, value: true },
  ],
};

it("gives the rule, the bucket against the threshold, and why earlier rules did not match", async () => {
  const app = await openApp({ flag });
  expect(app.flag.explain({ userId: 1, country: "DE" })).toEqual({
    value: true,
    reason: "rule",
    rule: 2,
    bucket: 5953,
    threshold: 6000,
    skipped: [
      { rule: 0, why: 'country is "DE", and must be one of ["FR"]' },
      { rule: 1, why: "bucket 5953 is not below 2500 (25%)", bucket: 5953, threshold: 2500 },
    ],
  });
});

it("counts rules from 1 on the command line", async () => {
  write(folder(), { "rules.json": JSON.stringify(rulesetOf({ flag })) });
  const { stdout } = await featuregate(folder(), ["explain", "flag", "--rules", "rules.json", "--user", "1"]);
  expect(stdout).toContain("rule 3 matches");
});

it("always agrees with getValue", async () => {
  const { gates, apply, errors } = await openApp();
  const some = (fields) => fc.record(fields, { requiredKeys: [] });
  const id = fc.constantFrom("1", "2", "zoë");
  const country = fc.constantFrom("FR", "de");
  const conditions = some({
    when: some({
      country: fc.array(country),
      age: fc.record({ below: fc.nat(9) }),
      os: fc.constant(["win"]),
    }),
    percentage: fc.nat(100),
    hash: fc.constantFrom("crc32", "crc32-mod"),
  });
  const states = (value, ...outcomes) =>
    some({
      killed: fc.constantFrom(false, false, false, true),
      users: fc.dictionary(id, value, { maxKeys: 1 }),
      orgs: fc.array(fc.record({ id, value }), { maxLength: 2 }),
      rules: fc.array(
        fc.tuple(conditions, fc.oneof(fc.record({ value }), ...outcomes)).map(([a, b]) => ({ ...a, ...b })),
      ),
    });
  const variants = states(fc.constantFrom("a", "b"), fc.constant({ split: { red: 1, c: 2 } }));
  const booleans = states(fc.boolean());
  const rulesets = fc.record({ flag: booleans, child: booleans, campaign: variants, layered: variants });
  const contexts = some({
    userId: id,
    anonymousId: fc.string(),
    orgs: fc.array(id),
    country,
    age: fc.nat(9),
    channel: fc.constantFrom("beta", "esr"),
    os: fc.constantFrom("win", "mac"),
  });
  const reasons = new Set();
  fc.assert(
    fc.property(rulesets, contexts, fc.boolean(), (features, context, isPassed) => {
      apply(features);
      gates.configure({ context: isPassed ? {} : context });
      const passed = isPassed ? context : undefined;
      for (const gate of gates.all()) {
        const { value, variant, reason } = gate.explain(passed);
        reasons.add(reason);
        expect([gate.getValue(passed), gate.getVariant(passed)]).toEqual([value, variant]);
      }
    }),
    { numRuns: 400 },
  );
  expect([...reasons].sort()).toEqual(["default", "killed", "locked", "org", "prerequisite", "rule", "user"]);
  expect(errors).toEqual([]);
});
