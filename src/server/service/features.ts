// Changes to definitions: one at a time, or all of a manifest.

import { keysOf } from "../sliced-json.js";
import { eachInSlices } from "../slices.js";
import { readDefinition } from "./definitions.js";
import type { Draft, Plan } from "./draft.js";
import type { Change, FeatureDefinition, StoredFeature } from "./records.js";
import { refuseMissing } from "./refusal.js";

export function putFeature(id: string, given: unknown): Plan {
  const definition = readDefinition(given);
  return (draft) => {
    const source = draft.get({ kind: "feature", feature: id })?.source;
    draft.action = source ? "update-feature" : "create-feature";
    draft.set({ kind: "feature", feature: id }, { ...definition, source: source ?? "server" });
  };
}

export function deleteFeature(id: string): Plan {
  return (draft) => {
    draft.action = "delete-feature";
    if (!draft.model.features.has(id)) refuseMissing("feature", id);
    return dropFeature(draft, id);
  };
}

/** With its state in every environment. */
export async function dropFeature(draft: Draft, id: string): Promise<void> {
  draft.set({ kind: "feature", feature: id }, null);
  for (const name of draft.model.environments.keys())
    await draft.delete(draft.model.recordsOf({ environment: name, feature: id }));
}

/** A feature that the manifest no longer has is only marked, since old apps may still read it. */
export async function syncManifest(features: Readonly<Record<string, unknown>>): Promise<Plan> {
  const declared = new Map<string, FeatureDefinition>();
  await eachInSlices(keysOf(features), (id) =>
    declared.set(id, readDefinition(features[id], ["features", id])),
  );
  return async (draft) => {
    draft.action = "sync-manifest";
    await eachInSlices(declared, ([id, definition]) =>
      draft.set({ kind: "feature", feature: id }, { ...definition, source: "manifest" }),
    );
    await eachInSlices(draft.model.features, ([id, feature]) => {
      if (feature.source === "manifest" && !declared.has(id))
        draft.set({ kind: "feature", feature: id }, { ...feature, source: "left-manifest" });
    });
  };
}

export interface SyncSummary {
  readonly added: string[];
  readonly updated: string[];
  readonly left: string[];
}

export function summarizeSync(change: Change | undefined): SyncSummary {
  const summary: SyncSummary = { added: [], updated: [], left: [] };
  for (const { key, before, after } of change?.edits ?? []) {
    if (key.kind !== "feature") continue;
    if (!before) summary.added.push(key.feature);
    else if ((after as StoredFeature).source === "left-manifest") summary.left.push(key.feature);
    else summary.updated.push(key.feature);
  }
  return summary;
}
