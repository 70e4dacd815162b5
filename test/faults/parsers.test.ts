// Damaged text for the parsers whose own tests draw only sound text.

import { isIP } from "node:net";
import fc from "fast-check";
import { build } from "featuregate/codegen";
import { expect, it } from "vitest";
import { eventParser } from "../../dist/src/remote/events.js";
import { CHANNELS, folderOf, plain, SYSTEMS } from "../codegen/projects.js";
import { openApp } from "../core/app.js";
import { write } from "../support/project.js";

const NAMES = [...CHANNELS, ...SYSTEMS, "thunderbird", "early_beta_or_earlier"];
const name = fc.constantFrom(...NAMES);
const anyCharacter = fc.string({ unit: "binary", minLength: 1, maxLength: 1 });

/** Sound text with one piece put in, swapped in or cut out. */
function damaged(sound, pieces) {
  const piece = fc.oneof({ arbitrary: fc.constantFrom("", ...pieces), weight: 5 }, anyCharacter);
  return fc.tuple(sound, fc.noBias(fc.nat(999)), fc.nat(2), piece).map(([text, place, cut, added]) => {
    const characters = [...text];
    return characters.toSpliced(place % (characters.length + 1), cut, added).join("");
  });
}

/** The product and the judge take the same texts, and the draw holds plenty of both kinds. */
function expectSameVerdicts(texts, takes, judge, numRuns) {
  let taken = 0;
  fc.assert(
    fc.property(texts, (text) => {
      const verdict = takes(text);
      expect(verdict).toBe(judge(text));
      if (verdict) taken++;
    }),
    { numRuns },
  );
  expect(Math.min(taken, numRuns - taken)).toBeGreaterThan(numRuns / 25);
}

const quoted = (text) => JSON.stringify(text).replaceAll("\x7f", "\\u007f");

/** Whether a feature with this line builds. A refusal stands on that line, and has one of `codes`. */
function builds(cwd, line, codes) {
  write(cwd, plain(line));
  const { ok, diagnostics } = build({ cwd });
  for (const found of diagnostics)
    expect([found.line, found.code]).toEqual([11, expect.stringMatching(codes)]);
  return ok;
}

it("takes a damaged key of conditions only if it still names a possible target", () => {
  const cwd = folderOf({});
  const keys = fc.array(name, { minLength: 1, maxLength: 3 }).map((names) => names.join(", "));
  expectSameVerdicts(
    fc.oneof(keys, damaged(keys, [",", " ", "\t", "default", ",default", ",__proto__", ",win", "!", "."])),
    (key) => builds(cwd, `default-value = {default = false, ${quoted(key)} = true}`, /condition|impossible/),
    (key) => {
      const names = [...new Set(key.split(",").map((part) => part.trim()))];
      const hasOneOf = (kind) => names.filter((each) => kind.includes(each)).length <= 1;
      return names.every((each) => NAMES.includes(each)) && hasOneOf(CHANNELS) && hasOneOf(SYSTEMS);
    },
    400,
  );
});

it("takes a damaged -jexl expression only if it still reduces to one value", () => {
  const cwd = folderOf({});
  const { expression } = fc.letrec((tie) => ({
    expression: fc.oneof(
      { maxDepth: 3 },
      name,
      tie("expression").map((inner) => `!(${inner})`),
      fc
        .tuple(tie("expression"), fc.constantFrom(" && ", "||"), tie("expression"))
        .map((all) => all.join("")),
    ),
  }));
  const values = [...NAMES, "true", "false", "nightly_build"];
  const reduced = (text) => {
    const next = text.replace(/!x|\(x\)|x&&x|x\|\|x/, "x");
    return next === text ? text : reduced(next);
  };
  expectSameVerdicts(
    damaged(expression, [..."()!&|'\" =\n", "&&", "||", "!=", " true ", "constructor"]),
    (source) => builds(cwd, `default-value-jexl = ${quoted(source)}`, /undecidable-jexl|mixed-operators/),
    (source) => {
      const shape = source.replace(/[\w.-]+/g, (word) => (values.includes(word) ? "x" : "?"));
      return !/&\s+&|\|\s+\|/.test(shape) && reduced(shape.replace(/\s/g, "")) === "x";
    },
    600,
  );
});

/** Whether a ruleset takes this test. A refusal names its place. */
function isTaken({ apply, errors }, test) {
  apply({ flag: { rules: [{ when: { x: test }, value: true }] } });
  const reported = errors.splice(0);
  for (const { path } of reported) expect(path).toMatch(/^features\.flag\.rules\[0\]\.when\.x\./);
  return reported.length === 0;
}

it("takes a damaged version as a bound only if it also has a place in the order", async () => {
  const app = await openApp();
  const versions = fc.constantFrom("2.10", "v3.0.0-beta.2", "128.0a1", "1.2.3-rc.1+build.5", "7");
  const pieces = [...".-+v0a \n", "9".repeat(30), "1.".repeat(130), "٣"];
  const holds = (test, x) => isTaken(app, test) && app.flag.isEnabled({ x });
  expectSameVerdicts(
    damaged(versions, pieces),
    (text) => {
      const isBound = isTaken(app, { atLeast: text });
      if (isBound)
        expect([holds({ atLeast: text }, text), holds({ below: text }, text)]).toEqual([true, false]);
      return isBound;
    },
    (text) => holds({ atLeast: "2.10.0" }, text) !== holds({ below: "2.10.0" }, text),
    2000,
  );
});

it("takes a damaged network only if it is still an address and a prefix that fits it", async () => {
  const app = await openApp();
  const networks = fc.oneof(fc.tuple(fc.ipV4(), fc.nat(34)), fc.tuple(fc.ipV6(), fc.nat(130)));
  expectSameVerdicts(
    damaged(
      networks.map((parts) => parts.join("/")),
      [..."/:.019f-+% \n", "::", "e1"],
    ),
    (network) => isTaken(app, { within: [network] }),
    (network) => {
      const [address, ...prefixes] = network.split("/");
      const width = { 4: 32, 6: 128 }[address.includes("%") ? 0 : isIP(address)];
      const fits = (prefix) => prefix === `${Number.parseInt(prefix, 10)}` && prefix >= 0 && prefix <= width;
      return width !== undefined && prefixes.length <= 1 && prefixes.every(fits);
    },
    3000,
  );
});

it("reads any text as the same events, whole or cut anywhere", () => {
  const piece = fc.constantFrom("data:", "data: 1", "data", ":", " ", "\r", "\n", "\n\n", "\r\n", "");
  const eventsIn = (chunks) => {
    const heard = [];
    chunks.forEach(eventParser((data) => heard.push(data)));
    return heard;
  };
  fc.assert(
    fc.property(fc.array(fc.oneof(piece, piece, anyCharacter), { size: "medium" }), (chunks) => {
      const text = chunks.join("");
      const lines = text.split(/\r\n|\r|\n/).slice(0, -1);
      const ends = lines.flatMap((line, index) => (line ? [] : [index]));
      const expected = ends
        .map((end, index) => lines.slice(ends[index - 1], end).filter((line) => line.startsWith("data:")))
        .map((data) => data.map((line) => `${line.slice("data:".length)}\n`).join(""))
        .filter((data) => data.trim());
      for (const cut of [[text], chunks, [...text]]) expect(eventsIn(cut)).toEqual(expected);
    }),
    { numRuns: 2000 },
  );
});
