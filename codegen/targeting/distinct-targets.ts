// Enough targets to show every combination of values that some targeted values can take.

import type { Choice } from "../../src/core/definition.js";
import type { Target, Targeted } from "../../src/core/target.js";
import { barestTargets, type ConditionSet, clashIn, conditionSet, keyOf, setOf } from "./condition-set.js";

/**
 * On any target, one row of each table wins, and the same rows win on the barest target that matches
 * them all. So it is enough to join one row from each table in every way. Simple targets come first.
 */
export function distinctTargets(values: readonly (Targeted<Choice> | undefined)[]): Target[] {
  let unions: ConditionSet[] = [[]];
  for (const value of values) {
    if (typeof value !== "object") continue;
    const sets = Object.keys(value).map(setOf);
    const joined = unions.flatMap((union) => sets.map((set) => conditionSet([...union, ...set])));
    unions = [...new Map(joined.filter((set) => !clashIn(set)).map((set) => [keyOf(set), set])).values()];
  }
  return unions.sort((a, b) => a.length - b.length).flatMap(barestTargets);
}
