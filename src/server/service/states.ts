// Changes to a feature's state in one environment.

import type { Choice } from "../../core/definition.js";
import { MAX_OVERRIDES } from "../../core/limits.js";
import { expectObject } from "../../core/rules/faults.js";
import { addOverrides } from "../../core/rules/overrides.js";
import type { FeatureState } from "../../core/rules/ruleset.js";
import { type CompiledState, compileState } from "../../core/rules/state.js";
import { keysOf } from "../sliced-json.js";
import { eachInSlices, mapInSlices, sortInSlices } from "../slices.js";
import type { Draft, Plan } from "./draft.js";
import { isOverride, type OverrideKind, type StateId } from "./keys.js";
import type { Model } from "./model.js";
import type { Rollout } from "./records.js";
import { refusalFor, throwFault } from "./refusal.js";

/** Refuses whatever an app would refuse or skip. */
export async function checkState(
  model: Model,
  { environment, feature }: StateId,
  given: unknown,
): Promise<CompiledState> {
  const segments = model.environment(environment).compiledSegments();
  const setting = {
    id: feature,
    definition: model.feature(feature),
    segments,
    onUnusable: throwFault,
    keysOf,
  };
  try {
    const { users, orgs, ...rest } = expectObject([], given);
    const state = { ...compileState(rest, setting, []), users: new Map(), orgs: new Map() };
    await eachInSlices(addOverrides(state, { users, orgs }, setting, []), () => {});
    return state;
  } catch (error) {
    throw refusalFor(error);
  }
}

/** Replaces the whole state. */
export function putState(stateId: StateId, given: unknown): Plan {
  const { environment, feature } = stateId;
  return async (draft) => {
    draft.action = "update-state";
    const { killed, users, orgs } = await checkState(draft.model, stateId, given);
    const lists = { user: users, org: orgs };
    await eachInSlices(draft.model.recordsOf(stateId), ({ key }) => {
      if (isOverride(key) && !lists[key.kind].has(key.id)) draft.set(key, null);
    });
    draft.set({ kind: "killed", ...stateId }, killed || null);
    writeRollout(draft, stateId, given as FeatureState);
    await eachInSlices(users, ([id, { value }]) =>
      draft.set({ kind: "user", environment, feature, id }, { value }),
    );
    await writeOrgs(draft, stateId, orgs);
    draft.bumpVersion(stateId);
  };
}

export function setKilled(stateId: StateId, killed: boolean): Plan {
  return (draft) => {
    draft.action = killed ? "kill" : "restore";
    requireEnvironmentAndFeature(draft.model, stateId);
    draft.set({ kind: "killed", ...stateId }, killed || null);
  };
}

/** `null` removes the override. The org that is set becomes the newest. */
export function setOverride(stateId: StateId, kind: OverrideKind, id: string, value: Choice | null): Plan {
  return (draft) => {
    draft.action = value === null ? "remove-override" : "set-override";
    requireEnvironmentAndFeature(draft.model, stateId);
    const key = { kind, ...stateId, id };
    if (value === null) return draft.set(key, null);
    if (kind === "user") return draft.set(key, { value });
    const newest = draft.model.state(stateId)?.org.ordered().at(-1);
    if (newest?.id !== id || newest.value !== value)
      draft.set(key, { value, rank: nextOrgRank(draft, stateId) });
  };
}

export function writeRollout(
  draft: Draft,
  stateId: StateId,
  { rules = [], salt, data }: Partial<Record<keyof Rollout, unknown>>,
): void {
  const parts = Object.entries({
    rules: (rules as unknown[]).length > 0 ? rules : undefined,
    salt,
    data,
  }).filter(([, part]) => part !== undefined);
  draft.set({ kind: "rollout", ...stateId }, parts.length > 0 ? Object.fromEntries(parts) : null);
}

export function requireEnvironmentAndFeature(model: Model, { environment, feature }: StateId): void {
  model.environment(environment);
  model.feature(feature);
}

/** Orgs keep their ranks for as long as those are in order, so that the history shows only what moved. */
async function writeOrgs(draft: Draft, stateId: StateId, orgs: CompiledState["orgs"]): Promise<void> {
  const { environment, feature } = stateId;
  const first = nextOrgRank(draft, stateId);
  let last = -1;
  const inOrder = await sortInSlices(
    await mapInSlices(orgs, (org) => org),
    ([, a], [, b]) => a.rank - b.rank,
  );
  await eachInSlices(inOrder, ([id, { value, rank: position }]) => {
    const key = { kind: "org", environment, feature, id } as const;
    const old = draft.get(key)?.rank ?? -1;
    last = old > last ? old : first + position;
    draft.set(key, { value, rank: last });
  });
}

/**
 * A rank above all others. It grows with the revision, so that a revert cannot bring back a rank that is in
 * use again.
 */
function nextOrgRank(draft: Draft, stateId: StateId): number {
  const highest = draft.model.state(stateId)?.org.ordered().at(-1)?.rank ?? 0;
  return Math.max(draft.revision * MAX_OVERRIDES, highest + 1);
}
