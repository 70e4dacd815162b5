// Sourcegraph and Ruby's rollout know a feature as one switch or one percentage. We keep that in the
// feature's last rule without conditions, which is called its general rule here.

import type { Behaviour } from "../../core/definition.js";
import { percentageAt, readRamp } from "../../core/rules/ramp.js";
import type { Rule } from "../../core/rules/ruleset.js";
import { isUnconditional } from "../../core/rules/ruleset.js";
import { valueOn } from "../../core/target.js";
import { RELEASE } from "../defaults.js";

/** On, off, or a percentage. */
export type GeneralSetting = boolean | number;

export function readGeneralRule(rules: readonly Rule[], feature: Behaviour): GeneralSetting {
  const { start, length } = findGeneralRule(rules);
  const isOnForOthers = length < 2 && valueOn(feature.defaultValue, RELEASE) === true;
  const rule = rules[start];
  if (!rule || rule.value === isOnForOthers) return isOnForOthers;
  if (rule.percentage === undefined) return !isOnForOthers;
  const percentage = percentageAt(readRamp(rule.percentage, true, [], []), Date.now());
  // Subtracted in thousandths, so that the rest of 99.9 is 0.1.
  return isOnForOthers ? (100_000 - Math.round(percentage * 1000)) / 1000 : percentage;
}

/** Every other rule is kept, and so is the hash, which decides who is in. */
export function withGeneralRule(rules: readonly Rule[], feature: Behaviour, general: GeneralSetting): Rule[] {
  const { start, length } = findGeneralRule(rules);
  const hash = rules[start]?.hash;
  const kept = hash && { hash };
  if (typeof general === "boolean") return rules.toSpliced(start, length, { ...kept, value: general });
  const rest = feature.defaultValue || length === 2 ? [{ value: false }] : [];
  return rules.toSpliced(start, length, { percentage: general, ...kept, value: true }, ...rest);
}

/**
 * Where the default can be on, a percentage takes a second rule to turn the others off.
 * The two count as one whatever the default is now, since a manifest may have changed it.
 */
function findGeneralRule(rules: readonly Rule[]): { start: number; length: number } {
  const last = rules.findLastIndex(isUnconditional);
  if (last < 0) return { start: rules.length, length: 0 };
  const share = rules[last - 1];
  const rest = rules[last] as Rule;
  const isShare = share?.value && share.percentage !== undefined && isUnconditional(share);
  const isPair = isShare && !rest.value && rest.percentage === undefined;
  return isPair ? { start: last - 1, length: 2 } : { start: last, length: 1 };
}
