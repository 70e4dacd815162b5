// Keeps a model in step with a store: follows other nodes' changes, stores its own, and mends a store
// that has lost data.

import { randomBytes } from "node:crypto";
import { eachInSlices, mapInSlices } from "../slices.js";
import type { Commit, Head, LogQuery, Store, Writes } from "../stores/store.js";
import { ChangeLog } from "./change-log.js";
import { type ChangeScope, findChangeScope } from "./change-scope.js";
import { advanceCounters } from "./counters.js";
import { Draft } from "./draft.js";
import { Lineage } from "./lineage.js";
import { OVERVIEW, toLogEntry } from "./log-entries.js";
import { Model, NO_OVERRIDES } from "./model.js";
import { type Change, type Edit, SERVER } from "./records.js";
import { serializeKey } from "./stored-form.js";

/** Further behind than this, reading everything again is cheaper. */
const MAX_REPLAYED = 1000;
const FEW_WRITES = 200;

export interface ReplicaEvents {
  /** Without a scope, the whole model was read anew, and anything may have changed. */
  onChange(scope?: ChangeScope): void;
  onRepair(message: string): void;
  /** The store has lost changes, and it is too late to write them back. */
  onLoss(message: string): void;
}

/** A change in the form that the store takes. */
export interface Prepared {
  readonly base: Head | undefined;
  readonly change: Change;
  readonly commit: Commit;
}

/** Calls of `catchUp` and `commit` must not overlap. */
export class Replica {
  model = new Model();
  head: Head | undefined;
  /** It is replaced whenever the model is read anew, since the new model need not descend from the old one. */
  lineage: Lineage | undefined;
  /** Whether it is working on a large change. A long wait then does not mean that the store is down. */
  isBusy = false;
  readonly #store: Store;
  readonly #log: ChangeLog;
  readonly #events: ReplicaEvents;

  constructor(store: Store, events: ReplicaEvents) {
    this.#store = store;
    this.#log = new ChangeLog(store);
    this.#events = events;
  }

  async catchUp(): Promise<void> {
    const theirs = await this.#store.head();
    if (theirs?.stamp === this.head?.stamp) return;
    await this.#whileBusy(true, async () => {
      if (!theirs || !(await this.#replay(theirs))) await this.#reconcile();
    });
  }

  /** Turns a draft into the commit that follows `base`. `earlier` is history to put in the log before it. */
  async prepare(
    base: Head | undefined,
    draft: Draft,
    by: string,
    earlier: readonly Change[] = [],
  ): Promise<Prepared> {
    const { revision, format, action, reverts, detail, edits } = draft;
    const at = new Date().toISOString();
    const stamp = newStamp();
    const change = { revision, at, by, action, reverts, detail, parent: base?.stamp, stamp, edits };
    // No node can replay an entry that has no parent, so each reads the records instead.
    const logged = draft.isConcealed ? { ...change, parent: undefined, edits: [] } : change;
    const entries = [];
    for (const one of [...earlier, logged]) entries.push(await toLogEntry(one, format));
    const head = { store: base?.store ?? newStoreId(), revision, stamp, format };
    return { base, change, commit: { head, writes: await serialize(edits), entries } };
  }

  /** Gives `false` if the store has moved on. */
  commit({ base, change, commit }: Prepared): Promise<boolean> {
    return this.#whileBusy(commit.writes.length > FEW_WRITES, async () => {
      if (base !== this.head || !(await this.#store.commit(base, commit))) return false;
      await this.#advance(commit.head, [change]);
      return true;
    });
  }

  purge(): Promise<string | undefined> {
    return this.#whileBusy(true, () => this.#store.purge());
  }

  /** Adds to the lineage a revision from before this node started. Its calls must not overlap each other. */
  async lookUpRevision(revision: number): Promise<void> {
    const { lineage, head } = this;
    if (!lineage || !head || revision > head.revision || lineage.hasLookedAt(revision)) return;
    const unread = lineage.unreadAfter(revision);
    lineage.extendBack(unread, await this.#loggedChanges({ ...unread, excerpt: OVERVIEW }));
    lineage.recordStamp(revision, await this.#loggedStamp(revision));
  }

  async #whileBusy<T>(isLong: boolean, work: () => Promise<T>): Promise<T> {
    this.isBusy = isLong;
    try {
      return await work();
    } finally {
      this.isBusy = false;
    }
  }

  /** Applies the log up to `theirs`, if it leads there from our head without a gap. */
  async #replay(theirs: Head): Promise<boolean> {
    if (!this.head) return false;
    const limit = theirs.revision - this.head.revision;
    if (limit <= 0 || limit > MAX_REPLAYED) return false;
    const changes = (await this.#loggedChanges({ before: theirs.revision + 1, limit })).reverse();
    const stamps = [this.head.stamp, ...changes.map(({ stamp }) => stamp)];
    if (stamps.at(-1) !== theirs.stamp || changes.some(({ parent }, at) => parent !== stamps[at]))
      return false;
    await this.#advance(theirs, changes);
    return true;
  }

  async #advance(head: Head, changes: readonly Change[]): Promise<void> {
    const edits = ([] as Edit[]).concat(...changes.map((change) => change.edits));
    const scope = await findChangeScope(edits);
    const writes = await mapInSlices(edits, ({ key, after }) => ({ key, value: after }));
    const apply = await this.model.stage(writes);
    apply();
    this.head = head;
    this.lineage ??= new Lineage(head);
    this.lineage.extend(head, changes);
    this.#events.onChange(scope);
  }

  /** Takes the store's records, unless that would lose what this node serves. */
  async #reconcile(): Promise<void> {
    const { head: theirs, records } = await this.#store.read();
    const stored = await Model.fromStored(records);
    const ours = this.head;
    const isOurs = theirs?.store === ours?.store;
    if (!ours || (theirs && this.#shouldAdopt(ours, theirs, stored))) {
      if (ours && isOurs && (await this.#hasForked(ours))) {
        this.#events.onLoss(
          `the store lost changes up to revision ${ours.revision}, and took others before this node could write them back: it now follows the store`,
        );
      }
      this.model = stored;
      this.head = theirs;
      this.lineage = theirs && new Lineage(theirs);
      return this.#events.onChange();
    }
    if (theirs && !isOurs && !stored.isBlank)
      throw new Error("it now holds other data than this node serves: restart the node to take it");

    await this.#writeBack(ours, theirs, stored);
  }

  /** Puts what this node serves in the place of what the store holds. */
  async #writeBack(ours: Head, theirs: Head | undefined, stored: Model): Promise<void> {
    const isOurPast = theirs !== undefined && this.lineage?.includes(theirs);
    const kills = isOurPast ? undefined : await this.#changeThatKeepsKills(ours, stored);
    const repair = new Draft(stored, ours.revision);
    await repair.delete(stored.records());
    await eachInSlices(this.model.records(), ({ key, value }) => repair.set(key, value));
    await eachInSlices(kills?.change.edits ?? [], ({ key, after }) => repair.set(key, after));
    // The repair keeps this node's head, so that a node which saw later changes still counts as ahead.
    const { head = ours, entries = [] } = kills?.commit ?? {};
    if (!(await this.#store.commit(theirs, { head, writes: await serialize(repair.edits), entries })))
      return this.catchUp();
    if (kills) await this.#advance(head, [kills.change]);
    const found = theirs?.store === ours.store ? `at revision ${theirs.revision}` : "empty";
    const kept = kills
      ? `; revision ${head.revision} keeps the kills that the store had and this node lacked`
      : "";
    this.#events.onRepair(
      `the store came back ${found}: wrote revision ${ours.revision} back from memory, without the history that it lost${kept}`,
    );
  }

  /** The store may have taken a kill since it came back, which writing back must not undo. */
  async #changeThatKeepsKills(ours: Head, stored: Model): Promise<Prepared | undefined> {
    const draft = new Draft(this.model, ours.revision + 1, ours.format);
    for (const { key } of stored.records(NO_OVERRIDES)) {
      if (
        key.kind === "killed" &&
        this.model.environments.has(key.environment) &&
        this.model.features.has(key.feature)
      )
        draft.set(key, true);
    }
    if (draft.edits.length === 0) return undefined;
    draft.action = "kill";
    await advanceCounters(draft, (name) =>
      Math.max(Date.now(), (stored.environments.get(name)?.clock.changed ?? 0) + 1),
    );
    return this.prepare(ours, draft, SERVER);
  }

  /**
   * Whether this node should take what the store holds. Two nodes that differ must come to opposite answers,
   * or they would overwrite each other for ever.
   */
  #shouldAdopt(ours: Head, theirs: Head, stored: Model): boolean {
    if (theirs.store === ours.store) return theirs.revision >= ours.revision;
    // Even a blank store has features and an admin token, which a node that started later must not replace.
    return this.model.isBlank && (!stored.isBlank || theirs.store < ours.store);
  }

  /** Whether the store has another change in the place of the last that this node saw. */
  async #hasForked({ revision, stamp }: Head): Promise<boolean> {
    return ((await this.#loggedStamp(revision)) ?? stamp) !== stamp;
  }

  async #loggedStamp(revision: number): Promise<string | undefined> {
    return (await this.#log.find(revision, OVERVIEW))?.stamp;
  }

  /** Newest first. */
  async #loggedChanges(query: LogQuery): Promise<Change[]> {
    const changes: Change[] = [];
    for await (const change of this.#log.changes(query)) changes.push(change);
    return changes;
  }
}

function newStoreId(): string {
  return `${new Date().toISOString()} ${newStamp()}`;
}

function newStamp(): string {
  return randomBytes(9).toString("base64url");
}

function serialize(edits: readonly Edit[]): Promise<Writes> {
  return mapInSlices(edits, ({ key, after }) => [
    serializeKey(key),
    after === null ? null : JSON.stringify(after),
  ]);
}
