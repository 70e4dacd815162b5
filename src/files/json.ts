// JSON as editors save it, with errors that give a line and column.

import { lineAndColumn, readText } from "./text.js";

const UNEXPECTED_TOKEN = "Unexpected token";
const MAX_SEARCHED_LENGTH = 1024 * 1024;

export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const { message } = error as Error;
    if (message.startsWith(UNEXPECTED_TOKEN) && text.length <= MAX_SEARCHED_LENGTH) {
      const offset = unexpectedTokenOffset(text);
      throw new Error(
        `${UNEXPECTED_TOKEN} ${JSON.stringify(text[offset])} at ${lineAndColumn(text, offset)}`,
      );
    }
    const withLocation = message.replace(/position (\d+).*/, (_, offset) =>
      lineAndColumn(text, Number(offset)),
    );
    throw new Error(withLocation.replace(/\s+/g, " "));
  }
}

/** V8 gives no position with this error, so this finds the shortest prefix of the text that causes it. */
function unexpectedTokenOffset(text: string): number {
  let [low, high] = [0, text.length - 1];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (hasUnexpectedToken(text.slice(0, middle + 1))) high = middle;
    else low = middle + 1;
  }
  return low;
}

function hasUnexpectedToken(text: string): boolean {
  try {
    JSON.parse(text);
    return false;
  } catch (error) {
    return (error as Error).message.startsWith(UNEXPECTED_TOKEN);
  }
}

export function readJson(path: string, limit?: number): unknown {
  const text = readText(path, limit);
  try {
    return parseJson(text);
  } catch (error) {
    throw new Error(`${path} is not JSON: ${(error as Error).message}`);
  }
}
