// One environment's features and overrides, as the types of Sourcegraph's schema.

import { type GeneralSetting, readGeneralRule } from "../../service/general-rule.js";
import type { HeldState } from "../../service/held-state.js";
import type { Model } from "../../service/model.js";
import type { StoredFeature } from "../../service/records.js";
import { Refusal } from "../../service/refusal.js";
import type { Service } from "../../service/service.js";
import type { FlagDates } from "./dates.js";
import { type Namespace, namespaceId, overrideId, TYPE_NAMES } from "./ids.js";

export class Flags {
  readonly #service: Service;
  readonly #environment: string;
  readonly #dates: FlagDates;

  constructor(service: Service, environment: string, dates: FlagDates) {
    this.#service = service;
    this.#environment = environment;
    this.#dates = dates;
  }

  names(): string[] {
    return [...this.#service.model.features]
      .filter(([, { type }]) => type === "boolean")
      .map(([name]) => name)
      .sort();
  }

  state(name: string): HeldState | undefined {
    return this.#service.model.environment(this.#environment).states.get(name);
  }

  general(name: string): GeneralSetting {
    return readGeneralRule(
      this.state(name)?.rollout?.rules ?? [],
      requireBooleanFeature(this.#service.model, name),
    );
  }

  flag(name: string): object {
    const general = this.general(name);
    const shared = {
      name,
      overrides: () => this.#overrides(name),
      createdAt: () => this.#dates.placeholder(name, "createdAt"),
      updatedAt: () => this.#dates.placeholder(name, "updatedAt"),
    };
    return typeof general === "boolean"
      ? { __typename: "FeatureFlagBoolean", ...shared, value: general }
      : { __typename: "FeatureFlagRollout", ...shared, rolloutBasisPoints: Math.round(general * 100) };
  }

  override(name: string, namespace: Namespace, value: boolean): object {
    const { kind, who } = namespace;
    return {
      id: () => overrideId(name, namespace),
      namespace: () => ({
        __typename: TYPE_NAMES[kind],
        id: namespaceId(namespace),
        namespaceName: who,
        username: who,
        displayName: who,
        name: who,
      }),
      targetFlag: () => this.flag(name),
      value,
    };
  }

  #overrides(name: string): object[] {
    return (["user", "org"] as const).flatMap((kind) =>
      (this.state(name)?.[kind].ordered() ?? []).map(({ id, value }) =>
        this.override(name, { kind, who: id }, value === true),
      ),
    );
  }
}

export function requireBooleanFeature(model: Model, name: string): StoredFeature {
  const feature = model.feature(name);
  if (feature.type === "boolean") return feature;
  throw new Refusal("conflict", `${name} has variants, and this API knows only boolean features`);
}
