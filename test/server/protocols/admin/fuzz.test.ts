import fc from "fast-check";
import { expect, it } from "vitest";
import { ADMIN_TOKEN, embeddedServer, sqliteStore } from "../../../support/server.js";
import { everything } from "./served.js";

const PLACE = "/environments/production/features/color";
const DEFINITION = {
  type: "variant",
  title: "Colour",
  variants: { blue: { hex: "#00f" }, green: 2 },
  defaultValue: { default: "blue", "nightly,win": "green" },
  locked: { default: false, esr: true },
  descriptionLinks: { docs: "https://example.com" },
  requires: ["base"],
  bugNumbers: [1],
  expires: "2027-01-04",
};
const WHEN = {
  country: ["FR"],
  version: { atLeast: "2.10", below: 7 },
  ip: { within: ["192.0.2.0/24"] },
  userAgent: { contains: ["fox"], notIn: ["x"] },
};
const STATE = {
  killed: false,
  users: { 7: "green" },
  orgs: [{ id: "acme", value: "blue" }],
  rules: [
    {
      when: WHEN,
      segment: "staff",
      percentage: [{ at: "2027-01-04T09:00:00Z", percentage: 10 }],
      value: "green",
    },
    { percentage: 20, hash: "crc32", split: { blue: 1, green: 2 } },
  ],
  salt: "s",
  data: { note: 1 },
};
const CONTEXT = {
  userId: 1,
  orgs: ["acme"],
  country: "FR",
  ip: "192.0.2.1",
  version: "2.11",
  userAgent: "fox",
  channel: "beta",
  os: "win",
};

const REQUESTS = [
  ["PUT", "/features/color", DEFINITION, 300],
  ["PUT", "/manifest", { features: { color: DEFINITION } }, 100],
  ["PUT", "/environments/production/segments/staff", WHEN, 150],
  ["PUT", PLACE, STATE, 400],
  ["PUT", `${PLACE}/orgs/x`, { value: "green" }, 40],
  ["POST", `${PLACE}/explain`, { context: CONTEXT }, 200],
  ["POST", `${PLACE}/preview`, STATE, 60],
  ["POST", "/tokens", { name: "app", kind: "sdk", environment: "staging" }, 60],
];

const ODD_KEYS = ['"__proto__"', '"constructor"', '"toString"', '""', '"default"', '"value"', '"\\ud800"'];
const ODD_VALUES = [
  ...ODD_KEYS,
  "null",
  "true",
  "-1",
  "0.001",
  "1e999",
  "[]",
  "{}",
  "[null]",
  "[[]]",
  '{"toString":1}',
  '{"__proto__":{}}',
  '"\\u0000"',
];

/** The body as text, with its nth key or value replaced. */
function mutated(body, nth, key, value) {
  let seen = 0;
  const spell = (part) => {
    if (seen++ === nth) return value;
    if (Array.isArray(part)) return `[${part.map(spell)}]`;
    if (typeof part !== "object") return JSON.stringify(part);
    return `{${Object.entries(part).map(([name, inner]) => `${seen++ === nth ? key : JSON.stringify(name)}:${spell(inner)}`)}}`;
  };
  const text = spell(body);
  return nth < seen ? text : mutated(body, nth % seen, key, value);
}

it.each(REQUESTS)(
  "answers any body of %s %s with success or a 4xx that names the place",
  async (method, path, body, numRuns) => {
    const store = sqliteStore();
    const server = await embeddedServer({ store });
    await server.define("base", { type: "boolean", defaultValue: true });
    await server.define("color", DEFINITION);
    await server.admin("PUT", "/environments/production/segments/staff", {});
    await server.setState("color", STATE);

    const junk = fc.oneof({ weight: 4, arbitrary: fc.constantFrom(...ODD_VALUES) }, fc.json({ maxDepth: 2 }));
    const cases = fc.sample(fc.tuple(fc.noBias(fc.nat(9999)), fc.constantFrom(...ODD_KEYS), junk), numRuns);
    let refusals = 0;
    for (const text of cases.map((one) => mutated(body, ...one))) {
      const { status, body: answer } = await server.api(method, path, text, { "if-match": "*" });
      expect(status, text).toBeLessThan(500);
      if (status >= 400) refusals++;
      // A fault of the whole body has no path.
      if (status === 400)
        expect(answer.message, text).toMatch(
          /^[\w[].*: \S|cannot name a|^expected |^unknown (channel|os) |needs "variants"/s,
        );
      if (status < 400 && method === "PUT") await everything(server);
    }
    expect(refusals).toBeGreaterThan(0);
    expect(await everything(await embeddedServer({ store }))).toEqual(await everything(server));
  },
);

it("refuses a body that is missing, cut short or not UTF-8", async () => {
  const server = await embeddedServer();
  for (const body of [null, '{"type": "bool', new Uint8Array([0x22, 0xff, 0x22])]) {
    const headers = { authorization: `Bearer ${ADMIN_TOKEN}` };
    const response = await fetch(`${server.url}/_api/v1/features/a`, { method: "PUT", headers, body });
    expect([response.status, (await response.json()).message]).toEqual([
      400,
      expect.stringMatching(/expected object|not JSON/),
    ]);
  }
});
