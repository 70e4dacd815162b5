// The TOML and Fluent parsers build strings one character at a time. V8 stores such a string as a rope, which takes 32
// bytes a character.

const START = /^/;

/** Has V8 store `text` in one piece, which it does before it runs a regular expression on it. */
export function flatten(text: string): string {
  START.test(text);
  return text;
}
