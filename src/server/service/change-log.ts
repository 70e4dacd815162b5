// Reads and rewrites the changes in a store's log, without holding many at once.

import { parseJsonInSlices } from "../sliced-json.js";
import { mapInSlices, nextTurn } from "../slices.js";
import type { Amendment, Logged, LogQuery, Store } from "../stores/store.js";
import {
  type EncodedEntry,
  type Excerpt,
  entryOf,
  FIRST_PIECE,
  mayHavePieces,
  type Piece,
  subjectsOf,
} from "./log-entries.js";
import type { Change, Edit } from "./records.js";
import { missing } from "./refusal.js";
import { decodeEdit } from "./stored-form.js";

const PAGE = 100;

export type LogStore = Pick<Store, "log" | "amendLog">;

/** A quick test of an entry's text, which spares parsing those that cannot matter. */
type MayMatter = (text: string) => boolean;

export class ChangeLog {
  readonly #store: LogStore;

  constructor(store: LogStore) {
    this.#store = store;
  }

  /** Newest first, read as they are needed. */
  async *changes(
    { before, limit = Infinity, ...query }: Partial<LogQuery>,
    mayMatter?: MayMatter,
  ): AsyncGenerator<Excerpt, void> {
    while (limit > 0) {
      const page = await this.#store.log({ ...query, before, limit: Math.min(limit, PAGE) });
      if (page.length === 0) return;
      for (const entry of page) {
        const change = await this.#changeIn(entry, mayMatter);
        if (change) yield change;
      }
      before = page.at(-1)?.revision;
      limit -= page.length;
      // SQLite answers without letting the event loop turn.
      if (limit > 0) await nextTurn();
    }
  }

  async find(revision: number, excerpt?: number): Promise<Excerpt | undefined> {
    const entry = await this.#entryAt(revision, excerpt);
    return entry && this.#changeIn(entry);
  }

  async at(revision: number): Promise<Change> {
    return (await this.find(revision)) ?? missing("change", revision);
  }

  /**
   * Files what `rewrite` gives in the place of each change, and gives how many were replaced or dropped.
   * If another node rewrites the same entries meanwhile, it starts again from them.
   */
  async rewrite(
    format: number,
    rewrite: (change: Change) => Promise<Change | "keep" | "drop">,
    mayMatter?: MayMatter,
  ): Promise<number> {
    let rewritten = 0;
    for (let before: number | undefined; ; await nextTurn()) {
      const page = await this.#store.log({ before, limit: PAGE });
      if (page.length === 0) return rewritten;
      const amendments: Amendment[] = [];
      let last: number | undefined;
      for (const entry of page) {
        last = entry.revision;
        const change = await this.#changeIn(entry, mayMatter);
        const outcome = change ? await rewrite(change) : "keep";
        if (!change || outcome === "keep") continue;
        const old = { ...entry, subjects: await subjectsOf(change) };
        amendments.push({ old, next: outcome === "drop" ? undefined : await entryOf(outcome, format) });
        // A page does not count the size of pieces, so only one such change is held at a time.
        if (mayHavePieces(entry.text)) break;
      }
      if (amendments.length > 0 && !(await this.#store.amendLog(amendments))) continue;
      rewritten += amendments.length;
      before = last;
    }
  }

  async #entryAt(revision: number, excerpt: number | undefined): Promise<Logged | undefined> {
    const [entry] = await this.#store.log({ before: revision + 1, limit: 1, excerpt });
    return entry?.revision === revision ? entry : undefined;
  }

  /** Gives nothing if the entry cannot matter, or is dropped while its pieces are read. */
  async #changeIn({ revision, text }: Logged, mayMatter?: MayMatter): Promise<Excerpt | undefined> {
    if (mayMatter && !mayMatter(text) && !mayHavePieces(text)) return undefined;
    const { pieces, ...change } = (await parseJsonInSlices(text)) as EncodedEntry;
    if (!pieces) return { ...change, edits: await mapInSlices(change.edits, decodeEdit) };
    const edits: Edit[] = [];
    for (let index = 0; index < pieces.count; index++) {
      await nextTurn();
      const found = await this.#entryAt(revision, FIRST_PIECE + index);
      const piece = found && ((await parseJsonInSlices(found.text)) as Piece);
      if (piece?.filing !== pieces.filing) return this.#rereadAfter(text, revision);
      edits.push(...piece.edits.map(decodeEdit));
    }
    return { ...change, edits };
  }

  /** For an entry whose pieces did not fit, as when another node has just rewritten it. */
  async #rereadAfter(text: string, revision: number): Promise<Excerpt | undefined> {
    const entry = await this.#entryAt(revision, undefined);
    if (entry?.text === text) throw new Error(`a piece of change ${revision} is missing from the history`);
    return entry && this.#changeIn(entry);
  }
}
