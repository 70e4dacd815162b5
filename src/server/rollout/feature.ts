// The gem's idea of a feature (a percentage, users, groups and data) as our state, and back.

import type { Json } from "../../core/definition.js";
import { describeValue, isObject } from "../../core/rules/faults.js";
import type { Rule } from "../../core/rules/ruleset.js";
import type { Draft } from "../service/draft.js";
import { readGeneralRule, withGeneralRule } from "../service/general-rule.js";
import type { HeldState } from "../service/held-state.js";
import { isOverride, type OverrideKey, type StateId } from "../service/keys.js";
import type { Model } from "../service/model.js";
import type { Rollout, StoredFeature } from "../service/records.js";
import { Refusal } from "../service/refusal.js";
import { writeRollout } from "../service/states.js";

/** The gem's built-in group: anyone who has an id. */
export const EVERYONE = "all";
const EVERYONE_RULE: Rule = { when: { userId: { notIn: [] } }, value: true };

export interface RolloutFeature {
  readonly name: string;
  readonly percentage: number;
  readonly users: string[];
  readonly groups: string[];
  readonly data: Record<string, Json>;
}

/** Together they decide who is inside a percentage. */
export interface Bucketing {
  readonly hash: NonNullable<Rule["hash"]>;
  readonly salt: string;
}

export function gemBuckets(
  feature: string,
  isRandomized: boolean,
  hash: Bucketing["hash"] = "crc32",
): Bucketing {
  return { hash, salt: isRandomized ? feature : "" };
}

/**
 * Whether a percentage uses other buckets than `wanted`. Either of the gem's hashes will do, since they
 * differ only by its version. At 0% and 100% the buckets do not matter.
 */
export function hasOtherBuckets({ rules = [], salt }: Rollout, wanted: Bucketing): boolean {
  return rules.some(
    ({ percentage = 100, hash }) => percentage !== 0 && percentage !== 100 && (!hash || salt !== wanted.salt),
  );
}

export function readFeature(model: Model, stateId: StateId): RolloutFeature {
  const state = model.state(stateId);
  return toRolloutFeature(
    stateId.feature,
    model.features.get(stateId.feature),
    state?.rollout,
    listedUsers(state),
  );
}

export function toRolloutFeature(
  name: string,
  definition: StoredFeature | undefined,
  rollout: Rollout | undefined,
  users: string[],
): RolloutFeature {
  const { rules = [], data } = rollout ?? {};
  const general = readGeneralRule(rules, requireBooleanFeature(definition, name));
  return {
    name,
    percentage: typeof general === "number" ? general : Number(general) * 100,
    users,
    groups: rules.flatMap(enabledGroups),
    data: isObject(data) ? (structuredClone(data) as Record<string, Json>) : {},
  };
}

export function listedUsers(state: HeldState | undefined): string[] {
  return (state?.user.ordered() ?? []).filter(({ value }) => value).map(({ id }) => id);
}

/** Refuses a feature that has variants. For one that is not defined, it gives the definition that it would get. */
export function requireBooleanFeature(feature: StoredFeature | undefined, id: string): StoredFeature {
  if (feature?.variants)
    throw new Refusal(
      "conflict",
      `${describeValue(id)} has variants, and Rollout knows only boolean features`,
    );
  return feature ?? { type: "boolean", source: "server" };
}

/** Changes one feature in a draft. As in the gem, a feature and a namespace exist once they are written to. */
export class FeatureDraft {
  readonly #draft: Draft;
  readonly #stateId: StateId;
  readonly #feature: StoredFeature;
  readonly #firstBuckets: Bucketing | undefined;

  /** `buckets` apply only to a feature that has none yet, so that no user changes bucket. */
  constructor(draft: Draft, stateId: StateId, buckets?: Bucketing) {
    this.#draft = draft;
    this.#stateId = stateId;
    this.#feature = requireBooleanFeature(
      draft.get({ kind: "feature", feature: stateId.feature }),
      stateId.feature,
    );
    const hasNoBuckets =
      this.#rollout.salt === undefined && this.#rules.every((rule) => enabledGroups(rule).length > 0);
    this.#firstBuckets = hasNoBuckets ? buckets : undefined;
    if (!draft.get({ kind: "environment", environment: stateId.environment }))
      draft.set({ kind: "environment", environment: stateId.environment }, {});
    draft.set({ kind: "feature", feature: stateId.feature }, this.#feature);
    // A rule at 0% keeps it listed in its namespace when nothing else is left.
    if (!this.#feature.defaultValue && this.#rules.length === 0) this.setPercentage(0);
  }

  setPercentage(percentage: number): void {
    this.#writePercentage(this.#rules, percentage, this.#firstBuckets);
  }

  setGroups(update: (groups: string[]) => string[]): void {
    const groups = new Set(update(this.#rules.flatMap(enabledGroups)));
    const everyone = groups.delete(EVERYONE) ? [EVERYONE_RULE] : [];
    const named = groups.size > 0 ? [{ when: { groups: [...groups] }, value: true }] : [];
    const at = Math.max(
      0,
      this.#rules.findIndex((rule) => enabledGroups(rule).length > 0),
    );
    this.#write({
      rules: this.#rules
        .filter((rule) => enabledGroups(rule).length === 0)
        .toSpliced(at, 0, ...everyone, ...named),
    });
  }

  addUsers(ids: readonly string[]): void {
    for (const id of ids) this.#draft.set(this.#userKey(id), { value: true });
  }

  /** An override that turns a user off is not on the gem's list, and stays. */
  removeUsers(ids: Iterable<string> = this.#heldUsers()): void {
    for (const id of ids)
      if (this.#draft.get(this.#userKey(id))?.value) this.#draft.set(this.#userKey(id), null);
  }

  setData(update: (data: object) => object | undefined): void {
    const { data } = this.#rollout;
    this.#write({ data: update(isObject(data) ? data : {}) });
  }

  /** Leaves it off for everyone, with its data. Unless given others, it keeps its buckets for the next percentage. */
  clear(buckets = this.#firstBuckets): void {
    for (const { key } of this.#draft.model.recordsOf(this.#stateId))
      if (isOverride(key)) this.#draft.set(key, null);
    const hash = this.#rules.findLast((rule) => rule.hash)?.hash;
    this.#writePercentage(hash ? [{ hash }] : [], 0, buckets);
  }

  #writePercentage(rules: readonly Rule[], percentage: number, buckets: Bucketing | undefined): void {
    // The keys keep the order that `withGeneralRule` gives them, or a later write of the same would count as a change.
    const next = withGeneralRule(rules, this.#feature, percentage).map((rule) =>
      buckets && rule.percentage !== undefined ? { percentage, hash: buckets.hash, value: true } : rule,
    );
    this.#write({ rules: next, salt: buckets?.salt ?? this.#rollout.salt });
  }

  #write(parts: Partial<Record<keyof Rollout, unknown>>): void {
    writeRollout(this.#draft, this.#stateId, { ...this.#rollout, ...parts });
  }

  get #rollout(): Rollout {
    return this.#draft.get({ kind: "rollout", ...this.#stateId }) ?? {};
  }

  get #rules(): readonly Rule[] {
    return this.#rollout.rules ?? [];
  }

  #userKey(id: string): OverrideKey {
    const { environment, feature } = this.#stateId;
    return { kind: "user", environment, feature, id };
  }

  #heldUsers(): Iterable<string> {
    return this.#draft.model.state(this.#stateId)?.user.byId.keys() ?? [];
  }
}

/** The groups of a rule that does nothing but turn some on. */
export function enabledGroups({ when = {}, value, segment, percentage = 100 }: Rule): string[] {
  if (value !== true || segment !== undefined || percentage !== 100 || Object.keys(when).length !== 1)
    return [];
  if (Array.isArray(when.groups)) return when.groups.map(String);
  return JSON.stringify(when) === JSON.stringify(EVERYONE_RULE.when) ? [EVERYONE] : [];
}
