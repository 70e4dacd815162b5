// The history as people read it.

import { describeValue } from "../../core/rules/faults.js";
import { eachInSlices } from "../slices.js";
import type { ChangeLog } from "./change-log.js";
import { EDITS_LISTED, type Excerpt, excerptFor } from "./log-entries.js";
import {
  type Change,
  type Edit,
  type EnvironmentSettings,
  environmentOf,
  featureOf,
  isCounter,
  type Key,
  type StoredOverride,
  scopeOf,
  type Token,
  type Value,
} from "./records.js";
import { withoutHash } from "./tokens.js";

export interface HistoryEdit {
  readonly kind: Exclude<Key[0], "clock" | "version">;
  readonly environment: string | undefined;
  readonly feature: string | undefined;
  /** Of the segment, user, org or token. */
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
    excerpt: excerptFor(filter.feature),
  })) {
    let entry = await present(change, filter, EDITS_LISTED);
    if (change.isAbridged && entry.editCount > 0)
      entry = await present(await log.at(change.revision), filter, EDITS_LISTED);
    if (entry.editCount > 0 || entry.detail !== undefined) entries.push(entry);
    if (entries.length === limit) break;
  }
  return entries;
}

export async function present(
  change: Excerpt,
  filter: HistoryFilter = {},
  most = Infinity,
): Promise<HistoryEntry> {
  const { revision, at, by, action, reverts, detail, omitted = [] } = change;
  const edits: HistoryEdit[] = [];
  let editCount = 0;
  await eachInSlices(change.edits, (edit) => {
    if (passes(edit, filter) && editCount++ < most) edits.push(presentEdit(edit));
  });
  for (const { like, count } of omitted) if (passes(change.edits[like] as Edit, filter)) editCount += count;
  return { revision, at, by, action, reverts, detail, edits, editCount };
}

/** `the rules of sidebar in production` */
export function describePlace(key: Key, value: Value | null): string {
  if (key[0] === "token") return `the token ${describeValue((value as Token).name)}`;
  if (key[0] === "feature") return `the definition of ${key[1]}`;
  if (key.length === 2) return `the environment ${key[1]}`;
  if (key[0] === "segment") return `the segment ${key[2]} in ${key[1]}`;
  const part =
    key.length === 4
      ? `the override for ${key[0]} ${describeValue(key[3])}`
      : key[0] === "killed"
        ? "the kill"
        : "the rules";
  return `${part} of ${key[2]} in ${key[1]}`;
}

function passes(edit: Edit, { feature, environment }: HistoryFilter): boolean {
  const [key] = edit;
  if (isCounter(key) || (feature !== undefined && featureOf(key) !== feature)) return false;
  // A definition bears on every environment.
  return environment === undefined || key[0] === "feature" || scopeOf(edit) === environment;
}

function presentEdit([key, after, before]: Edit): HistoryEdit {
  const show = (value: Value | null): unknown => {
    if (key[0] === "killed") return value !== null;
    if (value && key[0] === "token") return withoutHash(value as Token);
    if (key[0] === "environment" && (value as EnvironmentSettings | null)?.private) return { public: false };
    return value && key.length === 4 ? (value as StoredOverride).value : value;
  };
  return {
    kind: key[0] as HistoryEdit["kind"],
    environment: environmentOf(key),
    feature: featureOf(key),
    name: key[0] === "token" ? ((after ?? before) as Token).name : key[0] === "segment" ? key[2] : key[3],
    before: show(before),
    after: show(after),
  };
}
