// The history as people read it, and the undoing of one change.

import type { Draft } from "./draft.js";
import { dropEnvironment } from "./environments.js";
import { dropFeature } from "./features.js";
import { missing } from "./model.js";
import {
  type Change,
  type Clock,
  type Edit,
  environmentOf,
  featureOf,
  isCounter,
  isSame,
  type Key,
  type StoredOverride,
  type Token,
  type Value,
} from "./records.js";
import { Refusal } from "./refusal.js";
import type { Service } from "./service.js";
import { checkTokenEdits, withoutHash } from "./tokens.js";

const EDITS_LISTED = 50;
/** The store cannot search by environment, so a short list is not sought a few changes at a time. */
const SEARCH_PAGE = 100;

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

export interface HistoryEntry extends Pick<Change, "revision" | "at" | "by" | "action" | "reverts"> {
  readonly edits: readonly HistoryEdit[];
  /** A list gives only the first few edits of each change. */
  readonly editCount: number;
}

export interface HistoryFilter {
  readonly feature?: string | undefined;
  readonly environment?: string | undefined;
}

export async function listHistory(
  service: Service,
  { before, limit, ...filter }: HistoryFilter & { before?: number | undefined; limit: number },
): Promise<HistoryEntry[]> {
  const entries: HistoryEntry[] = [];
  for (let cursor = before, size = limit; entries.length < limit; size = Math.max(limit, SEARCH_PAGE)) {
    const page = await service.history({ subject: filter.feature, before: cursor, limit: size });
    const shown = page.map((change) => present(change, filter, EDITS_LISTED));
    entries.push(...shown.filter(({ editCount }) => editCount > 0));
    if (page.length < size) break;
    cursor = page.at(-1)?.revision;
  }
  return entries.slice(0, limit);
}

export async function changeAt(service: Service, revision: number): Promise<Change> {
  const [change] = await service.history({ before: revision + 1, limit: 1 });
  return change?.revision === revision ? change : missing("change", revision);
}

export function present(
  change: Change,
  { feature, environment }: HistoryFilter = {},
  most = Infinity,
): HistoryEntry {
  const { revision, at, by, action, reverts } = change;
  const edits = change.edits.filter(
    (edit) =>
      !isCounter(edit[0]) &&
      (feature === undefined || featureOf(edit[0]) === feature) &&
      (environment === undefined || bearsOn(environment, edit)),
  );
  return {
    revision,
    at,
    by,
    action,
    reverts,
    edits: edits.slice(0, most).map(presentEdit),
    editCount: edits.length,
  };
}

export interface RevertOptions {
  /** Go ahead even if that also undoes later work. */
  readonly force: boolean;
  /** Whether the server has an admin token besides the stored ones. */
  readonly mayBeLastAdmin: boolean;
}

/** Puts back what the change replaced. */
export async function revert(
  service: Service,
  by: string,
  revision: number,
  { force, mayBeLastAdmin }: RevertOptions,
): Promise<Change | undefined> {
  const all = (await changeAt(service, revision)).edits;
  const edits = all.filter(([key]) => !isCounter(key));
  return service.change(by, (draft) => {
    draft.action = "revert";
    draft.reverts = revision;
    for (const [key, , before] of edits) undo(draft, key, before);
    checkTokenEdits(draft, mayBeLastAdmin);
    if (draft.edits.length > 0) resumeCounters(draft, all);
    const left = new Map(edits.map(([key, after]) => [JSON.stringify(key), after]));
    const later = draft.edits.find(
      ([key, , now]) => !isCounter(key) && !isSame(left.get(JSON.stringify(key)), now),
    );
    if (!later || force) return;
    const { kind, feature, name, environment } = presentEdit(later);
    const what = [
      kind === "rollout" ? "rules" : kind,
      name,
      feature && `of ${feature}`,
      environment && `in ${environment}`,
    ];
    throw new Refusal(
      "stale",
      `reverting ${revision} would also undo a later change (${what.filter(Boolean).join(" ")}): force it to go ahead`,
    );
  });
}

/** A definition bears on every environment, and a token on the one that it reads. */
function bearsOn(environment: string, [key, after, before]: Edit): boolean {
  if (key[0] === "token") return ((after ?? before) as Token).environment === environment;
  return key[0] === "feature" || environmentOf(key) === environment;
}

/** What comes back from deletion counts on from where it was, or a version read long ago would pass as current. */
function resumeCounters(draft: Draft, edits: readonly Edit[]): void {
  for (const [key, after, before] of edits) {
    if (after || !isCounter(key) || !draft.get(["environment", key[1]])) continue;
    if (key[0] === "clock") {
      const clock = before as Clock;
      if (!draft.model.environments.has(key[1])) draft.set(key, { ...clock, revision: clock.revision + 1 });
    } else if (key[0] === "version" && draft.get(["feature", key[2]]))
      draft.set(key, Math.max(before as number, (draft.get(key) as number | undefined) ?? 0) + 1);
  }
}

function undo(draft: Draft, key: Key, before: Value | null): void {
  if (before || !draft.model.get(key)) draft.set(key, before);
  else if (key[0] === "feature") dropFeature(draft, key[1]);
  else if (key[0] === "environment") dropEnvironment(draft, key[1]);
  else draft.set(key, null);
}

function presentEdit([key, after, before]: Edit): HistoryEdit {
  const show = (value: Value | null): unknown => {
    if (key[0] === "killed") return value !== null;
    if (value && key[0] === "token") return withoutHash(value as Token);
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
