// The history as people read it.

import { describeValue } from "../../core/rules/faults.js";
import { eachInSlices } from "../slices.js";
import type { ChangeLog } from "./change-log.js";
import { isCounter, isOverride, type Key } from "./keys.js";
import { EDITS_LISTED, type Excerpt, excerptIndex } from "./log-entries.js";
import {
  affectedEnvironment,
  type Change,
  type Edit,
  type EnvironmentSettings,
  type StoredOverride,
  type Token,
  type Value,
} from "./records.js";
import { serializeKey } from "./stored-form.js";
import { withoutHash } from "./tokens.js";

export interface HistoryEdit {
  readonly kind: Exclude<Key["kind"], "clock" | "version" | "lasting-version">;
  readonly environment: string | undefined;
  readonly feature: string | undefined;
  /** The name of the segment or token, or the id of the user or org. */
  readonly name: string | undefined;
  /** `null` when there was none. */
  readonly before: unknown;
  readonly after: unknown;
}

export interface HistoryEntry
  extends Pick<Change, "revision" | "at" | "by" | "action" | "reverts" | "detail"> {
  readonly edits: readonly HistoryEdit[];
  /** A list gives only the first few edits of each change. */
  readonly editCount: number;
}

export interface HistoryFilter {
  readonly feature?: string | undefined;
  readonly environment?: string | undefined;
}

export async function listHistory(
  log: ChangeLog,
  { before, limit, ...filter }: HistoryFilter & { before?: number | undefined; limit: number },
): Promise<HistoryEntry[]> {
  const entries: HistoryEntry[] = [];
  for await (const change of log.changes({
    subject: filter.feature,
    before,
    excerpt: excerptIndex(filter.feature),
  })) {
    let entry = await toHistoryEntry(change, filter, EDITS_LISTED);
    if (change.isAbridged && entry.editCount > 0)
      entry = await toHistoryEntry(await log.get(change.revision), filter, EDITS_LISTED);
    if (entry.editCount > 0 || entry.detail !== undefined) entries.push(entry);
    if (entries.length === limit) break;
  }
  return entries;
}

export async function toHistoryEntry(
  change: Excerpt,
  filter: HistoryFilter = {},
  maxEdits = Infinity,
): Promise<HistoryEntry> {
  const { revision, at, by, action, reverts, detail, omitted = [] } = change;
  const edits: HistoryEdit[] = [];
  let editCount = 0;
  await eachInSlices(change.edits, (edit) => {
    if (matchesFilter(edit, filter) && editCount++ < maxEdits) edits.push(toHistoryEdit(edit));
  });
  for (const { like, count } of omitted)
    if (matchesFilter(change.edits[like] as Edit, filter)) editCount += count;
  return { revision, at, by, action, reverts, detail, edits, editCount };
}

/** `the rules of sidebar in production` */
export function describeRecord(key: Key, value: Value | null): string {
  switch (key.kind) {
    case "token":
      return `the token ${describeValue((value as Token).name)}`;
    case "feature":
      return `the definition of ${key.feature}`;
    case "environment":
    case "clock":
      return `the environment ${key.environment}`;
    case "segment":
      return `the segment ${key.name} in ${key.environment}`;
    case "user":
    case "org":
      return `the override for ${key.kind} ${describeValue(key.id)} of ${key.feature} in ${key.environment}`;
    case "killed":
      return `the kill of ${key.feature} in ${key.environment}`;
    case "rollout":
    case "version":
      return `the rules of ${key.feature} in ${key.environment}`;
    default:
      return `the record ${serializeKey(key)}`;
  }
}

function matchesFilter(edit: Edit, { feature, environment }: HistoryFilter): boolean {
  const { key } = edit;
  if (isCounter(key) || (feature !== undefined && key.feature !== feature)) return false;
  // A definition bears on every environment.
  return environment === undefined || key.kind === "feature" || affectedEnvironment(edit) === environment;
}

function toHistoryEdit(edit: Edit): HistoryEdit {
  const { key, before, after } = edit;
  const show = (value: Value | null): unknown => {
    if (key.kind === "killed") return value !== null;
    if (value && key.kind === "token") return withoutHash(value as Token);
    if (key.kind === "environment" && (value as EnvironmentSettings | null)?.private)
      return { public: false };
    return value && isOverride(key) ? (value as StoredOverride).value : value;
  };
  return {
    kind: key.kind as HistoryEdit["kind"],
    environment: key.environment,
    feature: key.feature,
    name: editedName(edit),
    before: show(before),
    after: show(after),
  };
}

function editedName({ key, before, after }: Edit): string | undefined {
  if (key.kind === "token") return ((after ?? before) as Token).name;
  if (key.kind === "segment") return key.name;
  return isOverride(key) ? key.id : undefined;
}
