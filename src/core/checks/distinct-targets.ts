// Enough targets to show every combination of values that some targeted values can take.

import type { Choice } from "../definition.js";
import { CHANNELS, holds, isSystem, type Target, type Targeted } from "../target.js";
import { conditionSet, isFreeCondition, parseConditions } from "./condition-set.js";
import { type IndexedRow, IndexedTable, mayStandTogether, type Row } from "./indexed-table.js";

/** A table gives some value: that is, one of these rows of it matches and gives way to no other. */
interface Demand {
  readonly table: IndexedTable;
  readonly rows: readonly IndexedRow[];
}

/** A target, and a test of whether the rows that were chosen for it still stand on a wider one. */
interface Witness {
  readonly target: Target;
  readonly survives: (wider: Target) => boolean;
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
  // The others have one value for a channel and a system, so there is nothing to search for.
  const open = tables
    .filter((rows) => rows.some(({ set }) => set.some(isFreeCondition)))
    .map((rows) => new IndexedTable(rows));
  const named = [...new Set(open.flatMap(({ rows }) => rows.flatMap(({ set }) => set)))];

  // Channels and systems that these tables do not tell apart share one search.
  const searches = new Map<string, Target[]>();
  function targetsOn(base: Target): Target[] {
    const key = named.filter((condition) => holds(condition, base)).join();
    const found = searches.get(key) ?? combinationsOn(base, open);
    searches.set(key, found);
    return found.map(({ conditions }) => ({ ...base, conditions }));
  }

  return [undefined, ...systems]
    .flatMap((os) => CHANNELS.flatMap((channel) => targetsOn({ channel, os, conditions: [] })))
    .sort((a, b) => a.conditions.length - b.conditions.length);
}

/** Goes table by table, and drops a combination as soon as no target has it. */
function combinationsOn(base: Target, tables: readonly IndexedTable[]): Target[] {
  const bare: Witness = { target: base, survives: () => true };
  let found: { demands: Demand[]; witness: Witness }[] = [{ demands: [], witness: bare }];
  for (const table of tables) {
    const choices = demandsOn(base, table);
    found = found.flatMap((earlier) =>
      choices.flatMap((demand) => {
        const demands = [...earlier.demands, demand];
        // The rows chosen so far usually do, which saves choosing them all again.
        const witness = meet([demand], earlier.witness) ?? meet(demands, bare);
        return witness ? [{ demands, witness }] : [];
      }),
    );
  }
  return found.map(({ witness }) => witness.target);
}

/** One for each value that the table can give on the channel and system of `base`. */
function demandsOn(base: Target, table: IndexedTable): Demand[] {
  const byValue = new Map<Choice, IndexedRow[]>();
  for (const row of table.rows) {
    const applies = row.set.every((condition) => isFreeCondition(condition) || holds(condition, base));
    if (!applies || !table.stands(row, widened(base, row))) continue;
    if (!byValue.has(row.value)) byValue.set(row.value, []);
    byValue.get(row.value)?.push(row);
  }
  return [...byValue.values()].map((rows) => ({ table, rows }));
}

/**
 * Adds conditions to the witness until it meets every demand. A row that has given way never stands again on more
 * conditions, so each choice rules rows out for good.
 */
function meet(demands: readonly Demand[], witness: Witness): Witness | undefined {
  const [narrowest, ...others] = demands.toSorted((a, b) => a.rows.length - b.rows.length);
  if (!narrowest) return witness;
  for (const row of narrowest.rows) {
    const survives = (wider: Target): boolean =>
      narrowest.table.stands(row, wider) && witness.survives(wider);
    const target = widened(witness.target, row);
    if (!survives(target)) continue;
    const left = others.map(({ table, rows }) => ({
      table,
      rows: rows.filter((other) => mayStandTogether(row, other)),
    }));
    const met = meet(left, { target, survives });
    if (met) return met;
  }
  return undefined;
}

function widened(target: Target, { set }: Row): Target {
  return { ...target, conditions: conditionSet([...target.conditions, ...set.filter(isFreeCondition)]) };
}
