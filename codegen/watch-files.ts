// Tells when the files that a compilation read have changed, and have then stopped changing.

import { fileStamp, poll } from "../src/files/poll.js";

/** Each path, with its `fileStamp` from when it was read. */
export type Stamps = ReadonlyMap<string, string>;

/** Calls `onChange` after each change, until the returned function is called. `onChange` gives the files to watch next. */
export function watchFiles(
  first: Stamps,
  onChange: () => Stamps,
  options: { keepAlive: boolean },
): () => void {
  let stamps = first;
  let previousChanges = "";
  return poll(() => {
    const changes = changedStamps(stamps).join("\n");
    // Waiting for two equal polls skips the moment at which a file being saved is empty or absent.
    const hasSettled = changes !== "" && changes === previousChanges;
    previousChanges = hasSettled ? "" : changes;
    if (hasSettled) stamps = onChange();
  }, options);
}

/** The present stamps of the files that have changed. */
export function changedStamps(stamps: Stamps): string[] {
  return [...stamps].flatMap(([path, before]) => {
    const now = fileStamp(path);
    return now === before ? [] : [now];
  });
}
