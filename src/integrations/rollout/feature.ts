// The gem's idea of a feature (a percentage, users, groups and data) as our state, and back.

import type { Json } from "../../core/definition.js";
import { describe, isTable } from "../../core/rules/faults.js";
import type { Rule } from "../../core/rules/ruleset.js";
import type { Draft } from "../../server/service/draft.js";
import { readGeneral, withGeneral } from "../../server/service/general-rule.js";
import type { Model } from "../../server/service/model.js";
import type { Rollout, StoredFeature } from "../../server/service/records.js";
import { Refusal } from "../../server/service/refusal.js";
import { type Place, writeRollout } from "../../server/service/states.js";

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

export function readFeature(model: Model, { environment, id }: Place): RolloutFeature {
  const state = model.environments.get(environment)?.states.get(id);
  const { rules = [], data } = state?.rollout ?? {};
  const general = readGeneral(rules, booleanFeature(model.features.get(id), id));
  return {
    name: id,
    percentage: typeof general === "number" ? general : Number(general) * 100,
    users: (state?.user.ordered() ?? []).filter(({ value }) => value).map((user) => user.id),
    groups: rules.flatMap(groupsOf),
    data: isTable(data) ? (structuredClone(data) as Record<string, Json>) : {},
  };
}

export function booleanFeature(feature: StoredFeature | undefined, id: string): StoredFeature {
  if (feature?.variants)
    throw new Refusal("conflict", `${describe(id)} has variants, and Rollout knows only boolean features`);
  return feature ?? { type: "boolean", source: "server" };
}

/** Changes one feature in a draft. As in the gem, a feature and a namespace exist once they are written to. */
export class FeatureDraft {
  readonly #draft: Draft;
  readonly #place: Place;
  readonly #feature: StoredFeature;

  constructor(draft: Draft, place: Place) {
    this.#draft = draft;
    this.#place = place;
    this.#feature = booleanFeature(draft.get(["feature", place.id]), place.id);
    if (!draft.get(["environment", place.environment])) draft.set(["environment", place.environment], {});
    draft.set(["feature", place.id], this.#feature);
    // A rule at 0% keeps it listed in its namespace when nothing else is left.
    if (!this.#feature.defaultValue && this.#rules.length === 0) this.setPercentage(0);
  }

  setPercentage(percentage: number): void {
    this.write({ rules: withGeneral(this.#rules, this.#feature, percentage) });
  }

  setGroups(update: (groups: string[]) => string[]): void {
    const groups = new Set(update(this.#rules.flatMap(groupsOf)));
    const everyone = groups.delete(EVERYONE) ? [EVERYONE_RULE] : [];
    const named = groups.size > 0 ? [{ when: { groups: [...groups] }, value: true }] : [];
    const at = Math.max(
      0,
      this.#rules.findIndex((rule) => groupsOf(rule).length > 0),
    );
    this.write({
      rules: this.#rules
        .filter((rule) => groupsOf(rule).length === 0)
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
    this.write({ data: update(isTable(data) ? data : {}) });
  }

  /** Leaves it off for everyone. The data stays, and so does `hash`, so that the same users come back first. */
  clear(hash = this.#rules.findLast((rule) => rule.hash)?.hash): void {
    const { environment, id } = this.#place;
    for (const [key] of this.#draft.model.recordsOf(environment, id))
      if (key.length === 4) this.#draft.set(key, null);
    this.write({ rules: withGeneral(hash ? [{ hash }] : [], this.#feature, 0) });
  }

  write(parts: Partial<Record<keyof Rollout, unknown>>): void {
    writeRollout(this.#draft, this.#place, { ...this.#rollout, ...parts });
  }

  get #rollout(): Rollout {
    return this.#draft.get(["rollout", this.#place.environment, this.#place.id]) ?? {};
  }

  get #rules(): readonly Rule[] {
    return this.#rollout.rules ?? [];
  }

  #userKey(user: string): readonly ["user", string, string, string] {
    return ["user", this.#place.environment, this.#place.id, user];
  }

  #heldUsers(): Iterable<string> {
    return (
      this.#draft.model.environments
        .get(this.#place.environment)
        ?.states.get(this.#place.id)
        ?.user.byId.keys() ?? []
    );
  }
}

/** The groups of a rule that does nothing but turn some on. */
function groupsOf({ when = {}, value, segment, percentage = 100 }: Rule): string[] {
  if (value !== true || segment !== undefined || percentage !== 100 || Object.keys(when).length !== 1)
    return [];
  if (Array.isArray(when.groups)) return when.groups.map(String);
  return JSON.stringify(when) === JSON.stringify(EVERYONE_RULE.when) ? [EVERYONE] : [];
}
