// Sourcegraph's mutations, as changes to the one service.

import { describeValue } from "../../../core/rules/faults.js";
import type { Draft, Plan } from "../../service/draft.js";
import { deleteFeature, putFeature } from "../../service/features.js";
import { type GeneralSetting, withGeneralRule } from "../../service/general-rule.js";
import type { Author, StoredFeature } from "../../service/records.js";
import { Refusal, refuseMissing } from "../../service/refusal.js";
import type { Service } from "../../service/service.js";
import { setOverride, writeRollout } from "../../service/states.js";
import { type Flags, requireBooleanFeature } from "./flags.js";
import { readNamespace, readOverrideId } from "./ids.js";

interface FlagArguments {
  readonly name: string;
  readonly value?: boolean | null;
  readonly rolloutBasisPoints?: number | null;
}

export function mutations(service: Service, environment: string, by: Author, flags: Flags): object {
  const change = (plan: Plan): Promise<unknown> => service.change(by, plan);

  function writeGeneral(draft: Draft, name: string, general: GeneralSetting): void {
    const rollout = draft.get({ kind: "rollout", environment, feature: name });
    const rules = withGeneralRule(
      rollout?.rules ?? [],
      draft.get({ kind: "feature", feature: name }) as StoredFeature,
      general,
    );
    writeRollout(draft, { environment, feature: name }, { ...rollout, rules });
  }

  async function changeOverride(id: string, value: boolean | null): Promise<object> {
    const { flag: name, namespace } = readOverrideId(id);
    await change((draft) => {
      if (!draft.get({ kind: namespace.kind, environment, feature: name, id: namespace.who }))
        refuseMissing("override", id);
      requireBooleanFeature(draft.model, name);
      setOverride({ environment, feature: name }, namespace.kind, namespace.who, value)(draft);
    });
    return value === null ? {} : flags.override(name, namespace, value);
  }

  return {
    async createFeatureFlag({ name, ...given }: FlagArguments) {
      const general = readGeneralSetting(given);
      await change((draft) => {
        if (draft.model.features.has(name))
          throw new Refusal(
            "conflict",
            `there is already a feature ${describeValue(name)}: use updateFeatureFlag`,
          );
        putFeature(name, { type: "boolean", overridable: true })(draft);
        writeGeneral(draft, name, general);
      });
      return flags.flag(name);
    },

    async updateFeatureFlag({ name, ...given }: FlagArguments) {
      const general = readGeneralSetting(given);
      await change((draft) => {
        draft.action = "update-state";
        requireBooleanFeature(draft.model, name);
        writeGeneral(draft, name, general);
      });
      return flags.flag(name);
    },

    async deleteFeatureFlag({ name }: FlagArguments) {
      await change((draft) => {
        requireBooleanFeature(draft.model, name);
        return deleteFeature(name)(draft);
      });
      return {};
    },

    async createFeatureFlagOverride(given: { namespace: string; flagName: string; value: boolean }) {
      const { flagName, value } = given;
      const namespace = readNamespace(given.namespace);
      await change((draft) => {
        requireBooleanFeature(draft.model, flagName);
        setOverride({ environment, feature: flagName }, namespace.kind, namespace.who, value)(draft);
      });
      return flags.override(flagName, namespace, value);
    },

    updateFeatureFlagOverride: ({ id, value }: { id: string; value: boolean }) => changeOverride(id, value),

    deleteFeatureFlagOverride: ({ id }: { id: string }) => changeOverride(id, null),
  };
}

function readGeneralSetting({
  value = null,
  rolloutBasisPoints: points = null,
}: Omit<FlagArguments, "name">): GeneralSetting {
  if (points === null && value !== null) return value;
  if (points === null || value !== null)
    throw new Refusal("invalid", "give exactly one of value and rolloutBasisPoints");
  if (points < 0 || points > 10_000)
    throw new Refusal("invalid", `rolloutBasisPoints: expected 0 to 10000, but found ${points}`);
  return points / 100;
}
