// The kinds of value that the rewriting tells apart: JavaScript's types, with the falsy values on their own.

/** "empty" is the empty string, and "zero" is any falsy number. */
const FALSY = ["false", "nullish", "empty", "zero"] as const;
export const ANY_KIND = [...FALSY, "true", "text", "number", "array", "function", "object"] as const;
export type Kind = (typeof ANY_KIND)[number];

export const STRINGS: readonly Kind[] = ["text", "empty"];
export const NUMBERS: readonly Kind[] = ["number", "zero"];

export function isTruthy(kind: Kind): boolean {
  return !(FALSY as readonly Kind[]).includes(kind);
}
