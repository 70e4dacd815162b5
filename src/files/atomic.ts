// Replaces files so that a reader, or a crash, sees the old content or the new and never a part.

import { randomBytes } from "node:crypto";
import { chmodSync, mkdirSync, realpathSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";

export interface Replacement {
  readonly path: string;
  readonly content: string | Uint8Array;
}

/** Writes every file beside its place before renaming any, so a full disk or a refusal changes none. */
export function replaceFiles(files: readonly Replacement[]): void {
  const staged: { temporary: string; path: string }[] = [];
  try {
    for (const file of files) {
      const path = followLinks(file.path);
      const existing = statSync(path, { throwIfNoEntry: false });
      if (existing && !existing.isFile()) throw new Error(`${file.path} is not a regular file`);
      mkdirSync(dirname(path), { recursive: true });
      const temporary = join(dirname(path), `.${basename(path)}.${randomBytes(6).toString("hex")}.tmp`);
      staged.push({ temporary, path });
      writeFileSync(temporary, file.content, { flush: true, mode: existing?.mode });
      if (existing) chmodSync(temporary, existing.mode);
    }
    for (const { temporary, path } of staged) renameSync(temporary, path);
  } catch (error) {
    for (const { temporary } of staged) rmSync(temporary, { force: true });
    throw error;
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
