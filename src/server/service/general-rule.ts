// Systems that know a feature as one switch or one percentage see its last rule without conditions.

import type { Behaviour } from "../../core/definition.js";
import { percentageAt, readRamp } from "../../core/rules/ramp.js";
import type { Rule } from "../../core/rules/ruleset.js";
import { valueOn } from "../../core/target.js";
import { RELEASE } from "../defaults.js";

/** On, off, or a percentage. */
export type General = boolean | number;

export function readGeneral(rules: readonly Rule[], feature: Behaviour): General {
  const fallback = valueOn(feature.defaultValue, RELEASE) === true;
  const rule = rules[spanOf(rules, feature)[0]];
  if (!rule) return fallback;
  if (rule.percentage === undefined) return rule.value === true;
  const percentage = percentageAt(readRamp(rule.percentage, true, [], []), Date.now());
  return rule.value ? percentage : fallback && 100 - percentage;
}

/** Every other rule is kept, and so is the hash, which decides who is in. */
export function withGeneral(rules: readonly Rule[], feature: Behaviour, general: General): Rule[] {
  const [start, length] = spanOf(rules, feature);
  if (typeof general === "boolean") return rules.toSpliced(start, length, { value: general });
  const hash = rules[start]?.hash;
  const rest = feature.defaultValue ? [{ value: false }] : [];
  return rules.toSpliced(start, length, { percentage: general, ...(hash && { hash }), value: true }, ...rest);
}

/** Where the default can be on, a percentage takes a second rule to turn the others off. */
function spanOf(rules: readonly Rule[], { defaultValue }: Behaviour): [start: number, length: number] {
  const last = rules.findLastIndex(isUnconditional);
  if (last < 0) return [rules.length, 0];
  const [share, rest] = [rules[last - 1], rules[last] as Rule];
  const isPair =
    defaultValue &&
    share &&
    isUnconditional(share) &&
    share.value &&
    !rest.value &&
    rest.percentage === undefined;
  return isPair ? [last - 1, 2] : [last, 1];
}

function isUnconditional({ when = {}, segment }: Rule): boolean {
  return segment === undefined && Object.keys(when).length === 0;
}
