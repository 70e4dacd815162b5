// Both parsers build a string one character at a time, and V8 keeps such a string as a chain of 32 bytes a link.

const START = /^/;

/** Has V8 store `text` in one piece, which it does before it runs a regular expression on it. */
export function flatten(text: string): string {
  START.test(text);
  return text;
}
