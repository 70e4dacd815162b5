// The last answers for a few contexts, in `localStorage`.

import { isObject } from "../core/rules/faults.js";
import { UNKNOWN_NAME } from "./copy.js";
import { FORMAT, hashOf, MOST_COPIES, type StoredCopy } from "./stored-format.js";

/** Newest first. Gives none if storage is missing or forbidden, or holds something that cannot be read. */
export function readCopies(key: string): StoredCopy[] {
  try {
    const [format, , context, copy, earlier] = JSON.parse(localStorage.getItem(key) as string);
    const copies: StoredCopy[] = earlier
      ? [[context, copy], ...earlier]
      : [[hashOf(context), { ...copy, name: UNKNOWN_NAME }]];
    if (format !== FORMAT || !copies.every(([, { body }]) => isObject(body.features))) return [];
    // What the first release wrote names its user.
    if (!earlier) writeCopies(key, copies);
    return copies;
  } catch {
    return [];
  }
}

export function writeCopies(key: string, [newest, ...earlier]: readonly StoredCopy[]): void {
  try {
    const [hash, copy] = newest as StoredCopy;
    localStorage.setItem(key, JSON.stringify([FORMAT, hash, hash, copy, earlier.slice(0, MOST_COPIES - 1)]));
  } catch {
    // Storage may be missing, forbidden or full. The values are in memory.
  }
}
