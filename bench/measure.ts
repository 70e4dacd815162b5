// What every benchmark shares: its rows, its processes and its scratch projects.

import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";

export const ROOT = resolve(import.meta.dirname, "..");
export const CLI = join(ROOT, "dist/src/cli/main.js");

export interface Row {
  readonly work: string;
  readonly ours: string;
  readonly peers: string;
  readonly result: string;
  readonly bar: string;
  readonly met: boolean;
}

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1] as number;
}

/** Runs a script of this folder in its own process, and gives the JSON that it prints. */
export function runWorker<T>(script: string, ...args: string[]): T {
  const command = ["--import", "tsx", join(ROOT, "bench", script), ...args];
  return JSON.parse(execFileSync(process.execPath, command, { cwd: ROOT, encoding: "utf8" }));
}

/** A folder that holds `files` and can import featuregate. It is removed at exit. */
export function scratchProject(files: Record<string, string>): string {
  const folder = mkdtempSync(join(tmpdir(), "featuregate-bench-"));
  process.once("exit", () => rmSync(folder, { recursive: true, force: true }));
  for (const [path, content] of Object.entries({ "package.json": '{"type": "module"}', ...files })) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content);
  }
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(ROOT, join(folder, "node_modules/featuregate"));
  return folder;
}

export function featureIds(count: number): string[] {
  return Array.from({ length: count }, (_, index) => `feature-${index}`);
}

/** A manifest of boolean features with targeted defaults, and their English strings. */
export function featureFiles(count: number, isOn = (_id: string): boolean => false): Record<string, string> {
  const entry = (id: string): string => `[${id}]
title = "${id}-title"
description = "${id}-description"
bug-numbers = [1042]
restart-required = false
type = "boolean"
is-public = {default = false, nightly = true}
default-value = {default = ${isOn(id)}, nightly = true, "beta,win" = true}
`;
  const strings = (id: string): string =>
    `${id}-title =\n    .label = Title of ${id}\n${id}-description = What ${id} does.\n`;
  return {
    "Features.toml": featureIds(count).map(entry).join("\n"),
    "locales/en-US/features.ftl": featureIds(count).map(strings).join(""),
  };
}
