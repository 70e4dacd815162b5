// The counters that follow from a change: versions, and each environment's clock. No version is ever used
// twice. The version of a definition, a segment or an environment is kept when that is deleted, and is first
// raised above the versions of its states. If it is created again, its states count on from there.

import { createHash } from "node:crypto";
import { eachInSlices } from "../slices.js";
import type { Draft } from "./draft.js";
import { isCounter, isVersioned, type LastingVersionKey, type StateId, type VersionedKey } from "./keys.js";
import type { Model } from "./model.js";
import type { Clock } from "./records.js";
import { serializeKey } from "./stored-form.js";

/**
 * The version includes a digest of the content, since a node of the first release changes that without
 * counting.
 */
export function currentVersion(model: Model, key: VersionedKey): string | undefined {
  const value = model.get(key);
  if (!value) return undefined;
  return `${versionCount(model, key) ?? 0}.${sha256(JSON.stringify(value)).slice(0, 12)}`;
}

/**
 * Adds the new counters to the draft. One that the draft has already set is kept, since a backup brings its
 * own.
 */
export async function advanceCounters(
  draft: Draft,
  changeTime: (environment: string) => number,
): Promise<void> {
  const changed = new Map<string, Set<string>>();
  await eachInSlices(draft.edits, ({ key, before, after }) => {
    if (isVersioned(key))
      advanceVersion(draft, key, before === null ? "made" : after ? "changed" : "deleted");
    const { kind, environment, feature } = key;
    if (environment === undefined || kind === "environment" || isCounter(key)) return;
    const features = changed.get(environment) ?? new Set();
    changed.set(environment, feature === undefined ? features : features.add(feature));
  });
  for (const [environment, features] of changed) {
    if (!draft.get({ kind: "environment", environment })) continue;
    await eachInSlices(features, (feature) => {
      if (draft.get({ kind: "feature", feature }) && !draft.edited({ kind: "version", environment, feature }))
        draft.bumpVersion({ environment, feature });
    });
    const last: Clock = draft.model.environments.get(environment)?.clock ?? { revision: 0, changed: 0 };
    const key = { kind: "clock", environment } as const;
    const drafted = draft.get(key) ?? last;
    draft.set(key, {
      revision: Math.max(last.revision + 1, drafted.revision),
      changed: Math.max(changeTime(environment), last.changed + 1, drafted.changed),
    });
  }
}

function advanceVersion(draft: Draft, key: VersionedKey, event: "made" | "changed" | "deleted"): void {
  const { model } = draft;
  const count = versionCount(model, key);
  if (draft.edited(lastingVersionKey(key)) || (event === "made" && count === undefined)) return;
  let highest = count ?? 0;
  for (const { environment, feature } of event === "changed" ? [] : dependentStates(draft, key)) {
    const stateKey = { kind: "version", environment, feature } as const;
    if (event === "deleted") highest = Math.max(highest, (model.get(stateKey) as number | undefined) ?? 0);
    else if (draft.get({ kind: "environment", environment }) && draft.get({ kind: "feature", feature })) {
      const floors = [
        versionCount(model, { kind: "environment", environment }),
        versionCount(model, { kind: "feature", feature }),
        draft.get(stateKey),
      ];
      draft.set(stateKey, Math.max(...floors.map((floor) => floor ?? 0)));
    }
  }
  draft.set(lastingVersionKey(key), highest + 1);
}

/** The states that come and go with a feature or an environment, before or after the draft. */
function dependentStates(draft: Draft, key: VersionedKey): StateId[] {
  switch (key.kind) {
    case "feature":
      return draft.names("environment").map((environment) => ({ environment, feature: key.feature }));
    case "environment":
      return draft.names("feature").map((feature) => ({ environment: key.environment, feature }));
    case "segment":
      return [];
  }
}

function versionCount(model: Model, key: VersionedKey): number | undefined {
  return model.get(lastingVersionKey(key)) as number | undefined;
}

/** It holds a digest and not the name, so that pruning the history leaves no trace of a deleted name. */
function lastingVersionKey(key: VersionedKey): LastingVersionKey {
  return { kind: "lasting-version", digest: sha256(serializeKey(key)).slice(0, 32) };
}

function sha256(text: string): string {
  return createHash("sha256").update(text).digest("hex");
}
