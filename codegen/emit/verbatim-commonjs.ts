// Tells whether TypeScript would refuse `import` and `export` in a .ts file, as it does in a CommonJS file
// under `verbatimModuleSyntax`. That is what `npm init` and `tsc --init` set up together.

import { readdirSync } from "node:fs";
import { createRequire } from "node:module";
import { extname, join } from "node:path";
import type { ts } from "ts-morph";
import { decodeText, readBytes } from "../../src/files/text.js";
import { foldersAbove, nearestPackage } from "./nearest-package.js";

export function isVerbatimCommonJs(path: string): boolean {
  if (extname(path) !== ".ts" || nearestPackage(path)?.type === "module") return false;
  return nearestTsConfigs(path).some((config) => mayBeVerbatim(config) && compilesVerbatimCommonJs(config));
}

/** The files on which the answer depends, and those on which it would if they were there. */
export function tsConfigCandidates(path: string): string[] {
  return [...nearestTsConfigs(path), ...foldersAbove(path).map((folder) => join(folder, "tsconfig.json"))];
}

/** Every tsconfig of the nearest folder that has one, since a project may be built with `tsconfig.build.json`. */
function nearestTsConfigs(path: string): string[] {
  for (const folder of foldersAbove(path)) {
    const names = namesIn(folder).filter((name) => /^tsconfig(\..+)?\.json$/.test(name));
    if (names.length > 0) return names.map((name) => join(folder, name));
  }
  return [];
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    // The output's folder may not exist yet.
    return [];
  }
}

/** Spares most builds the time that it takes to load TypeScript. */
function mayBeVerbatim(config: string): boolean {
  try {
    return /"(verbatimModuleSyntax|extends)"/.test(decodeText(readBytes(config)).text);
  } catch {
    // TypeScript cannot compile with it either, and says so.
    return false;
  }
}

function compilesVerbatimCommonJs(config: string): boolean {
  const { getParsedCommandLineOfConfigFile, ModuleKind, sys } = loadTypeScript();
  const host = { ...sys, readDirectory: () => [], onUnRecoverableConfigFileDiagnostic() {} };
  const { verbatimModuleSyntax, module } =
    getParsedCommandLineOfConfigFile(config, undefined, host)?.options ?? {};
  if (!verbatimModuleSyntax || module === undefined) return false;
  return module === ModuleKind.CommonJS || (module >= ModuleKind.Node16 && module <= ModuleKind.NodeNext);
}

function loadTypeScript(): typeof ts {
  return (createRequire(import.meta.url)("ts-morph") as { ts: typeof ts }).ts;
}
