// What a change means for those who follow one environment.

import { type Edit, environmentOf, featureOf, isCounter } from "./records.js";

export interface Notice {
  /** The features whose answers may differ. Absent when any may. */
  readonly features?: readonly string[];
  /** Whether the ruleset changed. It does not when a definition does, or a ramp takes a step. */
  readonly isStored: boolean;
}

export function noticeOf(environment: string, edits: readonly Edit[] | undefined): Notice | undefined {
  if (!edits) return { isStored: true };
  const features = new Set<string>();
  let isStored = false;
  for (const [key] of edits) {
    const isHere = environmentOf(key) === environment;
    if (isCounter(key) || !(isHere || key[0] === "feature")) continue;
    const id = featureOf(key);
    if (id === undefined) return { isStored: true };
    features.add(id);
    isStored ||= isHere;
  }
  return features.size > 0 ? { features: [...features], isStored } : undefined;
}
