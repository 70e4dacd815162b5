// Changes to definitions: one at a time, or all of a manifest.

import { readDefinition } from "./definitions.js";
import type { Draft, Plan } from "./draft.js";
import type { Change, StoredFeature } from "./records.js";

export function putFeature(id: string, given: unknown): Plan {
  const definition = readDefinition(given);
  return (draft) => {
    const source = draft.get(["feature", id])?.source;
    draft.action = source ? "update-feature" : "create-feature";
    draft.set(["feature", id], { ...definition, source: source ?? "server" });
  };
}

export function deleteFeature(id: string): Plan {
  return (draft) => {
    draft.action = "delete-feature";
    draft.model.feature(id);
    dropFeature(draft, id);
  };
}

/** With its state in every environment. */
export function dropFeature(draft: Draft, id: string): void {
  draft.set(["feature", id], null);
  for (const name of draft.model.environments.keys()) draft.delete(draft.model.recordsOf(name, id));
}

/** A feature that the manifest no longer has is only marked, since old apps may still read it. */
export function syncManifest(features: Readonly<Record<string, unknown>>): Plan {
  const declared = new Map(
    Object.entries(features).map(([id, given]) => [id, readDefinition(given, ["features", id])]),
  );
  return (draft) => {
    draft.action = "sync-manifest";
    for (const [id, definition] of declared)
      draft.set(["feature", id], { ...definition, source: "manifest" });
    for (const [id, feature] of draft.model.features) {
      if (feature.source === "manifest" && !declared.has(id))
        draft.set(["feature", id], { ...feature, source: "left-manifest" });
    }
  };
}

export interface SyncSummary {
  readonly added: string[];
  readonly updated: string[];
  readonly left: string[];
}

export function summarizeSync(change: Change | undefined): SyncSummary {
  const summary: SyncSummary = { added: [], updated: [], left: [] };
  for (const [[, id], after, before] of change?.edits ?? []) {
    summary[
      !before ? "added" : (after as StoredFeature).source === "left-manifest" ? "left" : "updated"
    ].push(id);
  }
  return summary;
}
