// All of a store as one JSON document, and the way back into a store of either kind.

import { isTable, listAt, RulesetError, refuse, tableAt } from "../../core/rules/faults.js";
import { checkFormat, STORE_FORMAT } from "../stores/store.js";
import { readDefinition } from "./definitions.js";
import { type Change, isCounter, type Key, type Write } from "./records.js";
import { Refusal } from "./refusal.js";
import type { Service } from "./service.js";
import { refusing } from "./validate.js";

const KIND = "featuregate-backup";
const PAGE = 200;

const isCount = (value: unknown): boolean => Number.isSafeInteger(value) && (value as number) >= 0;
const isOverride = (value: unknown): boolean => isTable(value) && isCount(value.rank ?? 0);

/** The length of each kind's key, and what its value must be beyond what every change is checked for. */
const RECORDS: Record<Key[0], readonly [length: number, fits: (value: unknown) => boolean]> = {
  feature: [2, (value) => isTable(value) && typeof value.source === "string"],
  token: [
    2,
    (value) =>
      isTable(value) && [value.name, value.kind, value.hash].every((text) => typeof text === "string"),
  ],
  environment: [2, isTable],
  clock: [2, (value) => isTable(value) && isCount(value.revision) && isCount(value.changed)],
  segment: [3, isTable],
  rollout: [
    3,
    (value) => isTable(value) && Object.keys(value).every((key) => ["rules", "salt", "data"].includes(key)),
  ],
  killed: [3, (value) => value === true],
  version: [3, isCount],
  user: [4, isOverride],
  org: [4, isOverride],
};

/** In pieces, since a long history need not fit in memory. It shows one revision, whatever changes meanwhile. */
export async function* writeBackup(service: Service): AsyncIterable<string> {
  const records = [...service.model.records()].map((record) => JSON.stringify(record)).sort();
  let page = await service.history({ before: service.revision + 1, limit: PAGE });
  yield `{"kind":"${KIND}","format":${STORE_FORMAT},"records":[\n${records.join(",\n")}\n],"history":[`;
  for (let separator = "\n"; page.length > 0; separator = ",\n") {
    yield separator + page.map((change) => JSON.stringify(change)).join(",\n");
    page = await service.history({ before: page.at(-1)?.revision, limit: PAGE });
  }
  yield "\n]}\n";
}

export interface Loaded {
  /** Absent if the store already held the same. */
  readonly revision: number | undefined;
  /** Whether the backup's tokens and history came too. */
  readonly whole: boolean;
}

/**
 * A store that no one has changed takes all of it. In one that is in use it is one more change, which
 * can be reverted, and leaves the tokens alone, so that a revoked one stays revoked.
 */
export async function loadBackup(service: Service, by: string, given: unknown): Promise<Loaded> {
  const { records, history } = refusing(() => readBackup(given));
  await service.freshen();
  const whole = service.model.isBlank;
  const change = await service.changeAfter(whole ? history : [], by, (draft) => {
    if (whole && !draft.model.isBlank)
      throw new Refusal("conflict", "the store changed meanwhile: try again");
    draft.action = "load-backup";
    const isTaken = ([key]: Write): boolean => key[0] !== "token" && !isCounter(key);
    const present = [...draft.model.records()];
    draft.delete(present.filter(isTaken));
    for (const [key, value] of whole ? records : records.filter(isTaken)) draft.set(key, value);
    for (const [key] of present) {
      const isOrphan =
        isCounter(key) &&
        (!draft.get(["environment", key[1]]) || (key[2] && !draft.get(["feature", key[2]])));
      if (isOrphan) draft.set(key, null);
    }
  });
  return { revision: change?.revision, whole };
}

function readBackup(given: unknown): { records: Write[]; history: Change[] } {
  const { kind, format, records, history } = tableAt([], given);
  if (kind !== KIND || !isCount(format))
    throw new RulesetError([], "this is not a backup made by `featuregate backup`");
  try {
    checkFormat("the backup", format as number);
  } catch (error) {
    throw new RulesetError([], (error as Error).message);
  }
  const changes = listAt(["history"], history).map((change, index) => {
    const { revision, edits } = tableAt(["history", index], change);
    const isEdit = (edit: unknown): boolean =>
      Array.isArray(edit) &&
      edit.length === 3 &&
      [1, 2].every((side) => edit[side] === null || isRecord(edit[0], edit[side])) &&
      (edit[1] ?? edit[2]) !== null;
    if (!isCount(revision) || !Array.isArray(edits) || !edits.every(isEdit))
      refuse(["history", index], "a change", change);
    return change as Change;
  });
  return {
    history: changes.sort((a, b) => a.revision - b.revision),
    records: listAt(["records"], records).map((record, index) => {
      const [key, value] = listAt(["records", index], record);
      if (!isRecord(key, value)) refuse(["records", index], "a key and its value", record);
      if (key[0] === "feature") readDefinition(value, ["records", index]);
      return record as Write;
    }),
  };
}

function isRecord(key: unknown, value: unknown): key is Key {
  if (
    !Array.isArray(key) ||
    !key.every((part) => typeof part === "string") ||
    !Object.hasOwn(RECORDS, key[0] ?? "")
  )
    return false;
  const [length, fits] = RECORDS[key[0] as Key[0]];
  return key.length === length && fits(value);
}
