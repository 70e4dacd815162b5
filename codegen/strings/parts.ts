// Counts what makes Fluent costly to hold in memory, without parsing it.

import type { Place, SourceFile } from "../diagnostics/source-file.js";

/** In all the files of one locale. 50,000 features with three plain messages each have 400,000. */
export const MAX_PARTS = 1_000_000;

/** Where a locale passes the limit, if it does. */
export function findExcessPart(files: readonly SourceFile[]): Place | undefined {
  let count = 0;
  for (const file of files) {
    for (const offset of partsOf(file.text)) if (++count > MAX_PARTS) return { file, offset };
  }
  return undefined;
}

/**
 * The offset of each message, term, line, placeable, argument and escape. Comments and blank lines are not kept, so
 * they are no parts. Text that only looks like a part is counted too.
 */
function* partsOf(text: string): Generator<number> {
  const marks = /^(-?[A-Za-z][\w-]* *=)|^(?!#{1,3}(?: |$)| *$)[^{,\\]|\{(\s*[\w.-]+\s*\()?|[,\\]/gm;
  // Only a parser can tell where the arguments end, so commas count from a call to the end of its message.
  let isAfterCall = false;
  for (let match = marks.exec(text); match; match = marks.exec(text)) {
    const [mark, id, call] = match;
    if (id) isAfterCall = false;
    if (call) isAfterCall = true;
    if (id || call) yield match.index;
    if (mark !== "," || isAfterCall) yield match.index;
  }
}
