// How the generated module imports its runtime, which depends on the package that it is written into.

import { basename, posix, relative, sep } from "node:path";
import { nearestPackage } from "./nearest-package.js";
import { isVerbatimCommonJs } from "./verbatim-commonjs.js";

export const RUNTIME_PACKAGE = "featuregate-runtime";
/** The source of a regular expression that matches the name of either of our packages. */
export const PACKAGE_NAME_PATTERN = "featuregate(?:-runtime)?";

export interface ImportStyle {
  readonly packageName: "featuregate" | typeof RUNTIME_PACKAGE;
  /** Whether the TypeScript form needs `VERBATIM_TS_IGNORE` above its `import` and its `export const`. */
  readonly isVerbatimCommonJs: boolean;
  /** In a Next app, the name by which the copies of the module find each other. */
  readonly sharedAs?: string | undefined;
}

/**
 * Under `verbatimModuleSyntax`, TypeScript reports `import` and `export const` in a CommonJS file, and compiles
 * them all the same. The `export =` that it asks for would break whatever else loads the file as an ES module:
 * Vite, or Node when it strips types.
 */
export const VERBATIM_TS_IGNORE =
  "// @ts-ignore: this compiles to CommonJS in spite of verbatimModuleSyntax.";

const FIRST_IMPORT = new RegExp(String.raw`\b(?:from|require\()\s*["'](${PACKAGE_NAME_PATTERN})["']`);

/** The style for a module that is to be written at `path`. */
export function importStyleFor(path: string): ImportStyle {
  const dependencies = nearestPackage(path)?.dependencies;
  return {
    packageName: dependencies?.has(RUNTIME_PACKAGE) ? RUNTIME_PACKAGE : "featuregate",
    isVerbatimCommonJs: isVerbatimCommonJs(path),
    sharedAs: dependencies?.has("next") ? sharedNameOf(path) : undefined,
  };
}

/** A name that tells one generated module of an app from another, and is the same in every checkout. */
export function sharedNameOf(path: string): string {
  const owner = nearestPackage(path);
  const inPackage = owner ? relative(owner.folder, path) : basename(path);
  return posix.join(owner?.name ?? "", ...inPackage.split(sep));
}

/** The style that a generated module was written in, even after a compiler has taken its types out. */
export function importStyleIn(code: string): ImportStyle {
  const usesRuntime = FIRST_IMPORT.exec(code)?.[1] === RUNTIME_PACKAGE;
  return {
    packageName: usesRuntime ? RUNTIME_PACKAGE : "featuregate",
    isVerbatimCommonJs: code.includes(VERBATIM_TS_IGNORE),
  };
}
