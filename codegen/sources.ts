// The compiler's only way to the disk. It remembers what it looked at, so that a watcher can too.

import { readdirSync, realpathSync, statSync } from "node:fs";
import { isAbsolute, join, relative } from "node:path";
import { fileStamp } from "../src/files/poll.js";
import { decodeText, describeFileError, FileTooLargeError, readBytes } from "../src/files/text.js";
import type { Findings, Severity } from "./diagnostics/findings.js";
import { SourceFile, wholeFile } from "./diagnostics/source-file.js";

/** Returns the bytes to use in place of a file's own, or undefined to read the disk. */
export type Overlay = (path: string) => Buffer | undefined;

export class Sources {
  readonly cwd: string;
  /** Every file and folder that was read, with its stamp from just before, so that a later change can be detected. */
  readonly stamps = new Map<string, string>();
  /** The folders that could not be listed, each with the reason. */
  readonly unreadableFolders = new Map<string, string>();
  readonly #overlay: Overlay | undefined;

  constructor(cwd: string, overlay?: Overlay) {
    this.cwd = cwd;
    this.#overlay = overlay;
  }

  /** A path as diagnostics show it. */
  displayPath(path: string): string {
    const near = relative(this.cwd, path) || ".";
    return near.startsWith(join("..", "..")) || isAbsolute(near) ? path : near;
  }

  read(path: string, severity: Severity, findings: Findings): SourceFile | undefined {
    this.stamps.set(path, fileStamp(path));
    const displayPath = this.displayPath(path);
    let bytes = this.#overlay?.(path);
    try {
      bytes ??= readBytes(path);
    } catch (error) {
      const tooLarge = error instanceof FileTooLargeError;
      const message = `cannot read ${displayPath}: ${describeFileError(error)}`;
      const help = path.endsWith(".toml")
        ? "check the path, or start one with `featuregate init`"
        : "check the path";
      findings.add(
        severity,
        tooLarge ? "limit" : "unreadable-file",
        wholeFile(displayPath),
        message,
        tooLarge ? "split it" : help,
      );
      return undefined;
    }
    const { text, encoding, invalidAt } = decodeText(bytes);
    const file = new SourceFile(displayPath, text);
    const badByteAt = invalidAt ?? text.indexOf("\0");
    if (badByteAt < 0) return file;
    const guess = encoding === "utf-8" && invalidAt !== undefined ? ", perhaps Windows-1252" : "";
    const message = `these bytes are not ${encoding.toUpperCase()} text: the file has another encoding${guess}`;
    findings.add(severity, "encoding", { file, offset: badByteAt }, message, "save the file as UTF-8");
    return undefined;
  }

  /** The folders in `folder`, by name. */
  folders(folder: string): string[] {
    return this.#names(folder).filter((name) => isFolder(join(folder, name)));
  }

  /** The Fluent files at any depth under `folder`, in a stable order. */
  fluentFiles(folder: string, visited = new Set<string>()): string[] {
    if (!isFolder(folder) || visited.has(realpathSync(folder))) return [];
    visited.add(realpathSync(folder));
    return this.#names(folder).flatMap((name) => {
      const path = join(folder, name);
      if (isFolder(path)) return this.fluentFiles(path, visited);
      return name.toLowerCase().endsWith(".ftl") ? [path] : [];
    });
  }

  // Hidden names are editors' lock files, or the `..data` through which a ConfigMap shows each file twice.
  #names(folder: string): string[] {
    this.stamps.set(folder, fileStamp(folder));
    if (!isFolder(folder)) return [];
    try {
      return readdirSync(folder)
        .filter((name) => !name.startsWith("."))
        .sort();
    } catch (error) {
      this.unreadableFolders.set(folder, describeFileError(error));
      return [];
    }
  }
}

function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}
