// The last answers for a few contexts, in `localStorage`.

import { isObject } from "../core/rules/faults.js";
import { type Copy, UNKNOWN_NAME } from "./copy.js";
import { FORMAT, hashOf, MAX_COPIES, type StoredCopy } from "./stored-format.js";

/** Newest first. Gives none if storage is missing or forbidden, or holds something that cannot be read. */
export function readCopies(key: string): StoredCopy[] {
  try {
    const [format, , context, copy, earlier] = JSON.parse(localStorage.getItem(key) as string);
    const pairs: [string, Copy][] = earlier
      ? [[context, copy], ...earlier]
      : [[hashOf(context), { ...copy, name: UNKNOWN_NAME }]];
    const copies = pairs.map(([contextHash, copy]) => ({ contextHash, copy }));
    if (format !== FORMAT || !copies.every(({ copy }) => isObject(copy.body.features))) return [];
    // The first release stored the user's id in the clear, so its entry is rewritten at once.
    if (!earlier) writeCopies(key, copies);
    return copies;
  } catch {
    return [];
  }
}

export function writeCopies(key: string, [newest, ...earlier]: readonly StoredCopy[]): void {
  try {
    const { contextHash, copy } = newest as StoredCopy;
    const pairs = earlier.slice(0, MAX_COPIES - 1).map((stored) => [stored.contextHash, stored.copy]);
    localStorage.setItem(key, JSON.stringify([FORMAT, contextHash, contextHash, copy, pairs]));
  } catch {
    // Storage may be missing, forbidden or full. The values are in memory.
  }
}
