// Maps an offset in a file's rewritten text back to its original text.

import { diffLines } from "diff";

/** An offset in a new line maps to the start of the first line that it replaced. */
export function originalOffset(offset: number, before: string, after: string): number {
  const lineIndexAt = (text: string, at: number): number => text.slice(0, at).split("\n").length - 1;
  const wanted = lineIndexAt(after, offset);
  const oldLines = before.split("\n");
  const newLines = after.split("\n");
  const fromEnd = after.slice(offset).split("\n", 1)[0]?.length ?? 0;
  let oldLine = 0;
  let newLine = 0;
  let replaced = 0;
  for (const { added, removed, count } of diffLines(before, after, { ignoreWhitespace: true })) {
    if (!removed && wanted < newLine + count) {
      oldLine += added ? -replaced : wanted - newLine;
      break;
    }
    if (!added) oldLine += count;
    if (!removed) newLine += count;
    replaced = removed ? count : 0;
  }
  const line = oldLines[oldLine] ?? "";
  const start = oldLines.slice(0, oldLine).reduce((sum, { length }) => sum + length + 1, 0);
  const isSame = line.trimStart() === newLines[wanted]?.trimStart();
  return Math.min(before.length, start + line.length - (isSame ? fromEnd : line.trimStart().length));
}
