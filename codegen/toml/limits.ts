// The limits on the size of a manifest, which keep a huge or hostile file from exhausting memory or the stack.
import { MAX_FEATURES, MAX_NESTING } from "../../src/core/limits.js";

export class LimitError extends Error {
  readonly offset: number;

  constructor(message: string, offset: number) {
    super(message);
    this.offset = offset;
  }
}

export const TOO_MANY_FEATURES = `there are more than ${MAX_FEATURES.toLocaleString("en-US")} features, the limit`;
export const TOO_DEEP = `values are nested more than ${MAX_NESTING} deep, the limit`;

/** In all the manifests of a project: 30 for each of 50,000 features, where a plain one has 10. */
const MAX_VALUES = 1_500_000;
const TOO_MANY_VALUES = `there are more than ${MAX_VALUES.toLocaleString("en-US")} keys, list items and tables, the limit`;

/** The four kinds of string and a comment, to be skipped, and then the marks that are counted. */
const TOKEN = new RegExp(
  [
    /"""[\s\S]*?(?:(?<!\\)(?:\\\\)*"{3,5}|$)/,
    /'''[\s\S]*?(?:'{3,5}|$)/,
    /"[^\n]*?(?:(?<!\\)(?:\\\\)*"|\n|$)/,
    /'[^'\n]*'?/,
    /#[^\n]*/,
    /[=,{]/,
  ]
    .map(({ source }) => source)
    .join("|"),
  "g",
);

/** Counts keys, list items and tables, which need memory however short they are. */
export class ValueCount {
  #count = 0;

  /** The parser calls this for each key, list item and table that it reads. */
  add(offset: number): void {
    if (++this.#count > MAX_VALUES) throw new LimitError(TOO_MANY_VALUES, offset);
  }

  /** Refuses a text whose punctuation alone shows too many, which the parser would take seconds to find. */
  requireRoomFor(text: string): void {
    const room = MAX_VALUES - this.#count;
    if (text.length <= room) return;
    let keys = 0;
    let commas = 0;
    let tables = 0;
    for (const { 0: token, index } of text.matchAll(TOKEN)) {
      if (token === "=") keys++;
      else if (token === ",") commas++;
      else if (token === "{") tables++;
      // A comma may follow the value of a key, so the two cannot be added.
      if (Math.max(keys, commas) + tables > room) throw new LimitError(TOO_MANY_VALUES, index);
    }
  }
}
