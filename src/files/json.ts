// JSON as editors save it, with errors that give a line and column.

import { lineAndColumn, readText } from "./text.js";

const STRAY = "Unexpected token";
const LONGEST_SEARCHED = 1024 * 1024;

export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const { message } = error as Error;
    if (message.startsWith(STRAY) && text.length <= LONGEST_SEARCHED) {
      const offset = strayOffset(text);
      throw new Error(`${STRAY} ${JSON.stringify(text[offset])} at ${lineAndColumn(text, offset)}`);
    }
    const placed = message.replace(/position (\d+).*/, (_, offset) => lineAndColumn(text, Number(offset)));
    throw new Error(placed.replace(/\s+/g, " "));
  }
}

/** V8 gives no position with this error, so this finds the shortest start of the text that has it. */
function strayOffset(text: string): number {
  let [low, high] = [0, text.length - 1];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (hasStray(text.slice(0, middle + 1))) high = middle;
    else low = middle + 1;
  }
  return low;
}

function hasStray(text: string): boolean {
  try {
    JSON.parse(text);
    return false;
  } catch (error) {
    return (error as Error).message.startsWith(STRAY);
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
