// Finds the features that browsers may know of, but that require server-only features.

import type { Behaviour } from "../../core/definition.js";

/** For each such feature, its server-only prerequisites, direct or not. */
export type ServerPrerequisites = ReadonlyMap<string, readonly string[]>;

/** For each feature, those that require it directly. */
export type Dependents = ReadonlyMap<string, readonly string[]>;

export function serverPrerequisitesIn(features: ReadonlyMap<string, Behaviour>): ServerPrerequisites {
  const dependents = dependentsIn(features);
  const found = new Map<string, string[]>();
  for (const [id, { serverOnly }] of features) {
    if (!serverOnly) continue;
    for (const dependent of dependentsOf(dependents, [id])) {
      if (!features.get(dependent)?.serverOnly) append(found, dependent, id);
    }
  }
  return found;
}

export function dependentsIn(features: ReadonlyMap<string, Behaviour>): Dependents {
  const dependents = new Map<string, string[]>();
  for (const [id, { requires = [] }] of features) {
    for (const required of requires) append(dependents, required, id);
  }
  return dependents;
}

/** The features that require any of `ids`, directly or not. */
export function dependentsOf(dependents: Dependents, ids: readonly string[]): Set<string> {
  // Indirect ones join the set as it is walked.
  const reached = new Set(ids.flatMap((id) => dependents.get(id) ?? []));
  for (const dependent of reached) for (const next of dependents.get(dependent) ?? []) reached.add(next);
  return reached;
}

function append(lists: Map<string, string[]>, key: string, item: string): void {
  const list = lists.get(key) ?? [];
  list.push(item);
  lists.set(key, list);
}
