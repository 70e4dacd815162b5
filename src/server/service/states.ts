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
import type { Model } from "./model.js";
import type { OverrideKind, Rollout } from "./records.js";
import { raise, refusalFor } from "./validate.js";

/** One feature in one environment. */
export interface Place {
  readonly environment: string;
  readonly id: string;
}

/** Refuses whatever an app would refuse or skip. */
export async function checkState(
  model: Model,
  { environment, id }: Place,
  given: unknown,
): Promise<CompiledState> {
  const segments = model.environment(environment).compiledSegments();
  const setting = { id, definition: model.feature(id), segments, onUnusable: raise, keysOf };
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
export function putState(place: Place, given: unknown): Plan {
  const { environment, id } = place;
  return async (draft) => {
    draft.action = "update-state";
    const { killed, users, orgs } = await checkState(draft.model, place, given);
    const lists = { user: users, org: orgs };
    await eachInSlices(draft.model.recordsOf(environment, id), ([key]) => {
      if (key.length === 4 && !lists[key[0]].has(key[3])) draft.set(key, null);
    });
    draft.set(["killed", environment, id], killed || null);
    writeRollout(draft, place, given as FeatureState);
    await eachInSlices(users, ([user, { value }]) => draft.set(["user", environment, id, user], { value }));
    await writeOrgs(draft, place, orgs);
    draft.touch(environment, id);
  };
}

export function setKilled(place: Place, killed: boolean): Plan {
  return (draft) => {
    draft.action = killed ? "kill" : "restore";
    requirePlace(draft.model, place);
    draft.set(["killed", place.environment, place.id], killed || null);
  };
}

/** `null` removes the override. The org that is set becomes the newest. */
export function setOverride(place: Place, kind: OverrideKind, who: string, value: Choice | null): Plan {
  return (draft) => {
    draft.action = value === null ? "remove-override" : "set-override";
    requirePlace(draft.model, place);
    const key = [kind, place.environment, place.id, who] as const;
    if (value === null) return draft.set(key, null);
    if (kind === "user") return draft.set(key, { value });
    const newest = draft.model.environment(place.environment).states.get(place.id)?.org.ordered().at(-1);
    if (newest?.id !== who || newest.value !== value)
      draft.set(key, { value, rank: freshRank(draft, place) });
  };
}

export function writeRollout(
  draft: Draft,
  { environment, id }: Place,
  { rules = [], salt, data }: Partial<Record<keyof Rollout, unknown>>,
): void {
  const parts = Object.entries({
    rules: (rules as unknown[]).length > 0 ? rules : undefined,
    salt,
    data,
  }).filter(([, part]) => part !== undefined);
  draft.set(["rollout", environment, id], parts.length > 0 ? Object.fromEntries(parts) : null);
}

export function requirePlace(model: Model, { environment, id }: Place): void {
  model.environment(environment);
  model.feature(id);
}

/** Orgs keep their ranks for as long as those are in order, so that the history shows only what moved. */
async function writeOrgs(draft: Draft, place: Place, orgs: CompiledState["orgs"]): Promise<void> {
  const first = freshRank(draft, place);
  let last = -1;
  const inOrder = await sortInSlices(
    await mapInSlices(orgs, (org) => org),
    ([, a], [, b]) => a.rank - b.rank,
  );
  await eachInSlices(inOrder, ([org, { value, rank: position }]) => {
    const key = ["org", place.environment, place.id, org] as const;
    const old = draft.get(key)?.rank ?? -1;
    last = old > last ? old : first + position;
    draft.set(key, { value, rank: last });
  });
}

/** From the revision, so that a revert cannot bring back a rank that has been given out again. */
function freshRank(draft: Draft, { environment, id }: Place): number {
  const highest = draft.model.environments.get(environment)?.states.get(id)?.org.ordered().at(-1)?.rank ?? 0;
  return Math.max(draft.revision * MAX_OVERRIDES, highest + 1);
}
