// What a change means for those who follow one environment.

import { type Edit, environmentOf, featureOf, isCounter, type Key } from "./records.js";

export interface Notice {
  /** The features whose answers may differ. Absent when any may. */
  readonly features?: readonly string[];
  /** Whether the ruleset changed. It does not when a definition does, or a ramp takes a step. */
  readonly isStored: boolean;
  /** Set when these few overrides are all that changed. */
  readonly overrides?: readonly OverrideKey[] | undefined;
}

type OverrideKey = Extract<Key, { length: 4 }>;

const MOST_OVERRIDES = 1000;

export function merged(one: Notice, other: Notice): Notice {
  const isStored = one.isStored || other.isStored;
  if (!one.features || !other.features) return { isStored };
  const overrides = one.overrides && other.overrides && few([...one.overrides, ...other.overrides]);
  return { isStored, features: [...new Set([...one.features, ...other.features])], overrides };
}

function few(keys: readonly Key[]): OverrideKey[] | undefined {
  return keys.length <= MOST_OVERRIDES && keys.every((key) => key.length === 4) ? [...keys] : undefined;
}

export function noticeOf(environment: string, edits: readonly Edit[] | undefined): Notice | undefined {
  if (!edits) return { isStored: true };
  const features = new Set<string>();
  const keys: Key[] = [];
  let isStored = false;
  for (const [key] of edits) {
    const isHere = environmentOf(key) === environment;
    if (isCounter(key) || !(isHere || key[0] === "feature")) continue;
    const id = featureOf(key);
    if (id === undefined) return { isStored: true };
    features.add(id);
    keys.push(key);
    isStored ||= isHere;
  }
  return features.size > 0 ? { features: [...features], isStored, overrides: few(keys) } : undefined;
}
