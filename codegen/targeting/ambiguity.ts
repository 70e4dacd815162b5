// Finds the targets on which a table does not decide its value.

import type { Choice } from "../../src/core/definition.js";
import type { Target } from "../../src/core/target.js";
import {
  barestTargets,
  type ConditionSet,
  conditionSet,
  isStrictSubset,
  keyOf,
  matches,
} from "./condition-set.js";

export interface Row {
  readonly set: ConditionSet;
  readonly value: Choice;
}

export interface Ambiguity {
  readonly target: Target;
  readonly values: readonly [Choice, Choice];
  /** The set that, once added, decides. */
  readonly missing: ConditionSet;
}

const MOST_REPORTED = 5;

/**
 * Two rows clash where both match and no matching row contains either. Taking conditions away from
 * such a target only removes rows, so the barest targets that match both are the only ones to try.
 */
export function findAmbiguities(rows: readonly Row[]): Ambiguity[] {
  const supersets = rows.map(({ set }) => rows.filter((other) => isStrictSubset(set, other.set)));
  const stands = (index: number, target: Target): boolean =>
    !supersets[index]?.some(({ set }) => matches(set, target));
  const found = new Map<string, Ambiguity>();
  for (const [second, b] of rows.entries()) {
    for (const [first, a] of rows.slice(0, second).entries()) {
      if (a.value === b.value) continue;
      const missing = conditionSet([...a.set, ...b.set]);
      const target = barestTargets(missing).find((barest) => stands(first, barest) && stands(second, barest));
      if (target) found.set(keyOf(missing), { target, values: [a.value, b.value], missing });
      if (found.size === MOST_REPORTED) return [...found.values()];
    }
  }
  return [...found.values()];
}
