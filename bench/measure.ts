// What every benchmark shares: its rows, its processes and its scratch projects.

import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";

export const ROOT = resolve(import.meta.dirname, "..");
export const CLI = join(ROOT, "dist/src/cli/main.js");

export const TSC = join(ROOT, "node_modules/typescript/bin/tsc");
export const TSCONFIG = JSON.stringify({
  compilerOptions: { strict: true, module: "nodenext", target: "es2022", skipLibCheck: true, types: [] },
  include: ["src"],
});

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

export function seconds(milliseconds: number): string {
  return `${(milliseconds / 1000).toFixed(2)} s`;
}

/** The median milliseconds of each action. They take turns, after a round that warms the disk's cache. */
export function alternate(rounds: number, ...actions: (() => unknown)[]): number[] {
  const times = Array.from({ length: rounds + 1 }, () =>
    actions.map((action) => {
      const started = performance.now();
      action();
      return performance.now() - started;
    }),
  ).slice(1);
  return actions.map((_, index) => median(times.map((round) => round[index] as number)));
}

/** Gives what the process prints, and throws if it fails. */
export function runNode(cwd: string, ...args: string[]): string {
  return execFileSync(process.execPath, args, { cwd, encoding: "utf8", stdio: "pipe", maxBuffer: Infinity });
}

/** Runs a script of this folder in its own process, and gives the JSON that it prints. */
export function runWorker<T>(script: string, ...args: string[]): T {
  return JSON.parse(runNode(ROOT, "--import", "tsx", join(ROOT, "bench", script), ...args));
}

const cleanups: (() => void)[] = [];
process.once("exit", () => {
  for (const cleanup of cleanups.toReversed()) cleanup();
});

export function atExit(cleanup: () => void): void {
  cleanups.push(cleanup);
}

/** A folder that holds `files` and can import featuregate and the named packages. It is removed at exit. */
export function scratchProject(files: Record<string, string>, packages: readonly string[] = []): string {
  const folder = mkdtempSync(join(tmpdir(), "featuregate-bench-"));
  atExit(() => rmSync(folder, { recursive: true, force: true }));
  for (const [path, content] of Object.entries({ "package.json": '{"type": "module"}', ...files })) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content);
  }
  for (const name of packages) {
    mkdirSync(dirname(join(folder, "node_modules", name)), { recursive: true });
    symlinkSync(join(ROOT, "node_modules", name), join(folder, "node_modules", name));
  }
  // A copy, as an install would make. Through a link, bundlers take it for the app's own source.
  const installed = join(folder, "node_modules/featuregate");
  for (const part of ["package.json", "dist"])
    cpSync(join(ROOT, part), join(installed, part), { recursive: true });
  symlinkSync(join(ROOT, "node_modules"), join(installed, "node_modules"));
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
