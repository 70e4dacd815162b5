// Compiles a JEXL expression to a targeted table.

import {
  type ConditionSet,
  formatConditions,
  isFreeCondition,
  isStrictSubset,
} from "../../src/core/checks/condition-set.js";
import type { Row } from "../../src/core/checks/indexed-table.js";
import { EARLY_BETA, isChannel, isSystem, type TargetTable } from "../../src/core/target.js";
import { type Expression, JexlError } from "./jexl-parser.js";

/** The table can need a row for every combination of these. */
const MAX_FREE_CONDITIONS = 8;

export function jexlToTable({ evaluate, conditions }: Expression): TargetTable<boolean> {
  const rows: Row[] = [];
  // Small sets first: a row is added only where the rows so far would give a wrong or unclear answer.
  for (const set of combinations(conditions)) {
    const value = Boolean(evaluate(set));
    const matching = rows.filter((row) => isStrictSubset(row.set, set));
    const isMostSpecific = (row: Row): boolean =>
      !matching.some((other) => isStrictSubset(row.set, other.set));
    if (rows.length === 0 || matching.some((row) => row.value !== value && isMostSpecific(row)))
      rows.push({ set, value });
  }
  return Object.fromEntries(
    rows.map(({ set, value }) => [formatConditions(set), value]),
  ) as TargetTable<boolean>;
}

/** Every combination of the names that can hold on some target. */
function combinations(names: ConditionSet): ConditionSet[] {
  const free = names.filter(isFreeCondition);
  if (free.length > MAX_FREE_CONDITIONS) {
    throw new JexlError(`it names more than ${MAX_FREE_CONDITIONS} free conditions, the limit`);
  }
  let sets: ConditionSet[] = [[]];
  for (const oneOf of [names.filter(isChannel), names.filter(isSystem), ...free.map((name) => [name])]) {
    sets = [...sets, ...oneOf.flatMap((name) => sets.map((set) => [...set, name]))];
  }
  const possible = (set: ConditionSet): boolean =>
    !set.includes("nightly") || !names.includes(EARLY_BETA) || set.includes(EARLY_BETA);
  return sets.filter(possible).sort((a, b) => a.length - b.length);
}
