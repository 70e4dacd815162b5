// Takes out, in every locale, the strings that only one feature used.

import { join } from "node:path";
import { FluentParser } from "@fluent/syntax";
import type { Compilation } from "../compile.js";
import { Findings } from "../diagnostics/findings.js";
import type { SourceFile } from "../diagnostics/source-file.js";
import { Catalog } from "../strings/catalog.js";
import { entryIdOf } from "../strings/references.js";
import { messageUsesOf } from "../strings/uses.js";
import { applyEdits, deletion } from "./editing/edits.js";

/** The new text of each file that changes, by path. `isInCode` tells of a message that the app names itself. */
export function withoutStrings(
  { manifests, sources }: Compilation,
  id: string,
  isInCode: (message: string) => boolean,
): Map<string, string> {
  const localized = manifests.filter(({ locales }) => locales !== false);
  const uses = localized.flatMap(({ features }) => features.flatMap(messageUsesOf));
  const idsUsed = (isOwn: boolean): Set<string> =>
    new Set(uses.filter(({ feature }) => (feature.id === id) === isOwn).map((use) => use.id));
  const own = idsUsed(true);
  const others = idsUsed(false);
  const roots = [...new Set(localized.map(({ locales }) => locales as string))];
  const changed = new Map<string, string>();
  // The compilation has already reported whatever is wrong with these files.
  const ignored = new Findings();

  for (const locale of new Set(roots.flatMap((root) => sources.folders(root)))) {
    const paths = roots.flatMap((root) => sources.fluentFiles(join(root, locale)));
    const files = new Map(paths.map((path) => [path, sources.read(path, "warning", ignored)]));
    const catalog = new Catalog(
      locale,
      "warning",
      [...files.values()].filter((file) => file !== undefined),
      ignored,
    );
    const gone = usedOnlyBy(own, catalog, (message) => others.has(message) || isInCode(message));
    for (const [path, file] of files) {
      const text = file && withoutEntries(file, gone);
      if (text !== undefined && text !== file?.text) changed.set(path, text);
    }
  }
  return changed;
}

/**
 * The messages in `own`, and what they refer to within the same files. Terms in other files, such as a brand's, belong
 * to the app.
 */
function usedOnlyBy(
  own: ReadonlySet<string>,
  catalog: Catalog,
  isNeeded: (message: string) => boolean,
): Set<string> {
  const referred = new Map<string, string[]>();
  for (const [key, { references }] of catalog.patterns)
    referred.set(entryIdOf(key), [
      ...(referred.get(entryIdOf(key)) ?? []),
      ...references.map((one) => entryIdOf(one.key)),
    ]);
  const closure = (start: Iterable<string>): Set<string> => {
    const reached = new Set(start);
    for (const message of reached) for (const next of referred.get(message) ?? []) reached.add(next);
    return reached;
  };
  const ownFiles = new Set([...own].map((message) => catalog.entries.get(message)?.file));
  const candidates = new Set(
    [...closure(own)].filter(
      (message) => ownFiles.has(catalog.entries.get(message)?.file) && !isNeeded(message),
    ),
  );
  const staying = closure([...catalog.entries.keys()].filter((message) => !candidates.has(message)));
  return new Set([...candidates].filter((message) => !staying.has(message)));
}

/** Deletes one entry at a time, so that each deletion sees the blank lines that the last one left. */
function withoutEntries({ text }: SourceFile, ids: ReadonlySet<string>): string {
  let result = text;
  for (const entry of new FluentParser().parse(text).body.toReversed()) {
    if ((entry.type !== "Message" && entry.type !== "Term") || !entry.span) continue;
    if (!ids.has(`${entry.type === "Term" ? "-" : ""}${entry.id.name}`)) continue;
    // A comment that opens the file is its licence more often than a note on the first message.
    const start =
      entry.span.start === 0 && entry.comment?.span && /licen[cs]e|copyright/i.test(entry.comment.content)
        ? entry.comment.span.end + 1
        : entry.span.start;
    result = applyEdits(result, [deletion(result, { start, end: Math.min(entry.span.end, result.length) })]);
  }
  return result;
}
