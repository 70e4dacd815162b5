// A targeted table that can tell where a row gives way without going through all the others.

import type { Choice } from "../definition.js";
import { EARLY_BETA, type Target } from "../target.js";
import { type ConditionSet, isStrictSubset } from "./condition-set.js";
import { SetTree } from "./set-tree.js";

export interface Row {
  readonly set: ConditionSet;
  readonly value: Choice;
}

export interface IndexedRow extends Row {
  readonly position: number;
  /** Each condition that alone makes this row give way, since the table has a row of just that one more. */
  readonly overruledBy: Set<string>;
}

export class IndexedTable {
  readonly rows: readonly IndexedRow[];
  readonly #tree = new SetTree<IndexedRow>();

  constructor(rows: readonly Row[]) {
    this.rows = rows.map(({ set, value }, position) => ({ set, value, position, overruledBy: new Set() }));
    for (const row of this.rows) this.#tree.add(row.set, row);
    for (const { set } of this.rows) {
      for (const smaller of this.#tree.within(new Set(set))) {
        if (smaller.set.length !== set.length - 1) continue;
        smaller.overruledBy.add(set.find((condition, index) => condition !== smaller.set[index]) as string);
      }
    }
  }

  /** Whether `row`, which matches the target, gives way there to no row that contains it. */
  stands(row: Row, { channel, os, conditions }: Target): boolean {
    const holding = new Set([channel, ...conditions]);
    if (os) holding.add(os);
    if (channel === "nightly") holding.add(EARLY_BETA);
    return !this.#tree.within(holding).some((other) => isStrictSubset(row.set, other.set));
  }
}

/** A quick test: when it is false, no target has both rows standing. They may be of different tables. */
export function mayStandTogether(a: IndexedRow, b: IndexedRow): boolean {
  return (
    !a.set.some((condition) => b.overruledBy.has(condition)) &&
    !b.set.some((condition) => a.overruledBy.has(condition))
  );
}
