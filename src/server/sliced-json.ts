// JSON of any size, read and written without holding up other requests. `JSON` does the work, a piece at a time.

import { parseJson } from "../files/json.js";
import { batchesOf, eachInSlices, mapInSlices } from "./slices.js";

const PIECE_LENGTH = 64 * 1024;
// Character codes.
const SPACE = 32;
const QUOTE = 34;
const COMMA = 44;
const OPEN_BRACKET = 91;
const BACKSLASH = 92;
const CLOSE_BRACKET = 93;
const OPEN_BRACE = 123;
const CLOSE_BRACE = 125;

/** Listing the keys of an object that has 100,000 takes the engine 50 ms, so the parser keeps them. */
const knownKeys = new WeakMap<object, string[]>();

export interface JsonSize {
  /** The members of all its objects and lists. */
  values: number;
  depth: number;
}

/** Measures a text without building what it holds, which can take 30 times its size. */
export function measureJson(text: string): JsonSize {
  const size = { values: 0, depth: 0 };
  for (const _ of measureSteps(text, size));
  return size;
}

export async function measureJsonInSlices(text: string): Promise<JsonSize> {
  const size = { values: 0, depth: 0 };
  await eachInSlices(measureSteps(text, size), () => {});
  return size;
}

/** Gives what `parseJson` gives, and throws what it throws. */
export async function parseJsonInSlices(text: string): Promise<unknown> {
  const start = text.search(/[^ \t\r\n]/);
  if (text.length <= PIECE_LENGTH || !isOpening(text.charCodeAt(start))) return parseJson(text);
  const value = emptyContainer(text[start]);
  function* parseSteps(): Iterable<void> {
    const end = yield* parseInto(value, text, start);
    // Throws unless only white space follows the value.
    JSON.parse(`0 ${text.slice(end)}`);
  }
  try {
    await eachInSlices(parseSteps(), () => {});
    return value;
  } catch {
    // Parses the whole text again, so that the error's line and column count from its start.
    return parseJson(text);
  }
}

/** `Object.keys`, for an object that may have come from `parseJsonInSlices` and has not changed since. */
export function keysOf(table: object): readonly string[] {
  return knownKeys.get(table) ?? Object.keys(table);
}

/** The text of an object that has some small fields and then one long list. `encode` gives each item's JSON form. */
export async function stringifyInSlices<Item>(
  fields: object,
  listName: string,
  list: readonly Item[],
  encode: (item: Item) => unknown = (item) => item,
): Promise<string> {
  const pieces = await mapInSlices(batchesOf(list, 500), (batch) =>
    JSON.stringify(batch.map(encode)).slice(1, -1),
  );
  return `${JSON.stringify({ ...fields, [listName]: [] }).slice(0, -2)}${pieces.join()}]}`;
}

/** Pauses after each piece. */
function* measureSteps(text: string, size: JsonSize): Iterable<void> {
  let depth = 0;
  let isFirst = false;
  for (let at = 0, pauseAt = PIECE_LENGTH; at < text.length; at++) {
    const char = text.charCodeAt(at);
    if (char <= SPACE) continue;
    if (char === COMMA || (isFirst && !isClosing(char))) size.values++;
    isFirst = isOpening(char);
    if (isFirst) size.depth = Math.max(size.depth, ++depth);
    else if (isClosing(char)) depth--;
    else if (char === QUOTE) at = endOfString(text, at);
    if (at < pauseAt) continue;
    pauseAt = at + PIECE_LENGTH;
    yield;
  }
}

/** Reads the object or list that opens at `start` into `container`, and gives the position after it. */
function* parseInto(container: object, text: string, start: number): Generator<void, number> {
  const [opening, closing] = Array.isArray(container) ? "[]" : "{}";
  if (!Array.isArray(container)) knownKeys.set(container, []);
  for (let from = start + 1; ; yield) {
    const { end, isComplete } = nextPiece(text, from);
    let after = end;
    if (isComplete) {
      const piece = text.slice(from, end);
      const isEmptyContainer = from === start + 1 && text[end] === closing;
      if (!piece.trim() && !isEmptyContainer) throw new Error("a member is missing");
      append(container, JSON.parse(opening + piece + closing));
    } else {
      // One member is longer than a piece. It is added empty, under its key if it has one, and then filled.
      const members = JSON.parse(
        `${opening}${text.slice(from, end)} ${JSON.stringify(emptyContainer(text[end]))}${closing}`,
      );
      append(container, members);
      const [member] = Object.values(members);
      after = yield* parseInto(member as object, text, end);
      while (after < text.length && " \t\r\n".includes(text[after] as string)) after++;
    }
    if (text[after] === closing) return after + 1;
    if (text[after] !== ",") throw new Error("a comma is missing");
    from = after + 1;
  }
}

/**
 * Finds a run of whole members that starts at `from` and is about `PIECE_LENGTH` long: `end` is the comma or
 * bracket after it. If the first member is an object or list that is longer than that, `end` is where it
 * opens.
 */
function nextPiece(text: string, from: number): { end: number; isComplete: boolean } {
  let depth = 0;
  let lastComma: number | undefined;
  let opened: number | undefined;
  for (let at = from; at < text.length; at++) {
    const char = text.charCodeAt(at);
    if (char === QUOTE) at = endOfString(text, at);
    else if (isOpening(char)) {
      opened ??= at;
      depth++;
    } else if (isClosing(char)) {
      if (depth === 0) return { end: at, isComplete: true };
      depth--;
    } else if (char === COMMA && depth === 0) lastComma = at;
    if (at - from < PIECE_LENGTH) continue;
    if (lastComma !== undefined) return { end: lastComma, isComplete: true };
    if (opened !== undefined) return { end: opened, isComplete: false };
  }
  throw new Error("a bracket is missing");
}

function append(container: object, members: object): void {
  if (Array.isArray(container)) {
    for (const member of members as unknown[]) container.push(member);
    return;
  }
  for (const [key, value] of Object.entries(members)) {
    if (!Object.hasOwn(container, key)) knownKeys.get(container)?.push(key);
    // Not an assignment, which would take `__proto__` for the prototype.
    Object.defineProperty(container, key, { value, writable: true, enumerable: true, configurable: true });
  }
}

/** The position of the quote that closes the string which opens at `start`. */
function endOfString(text: string, start: number): number {
  let at = start + 1;
  for (; at < text.length && text.charCodeAt(at) !== QUOTE; at++) if (text.charCodeAt(at) === BACKSLASH) at++;
  return at;
}

function emptyContainer(bracket: string | undefined): object {
  return bracket === "[" ? [] : {};
}

function isOpening(char: number): boolean {
  return char === OPEN_BRACKET || char === OPEN_BRACE;
}

function isClosing(char: number): boolean {
  return char === CLOSE_BRACKET || char === CLOSE_BRACE;
}
