// What each format of store can hold, and the step from one to the next.

import { STORE_FORMAT } from "../stores/store.js";
import { LONG_TEXT } from "./log-entries.js";
import type { Author, Edit, EnvironmentSettings, Token } from "./records.js";
import { Refusal } from "./refusal.js";
import type { Service } from "./service.js";

/** Refuses what a node of the first release would misread, while one may share the store. */
export function checkFitsFormat(format: number, [[kind], after, before]: Edit): void {
  if (format >= 2 || (kind !== "token" && kind !== "environment")) return;
  const values = [after, before];
  const isClientToken = values.some((value) => (value as Token | null)?.kind === "client");
  if (!isClientToken && !values.some((value) => (value as EnvironmentSettings | null)?.private)) return;
  throw new Refusal(
    "conflict",
    `${isClientToken ? "a client token" : "a private environment"} needs store format 2, and this store has format ${format}: stop every node of the first release, and then run \`featuregate upgrade-store\``,
  );
}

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
  // Filed again, large changes get the excerpts and pieces of the new format.
  if (from < STORE_FORMAT)
    await service.log.rewrite(
      STORE_FORMAT,
      async (change) => change,
      (text) => text.length > LONG_TEXT,
    );
  return { from, to: STORE_FORMAT };
}
