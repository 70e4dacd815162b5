// What a bundler's name for a module says: which file it is, and whether that is taken as a script.

import { realpathSync, statSync } from "node:fs";
import { isAbsolute, resolve } from "node:path";

/**
 * Vite's queries for a file's text, its address, or a worker that is bundled apart. Other bundlers have `raw` and
 * `url` too.
 */
export const ASSET_QUERY = /[?&](raw|url|worker|sharedworker)(&|$)/;

export interface FileId {
  readonly path: string;
  /** Empty, or it starts with `?` or `#`. */
  readonly query: string;
}

/** A folder's name may hold `?` or `#` too, so only the disk can tell where the query starts. */
export function splitId(id: string): FileId | undefined {
  if (!isAbsolute(id) || id.includes("\0")) return undefined;
  const marks = [...id.matchAll(/[?#]/g)].map(({ index }) => index);
  const end = marks.length === 0 ? id.length : [...marks, id.length].find((at) => isFile(id.slice(0, at)));
  return end === undefined ? undefined : { path: resolve(id.slice(0, end)), query: id.slice(end) };
}

/** Resolves symbolic links. It is called for every module, so unlike `followLinks` it makes one system call. */
export function realPathOf(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return path;
  }
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
