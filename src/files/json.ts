// JSON as editors save it, with errors that give a line and column.

import { placeOf, readText } from "./text.js";

export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const { message } = error as Error;
    throw new Error(message.replace(/position (\d+).*/, (_, offset) => placeOf(text, Number(offset))));
  }
}

export function readJson(path: string): unknown {
  const text = readText(path);
  try {
    return parseJson(text);
  } catch (error) {
    throw new Error(`${path} is not JSON: ${(error as Error).message}`);
  }
}
