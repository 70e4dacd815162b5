// Builds dist/: compiled code and types, and the JSON Schemas.

import { execFileSync } from "node:child_process";
import { chmodSync, rmSync, writeFileSync } from "node:fs";

rmSync("dist", { recursive: true, force: true });
execFileSync(process.execPath, ["node_modules/typescript/bin/tsc"], { stdio: "inherit" });
chmodSync("dist/src/cli/main.js", 0o755);

const { schema } = await import("../dist/codegen/index.js");
writeFileSync("dist/features.schema.json", `${JSON.stringify(schema(), null, 2)}\n`);
