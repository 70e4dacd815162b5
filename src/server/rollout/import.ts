// Puts the gem's features into a store, so that every user keeps the answer that the gem gave.

import type { Rule } from "../../core/rules/ruleset.js";
import { Draft, type Plan } from "../service/draft.js";
import { FIRST_ENVIRONMENTS, Model } from "../service/model.js";
import { SERVER, type Write } from "../service/records.js";
import { Service } from "../service/service.js";
import { validate } from "../service/validate.js";
import { openExistingStore } from "../stores/open.js";
import { FeatureDraft, gemBuckets, type RolloutFeature } from "./feature.js";

export interface ImportOptions {
  readonly store: string;
  readonly environment: string;
  readonly hash: NonNullable<Rule["hash"]>;
  readonly randomizePercentage: boolean;
  readonly dryRun: boolean;
}

export type Outcome = "new" | "replaced" | "unchanged";

/** One change, so all features arrive or none does. Gives what became, or would become, of each. */
export async function importFeatures(
  features: readonly RolloutFeature[],
  options: ImportOptions,
): Promise<Map<string, Outcome>> {
  const { store, environment, hash, randomizePercentage, dryRun } = options;
  const outcomes = new Map<string, Outcome>();
  const plan: Plan = (draft) => {
    draft.action = "import-rollout";
    for (const { name, percentage, users, groups, data } of features) {
      const feature = new FeatureDraft(draft, { environment, feature: name });
      feature.clear(gemBuckets(name, randomizePercentage, hash));
      feature.setData(() => (Object.keys(data).length > 0 ? data : undefined));
      feature.setPercentage(percentage);
      feature.setGroups(() => groups);
      feature.addUsers(users);
    }
    const edited = new Set(draft.edits.map(({ key }) => key.feature));
    const states = draft.model.environments.get(environment)?.states;
    for (const { name } of features)
      outcomes.set(
        name,
        !edited.has(name) ? "unchanged" : states?.get(name)?.isEmpty === false ? "replaced" : "new",
      );
  };

  // First on a copy, so that neither a dry run nor a refused import creates a store.
  const trial = new Draft(await loadModel(store), 1);
  await plan(trial);
  await validate(trial);
  if (dryRun) return outcomes;
  const service = await Service.open(store);
  try {
    await service.change(SERVER, plan);
    return outcomes;
  } finally {
    await service.close();
  }
}

async function loadModel(location: string): Promise<Model> {
  const store = await openExistingStore(location);
  const contents = await store?.read().finally(() => store.close());
  return contents
    ? Model.fromStored(contents.records)
    : new Model(
        FIRST_ENVIRONMENTS.map(
          (name): Write => ({ key: { kind: "environment", environment: name }, value: {} }),
        ),
      );
}
