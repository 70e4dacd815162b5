// The form of the output, which its path's extension decides: TypeScript, JavaScript with declarations, or JSON.

import { extname } from "node:path";
import { UsageError } from "../usage-error.js";
import { nearestPackage } from "./nearest-package.js";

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
  return nearestPackage(path)?.type === "commonjs";
}
