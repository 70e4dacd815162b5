import fc from "fast-check";
import { build, formatDiagnostics } from "featuregate/codegen";
import { expect, it } from "vitest";
import { write } from "../support/project.js";
import { EN, FR, folderOf, LOCALIZED, TITLE } from "./projects.js";

const MANIFEST = `${LOCALIZED}description-links = {docs = "https://example.com/"}
default-value = {default = false, nightly = true, "beta,win" = true} # why
is-public-jexl = "!(corp || mac)"
expires = 2099-03-01

[b]
title = 'a-title'
description = """b-about"""
bug-numbers = [1, "APP-2"]
restart-required = true
type = "variant"
requires = ["a"]
locked = false
default-value = "x"
[b.variants]
x = {size = 1.5, list = [[1], {k = "v"}]}

[_settings]
conditions = ["corp"]
source-locale = "en-US"
`;
const STRINGS = `# Note
-brand = App
${TITLE}a-about = { -brand } has <a data-l10n-name="docs">docs</a>
b-about = { NUMBER(1) ->
    [one] { a-title.label }
   *[other] { "x" }
  }
`;
const CLEAN = { "Features.toml": MANIFEST, [EN]: STRINGS, [FR]: STRINGS };
const PIECES = [
  ..."[]{}\"'=,.#\\\n\r\t -*$0\0\uFEFF“😀",
  ...[
    "[[a]]\n",
    "[a]\n",
    "[a.b]\n",
    "[]",
    "{}",
    '"""',
    "__proto__",
    "constructor",
    "\\uD800",
    '{"\\UFFFFFF"}',
    "{ b-about }",
  ],
];
const VALUES = [
  '""',
  "[]",
  "{}",
  "[[]]",
  "[{}]",
  "0",
  "-1",
  "nan",
  "1e999",
  "99999999999999999999",
  "true",
  '"variant"',
  '"boolean"',
  '"a"',
  "2027-01-01",
  "10:00:00",
  "2027-01-01T10:00:00Z",
  "{default = {}}",
  '{default = "x"}',
  "{default = true}",
  '{"a/~b" = 1}',
];

const position = fc.noBias(fc.nat(9999));
const onLines = (edit) => (text) => edit(text.split("\n")).join("\n");
const mutation = fc.oneof(
  fc.tuple(position, fc.nat(6), fc.constantFrom("", ...PIECES)).map(([at, cut, piece]) => (text) => {
    const index = at % (text.length + 1);
    return text.slice(0, index) + piece + text.slice(index + cut);
  }),
  position.map((at) => (text) => text.slice(0, at % (text.length + 1))),
  position.map((at) => onLines((lines) => lines.toSpliced(at % lines.length, 1))),
  fc
    .tuple(position, position)
    .map(([from, to]) =>
      onLines((lines) => lines.toSpliced(to % lines.length, 0, lines[from % lines.length])),
    ),
  fc
    .tuple(position, fc.constantFrom(...VALUES))
    .map(([at, value]) =>
      onLines((lines) =>
        lines.map((line, index) => (index === at % lines.length ? line.replace(/=.*/, `= ${value}`) : line)),
      ),
    ),
);

it.each(Object.keys(CLEAN))("answers any damage to %s with an output or a placed diagnostic", (file) => {
  const cwd = folderOf(CLEAN);
  expect(build({ cwd }).diagnostics).toEqual([]);
  fc.assert(
    fc.property(fc.array(mutation, { minLength: 1, maxLength: 3 }), (mutations) => {
      const text = mutations.reduce((damaged, mutate) => mutate(damaged), CLEAN[file]);
      write(cwd, { [file]: text });
      const { ok, outputs, diagnostics } = build({ cwd });
      expect(outputs.length > 0, text).toBe(ok);
      expect(
        diagnostics.some(({ severity }) => severity === "error"),
        text,
      ).toBe(!ok);
      if (file === FR) expect(ok, text).toBe(true);
      for (const { line, column, sourceLine, message, help } of diagnostics) {
        expect(line >= 1 && column >= 1 && column <= sourceLine.length + 1, text).toBe(true);
        expect(`${message} ${help}`, text).not.toMatch(/undefined|\[object|NaN(?!$| )/);
      }
      expect(formatDiagnostics(diagnostics), text).not.toMatch(/[^\P{Cc}\n\t]/u);
    }),
    { numRuns: Number(process.env.RUNS ?? 400) },
  );
});
