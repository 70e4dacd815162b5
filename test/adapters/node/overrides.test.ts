import fc from "fast-check";
import { withRequest } from "featuregate/node";
import { expect, it } from "vitest";
import { gatesOf } from "../../support/project.js";
import { FEATURES } from "./apps.js";

const gates = await gatesOf(FEATURES);
gates.configure({ channel: "nightly" });

/** The choices that the request decides, by id. */
function overridden(request) {
  const explained = withRequest(gates, request, () => gates.all().map((gate) => [gate.id, gate.explain()]));
  return Object.fromEntries(
    explained
      .filter(([, { reason }]) => reason === "request")
      .map(([id, { variant, value }]) => [id, variant ?? value]),
  );
}

const inHeader = (text) => overridden({ headers: { "x-featuregate-override": text } });

it("gives a variant feature its off variant for -id, whatever the channel's default", () => {
  expect(gates.fromId("campaign").getVariant()).toBe("green");
  expect(inHeader("-campaign")).toEqual({ campaign: "blue" });
});

it("lets an empty header hide ?feat=", () => {
  expect(overridden({ url: "/?feat=sidebar", headers: { "x-featuregate-override": "" } })).toEqual({});
});

it.each([
  ["/?a=1&fe%61t=sidebar#top", { sidebar: true }],
  ["/?feat=%E0%A4%A,sidebar", { sidebar: true }],
  ["/?defeat=sidebar", {}],
  ["/feat=sidebar", {}],
  ["/#/page?feat=sidebar", {}],
  ["/?next=/page?feat=sidebar", {}],
])("reads only the feat parameters of %s", (url, expected) => {
  expect(overridden({ url })).toEqual(expected);
});

it.each([
  [["sidebar", "-search"], { sidebar: true, search: false }],
  [["  sidebar", " new -search,other,  campaign:red "], { sidebar: true, search: false, campaign: "red" }],
  [["~search", "sidebar"], { sidebar: true }],
])("reads Sourcegraph's header when it comes as the lines %j", (lines, expected) => {
  const headers = lines.map((line) => ["X-Sourcegraph-Override-Feature", line]);
  expect(overridden({ url: "/?feat=campaign:green", headers })).toEqual(expected);
});

const MEANINGS = [
  ["sidebar", { sidebar: true }],
  ["-sidebar", { sidebar: false }],
  ["~sidebar", { sidebar: undefined }],
  ["-search", { search: false }],
  ["campaign:green", { campaign: "green" }],
  ["campaign:red", { campaign: "red" }],
  ["-campaign", { campaign: "blue" }],
  ["~campaign", { campaign: undefined }],
];
const IDLE =
  "campaign campaign: campaign:pink campaign:toString sidebar:on Sidebar --sidebar billing __proto__ - :";

it("follows the last usable word on each feature, however the words are separated", () => {
  const word = fc.constantFrom(...MEANINGS, ...IDLE.split(" ").map((idle) => [idle, {}]));
  fc.assert(
    fc.property(fc.array(fc.tuple(word, fc.constantFrom(",", " ", ", ", "\t", ",,"))), (parts) => {
      const expected = Object.assign({}, ...parts.map(([[, meaning]]) => meaning));
      const texts = parts.map(([[text], separator]) => text + separator);
      const query = new URLSearchParams(texts.map((text) => ["feat", text]));
      expect(inHeader(texts.join(""))).toEqual(expected);
      expect(overridden({ url: `/?${query}` })).toEqual(expected);
    }),
    { numRuns: 500 },
  );
});

it("gives every feature one of its own values for any text, and moves only overridable ones", () => {
  const piece = fc.constantFrom(...Object.keys(FEATURES), "&feat=", ",", ..."-~:% #?\n\ud800", "constructor");
  const text = fc.string({ unit: fc.oneof(piece, piece, fc.string({ unit: "binary", maxLength: 2 })) });
  const either = expect.any(Boolean);
  fc.assert(
    fc.property(text, (text) => {
      for (const request of [{ url: `/?feat=${text}` }, { headers: { "x-featuregate-override": text } }]) {
        expect(withRequest(gates, request, gates.snapshot)).toEqual({
          ...{ sidebar: either, search: either, campaign: expect.stringMatching(/^#(00f|0a0|800)$/) },
          ...{ billing: false, internal: false, frozen: false },
        });
      }
    }),
    { numRuns: 1000 },
  );
});
