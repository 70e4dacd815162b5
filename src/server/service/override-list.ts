// The user or org overrides of one feature, kept ready both for evaluation and for a ruleset's text.
// One more among 100,000 must not cost a sort or a pass of JSON.stringify over them all.

import type { Choice } from "../../core/definition.js";
import { batchesOf, eachInSlices, mapInSlices, sortInSlices } from "../slices.js";
import type { OverrideKind } from "./keys.js";
import type { StoredOverride } from "./records.js";

const RUN_LENGTH = 512;

/** Consecutive overrides, whose joined text is cached until one of them changes. */
interface Run {
  length: number;
  text?: string | undefined;
}

export interface ListedOverride {
  readonly id: string;
  readonly value: Choice;
  readonly rank: number;
  readonly text: string;
}

export interface OverrideChange {
  readonly id: string;
  /** `null` removes it. */
  readonly override: StoredOverride | null;
}

export function overrideText(kind: OverrideKind, id: string, value: Choice): string {
  return kind === "user" ? `${JSON.stringify(id)}:${JSON.stringify(value)}` : JSON.stringify({ id, value });
}

/** Unlike `join`, this copies nothing: the engine links the parts, and copies once when the bytes are needed. */
export function commaJoined(parts: readonly string[]): string {
  return parts.reduce((joined, part) => (joined ? `${joined},${part}` : part), "");
}

export class OverrideList {
  readonly byId = new Map<string, ListedOverride>();
  /** The bytes that the overrides add to a ruleset. */
  bytes = 0;
  readonly #kind: OverrideKind;
  #ordered: ListedOverride[] = [];
  #runs: Run[] = [];

  constructor(kind: OverrideKind) {
    this.#kind = kind;
  }

  get(id: string): StoredOverride | undefined {
    const found = this.byId.get(id);
    return (
      found && (this.#kind === "user" ? { value: found.value } : { value: found.value, rank: found.rank })
    );
  }

  set(id: string, override: StoredOverride | null): void {
    const old = this.byId.get(id);
    if (old) this.#updateOrder(old, -1);
    const listed = this.#put(id, override);
    if (listed) this.#updateOrder(listed, 1);
  }

  /** Gives a new list with the changes. This one stays as it is, so that it can be used meanwhile. */
  async with(changes: Iterable<OverrideChange>): Promise<OverrideList> {
    const next = new OverrideList(this.#kind);
    next.bytes = this.bytes;
    await eachInSlices(this.#ordered, (listed) => next.byId.set(listed.id, listed));
    await eachInSlices(changes, ({ id, override }) => next.#put(id, override));
    next.#ordered = await sortInSlices([...next.byId.values()], compare);
    next.#runs = await mapInSlices(batchesOf(next.#ordered, RUN_LENGTH), joinRun);
    return next;
  }

  /** Users by id; orgs from the oldest. */
  ordered(): readonly ListedOverride[] {
    return this.#ordered;
  }

  toText(): string {
    this.#joinRuns();
    const joined = commaJoined(this.#runs.map(({ text }) => text as string));
    return this.#kind === "user" ? `{${joined}}` : `[${joined}]`;
  }

  /** Updates `byId` and `bytes`. The caller must update the order. */
  #put(id: string, override: StoredOverride | null): ListedOverride | undefined {
    const old = this.byId.get(id);
    if (old) this.bytes -= Buffer.byteLength(old.text) + 1;
    if (!override) return void this.byId.delete(id);
    const { value, rank = 0 } = override;
    const listed = { id, value, rank, text: overrideText(this.#kind, id, value) };
    this.bytes += Buffer.byteLength(listed.text) + 1;
    this.byId.set(id, listed);
    return listed;
  }

  /** Takes an override into the order, or out of it. */
  #updateOrder(override: ListedOverride, growth: 1 | -1): void {
    let index = sortedIndex(this.#ordered, override);
    if (growth > 0) this.#ordered.splice(index, 0, override);
    else this.#ordered.splice(index, 1);
    for (const run of this.#runs) {
      if (index < run.length) {
        run.length += growth;
        run.text = undefined;
        return;
      }
      index -= run.length;
    }
    // It was added after all the others, so the last run grows.
    const last = this.#runs.pop();
    this.#runs.push({ length: (last?.length ?? 0) + 1 });
  }

  /** Makes the text of each run that has none, and splits those that have grown long. */
  #joinRuns(): void {
    const runs: Run[] = [];
    let start = 0;
    for (const run of this.#runs) {
      const end = start + run.length;
      if (run.text !== undefined) runs.push(run);
      else {
        const length = Math.ceil(run.length / Math.max(1, Math.round(run.length / RUN_LENGTH)));
        for (const part of batchesOf(this.#ordered.slice(start, end), length)) runs.push(joinRun(part));
      }
      start = end;
    }
    this.#runs = runs;
  }
}

function joinRun(overrides: readonly ListedOverride[]): Run {
  return { length: overrides.length, text: overrides.map(({ text }) => text).join() };
}

function compare(a: ListedOverride, b: ListedOverride): number {
  return a.rank - b.rank || (a.id < b.id ? -1 : Number(a.id > b.id));
}

function sortedIndex(ordered: readonly ListedOverride[], override: ListedOverride): number {
  let low = 0;
  let high = ordered.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (compare(ordered[middle] as ListedOverride, override) < 0) low = middle + 1;
    else high = middle;
  }
  return low;
}
