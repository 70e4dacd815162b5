// Finds the targets on which a table does not decide its value.

import type { Choice } from "../definition.js";
import { isChannel, isSystem, type Target } from "../target.js";
import {
  type ConditionSet,
  conditionSet,
  formatConditions,
  isStrictSubset,
  minimalTargets,
} from "./condition-set.js";
import { type IndexedRow, IndexedTable, mayBothBeEffective, type Row } from "./indexed-table.js";
import { SetTree } from "./set-tree.js";

export interface Ambiguity {
  readonly target: Target;
  readonly values: readonly [Choice, Choice];
  /** The conditions of the row that would remove the ambiguity. */
  readonly missing: ConditionSet;
}

const MAX_REPORTED = 5;

/**
 * Two rows clash where both match and no matching row contains either. Taking conditions away from
 * such a target only removes rows, so the minimal targets that match both are the only ones to try.
 */
export function findAmbiguities(rows: readonly Row[]): Ambiguity[] {
  const table = new IndexedTable(rows);
  const found = new Map<string, Ambiguity>();
  for (const [a, b] of candidatePairs(table.rows)) {
    const missing = conditionSet([...a.set, ...b.set]);
    const target = minimalTargets(missing).find(
      (minimal) => table.isEffective(a, minimal) && table.isEffective(b, minimal),
    );
    if (target) found.set(formatConditions(missing), { target, values: [a.value, b.value], missing });
    if (found.size === MAX_REPORTED) break;
  }
  return [...found.values()];
}

/**
 * The pairs of rows that may clash, each with the earlier row first. A row searches only the rows that are at least
 * as long, since it is the shorter one that more conditions can shadow.
 */
function* candidatePairs(rows: readonly IndexedRow[]): Generator<[Row, Row]> {
  const commonFirst = byFrequency(rows);
  const seenByValue = new Map<Choice, SetTree<IndexedRow>>();
  for (const row of rows.toSorted((a, b) => b.set.length - a.set.length)) {
    const [channel, os] = [row.set.find(isChannel), row.set.find(isSystem)];
    const rulesOut = (condition: string): boolean =>
      row.shadowedBy.has(condition) ||
      (channel !== undefined && condition !== channel && isChannel(condition)) ||
      (os !== undefined && condition !== os && isSystem(condition));
    for (const [value, seen] of seenByValue) {
      for (const other of value === row.value ? [] : seen.without(rulesOut)) {
        if (isStrictSubset(row.set, other.set) || !mayBothBeEffective(row, other)) continue;
        yield other.position < row.position ? [other, row] : [row, other];
      }
    }
    const own = seenByValue.get(row.value) ?? new SetTree();
    own.add(row.set.toSorted(commonFirst), row);
    seenByValue.set(row.value, own);
  }
}

/** With the commonest conditions at the root of a tree, ruling one out skips the most rows. */
function byFrequency(rows: readonly Row[]): (a: string, b: string) => number {
  const counts = new Map<string, number>();
  for (const condition of rows.flatMap(({ set }) => set))
    counts.set(condition, (counts.get(condition) ?? 0) + 1);
  return (a, b) => (counts.get(b) ?? 0) - (counts.get(a) ?? 0);
}
