import fc from "fast-check";
import { expect, it } from "vitest";
import { openApp } from "./app.js";

const TESTS = {
  country: ["FR"],
  groups: { notIn: ["x"], contains: ["staff"] },
  version: { atLeast: "99999.1" },
  ip: { within: ["192.0.2.0/24"] },
};
const KEYS = ["userId", "anonymousId", "orgs", "channel", "os", ...Object.keys(TESTS)];

const campaign = {
  users: { 42: "a" },
  orgs: [{ id: "acme", value: "b" }],
  rules: [
    ...Object.entries(TESTS).map(([key, test]) => ({ when: { [key]: test }, value: "c" })),
    { percentage: 50, split: { red: 1, green: 1 } },
  ],
};

function throwingAt(key, object = {}) {
  const get = () => {
    throw new Error(`no ${key}`);
  };
  return Object.defineProperty(object, key, { get, enumerable: true });
}

it("answers as for a stranger when the context is no object", async () => {
  const app = await openApp({ campaign });
  for (const context of [null, 0, 7, "", "text", true, Symbol("s"), 1n, [], () => {}, Object.create(null)]) {
    expect([app.campaign.getValue(context), app.campaign.explain(context).value]).toEqual([1, 1]);
  }
  expect(app.errors).toEqual([]);
});

it("gives a value, and reports nothing, for attributes of any type", async () => {
  const app = await openApp({ campaign });
  const anything = fc.oneof(
    fc.anything({ withBigInt: true, withDate: true, withMap: true, withNullPrototype: true }),
    fc.constantFrom(Symbol("s"), [Symbol("s")], () => {}, { toString: 1 }),
  );
  fc.assert(
    fc.property(fc.dictionary(fc.constantFrom(...KEYS), anything), (context) => {
      expect(app.campaign.variants).toHaveProperty(app.campaign.getVariant(context));
      expect(app.campaign.explain(context).value).toBe(app.campaign.getValue(context));
    }),
    { numRuns: 500 },
  );
  expect(app.errors).toEqual([]);
});

it("gives a value and a short explanation for huge text", async () => {
  const app = await openApp({ campaign });
  for (const unit of ["1.", "é", ":"]) {
    const context = Object.fromEntries(KEYS.map((key) => [key, unit.repeat(2_000_000)]));
    expect(app.campaign.getVariant(context)).toBe("blue");
    expect(JSON.stringify(app.campaign.explain(context)).length).toBeLessThan(2000);
  }
  expect(app.errors).toEqual([]);
});

it.each(KEYS)("reports a getter of %s that throws, and answers as for a stranger", async (key) => {
  const app = await openApp({ campaign });
  expect(app.campaign.getVariant(throwingAt(key))).toBe("blue");
  expect(app.errors.map(({ message }) => message)).toEqual([`no ${key}`]);
  expect(app.campaign.explain(throwingAt(key))).toEqual(app.campaign.explain({}));
});

it("does not name an org when the list of orgs throws part of the way", async () => {
  const app = await openApp({ campaign });
  expect(app.campaign.explain({ orgs: throwingAt(1, ["acme"]) })).toEqual(app.campaign.explain({}));
});

it("survives a revoked proxy, passed or configured", async () => {
  const app = await openApp({ campaign });
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  app.gates.configure({ context: proxy });
  expect([app.campaign.getVariant(), app.campaign.getVariant(proxy)]).toEqual(["blue", "blue"]);
  expect(app.errors).toHaveLength(2);
});

it("explains the same value that it gives when a getter throws", async () => {
  const rules = [
    { when: { groups: { notIn: ["x"] } }, value: false },
    { when: { country: ["FR"] }, value: true },
  ];
  const { flag } = await openApp({ flag: { rules } });
  for (const context of [
    throwingAt("userId", { country: "FR" }),
    { country: "FR", groups: throwingAt(1, ["x"]) },
  ]) {
    expect(flag.explain(context).value).toBe(flag.getValue(context));
  }
});
