// The ES modules and their declarations, in dist/. All else is made from these.

import { spawnSync } from "node:child_process";
import { chmodSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { build } from "esbuild";
import { COMMAND, ENTRY_POINTS } from "./entry-points.mjs";
import { filesIn } from "./files.mjs";

/** Some file systems keep times to the nearest two seconds. */
const FILE_TIME_SLACK_MS = 2000;

/** Gives the compiler's exit status. It writes its output in spite of type errors. */
export function compile() {
  const { status } = spawnSync(process.execPath, ["node_modules/typescript/bin/tsc"], { stdio: "inherit" });
  chmodSync(`dist/${COMMAND}`, 0o755);
  for (const file of filesIn("codegen").filter((path) => /\.(cjs|d\.cts)$/.test(path)))
    writeFileSync(`dist/codegen/${file}`, readFileSync(`codegen/${file}`));
  return status ?? 1;
}

/** Node's loader takes about a millisecond a file. Bundlers get the modules, which the entry points share. */
export async function bundleForNode() {
  for (const { source, nodeBundle } of ENTRY_POINTS) {
    if (!nodeBundle) continue;
    await build({
      entryPoints: [`dist/${source}.js`],
      outfile: `dist/${nodeBundle}`,
      bundle: true,
      format: "esm",
    });
  }
}

/** Removes what an earlier build made of sources that are gone. dist/cjs is replaced as a whole. */
export function removeLeftovers(buildStarted) {
  for (const file of filesIn("dist").filter((path) => !path.startsWith("cjs/"))) {
    if (statSync(`dist/${file}`).mtimeMs < buildStarted - FILE_TIME_SLACK_MS) rmSync(`dist/${file}`);
  }
}
