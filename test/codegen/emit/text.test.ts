import fc from "fast-check";
import { build } from "featuregate/codegen";
import { force } from "featuregate/testing";
import { expect, it } from "vitest";
import { gatesOf, importGates, project, read, write } from "../../support/project.js";
import { openInEditor } from "../../support/typescript.js";

const HOSTILE = [
  "*/ throw new Error('ran'); /*",
  "/ starts with a slash, ends with a star *",
  "*\u202e/ **// \u2028 throw 1; \u2029",
  '"; throw 1; " \\ `$' + "{1}` '",
  "</script><!-- <script>",
  "line\n// @ts-nocheck\r\n@deprecated @internal {@link x}",
  "$& $1 \u001b[31m 日本語 🎉",
];

const toml = (text) => JSON.stringify(text).replaceAll("\u007f", "\\u007f");

function manifestOf(texts) {
  const entries = texts.map(
    (text, index) => `[f${index}]
title = ${toml(text)}
description = ${toml(text)}
owner = ${toml(text)}
bug-numbers = [1]
restart-required = false
type = "variant"
variants = {only = {${toml(text)} = [${toml(text)}]}}
default-value = "only"`,
  );
  return `[_settings]\nlocales = false\n${entries.join("\n")}\n`;
}

async function expectTextKept(cwd, texts) {
  write(cwd, { "Features.toml": manifestOf(texts) });
  expect(build({ cwd, out: "features.gen.js" }).diagnostics).toEqual([]);
  const gates = (await importGates(cwd)).all();
  expect(gates.map((gate) => [gate.title, gate.description, Object.entries(gate.getValue())])).toEqual(
    texts.map((text) => [text, text, [[text, [text]]]]),
  );
}

it("hands back hostile titles and payloads as they were written", () => expectTextKept(project(), HOSTILE));

it("does so too in a large manifest, whose definitions are kept as text", async () => {
  const cwd = project();
  await expectTextKept(cwd, [...Array(15).fill(HOSTILE).flat(), "__proto__"]);
  expect(read(cwd, "features.gen.js")).toContain("definitionLines(");
  expect(read(cwd, "features.gen.js")).not.toMatch(/<\/script|<!--|[\u2028\u2029\u202e]/);
  build({ cwd });
  expect((await openInEditor(cwd)).errors()).toEqual([]);
});

it("gives a large manifest's gates the same fields as a small one's", async () => {
  const features = {
    plain: "",
    odd: 'preference = "my.pref"\nrestart-required = true\nrequires = ["plain"]',
    tone: 'variants = {a = 1, b = 2}\ndefault-value = "b"',
  };
  const padding = Object.fromEntries(Array.from({ length: 100 }, (_, number) => [`pad-${number}`, ""]));
  const [small, large] = [await gatesOf(features), await gatesOf({ ...features, ...padding })];
  const facts = (gates) =>
    Object.keys(features).map((id) => JSON.stringify([gates.fromId(id), gates.fromId(id).explain()]));
  expect(facts(large)).toEqual(facts(small));
  force(large, { tone: "a" });
  expect([large.getValue("tone"), large.all().length]).toEqual([1, 103]);
});

it("hands back any text as it was written", async () => {
  const cwd = project();
  const unit = fc.oneof(
    fc.constantFrom(..."*/\\\"'`$<!@{}\n\u2028"),
    fc.string({ unit: "binary", minLength: 1, maxLength: 1 }),
  );
  const text = fc.string({ unit }).map((rest) => `${rest}x`);
  await fc.assert(
    fc.asyncProperty(fc.array(text, { minLength: 5 }), (texts) => expectTextKept(cwd, texts)),
    { numRuns: 25 },
  );
});

it("lets no text end a comment or a script element, or become a tag", async () => {
  const cwd = project({ "Features.toml": manifestOf(HOSTILE) });
  build({ cwd });
  expect(read(cwd, "src/features.gen.ts")).not.toMatch(/<\/script|<!--|[\u2028\u2029\u202e]/);
  const editor = await openInEditor(cwd);
  expect(editor.errors()).toEqual([]);
  const source = 'import { FeatureGate } from "./features.gen.js"; FeatureGate.fromId("f5");';
  expect(editor.hover(source, "fromId")).toEqual({ text: expect.stringContaining("deprecated"), tags: [] });
});

it("keeps a payload's __proto__ key as data", () => expectTextKept(project(), ["__proto__", "constructor"]));
