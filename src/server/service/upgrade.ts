// Upgrades a store to the current format.

import { STORE_FORMAT } from "../stores/store.js";
import { LONG_TEXT } from "./log-entries.js";
import type { Author } from "./records.js";
import type { Service } from "./service.js";

export interface Upgraded {
  readonly from: number;
  readonly to: number;
}

export async function upgradeStore(service: Service, by: Author): Promise<Upgraded> {
  let from = STORE_FORMAT;
  await service.change(by, (draft) => {
    from = draft.format;
    if (from === STORE_FORMAT) return;
    draft.action = "upgrade-store";
    draft.detail = `from format ${from} to ${STORE_FORMAT}`;
    draft.format = STORE_FORMAT;
  });
  // Writing the large changes again gives them the excerpts and pieces of the new format.
  if (from < STORE_FORMAT)
    await service.log.rewrite(
      STORE_FORMAT,
      async (change) => change,
      (text) => text.length > LONG_TEXT,
    );
  return { from, to: STORE_FORMAT };
}
