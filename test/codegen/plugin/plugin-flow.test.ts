// Random functions branch on locked features. Each must do the same once it is folded.

import fc from "fast-check";
import { expect, it } from "vitest";
import { start } from "../../support/processes.js";
import { manifest } from "../../support/project.js";
import { app, bundleWith } from "./plugin-bundlers.js";

const FEATURES = {
  off: "locked = true",
  on: "locked = true\ndefault-value = true",
  theme: 'locked = true\nvariants = {old = {size = 1, note = ""}, new = {size = 2}}\ndefault-value = "old"',
};

const VARIANT = 'FeatureGate.fromId("theme")\n.getVariant()';
const SIMPLE_VALUES = [
  'FeatureGate.isEnabled("off")',
  'FeatureGate.isEnabled("on")',
  'FeatureGate.isEnabled("on", { userId: log() })',
  'FeatureGate.getValue("theme").size',
  'FeatureGate.getValue("theme", { userId: log() }).note',
  'FeatureGate.getValue("theme").absent',
  ...[VARIANT, "held", "hoisted", "helper()", "coin()", "log()", '"old"', '"1"', "1", "0", "null"],
];

/** Each `$` in a form becomes an expression, and each `@` a list of statements. */
const EXPRESSIONS = ["!$", "Boolean($)", "($ ? $ : $)", "($, $)"].concat(
  ["&&", "&&", "||", "||", "??", "===", "!==", "==", ">"].map((operator) => `($ ${operator} $)`),
);
const SIMPLE_STATEMENTS = ["log($)", "log($)", "var hoisted = $", "return log()", "break out", "throw log()"];
const STATEMENTS = [
  "if ($) {@}",
  "if ($) {@} else {@}",
  "if ($) return\nelse log()",
  'FeatureGate.isEnabled("on", { userId: log() }) && log()',
  "switch ($) { case $: @\ncase $: @\nbreak\ndefault: @\ncase $: @}",
  `switch (${VARIANT}) { case "new": @\ncase "old": if ($) break\n@\ndefault: @}`,
  "for (log(); $; log()) { if (tired()) break\nif ($) continue\n@}",
  "while ($) { if (tired()) return\n@}",
  "do { if ($) break\n@} while (!tired() && $)",
  "try {@} catch {@}",
  "try {@} finally {@}",
  "{ const held = $\n@}",
  "{ log(inner())\n@\nfunction inner() { return $ } }",
];

function filled(forms, expression, list) {
  return fc.constantFrom(...forms).chain((form) => {
    const parts = form
      .split(/([$@])/)
      .map((part) => ({ $: expression, "@": list })[part] ?? fc.constant(part));
    return fc.tuple(...parts).map((texts) => texts.join(""));
  });
}

function expression(depth) {
  const simple = fc.constantFrom(...SIMPLE_VALUES);
  return depth === 0 ? simple : fc.oneof(simple, filled(EXPRESSIONS, expression(depth - 1)));
}

function statements(depth) {
  const simple = filled(SIMPLE_STATEMENTS, expression(1));
  const one =
    depth === 0
      ? simple
      : fc.oneof(simple, ...Array(3).fill(filled(STATEMENTS, expression(2), statements(depth - 1))));
  return fc.array(one, { minLength: 1, maxLength: 3 }).map((list) => list.join("\n"));
}

const PROGRAM = `import { FeatureGate } from "./features.gen.js"
let trace, turns
const log = (value) => trace.push(value), coin = () => ++turns % 3 === 0, tired = () => ++turns > 9
const held = FeatureGate.isEnabled("off"), hoisted = "outer"
function run(body) {
  [trace, turns] = [[], 0]
  try { body() } catch (error) { log(error.name) }
  console.log(JSON.stringify(trace))
}`;

it("keeps what random control flow does", async () => {
  let marks = 0;
  const bodies = fc
    .sample(statements(2), 400)
    // A constant that is read before it has its value throws, which no fold keeps.
    .map((body) => body.replace(/(?<=const held = )(.|\n\.)*/g, (value) => value.replaceAll("held", "0")))
    .map((body) => body.replaceAll("log()", () => `log("m${marks++}")`));
  const runs = bodies.map(
    (body) => `run(() => { const helper = () => log("helper")\nout: {\n${body}\n}\nlog("end") })`,
  );
  const cwd = app({ "Features.toml": manifest(FEATURES), "src/main.js": [PROGRAM, ...runs].join("\n") });
  const options = { out: "src/features.gen.js" };
  const bundle = await bundleWith("rollup", cwd, options, { treeshake: false });

  const [before, after] = await Promise.all([
    start(process.execPath, ["src/main.js"], { cwd }).ended,
    bundle.run(),
  ]);
  expect(before.stderr + after.stderr).toBe("");
  const [expected, actual] = [before, after].map(({ stdout }) => stdout.split("\n"));
  for (const [index, body] of bodies.entries()) expect(actual[index], body).toBe(expected[index]);
  expect(bundle.text().match(/"m\d+"/g).length).toBeLessThan(marks * 0.9);
});
