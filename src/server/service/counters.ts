// The counters that follow from a change: versions, and each environment's clock.
//
// The version of a definition, a segment or an environment outlives it. Deleting a feature or an environment
// raises that above the versions of its states, and making it again starts them from there. So no version
// is given out twice.

import { createHash } from "node:crypto";
import { eachInSlices } from "../slices.js";
import type { Draft } from "./draft.js";
import type { Model } from "./model.js";
import {
  type Clock,
  environmentOf,
  featureOf,
  isCounter,
  isVersioned,
  type VersionedKey,
} from "./records.js";

/** It includes a digest of the content, since a node of the first release changes that without counting. */
export function versionOf(model: Model, key: VersionedKey): string | undefined {
  const value = model.get(key);
  if (!value) return undefined;
  return `${countOf(model, key) ?? 0}.${digestOf(value).slice(0, 12)}`;
}

/** A counter that the draft has already set stands, since a backup brings its own. */
export async function advanceCounters(draft: Draft, timeFor: (environment: string) => number): Promise<void> {
  const changed = new Map<string, Set<string>>();
  await eachInSlices(draft.edits, ([key, after, before]) => {
    if (isVersioned(key))
      advanceVersion(draft, key, before === null ? "made" : after ? "changed" : "deleted");
    const [name, id] = [environmentOf(key), featureOf(key)];
    if (name === undefined || key[0] === "environment" || isCounter(key)) return;
    const ids = changed.get(name) ?? new Set();
    changed.set(name, id === undefined ? ids : ids.add(id));
  });
  for (const [name, ids] of changed) {
    if (!draft.get(["environment", name])) continue;
    await eachInSlices(ids, (id) => {
      if (draft.get(["feature", id]) && !draft.edited(["version", name, id])) draft.touch(name, id);
    });
    const last: Clock = draft.model.environments.get(name)?.clock ?? { revision: 0, changed: 0 };
    const drafted = draft.get(["clock", name]) ?? last;
    draft.set(["clock", name], {
      revision: Math.max(last.revision + 1, drafted.revision),
      changed: Math.max(timeFor(name), last.changed + 1, drafted.changed),
    });
  }
}

function advanceVersion(draft: Draft, key: VersionedKey, event: "made" | "changed" | "deleted"): void {
  const { model } = draft;
  const count = countOf(model, key);
  if (draft.edited(versionKeyOf(key)) || (event === "made" && count === undefined)) return;
  let highest = count ?? 0;
  for (const [name, id] of event === "changed" ? [] : statesUnder(draft, key)) {
    const stateKey = ["version", name, id] as const;
    if (event === "deleted") highest = Math.max(highest, (model.get(stateKey) as number | undefined) ?? 0);
    else if (draft.get(["environment", name]) && draft.get(["feature", id])) {
      const floors = [
        countOf(model, ["environment", name]),
        countOf(model, ["feature", id]),
        draft.get(stateKey),
      ];
      draft.set(stateKey, Math.max(...floors.map((floor) => floor ?? 0)));
    }
  }
  draft.set(versionKeyOf(key), highest + 1);
}

/** The states that come and go with a feature or an environment, before or after the draft. */
function statesUnder(draft: Draft, [kind, name]: VersionedKey): [environment: string, id: string][] {
  if (kind === "feature") return draft.names("environment").map((environment) => [environment, name]);
  return kind === "environment" ? draft.names("feature").map((id) => [name, id]) : [];
}

function countOf(model: Model, key: VersionedKey): number | undefined {
  return model.get(versionKeyOf(key)) as number | undefined;
}

/** By a digest, so that the name of something deleted can be pruned for good. */
function versionKeyOf(key: VersionedKey): readonly ["version", "", string] {
  return ["version", "", digestOf(key).slice(0, 32)];
}

function digestOf(value: unknown): string {
  return createHash("sha256").update(JSON.stringify(value)).digest("hex");
}
