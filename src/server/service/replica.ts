// Keeps a model in step with a store: follows other nodes' changes, stores its own, and mends a store
// that has lost data.

import { randomBytes } from "node:crypto";
import type { Commit, Head, LogEntry, Store } from "../stores/store.js";
import { Draft } from "./draft.js";
import { Model } from "./model.js";
import { type Change, type Edit, featureOf } from "./records.js";

/** Further behind than this, reading everything again is cheaper. */
const MOST_REPLAYED = 1000;

export interface ReplicaEvents {
  /** Without edits, anything may have changed. */
  onChange(edits?: readonly Edit[]): void;
  onRepair(message: string): void;
  /** The store has lost changes, and it is too late to write them back. */
  onLoss(message: string): void;
}

/** Its methods must be called one at a time. */
export class Replica {
  model = new Model();
  head: Head | undefined;
  readonly #store: Store;
  readonly #events: ReplicaEvents;

  constructor(store: Store, events: ReplicaEvents) {
    this.#store = store;
    this.#events = events;
  }

  async catchUp(): Promise<void> {
    const theirs = await this.#store.head();
    if (theirs?.stamp === this.head?.stamp) return;
    if (!theirs || !(await this.#replay(theirs))) await this.#reconcile();
  }

  /** Gives `false` if the store has moved on. `earlier` is history to file before the change. */
  async commit(change: Change, earlier: readonly Change[] = []): Promise<boolean> {
    const head = { store: this.head?.store ?? newStoreId(), revision: change.revision, stamp: change.stamp };
    const commit = { head, writes: spell(change.edits), entries: [...earlier, change].map(entryOf) };
    if (!(await this.#store.commit(this.head, commit))) return false;
    this.#advance(head, change.edits);
    return true;
  }

  /** Applies the log up to `theirs`, if it leads there from our head without a gap. */
  async #replay(theirs: Head): Promise<boolean> {
    const limit = theirs.revision - (this.head?.revision ?? Infinity);
    if (limit <= 0 || limit > MOST_REPLAYED) return false;
    const texts = await this.#store.log({ before: theirs.revision + 1, limit });
    const changes = texts.reverse().map((text) => JSON.parse(text) as Change);
    const stamps = [this.head?.stamp, ...changes.map(({ stamp }) => stamp)];
    if (stamps.at(-1) !== theirs.stamp || changes.some(({ parent }, at) => parent !== stamps[at]))
      return false;
    this.#advance(
      theirs,
      changes.flatMap(({ edits }) => edits),
    );
    return true;
  }

  #advance(head: Head, edits: readonly Edit[]): void {
    this.model.apply(edits);
    this.head = head;
    this.#events.onChange(edits);
  }

  /** Takes the store's records, unless that would lose what this node serves. */
  async #reconcile(): Promise<void> {
    const { head: theirs, records } = await this.#store.read();
    const stored = Model.fromStored(records);
    const ours = this.head;
    const isOurs = theirs?.store === ours?.store;
    if (!ours || (theirs && this.#givesWay(ours, theirs, stored))) {
      if (ours && isOurs && (await this.#hasForked(ours))) {
        this.#events.onLoss(
          `the store lost changes up to revision ${ours.revision}, and took others before this node could write them back: it now follows the store`,
        );
      }
      this.model = stored;
      this.head = theirs;
      return this.#events.onChange();
    }
    if (theirs && !isOurs && !stored.isBlank)
      throw new Error("it now holds other data than this node serves: restart the node to take it");

    const repair = new Draft(stored, ours.revision);
    repair.delete(stored.records());
    for (const [key, value] of this.model.records()) repair.set(key, value);
    // Under our own head, so that a node which saw later changes than we did still counts as ahead.
    if (!(await this.#store.commit(theirs, { head: ours, writes: spell(repair.edits), entries: [] })))
      return this.catchUp();
    const found = isOurs ? `at revision ${theirs?.revision}` : "empty";
    this.#events.onRepair(
      `the store came back ${found}: wrote revision ${ours.revision} back from memory, without the history that it lost`,
    );
  }

  /** Any two nodes must come to opposite answers, or they would overwrite each other for ever. */
  #givesWay(ours: Head, theirs: Head, stored: Model): boolean {
    if (theirs.store === ours.store) return theirs.revision >= ours.revision;
    // Even a blank store has features and an admin token, which a node that started later must not replace.
    return this.model.isBlank && (!stored.isBlank || theirs.store < ours.store);
  }

  /** Whether the store has another change in the place of the last that this node saw. */
  async #hasForked({ revision, stamp }: Head): Promise<boolean> {
    const [text] = await this.#store.log({ before: revision + 1, limit: 1 });
    const change = text === undefined ? undefined : (JSON.parse(text) as Change);
    return change?.revision === revision && change.stamp !== stamp;
  }
}

function newStoreId(): string {
  return `${new Date().toISOString()} ${newStamp()}`;
}

export function newStamp(): string {
  return randomBytes(9).toString("base64url");
}

function spell(edits: readonly Edit[]): Commit["writes"] {
  return edits.map(([key, value]) => [JSON.stringify(key), value === null ? null : JSON.stringify(value)]);
}

function entryOf(change: Change): LogEntry {
  const subjects = new Set(change.edits.map(([key]) => featureOf(key)).filter((id) => id !== undefined));
  return { revision: change.revision, subjects: [...subjects], text: JSON.stringify(change) };
}
