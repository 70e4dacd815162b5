// Which files an output path stands for.

import { existsSync, readFileSync } from "node:fs";
import { dirname, extname, join } from "node:path";
import { decodeText } from "../../src/files/text.js";
import { UsageError } from "../usage-error.js";

export type Form = "typescript" | "javascript" | "json";

const FORMS = new Map<string, Form>([
  [".ts", "typescript"],
  [".mts", "typescript"],
  [".js", "javascript"],
  [".mjs", "javascript"],
  [".cjs", "javascript"],
  [".json", "json"],
]);

export const ENDINGS = ".ts, .mts, .js, .mjs, .cjs or .json";

export function formOf(path: string): Form | undefined {
  return /\.d\.m?ts$/.test(path) ? undefined : FORMS.get(extname(path));
}

export function requireOutputEnding(path: string | undefined): void {
  if (path === undefined || formOf(path)) return;
  throw new UsageError(`the output ${JSON.stringify(path)} must end in ${ENDINGS}`);
}

export function declarationPathOf(path: string): string {
  return path.replace(/\.([cm]?)js$/, ".d.$1ts");
}

/** Node refuses `import` in a .js file of a package that declares itself CommonJS, as `npm init` does. */
export function isCommonJs(path: string): boolean {
  if (extname(path) !== ".js") return extname(path) === ".cjs";
  for (let folder = dirname(path); ; folder = dirname(folder)) {
    const packageFile = join(folder, "package.json");
    if (existsSync(packageFile)) return declaredType(packageFile) === "commonjs";
    if (folder === dirname(folder)) return false;
  }
}

function declaredType(packageFile: string): unknown {
  try {
    return (JSON.parse(decodeText(readFileSync(packageFile)).text) as { type?: unknown }).type;
  } catch {
    // Node reports a broken package.json itself, and a watcher must outlive one that is half saved.
    return undefined;
  }
}
