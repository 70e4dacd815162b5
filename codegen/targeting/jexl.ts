// Compiles the build-time subset of Firefox's JEXL to a targeted table.

import { MAX_NESTING } from "../../src/core/limits.js";
import { EARLY_BETA, isChannel, isSystem, type TargetTable } from "../../src/core/target.js";
import { quote } from "../diagnostics/findings.js";
import type { Row } from "./ambiguity.js";
import { type ConditionSet, conditionSet, isFree, isStrictSubset, keyOf } from "./condition-set.js";

/** The table can need a row for every combination of these. */
const MAX_FREE_CONDITIONS = 8;

export class JexlError extends Error {
  /** The name at fault, when it may be a misspelt condition. */
  readonly unknownName: string | undefined;

  constructor(message: string, unknownName?: string) {
    super(message);
    this.unknownName = unknownName;
  }
}

type Predicate = (holding: ConditionSet) => boolean;

export function compileJexl(source: string, known: ReadonlySet<string>): TargetTable<boolean> {
  const { predicate, names } = parse(source, known);
  const rows: Row[] = [];
  // Small sets first: a row is added only where the rows so far would give a wrong or unclear answer.
  for (const set of combinations(names)) {
    const value = predicate(set);
    const matching = rows.filter((row) => isStrictSubset(row.set, set));
    const stands = (row: Row): boolean => !matching.some((other) => isStrictSubset(row.set, other.set));
    if (rows.length === 0 || matching.some((row) => row.value !== value && stands(row)))
      rows.push({ set, value });
  }
  return Object.fromEntries(rows.map(({ set, value }) => [keyOf(set), value])) as TargetTable<boolean>;
}

/** Every combination of the names that can hold on some target. */
function combinations(names: ConditionSet): ConditionSet[] {
  const free = names.filter(isFree);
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

function parse(source: string, known: ReadonlySet<string>): { predicate: Predicate; names: ConditionSet } {
  const tokens = source.match(/&&|\|\||[!=<>]=+|[!()]|[\w.-]+|'[^']*'|"[^"]*"|\S/g) ?? [];
  const names = new Set<string>();
  let position = 0;

  function take(token: string): boolean {
    if (tokens[position] !== token) return false;
    position++;
    return true;
  }

  function unexpected(): JexlError {
    const token = tokens[position];
    if (token === undefined) return new JexlError("the expression ends too early");
    return new JexlError(
      `${quote(token)} cannot be decided at build time`,
      /^\w/.test(token) ? token : undefined,
    );
  }

  function chain(operator: "&&" | "||", operand: () => Predicate): Predicate {
    const operands = [operand()];
    while (take(operator)) operands.push(operand());
    return (set) => operands[operator === "&&" ? "every" : "some"]((predicate) => predicate(set));
  }

  function expression(depth: number): Predicate {
    return chain("||", () => chain("&&", () => term(depth)));
  }

  function term(depth: number): Predicate {
    if (depth > MAX_NESTING) throw new JexlError(`it is nested more than ${MAX_NESTING} deep, the limit`);
    if (take("!")) {
      const operand = term(depth + 1);
      return (set) => !operand(set);
    }
    if (take("(")) {
      const inner = expression(depth + 1);
      if (!take(")")) throw unexpected();
      return inner;
    }
    if (take("true")) return () => true;
    if (take("false")) return () => false;
    const name = tokens[position] === "nightly_build" ? "nightly" : tokens[position];
    if (name === undefined || !known.has(name)) throw unexpected();
    position++;
    names.add(name);
    return (set) => set.includes(name);
  }

  const predicate = expression(0);
  if (position < tokens.length) throw unexpected();
  return { predicate, names: conditionSet(names) };
}
