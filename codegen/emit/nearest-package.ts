// What the package.json nearest to a file says. Node and TypeScript go by the same one.

import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { decodeText, readBytes } from "../../src/files/text.js";

export interface NearestPackage {
  readonly folder: string;
  readonly name: string | undefined;
  readonly type: "module" | "commonjs" | undefined;
  /** The version range of each dependency, by name. An optional peer is none: the package works without it. */
  readonly dependencies: ReadonlyMap<string, string>;
  /** False for a file that is broken or half saved, which is taken to say nothing. */
  readonly isReadable: boolean;
}

const DEPENDENCY_FIELDS = ["peerDependencies", "devDependencies", "dependencies", "optionalDependencies"];

export function nearestPackage(file: string): NearestPackage | undefined {
  const path = packageFileCandidates(file).find((candidate) => existsSync(candidate));
  if (path === undefined) return undefined;
  const fields = readPackageFile(path);
  return {
    folder: dirname(path),
    name: typeof fields?.name === "string" ? fields.name : undefined,
    type: fields?.type === "module" || fields?.type === "commonjs" ? fields.type : undefined,
    dependencies: new Map(DEPENDENCY_FIELDS.flatMap((field) => dependenciesUnder(field, fields ?? {}))),
    isReadable: fields !== undefined,
  };
}

function dependenciesUnder(field: string, fields: Record<string, unknown>): [name: string, range: string][] {
  const peerSettings = fields.peerDependenciesMeta as
    | Record<string, { optional?: boolean } | undefined>
    | undefined;
  const listed = Object.entries<string>((fields[field] as Record<string, string> | undefined) ?? {});
  return field === "peerDependencies" ? listed.filter(([name]) => !peerSettings?.[name]?.optional) : listed;
}

/** Each place where a package.json for `file` could be, the nearest first. */
export function packageFileCandidates(file: string): string[] {
  return foldersAbove(file).map((folder) => join(folder, "package.json"));
}

/** The nearest first. */
export function foldersAbove(path: string): string[] {
  const folder = dirname(path);
  return folder === path ? [] : [folder, ...foldersAbove(folder)];
}

export function readPackageFile(path: string): Record<string, unknown> | undefined {
  try {
    return { ...JSON.parse(decodeText(readBytes(path)).text) };
  } catch {
    return undefined;
  }
}
