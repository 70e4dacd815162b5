// Reads and rewrites the changes in a store's log, without holding many at once.

import { parseJsonInSlices } from "../sliced-json.js";
import { mapInSlices, nextTurn } from "../slices.js";
import type { Amendment, LoggedText, LogQuery, Store } from "../stores/store.js";
import {
  changedFeatures,
  type EncodedEntry,
  type Excerpt,
  FIRST_PIECE,
  mayHavePieces,
  type Piece,
  toLogEntry,
} from "./log-entries.js";
import type { Change, Edit } from "./records.js";
import { refuseMissing } from "./refusal.js";
import { decodeEdit } from "./stored-form.js";

const PAGE_SIZE = 100;

export type LogStore = Pick<Store, "log" | "amendLog">;

/** A quick test of an entry's text, which spares parsing those that cannot matter. */
type TextFilter = (text: string) => boolean;

export class ChangeLog {
  readonly #store: LogStore;

  constructor(store: LogStore) {
    this.#store = store;
  }

  /** Newest first, read as they are needed. */
  async *changes(
    { before, limit = Infinity, ...query }: Partial<LogQuery>,
    textFilter?: TextFilter,
  ): AsyncGenerator<Excerpt, void> {
    while (limit > 0) {
      const page = await this.#store.log({ ...query, before, limit: Math.min(limit, PAGE_SIZE) });
      if (page.length === 0) return;
      for (const entry of page) {
        const change = await this.#parseEntry(entry, textFilter);
        if (change) yield change;
      }
      before = page.at(-1)?.revision;
      limit -= page.length;
      // SQLite answers without letting the event loop turn.
      if (limit > 0) await nextTurn();
    }
  }

  async find(revision: number, excerpt?: number): Promise<Excerpt | undefined> {
    const entry = await this.#readEntry(revision, excerpt);
    return entry && this.#parseEntry(entry);
  }

  async get(revision: number): Promise<Change> {
    return (await this.find(revision)) ?? refuseMissing("change", revision);
  }

  /**
   * Replaces each change with what `rewrite` gives for it, and gives how many were replaced or dropped. If
   * another node rewrites the same entries meanwhile, it reads them again.
   */
  async rewrite(
    format: number,
    rewrite: (change: Change) => Promise<Change | "keep" | "drop">,
    textFilter?: TextFilter,
  ): Promise<number> {
    let rewritten = 0;
    for (let before: number | undefined; ; await nextTurn()) {
      const page = await this.#store.log({ before, limit: PAGE_SIZE });
      if (page.length === 0) return rewritten;
      const amendments: Amendment[] = [];
      let last: number | undefined;
      for (const entry of page) {
        last = entry.revision;
        const change = await this.#parseEntry(entry, textFilter);
        const outcome = change ? await rewrite(change) : "keep";
        if (!change || outcome === "keep") continue;
        const old = { ...entry, subjects: await changedFeatures(change) };
        amendments.push({ old, next: outcome === "drop" ? undefined : await toLogEntry(outcome, format) });
        // The limit on a page's size does not count pieces, so the page ends at a change that has them.
        if (mayHavePieces(entry.text)) break;
      }
      if (amendments.length > 0 && !(await this.#store.amendLog(amendments))) continue;
      rewritten += amendments.length;
      before = last;
    }
  }

  async #readEntry(revision: number, excerpt: number | undefined): Promise<LoggedText | undefined> {
    const [entry] = await this.#store.log({ before: revision + 1, limit: 1, excerpt });
    return entry?.revision === revision ? entry : undefined;
  }

  /** Gives `undefined` if the filter rules the entry out, or if it is dropped while its pieces are read. */
  async #parseEntry({ revision, text }: LoggedText, textFilter?: TextFilter): Promise<Excerpt | undefined> {
    if (textFilter && !textFilter(text) && !mayHavePieces(text)) return undefined;
    const { pieces, ...change } = (await parseJsonInSlices(text)) as EncodedEntry;
    if (!pieces) return { ...change, edits: await mapInSlices(change.edits, decodeEdit) };
    const edits: Edit[] = [];
    for (let index = 0; index < pieces.count; index++) {
      await nextTurn();
      const found = await this.#readEntry(revision, FIRST_PIECE + index);
      const piece = found && ((await parseJsonInSlices(found.text)) as Piece);
      if (piece?.filing !== pieces.filing) return this.#reread(text, revision);
      edits.push(...piece.edits.map(decodeEdit));
    }
    return { ...change, edits };
  }

  /** Reads an entry again after its pieces did not match it, as when another node has just rewritten it. */
  async #reread(text: string, revision: number): Promise<Excerpt | undefined> {
    const entry = await this.#readEntry(revision, undefined);
    if (entry?.text === text) throw new Error(`a piece of change ${revision} is missing from the history`);
    return entry && this.#parseEntry(entry);
  }
}
