// The features of one namespace: lists, changes and deletes them, and tells observers.

import { describeValue } from "../../core/rules/faults.js";
import type { Draft } from "../service/draft.js";
import { dropFeature } from "../service/features.js";
import type { StateId } from "../service/keys.js";
import type { Model } from "../service/model.js";
import type { Service } from "../service/service.js";
import { checkedName } from "./checks.js";
import {
  FeatureDraft,
  gemBuckets,
  hasOtherBuckets,
  type RolloutFeature,
  readFeature,
  requireBooleanFeature,
} from "./feature.js";
import { warn } from "./warn.js";

/** Who the history says made a change. */
const AUTHOR = "Rollout";

export type RolloutObserver = (event: "update", before: RolloutFeature, after: RolloutFeature) => unknown;

export class Namespace {
  readonly observers = new Set<RolloutObserver>();
  readonly #environment: string;
  readonly #randomizePercentage: boolean | undefined;

  constructor(environment: string, randomizePercentage: boolean | undefined) {
    this.#environment = environment;
    this.#randomizePercentage = randomizePercentage;
  }

  stateId(feature: string): StateId {
    return { environment: this.#environment, feature: checkedName(feature) };
  }

  has(model: Model, id: string): boolean {
    return (
      model.features.get(id)?.type === "boolean" &&
      model.environments.get(this.#environment)?.states.get(id)?.isEmpty === false
    );
  }

  features(model: Model): string[] {
    return [...(model.environments.get(this.#environment)?.states.keys() ?? [])]
      .filter((id) => this.has(model, id))
      .sort();
  }

  /** A stored feature keeps its buckets whatever the option says, or users would lose what they have. */
  warnOfOtherBuckets(model: Model, id: string): void {
    const isRandomized = this.#randomizePercentage;
    if (isRandomized === undefined) return;
    const rollout = model.environments.get(this.#environment)?.states.get(id)?.rollout;
    if (rollout && hasOtherBuckets(rollout, gemBuckets(id, isRandomized)))
      warn(
        `${describeValue(id)} in ${this.#environment} was stored with other buckets than randomizePercentage: ${isRandomized} gives, and keeps them: to change that, delete it or import it again`,
      );
  }

  /** As the store has it, after the changes that were asked for earlier. */
  async readLatest(service: Service, feature: string): Promise<RolloutFeature> {
    // An empty change waits for earlier ones and reads the store, and writes nothing.
    await service.change(AUTHOR, () => {});
    return readFeature(service.model, this.stateId(feature));
  }

  async change(service: Service, feature: string, edit: (draft: FeatureDraft) => void): Promise<void> {
    const stateId = this.stateId(feature);
    const isRandomized = this.#randomizePercentage;
    const buckets = isRandomized === undefined ? undefined : gemBuckets(feature, isRandomized);
    await this.#changeAndNotify(service, (draft) => {
      draft.action = "update-state";
      edit(new FeatureDraft(draft, stateId, buckets));
      return [feature];
    });
    this.warnOfOtherBuckets(service.model, feature);
  }

  /** As in the gem, observers hear of `clear` and not of this. */
  async delete(service: Service, feature: string): Promise<void> {
    await service.change(AUTHOR, (draft) => remove(draft, this.stateId(feature)));
  }

  clear(service: Service): Promise<void> {
    return this.#changeAndNotify(service, async (draft) => {
      const features = this.features(draft.model);
      for (const feature of features) await remove(draft, this.stateId(feature));
      return features;
    });
  }

  /** `plan` gives the features that it changes. */
  async #changeAndNotify(
    service: Service,
    plan: (draft: Draft) => string[] | Promise<string[]>,
  ): Promise<void> {
    const read = (feature: string): RolloutFeature => readFeature(service.model, this.stateId(feature));
    let befores: RolloutFeature[] = [];
    await service.change(AUTHOR, async (draft) => {
      const features = await plan(draft);
      befores = this.observers.size > 0 ? features.map(read) : [];
    });
    const updates = befores.map((before) => ({ before, after: read(before.name) }));
    for (const { before, after } of updates)
      for (const observer of [...this.observers]) await observer("update", before, after);
  }
}

/** Empties its state here. The definition goes too, unless a manifest, a feature or another namespace needs it. */
function remove(draft: Draft, stateId: StateId): Promise<void> {
  const { environment, feature: id } = stateId;
  const { model } = draft;
  const isNeeded =
    requireBooleanFeature(model.features.get(id), id).source !== "server" ||
    [...model.features.values()].some(({ requires }) => requires?.includes(id)) ||
    [...model.environments.values()].some(
      ({ name, states }) => name !== environment && states.get(id)?.isEmpty === false,
    );
  draft.action = isNeeded ? draft.action || "update-state" : "delete-feature";
  if (!isNeeded) return dropFeature(draft, id);
  return draft.delete([...model.recordsOf(stateId)].filter(({ key }) => key.kind !== "version"));
}
