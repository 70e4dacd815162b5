// What earlier builds left on disk. Their flags are recorded nowhere else, so a rebuild reads them from here.

import { existsSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { CHANNELS, type Channel, isChannel } from "../src/core/target.js";
import { decodeText, readBytes } from "../src/files/text.js";
import { findPackageRoot, listProjectFiles } from "./code/project-files.js";
import { DEFAULT_MANIFEST } from "./compile.js";
import { declarationPathOf, formOf } from "./emit/forms.js";
import { readPackageFile } from "./emit/nearest-package.js";
import { mayOverwrite } from "./emit/recognize.js";

export interface BuiltModule {
  readonly path: string;
  /** From `build --channel`. */
  readonly channel: Channel | undefined;
  readonly featureIds: readonly string[];
}

// These allow for a formatter's quotes, line breaks and trailing commas.
const SHARED_NAME_ARGUMENT = String.raw`,\s*["'].*["'],?\s*\)`;
const CHANNEL_ARGUMENT = new RegExp(
  String.raw`\),\s*["'](${CHANNELS.join("|")})["'],?\s*\)(?:${SHARED_NAME_ARGUMENT})?;?\s*$`,
  "gm",
);
const FROM_ID_OVERLOAD = /^\s*fromId\(\s*id: ["']([^"']+)["']/gm;
const OUT_FLAG = /\bfeaturegate build\b[^&|;]*?--out[ =]["']?([^\s"'&|;]+)/g;

/** Nothing, unless the file exists and a build wrote it. */
export function readBuiltModule(path: string): BuiltModule | undefined {
  const text = textOf(path);
  if (text.trim() === "" || !mayOverwrite(text)) return undefined;
  if (formOf(path) === "json") return { path, channel: undefined, featureIds: idsInJson(text) };
  const channel = [...text.matchAll(CHANNEL_ARGUMENT)].map(([, name]) => name).findLast(isChannel);
  const types = formOf(path) === "javascript" ? textOf(declarationPathOf(path)) : text;
  // When tsc compiles a generated module, it keeps the header in the code but not in the declarations.
  if (!mayOverwrite(types)) return undefined;
  return { path, channel, featureIds: [...types.matchAll(FROM_ID_OVERLOAD)].map(([, id]) => id as string) };
}

/**
 * The modules in the package around `folder`, less those of subfolders that have a package.json or a manifest
 * of their own. One that git ignores is found only if a script of the package builds it.
 */
export function builtModulesAround(folder: string): BuiltModule[] {
  const root = findPackageRoot(folder);
  if (root === undefined) return [];
  const scripts = Object.values(readPackageFile(join(root, "package.json"))?.scripts ?? {}).join(";");
  const scripted = [...scripts.matchAll(OUT_FLAG)].map(([, out]) => resolve(root, out as string));
  return [...new Set([...listProjectFiles([root]).code, ...scripted])]
    .flatMap((path) => readBuiltModule(path) ?? [])
    .filter(({ path }) => projectFolderOf(dirname(path)) === projectFolderOf(folder));
}

function projectFolderOf(folder: string): string {
  const isProject = ["package.json", DEFAULT_MANIFEST].some((name) => existsSync(join(folder, name)));
  return isProject || folder === dirname(folder) ? folder : projectFolderOf(dirname(folder));
}

function idsInJson(text: string): string[] {
  try {
    return Object.keys(JSON.parse(text));
  } catch {
    // It has a merge conflict, which a build mends.
    return [];
  }
}

function textOf(path: string): string {
  try {
    return decodeText(readBytes(path)).text;
  } catch {
    return "";
  }
}
