// Builds dist/: compiled code and types, and the JSON Schemas.

import { spawnSync } from "node:child_process";
import { chmodSync, readdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const started = Date.now();
const compiler = spawnSync(process.execPath, ["node_modules/typescript/bin/tsc"], { stdio: "inherit" });
process.exitCode = compiler.status ?? 1;
chmodSync("dist/src/cli/main.js", 0o755);

const { schema } = await import("../dist/codegen/index.js");
const { rulesetSchema } = await import("../dist/src/core/rules/schema.js");
for (const [name, content] of Object.entries({ features: schema(), ruleset: rulesetSchema })) {
  const standalone = { $schema: "http://json-schema.org/draft-07/schema#", ...content };
  writeFileSync(`dist/${name}.schema.json`, `${JSON.stringify(standalone, null, 2)}\n`);
}

// Leftovers go last, so that a program that is running from dist/ never finds it empty.
for (const name of readdirSync("dist", { recursive: true })) {
  const stats = statSync(join("dist", name));
  if (stats.isFile() && stats.mtimeMs < started - 2000) rmSync(join("dist", name));
}
