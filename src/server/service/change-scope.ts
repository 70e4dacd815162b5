// What some edits affect. Unlike the edits, this stays small however many overrides they change.

import { eachInSlices } from "../slices.js";
import { isCounter, isOverride, type OverrideKey } from "./keys.js";
import type { Edit, StoredFeature } from "./records.js";

export const MAX_OVERRIDES_NAMED = 1000;

export interface EnvironmentScope {
  /** The environment itself was made or deleted. */
  isCreatedOrDeleted: boolean;
  readonly segments: Set<string>;
  /** The features whose states changed. */
  readonly states: Set<string>;
  /** Set when these few overrides are all that changed in those states. */
  overrides: OverrideKey[] | undefined;
}

export interface ChangeScope {
  /** The definitions that changed, each as it was before. */
  readonly definitions: ReadonlyMap<string, StoredFeature | null>;
  readonly environments: ReadonlyMap<string, EnvironmentScope>;
}

export async function findChangeScope(edits: readonly Edit[]): Promise<ChangeScope> {
  const definitions = new Map<string, StoredFeature | null>();
  const environments = new Map<string, EnvironmentScope>();
  await eachInSlices(edits, ({ key, before, after }) => {
    if (key.kind === "feature" && !definitions.has(key.feature))
      definitions.set(key.feature, before as StoredFeature | null);
    const name = key.environment;
    // Who may read an environment alters none of its answers.
    if (name === undefined || isCounter(key) || (key.kind === "environment" && after && before)) return;
    const touched = environments.get(name) ?? {
      isCreatedOrDeleted: false,
      segments: new Set(),
      states: new Set(),
      overrides: [],
    };
    environments.set(name, touched);
    if (key.kind === "environment") touched.isCreatedOrDeleted = true;
    else if (key.kind === "segment") touched.segments.add(key.name);
    else if (key.feature !== undefined) touched.states.add(key.feature);
    if (isOverride(key) && touched.overrides && touched.overrides.length < MAX_OVERRIDES_NAMED)
      touched.overrides.push(key);
    else touched.overrides = undefined;
  });
  return { definitions, environments };
}
