// Reads and writes a folder of built files as a whole.

import { mkdirSync, readdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join, sep } from "node:path";

/** The files at any depth, as paths from `folder` with forward slashes. */
export function filesIn(folder) {
  return readdirSync(folder, { recursive: true })
    .filter((name) => statSync(join(folder, name)).isFile())
    .map((name) => name.replaceAll(sep, "/"));
}

/** Makes `folder` hold exactly `contents`, by path. It is never empty meanwhile, since a program may run from it. */
export function replaceFolder(folder, contents) {
  for (const [path, content] of contents) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content);
  }
  for (const path of filesIn(folder)) if (!contents.has(path)) rmSync(join(folder, path));
}

export function formatJson(value) {
  return `${JSON.stringify(value, null, 2)}\n`;
}
