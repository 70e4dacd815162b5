// Reads a targeted field, written as a table or as JEXL, into a table whose keys are canonical.

import { findAmbiguities } from "../../src/core/checks/ambiguity.js";
import {
  type ConditionSet,
  conditionSet,
  conflictingConditions,
  describeTarget,
  formatConditions,
} from "../../src/core/checks/condition-set.js";
import type { Row } from "../../src/core/checks/indexed-table.js";
import type { Choice } from "../../src/core/definition.js";
import { isChannel, type TargetTable } from "../../src/core/target.js";
import { type Findings, listOf, MAX_LISTED, quote } from "../diagnostics/findings.js";
import { jexlToTable } from "../targeting/jexl.js";
import { JexlError, parseJexl } from "../targeting/jexl-parser.js";
import { inlineToml } from "../toml/inline.js";
import type { Entry } from "./entry.js";

export interface FieldContext {
  readonly entry: Entry;
  /** The fields that fit the schema. */
  readonly fields: Readonly<Record<string, unknown>>;
  readonly conditions: ReadonlySet<string>;
  readonly findings: Findings;
}

/**
 * The tables that passed their checks, for each run. A manifest repeats a few tables many times, and each is checked
 * only once.
 */
const validTables = new WeakMap<Findings, Map<string, TargetTable<Choice>>>();

export function readTargeted<T extends Choice>(
  field: string,
  context: FieldContext,
): TargetTable<T> | undefined {
  const { entry, fields, findings } = context;
  const jexlField = `${field}-jexl`;
  if (entry.has(field) && entry.has(jexlField)) {
    const message = `${quote(entry.id)} has both ${field} and ${jexlField}`;
    findings.error("conflicting-fields", entry.keyPlace(jexlField), message, "remove one of the two");
  }
  const value = fields[field];
  if (value === undefined) return readJexl(jexlField, context) as TargetTable<T> | undefined;
  if (typeof value !== "object") return { default: value as T };

  const known = validTables.get(findings) ?? new Map<string, TargetTable<Choice>>();
  validTables.set(findings, known);
  const cacheKey = JSON.stringify(value);
  const errorsBefore = findings.errorCount;
  const table = known.get(cacheKey) ?? readTable(field, value as Record<string, T>, context);
  if (findings.errorCount === errorsBefore) known.set(cacheKey, table);
  return table as TargetTable<T>;
}

function readTable<T extends Choice>(
  field: string,
  table: Record<string, T>,
  context: FieldContext,
): TargetTable<T> {
  const { entry, findings } = context;
  const rows = new Map<string, Row>([["default", { set: [], value: table.default as T }]]);
  for (const [key, value] of Object.entries(table)) {
    const set = key === "default" ? undefined : readKey(field, key, context);
    if (!set) continue;
    if ((rows.get(formatConditions(set))?.value ?? value) === value)
      rows.set(formatConditions(set), { set, value });
    else {
      const message = `${entry.nameOf(field)} gives ${quote(formatConditions(set))} two different values`;
      findings.error(
        "ambiguous-target",
        entry.keyPlace(field, key),
        message,
        "remove one: order and spaces do not matter",
      );
    }
  }
  for (const { target, values, missing } of findAmbiguities([...rows.values()])) {
    const [first, second] = values.map((value) => JSON.stringify(value));
    findings.error(
      "ambiguous-target",
      entry.valuePlace(field),
      `${entry.nameOf(field)} is both ${first} and ${second} on ${describeTarget(target)}`,
      `add ${quote(formatConditions(missing))} = ${first}, or ${second}, to decide`,
    );
  }
  return Object.fromEntries([...rows].map(([key, { value }]) => [key, value])) as TargetTable<T>;
}

function readKey(
  field: string,
  key: string,
  { entry, conditions, findings }: FieldContext,
): ConditionSet | undefined {
  const set = conditionSet(key.split(",").map((name) => name.trim()));
  const unknown = set.filter((name) => !conditions.has(name));
  for (const name of unknown) {
    const message = `${entry.nameOf(field)} names the unknown condition ${quote(name)}`;
    findings.error(
      "unknown-condition",
      entry.keyPlace(field, key),
      message,
      helpForCondition(name, conditions, findings),
    );
  }
  const clash = conflictingConditions(set);
  if (clash) {
    findings.error(
      "impossible-target",
      entry.keyPlace(field, key),
      `${quote(key)} in ${entry.nameOf(field)} can never hold: a target has one ${isChannel(clash[0]) ? "channel" : "system"}`,
      `a comma means "and"; give ${listOf(clash, "and")} an entry each`,
    );
  }
  return unknown.length > 0 || clash ? undefined : set;
}

const CONDITION_ALIASES = new Map([
  ["windows", "win"],
  ["macos", "mac"],
  ["macosx", "mac"],
  ["darwin", "mac"],
  ["stable", "release"],
  ["nightly_build", "nightly"],
]);

function helpForCondition(name: string, conditions: ReadonlySet<string>, findings: Findings): string {
  if (name === "") return "name a condition in the key, and one on each side of every comma";
  if (name === "default") return "default stands alone, with no spaces and no other condition";
  const known = conditions.size > MAX_LISTED ? "a known condition" : listOf([...conditions], "or");
  const otherwise = `use ${known}, or declare it under [_settings] in conditions`;
  return findings.didYouMean(CONDITION_ALIASES.get(name.toLowerCase()) ?? name, conditions, otherwise);
}

function readJexl(
  field: string,
  { entry, fields, conditions, findings }: FieldContext,
): TargetTable<boolean> | undefined {
  const source = fields[field];
  if (typeof source !== "string") return undefined;
  try {
    const expression = parseJexl(source, conditions);
    const table = jexlToTable(expression);
    if (expression.preferences.length > 0) {
      const plain = inlineToml(Object.keys(table).length > 1 ? table : table.default);
      findings.warning(
        "unset-preference",
        entry.valuePlace(field),
        `${entry.nameOf(field)} takes ${listOf(expression.preferences.map(quote), "and")} as unset, since a build reads no preferences`,
        `if that is right, write ${field.replace("-jexl", "")} = ${plain} in its place`,
      );
    }
    if (expression.hasAndAfterOr) {
      findings.warning(
        "mixed-operators",
        entry.valuePlace(field),
        `${entry.nameOf(field)} has && after ||, which is read here as a || (b && c), and in Firefox as (a || b) && c`,
        "add brackets to say which you mean",
      );
    }
    return table;
  } catch (error) {
    if (!(error instanceof JexlError)) throw error;
    const allowed = "use only true, false, nightly_build, condition names, !, &&, || and brackets";
    const names = ["true", "false", "nightly_build", ...conditions];
    const help = error.unknownName ? findings.didYouMean(error.unknownName, names, allowed) : allowed;
    findings.error(
      "undecidable-jexl",
      entry.valuePlace(field),
      `in ${entry.nameOf(field)}, ${error.message}`,
      help,
    );
    return undefined;
  }
}
