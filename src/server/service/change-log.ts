// Changes as the store's log holds them. A large change also gets excerpts, so that listing it
// costs no more than listing a small one.

import { createHash } from "node:crypto";
import { parseJsonInSlices, piecesOf } from "../sliced-json.js";
import { eachInSlices, mapInSlices, nextTurn } from "../slices.js";
import type { Amendment, LogEntry, Logged, LogQuery, Store } from "../stores/store.js";
import { missing } from "./model.js";
import { type Change, type Edit, featureOf, isCounter, scopeOf } from "./records.js";

/** A list shows this many edits of each change. */
export const EDITS_LISTED = 50;
/** An entry that is longer than this gets excerpts, which leave out the values of an edit that is. */
export const LONG_TEXT = 64 * 1024;
/** The index of the excerpt that serves a list of all features. */
export const OVERVIEW = 0;
/** The other excerpts share the features out. Stored excerpts rely on this number. */
const FEATURE_EXCERPTS = 64;
const PAGE = 100;

/** A change with, of each kind of edit in each place, only the first few. */
export interface Excerpt extends Change {
  /** How many more there are like the edit at that index. */
  readonly omitted?: readonly { readonly like: number; readonly count: number }[];
  /** Set if a long value stands as `{}`. */
  readonly isAbridged?: boolean;
}

export type LogStore = Pick<Store, "log" | "amendLog">;

export class ChangeLog {
  readonly #store: LogStore;

  constructor(store: LogStore) {
    this.#store = store;
  }

  /** Newest first, read as they are needed. */
  async *entries({ before, limit = Infinity, ...query }: Partial<LogQuery>): AsyncGenerator<Logged, void> {
    while (limit > 0) {
      const page = await this.#store.log({ ...query, before, limit: Math.min(limit, PAGE) });
      if (page.length === 0) return;
      yield* page;
      before = page.at(-1)?.revision;
      limit -= page.length;
      // SQLite answers without letting the event loop turn.
      if (limit > 0) await nextTurn();
    }
  }

  async *changes(query: Partial<LogQuery>): AsyncGenerator<Excerpt, void> {
    for await (const entry of this.entries(query)) yield await changeIn(entry);
  }

  async find(revision: number, excerpt?: number): Promise<Excerpt | undefined> {
    const [entry] = await this.#store.log({ before: revision + 1, limit: 1, excerpt });
    return entry?.revision === revision ? changeIn(entry) : undefined;
  }

  async at(revision: number): Promise<Change> {
    return (await this.find(revision)) ?? missing("change", revision);
  }

  /**
   * Gives `rewrite` each change whose text `isWanted`, and files the change that it gives in its place.
   * Gives how many were replaced or dropped.
   * If another node rewrites the same entries meanwhile, it starts again from them.
   */
  async rewrite(
    isWanted: (text: string) => boolean,
    rewrite: (change: Change) => Promise<Change | "keep" | "drop">,
  ): Promise<number> {
    let rewritten = 0;
    for (let before: number | undefined; ; await nextTurn()) {
      const page = await this.#store.log({ before, limit: PAGE });
      if (page.length === 0) return rewritten;
      const amendments: Amendment[] = [];
      for (const entry of page.filter(({ text }) => isWanted(text))) {
        const change = await changeIn(entry);
        const outcome = await rewrite(change);
        if (outcome === "keep") continue;
        const old = { ...entry, subjects: await subjectsOf(change) };
        amendments.push({ old, next: outcome === "drop" ? undefined : await entryOf(outcome) });
      }
      if (amendments.length > 0 && !(await this.#store.amendLog(amendments))) continue;
      rewritten += amendments.length;
      before = page.at(-1)?.revision;
    }
  }
}

export async function changeIn({ text }: Logged): Promise<Excerpt> {
  return (await parseJsonInSlices(text)) as Excerpt;
}

export async function entryOf(change: Change): Promise<LogEntry> {
  const { edits, ...heading } = change;
  const text = (await mapInSlices(piecesOf(heading, "edits", edits), (piece) => piece)).join("");
  return {
    revision: change.revision,
    subjects: await subjectsOf(change),
    text,
    excerpts: text.length > LONG_TEXT ? await excerptsOf(change) : undefined,
  };
}

/** The index of the excerpt that serves a list of this feature's changes. */
export function excerptFor(feature: string | undefined): number {
  if (feature === undefined) return OVERVIEW;
  return 1 + (createHash("sha1").update(feature).digest().readUInt8() % FEATURE_EXCERPTS);
}

async function subjectsOf({ edits }: Change): Promise<string[]> {
  const subjects = new Set<string | undefined>();
  await eachInSlices(edits, ([key]) => subjects.add(featureOf(key)));
  return [...subjects].filter((id) => id !== undefined);
}

async function excerptsOf(change: Change): Promise<string[]> {
  const samples = Array.from({ length: 1 + FEATURE_EXCERPTS }, () => new Sample());
  const byFeature = new Map<string, Sample | undefined>();
  await eachInSlices(change.edits, (edit) => {
    if (isCounter(edit[0])) return;
    const [group, feature] = [`${edit[0][0]} ${scopeOf(edit)}`, featureOf(edit[0])];
    samples[OVERVIEW]?.add(group, edit);
    if (feature === undefined) return;
    if (!byFeature.has(feature)) byFeature.set(feature, samples[excerptFor(feature)]);
    byFeature.get(feature)?.add(`${group} ${feature}`, edit);
  });
  return mapInSlices(samples, ({ edits, omitted, isAbridged }) =>
    JSON.stringify({ ...change, edits, omitted, isAbridged }),
  );
}

/** The first edits of each group, and how many follow them. */
class Sample {
  readonly edits: Edit[] = [];
  isAbridged = false;
  readonly #groups = new Map<string, { readonly first: number; size: number }>();

  get omitted(): Excerpt["omitted"] {
    return [...this.#groups.values()]
      .filter(({ size }) => size > EDITS_LISTED)
      .map(({ first, size }) => ({ like: first, count: size - EDITS_LISTED }));
  }

  add(name: string, edit: Edit): void {
    const group = this.#groups.get(name) ?? { first: this.edits.length, size: 0 };
    this.#groups.set(name, group);
    if (++group.size > EDITS_LISTED) return;
    const [key, after, before] = edit;
    const isLong = JSON.stringify(edit).length > LONG_TEXT;
    this.edits.push(isLong ? [key, after && {}, before && {}] : edit);
    this.isAbridged ||= isLong;
  }
}
