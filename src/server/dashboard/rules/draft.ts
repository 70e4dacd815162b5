// Rules as the forms hold them, where a test may be half filled in, and the way there and back.

import type { Listed, Rule, When } from "../../../core/rules/ruleset.js";
import { operatorsOf } from "../../../core/rules/ruleset.js";
import { OPERATOR_WORDS } from "../../wording/rules.js";
import { ATTRIBUTES, type Operator } from "./attributes.js";

export interface Condition {
  readonly key: number;
  readonly attribute: string;
  readonly operator: Operator;
  readonly values: Listed;
  /** Its attribute is typed, not chosen. */
  readonly isCustom: boolean;
}

export interface RuleDraft {
  readonly key: number;
  /**
   * Its `when` is used until the conditions are edited, so that a rule left alone is saved exactly as it was.
   */
  readonly rule: Rule;
  readonly conditions: readonly Condition[];
  readonly isTouched?: boolean;
}

let keys = 0;

export function newKey(): number {
  return ++keys;
}

export function toConditions(when: When = {}): Condition[] {
  return Object.entries(when).flatMap(([attribute, test]) =>
    Object.entries(operatorsOf(test)).map(([operator, operand]) => ({
      key: newKey(),
      attribute,
      operator: operator as Operator,
      values: [operand].flat(),
      isCustom: !ATTRIBUTES.has(attribute),
    })),
  );
}

export function takesOneValue(operator: Operator): boolean {
  return operator === "atLeast" || operator === "below";
}

/** Throws for a condition that is not complete. */
export function toWhen(conditions: readonly Condition[]): When {
  const tests = new Map<string, Record<string, unknown>>();
  for (const { attribute, operator, values } of conditions) {
    const label = ATTRIBUTES.get(attribute)?.label ?? attribute;
    if (!attribute) throw new Error("A condition needs the name of an attribute");
    if (values.length === 0 || values[0] === "") throw new Error(`${label} needs a value`);
    const test = tests.get(attribute) ?? {};
    if (operator in test)
      throw new Error(`“${label} ${OPERATOR_WORDS[operator]}” stands twice: join the two`);
    tests.set(attribute, {
      ...test,
      [operator]: takesOneValue(operator) ? parseBound(attribute, values[0]) : values,
    });
  }
  return Object.fromEntries(
    [...tests].map(([attribute, test]) => [attribute, Object.keys(test).join() === "in" ? test.in : test]),
  ) as When;
}

export function toRuleDraft(rule: Rule): RuleDraft {
  return { key: newKey(), rule, conditions: toConditions(rule.when) };
}

export function toRule({ rule, conditions, isTouched }: RuleDraft): Rule {
  if (Array.isArray(rule.percentage) && rule.percentage.some(({ at }) => !at))
    throw new Error("Each step needs a date and time");
  if (!isTouched) return rule;
  const { when: _, ...rest } = rule;
  return conditions.length > 0 ? { when: toWhen(conditions), ...rest } : rest;
}

/** "2.10" is a later version than "2.9" but a smaller number, so only a version's bound stays text. */
function parseBound(attribute: string, typed: unknown): unknown {
  return /version$/i.test(attribute) || !/^-?\d+(\.\d+)?$/.test(`${typed}`) ? typed : Number(typed);
}
