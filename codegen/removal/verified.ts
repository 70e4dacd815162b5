// Plans the code's changes, and backs off, file by file, until they bring no new error.

import { readFileSync } from "node:fs";
import { decodeText } from "../../src/files/text.js";
import { isScript } from "../code/file-kinds.js";
import type { ProjectSurvey } from "../code/project-survey.js";
import type { Output } from "../emit/outputs.js";
import { type Obstacle, planCode } from "./code.js";
import { CASTINGS } from "./literals.js";
import type { Retirement } from "./rewrite.js";
import { TypeCheck, type TypeFault } from "./type-errors.js";

export interface Verified<Entry> {
  readonly changes: ReadonlyMap<string, string>;
  /** Every file's text after the changes. */
  readonly texts: ReadonlyMap<string, string>;
  readonly obstacles: readonly Obstacle[];
  /** What is only unused now, and what compiles only while the feature is declared. */
  readonly faults: readonly TypeFault[];
  readonly entry: Entry;
}

/** Each round casts more in some file or gives that file up, so the rounds come to an end. */
export function planVerified<Entry extends { readonly outputs: readonly Output[] }>(
  found: ProjectSurvey,
  retirement: Retirement,
  planEntry: (code: readonly string[]) => Entry,
): Verified<Entry> {
  const skipped = new Map(
    [...found.sites.keys()]
      .filter((path) => decodeText(readFileSync(path)).invalidAt !== undefined)
      .map((path) => [path, "the file is not UTF-8, so writing it would damage it"]),
  );
  const check = new TypeCheck(found.configs);
  const attempts = new Map<string, number>();
  let plan = planCode(found, retirement, skipped);
  for (;;) {
    const { rewritten, obstacles } = plan;
    const changes = new Map(
      [...rewritten].map(([path, write]) => [path, write(CASTINGS[attempts.get(path) ?? 0] ?? "all")]),
    );
    const texts = new Map([...found.texts, ...changes]);
    const scripts = [...texts].filter(([path]) => isScript(path));
    // A change to what a file exports shows in the files that import it.
    const reach = (paths: Iterable<string>): Set<string> => {
      const reached = new Set(paths);
      for (const path of reached)
        for (const importer of found.graph.importersOf(path)) if (isScript(importer)) reached.add(importer);
      return reached;
    };
    const affected = reach(changes.keys());
    const entry = planEntry([...texts.values()]);
    const generated = entry.outputs.map(({ path, content }) => [path, content] as const);
    const mentioning = scripts.filter(([, text]) => text.includes(retirement.id)).map(([path]) => path);
    const withoutEntry =
      obstacles.length > 0
        ? undefined
        : check.newErrors([...new Set([...affected, ...mentioning])], new Map([...changes, ...generated]));
    if (withoutEntry?.every(({ isOnlyUnused }) => isOnlyUnused))
      return { changes, texts, obstacles, faults: withoutEntry, entry };
    // What fails even with the entry in place is the rewriting's doing.
    const withEntry = check.newErrors([...affected], changes);
    const breaking = withEntry.filter(({ isOnlyUnused }) => !isOnlyUnused);
    if (breaking.length === 0 || changes.size === 0)
      return { changes, texts, obstacles, faults: withoutEntry ?? withEntry, entry };

    const canCastMore = (path: string): boolean => (attempts.get(path) ?? 0) < CASTINGS.length - 1;
    const users = new Map([...changes.keys()].map((path) => [path, reach([path])]));
    const [casting, failing] = [new Set<string>(), new Map<string, string>()];
    for (const { path, message } of breaking) {
      const sources = [...changes.keys()].filter((source) => users.get(source)?.has(path));
      const suspects = sources.length > 0 ? sources : [...changes.keys()];
      const hopeful = suspects.filter(canCastMore);
      for (const one of hopeful.includes(path) ? [path] : hopeful) casting.add(one);
      if (hopeful.length === 0)
        for (const one of changes.has(path) ? [path] : suspects) failing.set(one, message);
    }
    for (const path of casting) attempts.set(path, (attempts.get(path) ?? 0) + 1);
    if (casting.size > 0) continue;
    for (const [path, message] of failing)
      skipped.set(path, `rewriting this file would bring a type error: ${message}`);
    // The casts that did not help are taken back.
    attempts.clear();
    plan = planCode(found, retirement, skipped);
  }
}
