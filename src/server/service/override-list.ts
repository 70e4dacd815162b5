// The user or org overrides of one feature, kept ready both for evaluation and for a ruleset's text.
// One more among 100,000 must not cost a sort or a pass of JSON.stringify over them all.

import type { Choice } from "../../core/definition.js";
import type { OverrideKind, StoredOverride } from "./records.js";

/** Past this many insertions between two uses, one sort is cheaper. */
const MOST_INSERTIONS = 200;
const RUN_LENGTH = 512;

/** Neighbours in the order, whose joined text is kept until one of them changes. */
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

export function overrideText(kind: OverrideKind, id: string, value: Choice): string {
  return kind === "user" ? `${JSON.stringify(id)}:${JSON.stringify(value)}` : JSON.stringify({ id, value });
}

/** Unlike `join`, this copies nothing: the engine links the parts, and copies once when the bytes are needed. */
export function commaJoined(parts: readonly string[]): string {
  return parts.reduce((joined, part) => (joined ? `${joined},${part}` : part), "");
}

export class OverrideList {
  readonly byId = new Map<string, ListedOverride>();
  readonly #kind: OverrideKind;
  #ordered: ListedOverride[] | undefined;
  #runs: Run[] = [];
  #insertions = 0;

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
    if (++this.#insertions > MOST_INSERTIONS) this.#ordered = undefined;
    const old = this.byId.get(id);
    if (old) this.#move(old, -1);
    if (!override) return void this.byId.delete(id);
    const { value, rank = 0 } = override;
    const listed = { id, value, rank, text: overrideText(this.#kind, id, value) };
    this.byId.set(id, listed);
    this.#move(listed, 1);
  }

  /** Users by id; orgs from the oldest. */
  ordered(): readonly ListedOverride[] {
    this.#insertions = 0;
    if (this.#ordered) return this.#ordered;
    this.#ordered = [...this.byId.values()].sort(compare);
    this.#runs = [{ length: this.#ordered.length }];
    this.#joinRuns(this.#ordered);
    return this.#ordered;
  }

  toText(): string {
    this.#joinRuns(this.ordered());
    const joined = commaJoined(this.#runs.map(({ text }) => text as string));
    return this.#kind === "user" ? `{${joined}}` : `[${joined}]`;
  }

  /** Takes an override into the order, or out of it. */
  #move(override: ListedOverride, growth: 1 | -1): void {
    if (!this.#ordered) return;
    let place = placeOf(this.#ordered, override);
    if (growth > 0) this.#ordered.splice(place, 0, override);
    else this.#ordered.splice(place, 1);
    for (const run of this.#runs) {
      if (place < run.length)
        return void Object.assign(run, { length: run.length + growth, text: undefined });
      place -= run.length;
    }
    const last = this.#runs.pop();
    this.#runs.push({ length: (last?.length ?? 0) + 1 });
  }

  #joinRuns(ordered: readonly ListedOverride[]): void {
    const runs: Run[] = [];
    let start = 0;
    for (const run of this.#runs) {
      const end = start + run.length;
      if (run.text !== undefined) runs.push(run);
      else {
        const length = Math.ceil(run.length / Math.max(1, Math.round(run.length / RUN_LENGTH)));
        for (let from = start; from < end; from += length) {
          const texts = ordered.slice(from, Math.min(from + length, end)).map(({ text }) => text);
          runs.push({ length: texts.length, text: texts.join() });
        }
      }
      start = end;
    }
    this.#runs = runs;
  }
}

function compare(a: ListedOverride, b: ListedOverride): number {
  return a.rank - b.rank || (a.id < b.id ? -1 : Number(a.id > b.id));
}

function placeOf(ordered: readonly ListedOverride[], override: ListedOverride): number {
  let [low, high] = [0, ordered.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (compare(ordered[middle] as ListedOverride, override) < 0) low = middle + 1;
    else high = middle;
  }
  return low;
}
