// Enough targets to show every combination of values that some targeted values can take.

import type { Choice } from "../definition.js";
import { CHANNELS, conditionHolds, isSystem, type Target, type Targeted } from "../target.js";
import { conditionSet, isFreeCondition, parseConditions } from "./condition-set.js";
import { type IndexedRow, IndexedTable, mayBothBeEffective, type Row } from "./indexed-table.js";

/** Requires a table to give one value: one of these rows, which all have that value, must be effective. */
interface Constraint {
  readonly table: IndexedTable;
  readonly rows: readonly IndexedRow[];
}

/** A target, and a test of whether the rows chosen for it are still effective on a target with more conditions. */
interface Solution {
  readonly target: Target;
  readonly isValidOn: (wider: Target) => boolean;
}

/**
 * For each channel, with no system and with each that the tables name, one target for each combination of values
 * that occurs there. The tables must not be ambiguous. Simple targets come first.
 */
export function distinctTargets(values: readonly (Targeted<Choice> | undefined)[]): Target[] {
  const written = values.filter((value) => typeof value === "object");
  const tables = [...new Map(written.map((table) => [JSON.stringify(table), table])).values()].map((table) =>
    Object.entries(table).map(([key, value]): Row => ({ set: parseConditions(key), value })),
  );
  const systems = new Set(tables.flat().flatMap(({ set }) => set.filter(isSystem)));
  // Any other table has one value for a channel and a system, so there is nothing to search for.
  const withFreeConditions = tables
    .filter((rows) => rows.some(({ set }) => set.some(isFreeCondition)))
    .map((rows) => new IndexedTable(rows));
  const named = [...new Set(withFreeConditions.flatMap(({ rows }) => rows.flatMap(({ set }) => set)))];

  // Channels and systems that these tables do not tell apart share one search.
  const searches = new Map<string, Target[]>();
  function targetsOn(base: Target): Target[] {
    const key = named.filter((condition) => conditionHolds(condition, base)).join();
    const found = searches.get(key) ?? combinationsOn(base, withFreeConditions);
    searches.set(key, found);
    return found.map(({ conditions }) => ({ ...base, conditions }));
  }

  return [undefined, ...systems]
    .flatMap((os) => CHANNELS.flatMap((channel) => targetsOn({ channel, os, conditions: [] })))
    .sort((a, b) => a.conditions.length - b.conditions.length);
}

/** Goes table by table, and drops a combination as soon as no target has it. */
function combinationsOn(base: Target, tables: readonly IndexedTable[]): Target[] {
  const empty: Solution = { target: base, isValidOn: () => true };
  let found: { constraints: Constraint[]; solution: Solution }[] = [{ constraints: [], solution: empty }];
  for (const table of tables) {
    const choices = constraintsOn(base, table);
    found = found.flatMap((earlier) =>
      choices.flatMap((constraint) => {
        const constraints = [...earlier.constraints, constraint];
        // The rows chosen so far usually still fit, which saves choosing them all again.
        const solution = solve([constraint], earlier.solution) ?? solve(constraints, empty);
        return solution ? [{ constraints, solution }] : [];
      }),
    );
  }
  return found.map(({ solution }) => solution.target);
}

/** One for each value that the table can give on the channel and system of `base`. */
function constraintsOn(base: Target, table: IndexedTable): Constraint[] {
  const byValue = new Map<Choice, IndexedRow[]>();
  for (const row of table.rows) {
    const applies = row.set.every(
      (condition) => isFreeCondition(condition) || conditionHolds(condition, base),
    );
    if (!applies || !table.isEffective(row, widened(base, row))) continue;
    if (!byValue.has(row.value)) byValue.set(row.value, []);
    byValue.get(row.value)?.push(row);
  }
  return [...byValue.values()].map((rows) => ({ table, rows }));
}

/**
 * Adds conditions to the solution until it meets every constraint. A shadowed row stays shadowed with more
 * conditions, so each choice rules rows out for good.
 */
function solve(constraints: readonly Constraint[], solution: Solution): Solution | undefined {
  const [narrowest, ...others] = constraints.toSorted((a, b) => a.rows.length - b.rows.length);
  if (!narrowest) return solution;
  for (const row of narrowest.rows) {
    const isValidOn = (wider: Target): boolean =>
      narrowest.table.isEffective(row, wider) && solution.isValidOn(wider);
    const target = widened(solution.target, row);
    if (!isValidOn(target)) continue;
    const remaining = others.map(({ table, rows }) => ({
      table,
      rows: rows.filter((other) => mayBothBeEffective(row, other)),
    }));
    const solved = solve(remaining, { target, isValidOn });
    if (solved) return solved;
  }
  return undefined;
}

function widened(target: Target, { set }: Row): Target {
  return { ...target, conditions: conditionSet([...target.conditions, ...set.filter(isFreeCondition)]) };
}
