// A targeted table, indexed to tell quickly whether a row is shadowed: whether another matching row has all of its
// conditions and more. A row that matches a target and is not shadowed there is effective.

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
  /** Each condition that shadows this row by itself, because another row has this row's conditions plus that one. */
  readonly shadowedBy: Set<string>;
}

export class IndexedTable {
  readonly rows: readonly IndexedRow[];
  readonly #tree = new SetTree<IndexedRow>();

  constructor(rows: readonly Row[]) {
    this.rows = rows.map(({ set, value }, position) => ({ set, value, position, shadowedBy: new Set() }));
    for (const row of this.rows) this.#tree.add(row.set, row);
    for (const { set } of this.rows) {
      for (const smaller of this.#tree.within(new Set(set))) {
        if (smaller.set.length !== set.length - 1) continue;
        smaller.shadowedBy.add(set.find((condition, index) => condition !== smaller.set[index]) as string);
      }
    }
  }

  /** Whether `row`, which must match the target, is not shadowed there. */
  isEffective(row: Row, { channel, os, conditions }: Target): boolean {
    const active = new Set([channel, ...conditions]);
    if (os) active.add(os);
    if (channel === "nightly") active.add(EARLY_BETA);
    return !this.#tree.within(active).some((other) => isStrictSubset(row.set, other.set));
  }
}

/**
 * A quick test: when it is false, there is no target on which both rows are effective. They may be of different
 * tables.
 */
export function mayBothBeEffective(a: IndexedRow, b: IndexedRow): boolean {
  return (
    !a.set.some((condition) => b.shadowedBy.has(condition)) &&
    !b.set.some((condition) => a.shadowedBy.has(condition))
  );
}
