// The user or org overrides of one feature, kept ready both for evaluation and for a ruleset's text.
// One more among 100,000 must not cost a sort or a pass of JSON.stringify over them all.

import type { Choice } from "../../core/definition.js";
import type { OverrideKind, StoredOverride } from "./records.js";

/** Past this many insertions between two uses, one sort is cheaper. */
const MOST_INSERTIONS = 200;

export interface ListedOverride {
  readonly id: string;
  readonly value: Choice;
  readonly rank: number;
  readonly text: string;
}

export function overrideText(kind: OverrideKind, id: string, value: Choice): string {
  return kind === "user" ? `${JSON.stringify(id)}:${JSON.stringify(value)}` : JSON.stringify({ id, value });
}

export class OverrideList {
  readonly byId = new Map<string, ListedOverride>();
  readonly #kind: OverrideKind;
  #ordered: ListedOverride[] | undefined;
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
    if (old) this.#ordered?.splice(placeOf(this.#ordered, old), 1);
    if (!override) return void this.byId.delete(id);
    const { value, rank = 0 } = override;
    const listed = { id, value, rank, text: overrideText(this.#kind, id, value) };
    this.byId.set(id, listed);
    this.#ordered?.splice(placeOf(this.#ordered, listed), 0, listed);
  }

  /** Users by id; orgs from the oldest. */
  ordered(): readonly ListedOverride[] {
    this.#insertions = 0;
    this.#ordered ??= [...this.byId.values()].sort(compare);
    return this.#ordered;
  }

  toText(): string {
    const joined = this.ordered()
      .map(({ text }) => text)
      .join();
    return this.#kind === "user" ? `{${joined}}` : `[${joined}]`;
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
