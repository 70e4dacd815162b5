// Sets of conditions: their canonical form, and the targets on which they hold.

import { CHANNELS, EARLY_BETA, isChannel, isSystem, SYSTEMS, type Target } from "../target.js";

/** Sorted: the channel, the system, then the free conditions. Empty for `default`. */
export type ConditionSet = readonly string[];

export const BUILT_IN_CONDITIONS: readonly string[] = [...CHANNELS, ...SYSTEMS, "thunderbird", EARLY_BETA];

export function isFreeCondition(condition: string): boolean {
  return !isChannel(condition) && !isSystem(condition);
}

export function conditionSet(conditions: Iterable<string>): ConditionSet {
  const rank = (condition: string): number => (isChannel(condition) ? 0 : isSystem(condition) ? 1 : 2);
  return [...new Set(conditions)].sort((a, b) => rank(a) - rank(b) || (a < b ? -1 : 1));
}

export function formatConditions(set: ConditionSet): string {
  return set.join(",") || "default";
}

export function parseConditions(key: string): ConditionSet {
  return key === "default" ? [] : key.split(",");
}

/** Two conditions of the set that exclude each other, if there are any. */
export function conflictingConditions(set: ConditionSet): readonly string[] | undefined {
  return [set.filter(isChannel), set.filter(isSystem)].find((kind) => kind.length > 1)?.slice(0, 2);
}

export function isStrictSubset(set: ConditionSet, other: ConditionSet): boolean {
  // Both are in one order, so each search goes on from the last.
  let index = -1;
  return (
    set.length < other.length &&
    set.every((condition) => {
      index = other.indexOf(condition, index + 1);
      return index >= 0;
    })
  );
}

/** The targets on which the set holds and as little else as can: one for each channel that it allows. */
export function minimalTargets(set: ConditionSet): Target[] {
  if (conflictingConditions(set)) return [];
  const channels = set.some(isChannel) ? set.filter(isChannel) : CHANNELS;
  return channels.map((channel) => ({
    channel,
    os: set.find(isSystem),
    conditions: set.filter(isFreeCondition),
  }));
}

/** `nightly for win with thunderbird` */
export function describeTarget({ channel, os, conditions }: Target): string {
  return `${channel}${os ? ` for ${os}` : ""}${conditions.length ? ` with ${conditions.join(" and ")}` : ""}`;
}
