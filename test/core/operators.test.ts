import { BlockList, isIP } from "node:net";
import fc from "fast-check";
import { beforeAll, describe, expect, it } from "vitest";
import { openApp } from "./app.js";

let app;
beforeAll(async () => {
  app = await openApp();
});

function matches(when, context) {
  app.apply({ flag: { rules: [{ when, value: true }] } });
  const value = app.flag.isEnabled(context);
  expect(app.errors.splice(0)).toEqual([]);
  return value;
}

describe("tests", () => {
  it.each([
    ["plan", ["pro", "team"], ["pro", ["free", "team"]], ["Pro", "free", [], [["pro"]]]],
    ["plan", { in: [42, "7", true] }, [42, "42", 42n, 7, true, "true"], [4, false, "042"]],
    ["plan", [0, "", false], [0, "", false], [1]],
    ["plan", [], [], ["pro", ""]],
    ["plan", { notIn: ["free"] }, ["pro", "", 0, [], ["pro", "team"]], ["free", ["pro", "free"]]],
    ["country", ["fr", "DE"], ["FR", "fr", "de", "De"], ["GB"]],
    ["country", { notIn: ["fr"] }, ["DE"], ["FR", "Fr"]],
    ["region", ["US-CA"], ["us-ca"], ["US"]],
    ["continent", ["eu"], ["EU"], ["NA"]],
    ["browser", ["Firefox"], ["firefox", "FIREFOX"], ["Fire"]],
    ["userAgent", { contains: ["FireFox", ".*"] }, ["a firefox/1", "x.*", ["b", "FIREFOX"]], ["Chrome"]],
    ["age", { atLeast: 18 }, [18, 18.5, "18", 19n, [3, 20]], [17.9, "9", "old", "", true]],
    ["score", { below: -1.5 }, [-2, "-1.75"], [-1.5, 0, "0", "", false]],
    ["price", { atLeast: 2.5 }, ["2.50", "2.9"], ["2.10"]],
    ["age", { atLeast: 18, below: 30 }, [18, 29, [5, 20]], [17, 30, [5, 40]]],
    ["version", { atLeast: 2.5 }, ["2.10", "2.5.0"], ["2.4.9"]],
    ["version", { atLeast: "2.10.0" }, ["2.10", "v2.10.0+7", "10.0.0", 3], ["2.9.9", "2.10.0-rc.1", "new"]],
    ["version", { below: "128.0" }, ["128.0a1", "127.9"], ["128", "128.0.1", "new", ""]],
    ["ip", { within: ["192.0.2.0/24"] }, ["192.0.2.255", "::ffff:192.0.2.1"], ["192.0.3.0", "192.0.2.01", 7]],
    ["ip", { within: ["192.0.2.7", "fe80::/10"] }, ["192.0.2.7", "FE80::1%eth0"], ["192.0.2.7:80", "fec0::"]],
    ["ip", { within: ["::/0"] }, ["::", "2001:db8::1"], ["192.0.2.1", "::ffff:192.0.2.1"]],
    ["ip", { within: ["0.0.0.0/0"] }, ["192.0.2.1"], ["2001:db8::1", "::192.0.2.1"]],
  ])("asks of %s %j, and fails when it is missing", (attribute, test, passing, failing) => {
    const values = [...passing, ...failing, undefined, null, Number.NaN, {}];
    expect(values.filter((value) => matches({ [attribute]: test }, { [attribute]: value }))).toEqual(passing);
  });

  it("does not take what every object inherits for an attribute", () => {
    for (const attribute of ["constructor", "toString", "__proto__"]) {
      expect(matches({ [attribute]: { notIn: ["x"] } }, {})).toBe(false);
    }
  });

  it("takes channel and os from the target when the context has none", () => {
    expect(matches({ channel: ["release"], os: ["linux"] }, {})).toBe(true);
    expect(matches({ channel: ["release"] }, { channel: "beta" })).toBe(false);
    expect(matches({ os: ["ios"] }, { os: "ios" })).toBe(true);
  });

  it("needs the segment and every key of when", () => {
    const rules = [{ segment: "staff", when: { country: ["FR"], plan: ["pro"] }, value: true }];
    app.apply({ flag: { rules } }, { segments: { staff: { groups: ["staff"] } } });
    const context = { groups: ["staff"], country: "FR", plan: "pro" };
    expect(app.flag.isEnabled(context)).toBe(true);
    for (const key of Object.keys(context))
      expect(app.flag.isEnabled({ ...context, [key]: "x" })).toBe(false);
  });
});

describe("networks", () => {
  const ipv4 = (number) => [24n, 16n, 8n, 0n].map((shift) => (number >> shift) & 255n).join(".");
  const ipv6 = (number) => number.toString(16).padStart(32, "0").match(/..../g).join(":");
  const shortened = (number) => new URL(`http://[${ipv6(number)}]`).hostname.slice(1, -1);
  const group = fc.oneof(fc.constant(0n), fc.bigInt(0n, 0xfffdn));

  it.each([
    ["ipv4", 32, [ipv4]],
    ["ipv6", 128, [ipv6, shortened]],
  ])("agrees with Node's BlockList on %s addresses a bit away from a network", (family, width, forms) => {
    const numbers = fc
      .array(group, { minLength: width / 16, maxLength: width / 16 })
      .map((groups) => groups.reduce((number, next) => (number << 16n) | next));
    const form = fc.constantFrom(...forms);
    fc.assert(
      fc.property(numbers, fc.nat(width), fc.nat(width - 1), form, form, (base, bits, flip, one, other) => {
        const list = new BlockList();
        list.addSubnet(one(base), bits, family);
        for (const bit of [flip, Math.min(width - bits, width - 1), Math.max(width - bits - 1, 0)]) {
          const ip = other(base ^ (1n << BigInt(bit)));
          expect(matches({ ip: { within: [`${one(base)}/${bits}`] } }, { ip })).toBe(list.check(ip, family));
        }
      }),
      { numRuns: 500 },
    );
  });

  it("takes for an address just what Node does", () => {
    app.apply({ flag: { rules: [{ when: { ip: { within: ["0.0.0.0/0", "::/0"] } }, value: true }] } });
    const piece = fc.constantFrom("", ":", "::", ".", "0", "1", "256", "f", "F", "g", " ", "1.2.3.4", "/");
    fc.assert(
      fc.property(fc.oneof(fc.ipV4(), fc.ipV6()), fc.nat(40), fc.nat(3), piece, (valid, at, cut, text) => {
        const start = at % (valid.length + 1);
        const ip = valid.slice(0, start) + text + valid.slice(start + cut);
        expect(app.flag.isEnabled({ ip }), ip).toBe(isIP(ip) !== 0);
      }),
      { numRuns: 5000 },
    );
  });
});

describe("versions", () => {
  it("orders them by number, and prereleases as Semantic Versioning does", () => {
    const endings = ["-2", "-11", "-alpha", "-alpha.1", "-alpha.x", "-beta.2", "-beta.11", "-rc.1", ""];
    const number = fc.constantFrom(0, 2, 10);
    const versions = fc
      .tuple(number, number, number, fc.nat(endings.length - 1), fc.boolean(), fc.boolean())
      .map(([major, minor, patch, ending, isShort, isDressed]) => {
        const text = `${major}.${minor}${isShort && patch === 0 ? "" : `.${patch}`}${endings[ending]}`;
        return {
          text: isDressed ? `v${text}+build.5` : text,
          rank: major * 1e6 + minor * 1e4 + patch * 100 + ending,
        };
      });
    fc.assert(
      fc.property(versions, versions, (bound, { text, rank }) => {
        expect(matches({ version: { atLeast: bound.text } }, { version: text })).toBe(rank >= bound.rank);
        expect(matches({ version: { below: bound.text } }, { version: text })).toBe(rank < bound.rank);
      }),
      { numRuns: 1500 },
    );
  });
});
