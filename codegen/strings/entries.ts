// Parses a Fluent file a window at a time: the syntax tree of a whole file can be a hundred times its size.

import { type Entry, FluentParser } from "@fluent/syntax";

/** In characters, with the comment above it and the blank lines below. */
export const MAX_ENTRY_LENGTH = 4_000_000;
const USUAL_WINDOW = 32_768;

export class TooLongError extends Error {
  readonly offset: number;

  constructor(offset: number) {
    super("too long");
    this.offset = offset;
  }
}

export interface ParsedEntry {
  readonly entry: Entry;
  /** The offset in the file that the entry's spans count from. */
  readonly base: number;
}

export function* parseEntries(text: string): Generator<ParsedEntry> {
  const parser = new FluentParser();
  let base = 0;
  let size = USUAL_WINDOW;
  while (base < text.length) {
    const isLast = base + size >= text.length;
    const window = text.slice(base, isLast ? text.length : endOfLine(text, base + size - 1));
    const { body } = parser.parse(window);
    // The last entry may go on past the window, so the next window starts with it.
    const next = isLast ? window.length : (body.pop()?.span?.start ?? 0);
    for (const entry of body) yield { entry, base };
    if (next === 0 && size === MAX_ENTRY_LENGTH) throw new TooLongError(base);
    size = next === 0 ? Math.min(window.length * 4, MAX_ENTRY_LENGTH) : USUAL_WINDOW;
    base += next;
  }
}

/** A window holds whole lines, so that cutting it short can break only its last entry. */
function endOfLine(text: string, offset: number): number {
  const start = text.lastIndexOf("\n", offset - 1) + 1;
  const end = text.indexOf("\n", offset) + 1 || text.length;
  if (end - start > MAX_ENTRY_LENGTH) throw new TooLongError(start);
  return end;
}
