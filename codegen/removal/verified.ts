// Plans the code's changes, and tries other ways of writing them until they bring no new type error.

import { readFileSync } from "node:fs";
import { followLinks } from "../../src/files/atomic.js";
import { decodeText } from "../../src/files/text.js";
import { isScript } from "../code/file-kinds.js";
import type { ProjectAnalysis } from "../code/project-analysis.js";
import type { Output } from "../emit/outputs.js";
import { Attempts } from "./attempts.js";
import { type Obstacle, planCode } from "./code.js";
import type { Retirement } from "./rewrite.js";
import { Checkers } from "./types/checkers.js";
import { type CompileError, TypeCheck } from "./types/new-errors.js";
import { Programs } from "./types/programs.js";

export interface Verification<Entry> {
  /** The generated files for the manifest as it stands, whether or not they have been built. */
  readonly generated: readonly Output[];
  /** Whether to skip the files that would cause a type error, and carry on with the others. */
  readonly skipsFailures: boolean;
  /**
   * Plans the deletion of the feature's entry from the manifest, given the text of every source file after the changes.
   */
  planEntry(code: readonly string[]): Entry;
}

export interface Verified<Entry> {
  readonly changes: ReadonlyMap<string, string>;

  readonly obstacles: readonly Obstacle[];
  /** The errors that appear only once the feature's entry is deleted. */
  readonly needingEntry: readonly CompileError[];
  /** The errors that the rewriting itself would cause. If there are any, the changes must not be made. */
  readonly errors: readonly CompileError[];
  readonly entry: Entry;
}

/** Each round moves some file on to its next attempt or gives it up, so the rounds come to an end. */
export function planVerified<Entry extends { readonly outputs: readonly Output[] }>(
  analysis: ProjectAnalysis,
  retirement: Retirement,
  { generated, skipsFailures, planEntry }: Verification<Entry>,
): Verified<Entry> {
  const skipped = new Map(
    [...analysis.sites.keys()]
      .filter((path) => decodeText(readFileSync(path)).invalidAt !== undefined)
      .map((path) => [path, "the file is not UTF-8, so writing it would damage it"]),
  );
  const programs = new Programs(
    new Map([...[...analysis.texts].filter(([path]) => isScript(path)), ...scriptsOf(generated)]),
  );
  const checkers = new Checkers(programs, [...analysis.sites.keys()]);
  const check = new TypeCheck(programs, {
    paths: scriptsOf(generated).map(([path]) => path),
    id: retirement.id,
  });
  let plan = planCode(analysis, retirement, skipped, checkers);
  let attempts = new Attempts(plan.rewritten);
  for (;;) {
    const changes = attempts.texts();
    const texts = new Map([...analysis.texts, ...changes]);
    const entry = planEntry([...texts.values()]);
    const result = { changes, obstacles: plan.obstacles, entry, needingEntry: [], errors: [] };
    const withoutEntry =
      plan.obstacles.length > 0
        ? undefined
        : check.newErrors(new Map([...changes, ...scriptsOf(entry.outputs)]));
    if (withoutEntry?.length === 0) return result;
    // An error that appears even with the entry in place is caused by the rewriting.
    const errors = check.newErrors(changes);
    if (errors.length === 0) return { ...result, needingEntry: withoutEntry ?? [] };
    if (attempts.advance(errors)) continue;
    if (!skipsFailures) return { ...result, errors };

    for (const { path, message, suspects } of errors)
      for (const suspect of changes.has(path) ? [path] : suspects)
        skipped.set(suspect, `rewriting this file would bring a type error: ${message}`);
    plan = planCode(analysis, retirement, skipped, checkers);
    attempts = new Attempts(plan.rewritten);
  }
}

function scriptsOf(outputs: readonly Output[]): [string, string][] {
  return outputs
    .filter(({ path }) => isScript(path))
    .map(({ path, content }) => [followLinks(path), content]);
}
