// Both packages as npm would publish them, from what the last `npm run build` left.

import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { emptyFolder, ROOT, read, write } from "./project.js";

export const PACKAGE_NAMES = ["featuregate", "featuregate-runtime"];

const packed = new Map();

/** The path of a package's tarball, which lasts until the test file ends. */
export function tarballOf(name) {
  if (!packed.has(name)) {
    const cwd = name === "featuregate" ? copyWithoutScripts() : join(ROOT, "packages/runtime");
    const folder = emptyFolder();
    const file = execFileSync("npm", ["pack", "--silent", "--pack-destination", folder], {
      cwd,
      encoding: "utf8",
    });
    packed.set(name, join(folder, file.trim()));
  }
  return packed.get(name);
}

/** Puts a package into the project's node_modules, with none of its dependencies. Gives its folder. */
export function unpackInto(cwd, name) {
  const folder = join(cwd, "node_modules", name);
  rmSync(folder, { force: true });
  mkdirSync(folder, { recursive: true });
  execFileSync("tar", ["-xzf", tarballOf(name), "--strip-components=1"], { cwd: folder });
  return folder;
}

/** Packing the checkout would run `prepare`, and so rebuild dist/ under the other tests. */
function copyWithoutScripts() {
  const folder = emptyFolder();
  const { scripts: _scripts, ...fields } = JSON.parse(read(ROOT, "package.json"));
  write(folder, { "package.json": JSON.stringify(fields) });
  for (const part of ["dist", "docs", "README.md", "LICENSE"])
    cpSync(join(ROOT, part), join(folder, part), { recursive: true });
  return folder;
}
