// What an app installs: the packed featuregate-runtime, put into an empty project by npm.

import { execFileSync } from "node:child_process";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { ROOT, type Row, scratchProject } from "../measure.js";

const MOST_BYTES = 1_000_000;

export function run(): Row[] {
  const app = scratchProject({});
  rmSync(join(app, "node_modules"), { recursive: true });
  const npm = (...args: string[]): string =>
    execFileSync("npm", args, { cwd: app, encoding: "utf8", stdio: "pipe" });

  const [{ filename, unpackedSize }] = JSON.parse(npm("pack", "--json", join(ROOT, "packages/runtime")));
  const { added } = JSON.parse(npm("install", "--json", "--no-audit", "--no-fund", `./${filename}`));
  return [
    {
      work: "Install `featuregate-runtime`",
      ours: `${Math.round(unpackedSize / 1000)} kB, ${added} ${added === 1 ? "package" : "packages"}`,
      peers: "",
      result: `${Math.round((unpackedSize / MOST_BYTES) * 100)}% of the bar`,
      bar: "1 MB, 1 package",
      met: unpackedSize < MOST_BYTES && added === 1,
    },
  ];
}
