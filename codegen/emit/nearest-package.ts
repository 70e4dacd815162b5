// What the package.json nearest to a file says. Node and TypeScript go by the same one.

import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { decodeText, readBytes } from "../../src/files/text.js";

export interface NearestPackage {
  readonly folder: string;
  readonly name: string | undefined;
  readonly type: "module" | "commonjs" | undefined;
  /** The names of its dependencies of every kind. */
  readonly dependencies: ReadonlySet<string>;
  /** False for a file that is broken or half saved, which is taken to say nothing. */
  readonly isReadable: boolean;
}

const DEPENDENCY_FIELDS = ["dependencies", "devDependencies", "peerDependencies", "optionalDependencies"];

export function nearestPackage(file: string): NearestPackage | undefined {
  const path = packageFileCandidates(file).find((candidate) => existsSync(candidate));
  if (path === undefined) return undefined;
  const fields = readPackageFile(path);
  return {
    folder: dirname(path),
    name: typeof fields?.name === "string" ? fields.name : undefined,
    type: fields?.type === "module" || fields?.type === "commonjs" ? fields.type : undefined,
    dependencies: new Set(DEPENDENCY_FIELDS.flatMap((field) => Object.keys(fields?.[field] ?? {}))),
    isReadable: fields !== undefined,
  };
}

/** Each place where a package.json for `file` could be, the nearest first. */
export function packageFileCandidates(file: string): string[] {
  const folder = dirname(file);
  return folder === file ? [] : [join(folder, "package.json"), ...packageFileCandidates(folder)];
}

export function readPackageFile(path: string): Record<string, unknown> | undefined {
  try {
    return { ...JSON.parse(decodeText(readBytes(path)).text) };
  } catch {
    return undefined;
  }
}
