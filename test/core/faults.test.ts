import { Ajv } from "ajv";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { ROOT, read } from "../support/project.js";
import { openApp, rulesetOf } from "./app.js";

const fitsSchema = new Ajv({ strict: false }).compile(JSON.parse(read(ROOT, "dist/ruleset.schema.json")));

const STATE = "features.campaign";
const RULE = `${STATE}.rules[0]`;
const state = (campaign, more) => rulesetOf({ campaign }, more);
const rule = (fields, more) => state({ rules: [{ value: "a", ...fields }, { value: "red" }] }, more);
const split = (weights) => rule({ value: undefined, split: weights });
const step = (at) => rule({ percentage: [{ at, percentage: 5 }] });
const test = (x) => rule({ when: { x } });

const MALFORMED = [
  ["", null],
  ["", "<html>"],
  ["", []],
  ["format", { features: {} }],
  ["format", { format: 2, features: {} }],
  ["features", { format: 1 }],
  ["environment", rulesetOf({}, { environment: 7 })],
  ["revision", rulesetOf({}, { revision: "7" })],
  ["segments", rulesetOf({}, { segments: [] })],
  ['segments["my staff"].x', rulesetOf({}, { segments: { "my staff": { x: "y" } } })],
  [STATE, state(true)],
  [`${STATE}.killed`, state({ killed: "yes" })],
  [`${STATE}.salt`, state({ salt: 1 })],
  [`${STATE}.users`, state({ users: ["42"] })],
  [`${STATE}.users.42`, state({ users: { 42: 1 } })],
  [`${STATE}.users[""]`, state({ users: { "": "a" } })],
  [`${STATE}.orgs`, state({ orgs: { acme: "a" } })],
  [`${STATE}.orgs[0]`, state({ orgs: [{ id: "", value: "a" }] })],
  [`${STATE}.orgs[0]`, state({ orgs: [{ id: "acme" }] })],
  [`${STATE}.rules`, state({ rules: {} })],
  [RULE, state({ rules: [null] })],
  [RULE, state({ rules: [{}] })],
  [RULE, state({ rules: [{ segment: "nowhere" }] })],
  [RULE, rule({ split: { a: 1 } })],
  [RULE, rule({ split: { a: 1 }, hash: "md5" })],
  [`${RULE}.value`, rule({ value: null })],
  [`${RULE}.segment`, rule({ segment: 1 })],
  [`${RULE}.hash`, rule({ hash: 1 })],
  [`${RULE}.split.a`, split({ a: -1 })],
  ...[-1, 100.01, "25", null].map((percentage) => [`${RULE}.percentage`, rule({ percentage })]),
  ...["2027-01-04T09:00:00", "soon", 5, { toString: 1 }].map((at) => [`${RULE}.percentage[0].at`, step(at)]),
  [`${RULE}.percentage[0]`, rule({ percentage: new Array(1) })],
  [`${RULE}.when.x`, test("FR")],
  [`${RULE}.when.x`, test({})],
  [`${RULE}.when.x[0]`, test([null])],
  [`${RULE}.when.x.notIn`, test({ notIn: "FR" })],
  [`${RULE}.when.x.contains[0]`, test({ contains: [1] })],
  [`${RULE}.when.x.within[0]`, test({ within: new Array(1) })],
  [`${RULE}.when.x.atLeast`, test({ atLeast: "new" })],
];

const MALFORMED_BEYOND_SCHEMA = [
  [`${RULE}.percentage`, rule({ percentage: 0.005 })],
  [`${RULE}.percentage[0].at`, step("2027-02-30T09:00:00Z")],
  ...["192.0.2.0/33", "::/129", "192.0.2/24", "192.0.2.0/"].map((network) => [
    `${RULE}.when.x.within[0]`,
    test({ within: [network] }),
  ]),
];

const UNUSABLE = [
  [`${RULE}.when.x.matches`, test({ matches: "^a" })],
  ["segments.s.x.matches", rule({ segment: "s" }, { segments: { s: { x: { matches: "^a" } } } })],
  [`${RULE}.hash`, rule({ hash: "md5" })],
  [`${RULE}.percent`, rule({ percent: 5 })],
  [`${RULE}.vaule`, rule({ value: undefined, vaule: "a" })],
  [`${RULE}.percentage[0].by`, rule({ percentage: [{ at: "2000-01-01T00:00Z", percentage: 100, by: 1 }] })],
  [`${RULE}.split`, split({})],
  [`${STATE}.kiled`, state({ kiled: true, rules: [{ value: "red" }] })],
  [
    `${STATE}.orgs[0].until`,
    state({ orgs: ["acme", "b"].map((id) => ({ id, value: "a", until: 1 })), rules: [{ value: "red" }] }),
  ],
];

const UNUSABLE_BEYOND_SCHEMA = [
  [`${RULE}.value`, rule({ value: "pink" })],
  [`${RULE}.value`, rule({ value: "constructor" })],
  [`${RULE}.value`, rule({ value: true })],
  [`${RULE}.segment`, rule({ segment: "constructor" })],
  [`${RULE}.split.pink`, split({ a: 1, pink: 1 })],
  [`${RULE}.split`, split({ a: 0, b: 0 })],
  [`${STATE}.users.1`, state({ users: { 1: "pink", 2: "pink" }, rules: [{ value: "red" }] })],
];

const FULL = state(
  {
    killed: false,
    salt: "",
    data: { any: ["notes"] },
    users: { 42: "a" },
    orgs: [{ id: 7, value: "b" }],
    rules: [
      { segment: "office", when: { a: [1, "b", true], b: { in: [1], notIn: [2] } }, value: "a" },
      { when: { c: { contains: ["x"], atLeast: 1, below: "V2.10.0-RC.1+b" } }, percentage: 0.07, value: "b" },
      { percentage: [{ at: "2027-01-04T09:00:00.5+01:00", percentage: 10 }], split: { a: 0.5, b: 1 } },
      { percentage: 33.333, hash: "crc32", value: "c" },
    ],
  },
  { environment: "production", revision: 7, segments: { office: { ip: { within: ["192.0.2.0/24"] } } } },
);

describe("a broken ruleset", () => {
  it.each([...MALFORMED, ...MALFORMED_BEYOND_SCHEMA])(
    "is refused at %j, and the last good one stays (%#)",
    async (path, ruleset) => {
      const { campaign, errors, load } = await openApp({ campaign: { rules: [{ value: "green" }] } });
      load(ruleset);
      expect(errors).toMatchObject([{ name: "RulesetError", path, message: expect.stringContaining(path) }]);
      expect(campaign.getVariant({ userId: 1 })).toBe("green");
    },
  );

  it("leaves the defaults, and applies none of its good parts, when it is the first", async () => {
    const { flag, errors } = await openApp({ flag: { rules: [{ value: true }] }, campaign: { killed: 1 } });
    expect(flag.explain().reason).toBe("default");
    expect(errors[0].message).toBe("features.campaign.killed: expected true or false, but found 1");
  });
});

describe("a part that the app cannot use", () => {
  it.each([...UNUSABLE, ...UNUSABLE_BEYOND_SCHEMA])(
    "is reported once at %j, and skipped (%#)",
    async (path, ruleset) => {
      const { campaign, errors, load } = await openApp();
      for (const revision of [1, 2]) {
        load({ ...ruleset, revision });
        expect(campaign.getVariant({ userId: 1, orgs: ["acme"], x: "a" })).toBe("red");
      }
      expect(errors).toMatchObject([{ name: "RulesetError", path }]);
    },
  );

  it("is named by explain", async () => {
    const { campaign } = await openApp(rule({ value: "pink" }).features);
    expect(campaign.explain().skipped).toEqual([
      { rule: 0, why: expect.stringContaining('no value "pink"') },
    ]);
  });

  it("is ignored in silence when it is a whole feature", async () => {
    const { flag, errors } = await openApp({ unknown: { rules: 5 }, flag: { rules: [{ value: true }] } });
    expect([flag.isEnabled(), errors]).toEqual([true, []]);
  });
});

describe("ruleset.schema.json", () => {
  it("takes what the compiler takes", async () => {
    const { errors, load } = await openApp();
    for (const ruleset of [FULL, rulesetOf({}, { $schema: "x" }), state({}), state({ version: 3 })]) {
      load(ruleset);
      expect([fitsSchema(ruleset), errors]).toEqual([true, []]);
    }
  });

  it("refuses what the compiler refuses or does not know", () => {
    expect([...MALFORMED, ...UNUSABLE].filter(([, ruleset]) => fitsSchema(ruleset))).toEqual([]);
  });

  it("agrees with the compiler when any one part of a ruleset is replaced or removed", async () => {
    const { errors, load } = await openApp();
    const pathsIn = (value, path) =>
      Object.entries(typeof value === "object" ? value : {}).flatMap(([key, child]) => [
        [...path, key],
        ...pathsIn(child, [...path, key]),
      ]);
    // The compiler leaves features that the app does not know unread, so their table stays.
    const paths = pathsIn(FULL, []).filter((path) => path.join() !== "features");
    const beyondSchema = /no value|no segment|a network|steps of 0\.01|above 0/;
    const values = fc.oneof(
      fc.constantFrom(undefined, null, "", 0, [], {}, true),
      fc.jsonValue({ maxDepth: 1 }),
    );
    fc.assert(
      fc.property(fc.constantFrom(...paths), values, (path, value) => {
        const changed = structuredClone(FULL);
        path.slice(0, -1).reduce((parent, key) => parent[key], changed)[path.at(-1)] = value;
        const ruleset = JSON.parse(JSON.stringify(changed));
        load(FULL);
        load(ruleset);
        const faults = errors.splice(0);
        expect(faults.filter(({ name }) => name !== "RulesetError")).toEqual([]);
        if (faults.some(({ message }) => beyondSchema.test(message))) return;
        expect(fitsSchema(ruleset), String(faults)).toBe(faults.length === 0);
      }),
      { numRuns: 2000 },
    );
  });
});
