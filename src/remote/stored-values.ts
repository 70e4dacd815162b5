// The last answers for a few contexts, in `localStorage`.

import { isObject } from "../core/rules/faults.js";
import { type Copy, UNKNOWN_NAME } from "./copy.js";
import { FORMAT, hashOf, MAX_COPIES } from "./stored-format.js";

/** As a `Map` lists its entries. */
type Entry = [contextHash: string, copy: Copy];

/** Newest first. Gives none if storage is missing or forbidden, or holds something that cannot be read. */
export function readCopies(key: string): Entry[] {
  try {
    const [format, , context, copy, earlier] = JSON.parse(localStorage.getItem(key) as string);
    const copies: Entry[] = earlier
      ? [[context, copy], ...earlier]
      : [[hashOf(context), { ...copy, name: UNKNOWN_NAME }]];
    if (format !== FORMAT || !copies.every(([, { body }]) => isObject(body.features))) return [];
    // The first release stored the user's id in the clear, so its entry is rewritten at once.
    if (!earlier) writeCopies(key, copies);
    return copies;
  } catch {
    return [];
  }
}

export function writeCopies(key: string, copies: readonly Entry[]): void {
  try {
    const [[contextHash, copy], ...earlier] = copies.slice(0, MAX_COPIES) as [Entry, ...Entry[]];
    localStorage.setItem(key, JSON.stringify([FORMAT, contextHash, contextHash, copy, earlier]));
  } catch {
    // Storage may be missing, forbidden or full. The values are in memory.
  }
}
