// Replaces files so that a reader, or a crash, sees the old content or the new and never a part.

import { randomBytes } from "node:crypto";
import {
  chmodSync,
  copyFileSync,
  mkdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, join } from "node:path";

export interface Replacement {
  readonly path: string;
  readonly content: string | Uint8Array;
  /** What the file must still hold, if `content` was made from it. */
  readonly before?: Uint8Array;
}

export class FileChangedError extends Error {
  constructor(path: string) {
    super(`${path} changed while the command ran, so nothing is written: run it again`);
  }
}

interface Staged {
  readonly path: string;
  readonly temporary: string;
  /** Where the old file is kept until every rename is done. */
  readonly backup: string | undefined;
}

/** Writes every file beside its destination before renaming any, and undoes the renames if one fails. */
export function replaceFiles(files: readonly Replacement[]): void {
  const staged: Staged[] = [];
  const replaced: Staged[] = [];
  let unrestored: Staged[] = [];
  try {
    for (const file of files) {
      const path = followLinks(file.path);
      const existing = statSync(path, { throwIfNoEntry: false });
      if (existing && !existing.isFile()) throw new Error(`${file.path} is not a regular file`);
      mkdirSync(dirname(path), { recursive: true });
      const stem = join(dirname(path), `.${basename(path)}.${randomBytes(6).toString("hex")}`);
      // Nothing can fail after the last rename, so that one is never undone.
      const backup = existing && file !== files.at(-1) ? `${stem}.old` : undefined;
      const temporary = `${stem}.tmp`;
      staged.push({ path, temporary, backup });
      writeFileSync(temporary, file.content, { flush: true, mode: existing?.mode });
      if (existing) chmodSync(temporary, existing.mode);
      if (backup) copyFileSync(path, backup);
    }
    for (const { path, before } of files)
      if (before && !readFileSync(path).equals(before)) throw new FileChangedError(path);
    for (const entry of staged) {
      renameSync(entry.temporary, entry.path);
      replaced.push(entry);
    }
  } catch (error) {
    unrestored = replaced.filter((entry) => !restore(entry));
    if (unrestored.length === 0) throw error;
    const lines = unrestored.map(
      ({ path, backup }) => `${path} (${backup ? `the old one is ${backup}` : "new"})`,
    );
    throw new Error(`${(error as Error).message}\nThese files could not be put back:\n${lines.join("\n")}`, {
      cause: error,
    });
  } finally {
    for (const entry of staged) {
      discard(entry.temporary);
      if (entry.backup && !unrestored.includes(entry)) discard(entry.backup);
    }
  }
}

function restore({ path, backup }: Staged): boolean {
  try {
    if (backup) renameSync(backup, path);
    else rmSync(path);
    return true;
  } catch {
    return false;
  }
}

function discard(path: string): void {
  try {
    rmSync(path, { force: true });
  } catch {
    // A stray hidden file does less harm than an error that hides the outcome.
  }
}

/** The file that `path` stands for: renaming onto a link would replace the link. */
export function followLinks(path: string): string {
  try {
    return realpathSync(path);
  } catch {
    return path;
  }
}
