// All of a store as one JSON document, and the way back into a store of either kind.

import { expectArray, expectObject, isObject, RulesetError, throwExpected } from "../../core/rules/faults.js";
import { stringifyInSlices } from "../sliced-json.js";
import { eachInSlices, mapInSlices, sortInSlices } from "../slices.js";
import { checkFormat } from "../stores/store.js";
import { readDefinition } from "./definitions.js";
import type { Draft } from "./draft.js";
import { isCounter, type Key } from "./keys.js";
import { OVERVIEW } from "./log-entries.js";
import { NO_OVERRIDES } from "./model.js";
import {
  type Author,
  type Change,
  type Edit,
  SERVER,
  type Token,
  type Value,
  type Write,
} from "./records.js";
import { Refusal, refusalFor } from "./refusal.js";
import type { Service } from "./service.js";
import { isTooDeep } from "./shape.js";
import {
  decodeEdit,
  decodeKey,
  type EncodedEdit,
  encodeEdit,
  encodeKey,
  encodeRecord,
} from "./stored-form.js";
import { checkFitsFormat } from "./validate.js";

const KIND = "featuregate-backup";
const MAX_ATTEMPTS = 3;
/** The ranks of orgs are multiples of the revision, and must stay exact. */
const MAX_REVISIONS = 1e10;
/** How many levels of nesting a record or an edit adds around a variant's payload. */
const WRAPPER_DEPTH = 6;

const isCount = (value: unknown): boolean => Number.isSafeInteger(value) && (value as number) >= 0;
const isText = (value: unknown): boolean => typeof value === "string";
const isOverrideValue = (value: unknown): boolean => isObject(value) && isCount(value.rank ?? 0);

const isToken = (value: unknown): boolean =>
  isObject(value) &&
  [value.name, value.hash].every(isText) &&
  ["admin", "sdk", "client"].includes(value.kind as string);

/** What each kind of value must be, beyond what every change is checked for. */
const VALUE_CHECKS: Record<Key["kind"], (value: unknown) => boolean> = {
  feature: (value) => isObject(value) && typeof value.source === "string",
  token: isToken,
  environment: (value) =>
    isObject(value) && Object.entries(value).every(([key, set]) => key === "private" && set === true),
  clock: (value) => isObject(value) && isCount(value.revision) && isCount(value.changed),
  segment: isObject,
  rollout: (value) =>
    isObject(value) && Object.keys(value).every((key) => ["rules", "salt", "data"].includes(key)),
  killed: (value) => value === true,
  version: isCount,
  "lasting-version": isCount,
  user: isOverrideValue,
  org: isOverrideValue,
  unknown: () => false,
};

/**
 * Yields the backup in pieces, since a long history need not fit in memory. It holds one revision, whatever
 * changes meanwhile.
 */
export async function* writeBackup(service: Service): AsyncIterable<string> {
  const { revision, format, records } = await takeSnapshot(service);
  // Lasting versions get a list of their own, since the first release would refuse them among the records.
  const versions = await serializeRecords(records.filter(({ key }) => key.kind === "lasting-version"));
  const others = await serializeRecords(records.filter(({ key }) => key.kind !== "lasting-version"));
  const changes = service.log.changes({ before: revision + 1 });
  // Read before anything is sent, so that a store which is away gets an error status.
  let next = await changes.next();
  yield `{"kind":"${KIND}","format":${format},"records":[\n${others}\n],"versions":[\n${versions}\n],"history":[`;
  for (let separator = "\n"; !next.done; separator = ",\n") {
    const { edits, ...heading } = next.value;
    yield separator + (await stringifyInSlices(heading, "edits", edits, encodeEdit));
    next = await changes.next();
  }
  yield "\n]}\n";
}

/** Reading the records starts again if a change comes meanwhile. */
async function takeSnapshot(
  service: Service,
): Promise<{ revision: number; format: number; records: Write[] }> {
  for (let attempt = 1; ; attempt++) {
    const { model, revision, format } = service;
    // Changes may never stop coming, so the last attempt does not pause.
    if (attempt === MAX_ATTEMPTS) return { revision, format, records: [...model.records()] };
    const records = await mapInSlices(model.records(), (record) => record).catch(() => undefined);
    if (records && service.model === model && service.revision === revision)
      return { revision, format, records };
  }
}

async function serializeRecords(records: readonly Write[]): Promise<string> {
  const lines = await mapInSlices(records, (record) => JSON.stringify(encodeRecord(record)));
  return (await sortInSlices(lines, (a, b) => (a < b ? -1 : 1))).join(",\n");
}

export interface Loaded {
  /** Absent if the store already held the same. */
  readonly revision: number | undefined;
  /** Whether the backup's tokens and history came too. */
  readonly whole: boolean;
}

/**
 * An unused store takes the whole backup, with its tokens and history. In a store that is in use, the load is
 * one more change, which can be reverted. It then grants no access: a revoked token stays revoked, and a
 * private environment stays private.
 */
export async function loadBackup(service: Service, by: Author, given: unknown): Promise<Loaded> {
  const { records, history } = await readBackup(given);
  await service.sync.untilCurrent();
  const whole = await isUnused(service);
  const change = await service.changeAfter(whole ? history : [], by, async (draft) => {
    const { model } = draft;
    if (whole && !model.isBlank) throw new Refusal("conflict", "the store changed meanwhile: try again");
    draft.action = "load-backup";
    const isReplaced = (key: Key): boolean => key.kind !== "token" && !isCounter(key);
    await eachInSlices(model.records(), ({ key }) => isReplaced(key) && draft.set(key, null));
    await eachInSlices(records, ({ key, value }) => (whole || isReplaced(key)) && draft.set(key, value));
    for (const { name, settings } of model.environments.values()) {
      const key = { kind: "environment", environment: name } as const;
      if (settings.private && draft.get(key)) draft.set(key, settings);
    }
    await eachInSlices(
      model.records(NO_OVERRIDES),
      ({ key }) => isOrphan(draft, key) && draft.set(key, null),
    );
    if (!whole) return;
    renameClashingTokens(draft, records);
    for (const { edits } of history) await eachInSlices(edits, (edit) => checkFitsFormat(draft.format, edit));
  });
  return { revision: change?.revision, whole };
}

/** Whether it is the counter of an environment or a state that the draft deletes. */
function isOrphan(draft: Draft, key: Key): boolean {
  if (key.kind !== "clock" && key.kind !== "version") return false;
  if (!draft.get({ kind: "environment", environment: key.environment })) return true;
  return key.kind === "version" && !draft.get({ kind: "feature", feature: key.feature });
}

/** Records alone cannot tell: a store whose tokens were all revoked looks new. */
async function isUnused(service: Service): Promise<boolean> {
  if (!service.model.isBlank) return false;
  for await (const { by, action } of service.log.changes({ excerpt: OVERVIEW }))
    if (by !== SERVER && action !== "sync-manifest" && action !== "upgrade-store") return false;
  return true;
}

/** Two new servers both name their first token "admin", and a token is revoked by its name. */
function renameClashingTokens(draft: Draft, records: readonly Write[]): void {
  const taken = records.flatMap(({ key, value }) => (key.kind === "token" ? [value as Token] : []));
  for (const [id, token] of draft.model.tokens) {
    if (taken.some(({ name, hash }) => name === token.name && hash !== token.hash))
      draft.set({ kind: "token", id }, { ...token, name: `admin-${draft.revision}` });
  }
}

interface Backup {
  readonly records: readonly Write[];
  /** Oldest first. */
  readonly history: readonly Change[];
}

/** Refuses a document that is not a whole backup. */
export function readBackup(given: unknown): Promise<Backup> {
  return parseBackup(given).catch((error: unknown) => {
    throw refusalFor(error);
  });
}

async function parseBackup(given: unknown): Promise<Backup> {
  const { kind, format, records, versions = [], history } = expectObject([], given);
  if (kind !== KIND || !isCount(format))
    throw new RulesetError([], "this is not a backup made by `featuregate backup`");
  try {
    checkFormat("the backup", format as number);
  } catch (error) {
    throw new RulesetError([], (error as Error).message);
  }
  const revisions = new Set<unknown>();
  const changes: Change[] = [];
  for (const [index, change] of expectArray(["history"], history).entries()) {
    const { edits, ...heading } = expectObject(["history", index], change);
    const { revision, at, by, action, reverts = 0, detail = "" } = heading;
    checkDepth(heading);
    const refuseChange = (): never => throwExpected(["history", index], "a change", change);
    if (!isCount(reverts) || ![at, by, action, detail].every(isText) || !Array.isArray(edits)) refuseChange();
    const decoded = await mapInSlices(edits as unknown[], (edit) => {
      checkDepth(edit);
      return isEncodedEdit(edit) ? decodeEdit(edit) : undefined;
    });
    if (decoded.includes(undefined)) refuseChange();
    if (!isCount(revision) || !revision || (revision as number) > MAX_REVISIONS || revisions.has(revision))
      throwExpected(["history", index, "revision"], "a number from 1 that no other change has", revision);
    revisions.add(revision);
    changes.push({ ...(change as Change), edits: decoded as Edit[] });
  }
  const keys = new Set<string>();
  const readRecords = (name: string, list: unknown): Promise<Write[]> =>
    mapInSlices(expectArray([name], list).entries(), ([index, record]) => {
      checkDepth(record);
      const [encoded, value] = expectArray([name, index], record);
      const key = readKey(encoded);
      if (!key || !VALUE_CHECKS[key.kind](value)) throwExpected([name, index], "a key and its value", record);
      const text = JSON.stringify(encoded);
      if (keys.has(text)) throw new RulesetError([name, index], `${text} is there twice`);
      keys.add(text);
      if (key.kind === "feature") readDefinition(value, [name, index]);
      return { key, value: value as Value };
    });
  return {
    history: changes.sort((a, b) => a.revision - b.revision),
    records: (await readRecords("records", records)).concat(await readRecords("versions", versions)),
  };
}

function checkDepth(part: unknown): void {
  if (isTooDeep(part, WRAPPER_DEPTH))
    throw new RulesetError([], "it is over the limit of 32 levels of nesting");
}

function isEncodedEdit(edit: unknown): edit is EncodedEdit {
  if (!Array.isArray(edit) || edit.length !== 3) return false;
  const [encoded, after, before] = edit;
  const key = readKey(encoded);
  if (!key || (after === null && before === null)) return false;
  return [after, before].every((value) => value === null || VALUE_CHECKS[key.kind](value));
}

/** Gives nothing unless it is a list of strings, of the length that its kind has. */
function readKey(encoded: unknown): Key | undefined {
  if (!Array.isArray(encoded) || !encoded.every(isText)) return undefined;
  const key = decodeKey(encoded);
  return encodeKey(key).length === encoded.length ? key : undefined;
}
