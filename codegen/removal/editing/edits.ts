// Changes to a text, and the lines and indentation around them.

export interface Range {
  readonly start: number;
  readonly end: number;
}

export interface Edit extends Range {
  readonly text: string;
}

/** Where edits overlap, only the outermost is applied. The others are left for a later pass. */
export function applyEdits(text: string, edits: readonly Edit[]): string {
  let result = "";
  let done = 0;
  for (const edit of edits.toSorted((a, b) => a.start - b.start || b.end - a.end)) {
    if (edit.start < done) continue;
    result += text.slice(done, edit.start) + edit.text;
    done = edit.end;
  }
  return result + text.slice(done);
}

export function lineStart(text: string, offset: number): number {
  return offset === 0 ? 0 : text.lastIndexOf("\n", offset - 1) + 1;
}

/** The offset just before the line break. */
export function lineEnd(text: string, offset: number): number {
  const end = text.indexOf("\n", offset);
  return end < 0 ? text.length : end;
}

export function indentAt(text: string, offset: number): string {
  return /^[ \t]*/.exec(text.slice(lineStart(text, offset), offset))?.[0] ?? "";
}

export function standsAlone(text: string, { start, end }: Range): boolean {
  return !text.slice(lineStart(text, start), start).trim() && !text.slice(end, lineEnd(text, end)).trim();
}

/**
 * Deletes a range. If it has its lines to itself they go too, as does a blank line that would be left doubled or at the
 * edge of a block.
 */
export function deletion(text: string, range: Range): Edit {
  if (!standsAlone(text, range)) {
    const spaces = /^[ \t]*/.exec(text.slice(range.end, lineEnd(text, range.end)))?.[0].length ?? 0;
    const isLast = range.end + spaces === lineEnd(text, range.end);
    const start = isLast ? text.slice(0, range.start).replace(/[ \t]+$/, "").length : range.start;
    return { start, end: range.end + spaces, text: "" };
  }
  const start = lineStart(text, range.start);
  const end = Math.min(text.length, lineEnd(text, range.end) + 1);
  const above = start === 0 ? undefined : text.slice(lineStart(text, start - 1), start - 1).trim();
  const below = end === text.length ? undefined : text.slice(end, lineEnd(text, end)).trim();
  if (below === "" && (!above || above.endsWith("{")))
    return { start, end: end + (/^\s*\n/.exec(text.slice(end))?.[0].length ?? 0), text: "" };
  if (above === "" && (below === undefined || below.startsWith("}")))
    return {
      start: Math.min(start, lineEnd(text, text.slice(0, start).trimEnd().length) + 1),
      end,
      text: "",
    };
  return { start, end, text: "" };
}

/** Deletes one item of a comma-separated list, with its comma. */
export function deletionFromList(text: string, items: readonly Range[], index: number): Edit {
  const { start, end } = items[index] as Range;
  const comma = /^[ \t]*,/.exec(text.slice(end, lineEnd(text, end)))?.[0];
  const previous = items[index - 1];
  const next = items[index + 1];
  if (comma) return deletion(text, { start, end: end + comma.length });
  if (next) return { start, end: next.start, text: "" };
  return { start: previous?.end ?? start, end, text: "" };
}
