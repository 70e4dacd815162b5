// The states of a store that led to a node's own, so that it can tell an app that is behind from one that
// holds what the store has lost.

import { createHash } from "node:crypto";
import type { History } from "../../core/freshness.js";
import type { Head, LogQuery } from "../stores/store.js";
import type { Environment } from "./environment.js";
import type { Change } from "./records.js";

const MAX_STAMPS = 100_000;
/** How many changes from before its start a node searches for deleted environments. */
const MAX_LOOKBACK = 1000;

/** The parts of the name that the server gave an app's copy of the rules or values. */
export interface CopyName {
  /** A digest of the store's id, which holds the time that it was made. */
  readonly store: string;
  readonly revision: number;
  readonly stamp: string;
  /** The environment's own count of changes, which starts again if it is made again. */
  readonly environmentRevision: number;
  /**
   * The environment's time of last change. The app refuses an earlier one, unless the store was read for that
   * answer.
   */
  readonly changed: number;
}

/** Gives nothing for text that is not a name. */
export function parseCopyName(name: string): CopyName | undefined {
  const [, store, revision, stamp, environmentRevision, changed] =
    /^([\w-]+)\.(\d+)\.([\w-]+)\.(\d+)\.(\d+)$/.exec(name) ?? [];
  if (!store || !stamp) return undefined;
  return {
    store,
    revision: Number(revision),
    stamp,
    environmentRevision: Number(environmentRevision),
    changed: Number(changed),
  };
}

export class Lineage {
  readonly #store: string;
  #head: Head;
  /** The stamp of each revision. `undefined` means that the store's log was searched for it in vain. */
  readonly #stamps = new Map<number, string | undefined>();
  /** The revision at which each environment was last deleted, among those after `#readAfter`. */
  readonly #deletions = new Map<string, number>();
  /** The node has seen every change after this revision. */
  #readAfter: number;
  /** The head's revision when this lineage began. */
  readonly #firstRevision: number;

  constructor(head: Head) {
    this.#store = createHash("sha256").update(head.store).digest("base64url").slice(0, 12);
    this.#head = head;
    this.#firstRevision = head.revision;
    this.#readAfter = head.revision;
    this.recordStamp(head.revision, head.stamp);
  }

  extend(head: Head, changes: readonly Change[]): void {
    this.#head = head;
    for (const { revision, stamp } of changes) this.recordStamp(revision, stamp);
    this.#noteDeletions(changes);
  }

  /**
   * The part of the log that must still be read to judge a copy of this revision, from before the node
   * started.
   */
  unreadAfter(revision: number): LogQuery {
    const earliest = Math.max(revision, this.#firstRevision - MAX_LOOKBACK);
    return { before: this.#readAfter + 1, limit: Math.max(this.#readAfter - earliest, 0) };
  }

  /** Takes the changes that the log gave for `unreadAfter`. */
  extendBack({ limit }: LogQuery, changes: readonly Change[]): void {
    this.#readAfter -= limit;
    this.#noteDeletions(changes);
  }

  recordStamp(revision: number, stamp: string | undefined): void {
    if (this.#stamps.size >= MAX_STAMPS) this.#stamps.delete(this.#stamps.keys().next().value as number);
    this.#stamps.set(revision, stamp);
  }

  hasLookedAt(revision: number): boolean {
    return this.#stamps.has(revision);
  }

  includes({ revision, stamp }: Head): boolean {
    return this.#stamps.get(revision) === stamp;
  }

  wasDeletedAfter(revision: number, environment: string): boolean {
    return revision < (this.#deletions.get(environment) ?? 0);
  }

  copyName({ clock }: Environment): string {
    return `${this.#store}.${this.#head.revision}.${this.#head.stamp}.${clock.revision}.${clock.changed}`;
  }

  /** Whether the environment's present state descends from the copy. It is "unknown" until that revision is looked up. */
  compare(copy: CopyName, { name, clock }: Environment): History {
    if (copy.store !== this.#store || copy.revision > this.#head.revision) return "replaced";
    if (copy.environmentRevision > clock.revision || copy.changed > clock.changed) return "replaced";
    if (this.wasDeletedAfter(copy.revision, name)) return "replaced";
    const stamp = this.#stamps.get(copy.revision);
    if (stamp === undefined) return "unknown";
    return stamp === copy.stamp ? "continued" : "replaced";
  }

  #noteDeletions(changes: readonly Change[]): void {
    for (const { revision, edits } of changes) {
      for (const { key, after } of edits) {
        if (key.kind === "environment" && after === null && !this.wasDeletedAfter(revision, key.environment))
          this.#deletions.set(key.environment, revision);
      }
    }
  }
}
