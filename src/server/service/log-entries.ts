// A change as the store's log holds it. A large one also gets excerpts, so that listing it costs no more than
// listing a small one. From format 2 its edits are stored in pieces, so that no node handles them as one
// text.

import { createHash, randomBytes } from "node:crypto";
import { stringifyInSlices } from "../sliced-json.js";
import { batchesOf, eachInSlices, mapInSlices } from "../slices.js";
import type { LogEntry } from "../stores/store.js";
import { isCounter } from "./keys.js";
import { affectedEnvironment, type Change, type Edit } from "./records.js";
import { type EncodedEdit, encodeEdit } from "./stored-form.js";

/** A list shows this many edits of each change. */
export const EDITS_LISTED = 50;
/** An entry that is longer than this gets excerpts. In those, an edit that is this long has no values. */
export const LONG_TEXT = 64 * 1024;
const EDITS_PER_PIECE = 2000;

// An entry's excerpts, by index. Stored entries rely on these numbers.
/** The excerpt for a history that is not filtered by feature. */
export const OVERVIEW = 0;
/** The excerpts for a feature's history come next. A hash of its id picks one. */
const FEATURE_EXCERPTS = 64;
export const FIRST_PIECE = 1 + FEATURE_EXCERPTS;

/** A change that may have only the first few edits of each kind in each environment. */
export interface Excerpt extends Change {
  /** For each group that was cut short: the index of its first edit, and how many edits were left out. */
  readonly omitted?: readonly { readonly like: number; readonly count: number }[];
  /** Set if a long value was replaced by `{}`. */
  readonly isAbridged?: boolean;
}

/** The JSON in the text of an entry or an excerpt. */
export interface EncodedEntry extends Omit<Excerpt, "edits"> {
  readonly edits: readonly EncodedEdit[];
  /** Set if the edits are in pieces. `filing` is a random id that ties them to this writing of the entry. */
  readonly pieces?: { readonly count: number; readonly filing: string };
}

export interface Piece {
  readonly filing: string;
  readonly edits: readonly EncodedEdit[];
}

export async function toLogEntry(change: Change, format: number): Promise<LogEntry> {
  const { revision, at, by, action, reverts, detail, parent, stamp, edits } = change;
  const heading = { revision, at, by, action, reverts, detail, parent, stamp };
  const subjects = await changedFeatures(change);
  if (format < 2 || edits.length <= EDITS_PER_PIECE) {
    const text = await stringifyInSlices(heading, "edits", edits, encodeEdit);
    return {
      revision,
      subjects,
      text,
      excerpts: text.length > LONG_TEXT ? await makeExcerpts(heading, edits) : [],
    };
  }
  const filing = randomBytes(9).toString("base64url");
  const pieces = await mapInSlices(batchesOf(edits, EDITS_PER_PIECE), (batch) =>
    JSON.stringify({ filing, edits: batch.map(encodeEdit) }),
  );
  const text = JSON.stringify({ ...heading, edits: [], pieces: { count: pieces.length, filing } });
  return { revision, subjects, text, excerpts: [...(await makeExcerpts(heading, edits)), ...pieces] };
}

/** False only if an entry's text surely holds all its edits. */
export function mayHavePieces(text: string): boolean {
  return text.includes('"pieces":');
}

/** The index of the excerpt that serves a list of this feature's changes. */
export function excerptIndex(feature: string | undefined): number {
  if (feature === undefined) return OVERVIEW;
  return 1 + (createHash("sha1").update(feature).digest().readUInt8() % FEATURE_EXCERPTS);
}

export async function changedFeatures({ edits }: Change): Promise<string[]> {
  const subjects = new Set<string | undefined>();
  await eachInSlices(edits, ({ key }) => subjects.add(key.feature));
  return [...subjects].filter((id) => id !== undefined);
}

async function makeExcerpts(heading: Omit<Change, "edits">, all: readonly Edit[]): Promise<string[]> {
  const samples = Array.from({ length: FIRST_PIECE }, () => new Sample());
  const byFeature = new Map<string, Sample | undefined>();
  await eachInSlices(all, (edit) => {
    if (isCounter(edit.key)) return;
    const { kind, feature } = edit.key;
    const group = `${kind} ${affectedEnvironment(edit)}`;
    samples[OVERVIEW]?.add(group, edit);
    if (feature === undefined) return;
    if (!byFeature.has(feature)) byFeature.set(feature, samples[excerptIndex(feature)]);
    byFeature.get(feature)?.add(`${group} ${feature}`, edit);
  });
  return mapInSlices(samples, ({ edits, omitted, isAbridged }) =>
    JSON.stringify({ ...heading, edits, omitted, isAbridged }),
  );
}

/** The first edits of each group, and how many follow them. */
class Sample {
  readonly edits: EncodedEdit[] = [];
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
    const { key, before, after } = edit;
    const encoded = encodeEdit(edit);
    const isLong = JSON.stringify(encoded).length > LONG_TEXT;
    this.edits.push(isLong ? encodeEdit({ key, before: before && {}, after: after && {} }) : encoded);
    this.isAbridged ||= isLong;
  }
}
