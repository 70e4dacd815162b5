// The two ways to remove something for good: old history, and one person's id.

import { eachInSlices } from "../slices.js";
import type { Draft } from "./draft.js";
import { Erasure } from "./erasure.js";
import { describeRecord } from "./history.js";
import { isCounter } from "./keys.js";
import type { Model } from "./model.js";
import { type Author, type Change, type Edit, isSame, type Write } from "./records.js";
import type { Service } from "./service.js";

export interface Pruned {
  readonly dropped: number;
  readonly warnings: readonly string[];
}

/** Drops each change made before the time, and leaves an entry that says so. */
export async function pruneHistory(service: Service, by: Author, before: Date): Promise<Pruned> {
  let pruneEntry: Change | undefined;
  const dropped = await service.log.rewrite(service.format, async ({ at, revision }) => {
    const isOld = Date.parse(at) < before.getTime();
    if (!isOld || (pruneEntry && revision >= pruneEntry.revision)) return "keep";
    // The entry is written before anything is dropped, so that a pruning always leaves a trace and the log is
    // never empty.
    pruneEntry ??= await service.change(by, (draft) => {
      draft.action = "prune-history";
      draft.detail = `before ${before.toISOString().replace(".000", "")}`;
    });
    return "drop";
  });
  return { dropped, warnings: await service.sync.purge() };
}

export interface EraseOptions {
  /** Also where it may stand for something else, such as an org with the same number. */
  readonly everywhere: boolean;
  readonly dryRun: boolean;
}

export interface Erased {
  /** The places that it was taken out of, in words. */
  readonly removed: readonly string[];
  /** How many changes in the history it was taken out of. */
  readonly changes: number;
  /** The places that still mention it. */
  readonly left: readonly string[];
  readonly warnings: readonly string[];
}

export async function eraseUser(
  service: Service,
  by: Author,
  id: string,
  { everywhere, dryRun }: EraseOptions,
): Promise<Erased> {
  const erasure = new Erasure(id, everywhere);
  const found = await previewErasure(service, erasure, id);
  if (dryRun) return { ...found, warnings: [] };
  if (found.removed.length + found.changes === 0) return { ...found, warnings: await service.sync.purge() };

  // The change comes first: it makes other nodes read the records anew, so none relies on a rewritten entry.
  let { removed } = found;
  await service.change(by, async (draft) => {
    removed = await eraseRecords(draft, erasure, id);
    draft.action = "erase-user";
    draft.detail = `from ${removed.length === 1 ? "1 place" : `${removed.length} places`} and the history`;
    draft.isConcealed = true;
  });
  const changes = await service.log.rewrite(
    service.format,
    async (change) => (await changeWithout(change, erasure)) ?? "keep",
    (text) => erasure.mayBeIn(text),
  );
  return { removed, changes, left: found.left, warnings: await service.sync.purge() };
}

/** What erasing would do. */
async function previewErasure(
  service: Service,
  erasure: Erasure,
  id: string,
): Promise<Omit<Erased, "warnings">> {
  const removed: string[] = [];
  const left: string[] = [];
  const mentioning: number[] = [];
  await eachInSlices(candidates(service.model, id), ({ key, value }) => {
    const next = erasure.without(key, value);
    if (!isSame(next, value)) removed.push(describeRecord(key, value));
    if (erasure.isMentionedIn(key, next)) left.push(describeRecord(key, value));
  });
  let changes = 0;
  for await (const change of service.log.changes({}, (text) => erasure.mayBeIn(text))) {
    const next = await changeWithout(change, erasure);
    if (next) changes++;
    if (await isMentionedIn(next ?? change, erasure)) mentioning.push(change.revision);
  }
  if (mentioning.length > 0) left.push(describeChanges(mentioning));
  return { removed, changes, left };
}

async function eraseRecords(draft: Draft, erasure: Erasure, id: string): Promise<string[]> {
  await eachInSlices(candidates(draft.model, id), ({ key, value }) =>
    draft.set(key, erasure.without(key, value)),
  );
  return draft.edits.map(({ key, before }) => describeRecord(key, before));
}

/** Every record but other people's overrides. */
function* candidates(model: Model, id: string): Iterable<Write> {
  for (const record of model.records((list) => (list.byId.has(id) ? [id] : [])))
    if (!isCounter(record.key)) yield record;
}

/**
 * Gives `undefined` if the change does not hold the id. An edit that only added or removed the id is dropped.
 */
async function changeWithout(change: Change, erasure: Erasure): Promise<Change | undefined> {
  const edits: Edit[] = [];
  let isAltered = false;
  await eachInSlices(change.edits, (edit) => {
    const { key } = edit;
    const before = erasure.without(key, edit.before);
    const after = erasure.without(key, edit.after);
    if (isSame(before, edit.before) && isSame(after, edit.after)) return void edits.push(edit);
    isAltered = true;
    if (!isSame(before, after)) edits.push({ key, before, after });
  });
  return isAltered ? { ...change, edits } : undefined;
}

async function isMentionedIn({ by, edits }: Change, erasure: Erasure): Promise<boolean> {
  let isMentioned = erasure.isIn(by);
  await eachInSlices(edits, ({ key, before, after }) => {
    isMentioned ||=
      !isCounter(key) && (erasure.isMentionedIn(key, after) || erasure.isMentionedIn(key, before));
  });
  return isMentioned;
}

function describeChanges(revisions: readonly number[]): string {
  const more = revisions.length > 10 ? ` and ${revisions.length - 10} more` : "";
  return `the history, in change${revisions.length > 1 ? "s" : ""} ${revisions.slice(0, 10).join(", ")}${more}`;
}
