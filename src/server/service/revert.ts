// The undoing of one change.

import { describeValue } from "../../core/rules/faults.js";
import { eachInSlices } from "../slices.js";
import type { ChangeLog } from "./change-log.js";
import type { Draft } from "./draft.js";
import { dropEnvironment } from "./environments.js";
import { dropFeature } from "./features.js";
import { describeRecord } from "./history.js";
import { type EnvironmentKey, type FeatureKey, isCounter } from "./keys.js";
import { type Excerpt, OVERVIEW } from "./log-entries.js";
import {
  type Author,
  type Change,
  type Clock,
  type Edit,
  isSame,
  type Token,
  type Value,
} from "./records.js";
import { Refusal } from "./refusal.js";
import type { Service } from "./service.js";
import { serializeKey } from "./stored-form.js";
import { checkTokenEdits } from "./tokens.js";

export interface RevertOptions {
  /** Go ahead even if that also undoes later work. */
  readonly force: boolean;
  /** Whether the server has an admin token besides the stored ones. */
  readonly hasConfiguredAdmin: boolean;
}

export interface Reverted {
  readonly change: Change;
  /** What it did not put back. */
  readonly warnings: readonly string[];
}

/** Puts back what the change replaced, except for tokens: one that is revoked stays so. */
export async function revert(
  service: Service,
  by: Author,
  revision: number,
  { force, hasConfiguredAdmin }: RevertOptions,
): Promise<Reverted> {
  const { edits, detail } = await service.log.get(revision);
  if (detail !== undefined) throw new Refusal("conflict", `change ${revision} cannot be undone`);
  /** What the change left in each record, by serialized key. */
  const left = new Map<string, Value | null>();
  const features = new Set<string | undefined>();
  const environments = new Set<string | undefined>();
  await eachInSlices(edits, ({ key, after }) => {
    if (isCounter(key)) return;
    left.set(serializeKey(key), after);
    features.add(key.feature);
    environments.add(key.environment);
  });
  const overlaps = ({ key, after }: Edit): boolean => {
    if (left.has(serializeKey(key))) return true;
    // A feature or an environment that was deleted since is no longer the same, even if it was made again.
    if (key.kind === "feature") return after === null && features.has(key.feature);
    return key.kind === "environment" && after === null && environments.has(key.environment);
  };
  const later = new LaterChanges(service.log, revision, overlaps);
  // Most of the search is done here, where it holds up no other change.
  if (!force) await later.searchUpTo(service.revision);

  let warnings: string[] = [];
  const change = await service.change(by, async (draft) => {
    draft.action = "revert";
    draft.reverts = revision;
    const revoked = await undo(draft, edits);
    warnings = revoked.map(({ name }) => `the token ${describeValue(name)} stays revoked: make a new one`);
    checkTokenEdits(draft, hasConfiguredAdmin);
    if (draft.edits.length === 0) return;
    if (!force) {
      const conflict =
        (await findLaterDifference(left, draft)) ?? (await later.searchUpTo(draft.revision - 1));
      if (conflict) throw new Refusal("stale", `reverting ${revision} ${conflict}: force it to go ahead`);
    }
    await eachInSlices(edits, (edit) => resumeCounter(draft, edit));
  });
  if (change) return { change, warnings };
  throw new Refusal("conflict", warnings[0] ?? `everything is already as it was before change ${revision}`);
}

/** Writes the old values to the draft. Gives the revoked tokens, which it does not bring back. */
async function undo(draft: Draft, edits: readonly Edit[]): Promise<Token[]> {
  const revoked: Token[] = [];
  const made: (FeatureKey | EnvironmentKey)[] = [];
  await eachInSlices(edits, ({ key, before }) => {
    if (isCounter(key)) return;
    const exists = draft.model.get(key) !== undefined;
    if (key.kind === "token" && before && !exists) revoked.push(before as Token);
    else if (!before && exists && (key.kind === "feature" || key.kind === "environment")) made.push(key);
    else draft.set(key, before);
  });
  for (const key of made) {
    if (key.kind === "feature") await dropFeature(draft, key.feature);
    else await dropEnvironment(draft, key.environment);
  }
  return revoked;
}

/** Finds something that the draft would replace, and that is not as the change left it. */
async function findLaterDifference(
  left: ReadonlyMap<string, Value | null>,
  draft: Draft,
): Promise<string | undefined> {
  let found: Edit | undefined;
  await eachInSlices(draft.edits, (edit) => {
    const { key, before: now } = edit;
    if (!found && !isCounter(key) && !isSame(left.get(serializeKey(key)), now)) found = edit;
  });
  return found && describeConflict(found);
}

/** Searches the log for later changes to the same records, which may have changed them back. */
class LaterChanges {
  readonly #log: ChangeLog;
  readonly #overlaps: (edit: Edit) => boolean;
  #searchedUpTo: number;
  #conflict: string | undefined;

  constructor(log: ChangeLog, revision: number, overlaps: (edit: Edit) => boolean) {
    this.#log = log;
    this.#searchedUpTo = revision;
    this.#overlaps = overlaps;
  }

  /** Gives why the revert is not safe, if it is not. */
  async searchUpTo(newest: number): Promise<string | undefined> {
    const limit = newest - this.#searchedUpTo;
    let expected = newest;
    for await (const excerpt of this.#log.changes({ before: newest + 1, limit, excerpt: OVERVIEW })) {
      if (this.#conflict || excerpt.revision !== expected) break;
      await eachInSlices(await this.#readEdits(excerpt), (edit) => {
        if (this.#overlaps(edit)) this.#conflict ??= describeConflict(edit);
      });
      expected--;
    }
    if (expected > this.#searchedUpTo)
      this.#conflict ??= `may also undo change ${expected}, which the history no longer has`;
    this.#searchedUpTo = Math.max(this.#searchedUpTo, newest);
    return this.#conflict;
  }

  async #readEdits({ revision, action, parent, edits, omitted }: Excerpt): Promise<readonly Edit[]> {
    // Loading a backup into a new store puts the backup's history in the log just before the load, so the
    // load conflicts with none of it. Such a load is known by its parent, which is not the entry before it.
    const previous = action === "load-backup" && (await this.#log.find(revision - 1, OVERVIEW));
    if (previous && previous.stamp !== parent) return [];
    return omitted?.length ? (await this.#log.get(revision)).edits : edits;
  }
}

function describeConflict({ key, before, after }: Edit): string {
  return `would also undo a later change (${describeRecord(key, after ?? before)})`;
}

/** The counters of what a revert brings back go on from their old values, even if the first release deleted it. */
function resumeCounter(draft: Draft, { key, before, after }: Edit): void {
  if (after || (key.kind !== "clock" && key.kind !== "version")) return;
  if (!draft.get({ kind: "environment", environment: key.environment })) return;
  if (key.kind === "clock") {
    const clock = before as Clock;
    if (!draft.model.environments.has(key.environment))
      draft.set(key, { ...clock, revision: clock.revision + 1 });
  } else if (draft.get({ kind: "feature", feature: key.feature }))
    draft.set(key, Math.max(before as number, (draft.get(key) as number | undefined) ?? 0) + 1);
}
