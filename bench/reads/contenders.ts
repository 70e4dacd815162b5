// Each library, offline, set up with the same three kinds of feature.

import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { featureFiles, scratchProject } from "../measure.js";
import { COUNTRIES, type Contender, FEATURES, type Kind } from "./workloads.js";

function byId<T>(describe: (kind: Kind, id: string) => T): Record<string, T> {
  return Object.fromEntries(FEATURES.map(({ id, kind }) => [id, describe(kind, id)]));
}

async function featuregate(): Promise<Contender<object>> {
  const { build } = await import("featuregate/codegen");
  const { staticRules } = await import("featuregate/remote");
  const plain = new Set(FEATURES.filter(({ kind }) => kind === "plain").map(({ id }) => id));
  const cwd = scratchProject(featureFiles(FEATURES.length, (id) => plain.has(id)));
  build({ cwd, out: "features.gen.js" });
  const { FeatureGate } = await import(pathToFileURL(join(cwd, "features.gen.js")).href);
  const rules = {
    plain: {},
    rollout: { rules: [{ percentage: 25, value: true }] },
    targeted: { rules: [{ when: { country: COUNTRIES }, percentage: 50, value: true }] },
  };
  const features = byId((kind) => rules[kind]);
  FeatureGate.configure({ remote: staticRules({ format: 1, features }) });
  return {
    contextOf: ({ id, country }) => ({ userId: id, country }),
    read: (id, context) => FeatureGate.fromId(id).isEnabled(context),
  };
}

async function flagd(): Promise<Contender<Record<string, string>>> {
  const { FlagdCore } = await import("@openfeature/flagd-core");
  const fraction = (on: number): object => ({
    fractional: [
      ["on", on],
      ["off", 100 - on],
    ],
  });
  const targeting = {
    plain: undefined,
    rollout: fraction(25),
    targeted: { if: [{ in: [{ var: "country" }, COUNTRIES] }, fraction(50), "off"] },
  };
  const flags = byId((kind) => ({
    state: "ENABLED",
    variants: { on: true, off: false },
    defaultVariant: kind === "plain" ? "on" : "off",
    targeting: targeting[kind],
  }));
  const core = new FlagdCore();
  core.setConfigurations(JSON.stringify({ flags }));
  return {
    contextOf: ({ id, country }) => ({ targetingKey: id, country }),
    read: (id, context) => core.resolveBooleanEvaluation(id, false, context).value,
  };
}

async function growthbook(): Promise<Contender<{ attributes: object }>> {
  const { GrowthBookClient } = await import("@growthbook/growthbook");
  const rules = {
    plain: [],
    rollout: [{ force: true, coverage: 0.25, hashAttribute: "id" }],
    targeted: [
      { condition: { country: { $in: COUNTRIES } }, force: true, coverage: 0.5, hashAttribute: "id" },
    ],
  };
  const features = byId((kind) => ({ defaultValue: kind === "plain", rules: rules[kind] }));
  const client = new GrowthBookClient().initSync({ payload: { features } });
  return { contextOf: (user) => ({ attributes: user }), read: (id, context) => client.isOn(id, context) };
}

async function unleash(): Promise<Contender<object>> {
  const { InMemStorageProvider, Unleash } = await import("unleash-client");
  const strategy = (kind: Kind, id: string): object => ({
    name: kind === "plain" ? "default" : "flexibleRollout",
    parameters: { rollout: kind === "rollout" ? "25" : "50", stickiness: "userId", groupId: id },
    constraints: kind === "targeted" ? [{ contextName: "country", operator: "IN", values: COUNTRIES }] : [],
  });
  const data = FEATURES.map(({ id, kind }) => ({
    name: id,
    enabled: true,
    strategies: [strategy(kind, id)],
  }));
  const client = new Unleash({
    appName: "bench",
    // Never asked: with no refresh and no metrics, the client stays offline.
    url: "http://127.0.0.1:1",
    refreshInterval: 0,
    disableMetrics: true,
    storageProvider: new InMemStorageProvider(),
    bootstrap: { data: data as never },
  });
  await new Promise((resolve) => client.once("ready", resolve));
  return {
    contextOf: ({ id, country }) => ({ userId: id, properties: { country } }),
    read: (id, context) => client.isEnabled(id, context),
  };
}

/** The least that any library must do: find the feature, and hash the identity where there is a percentage. */
async function floor(): Promise<Contender<{ id: string; country: string }>> {
  const { murmur3 } = await import("../../dist/src/core/rules/hashes.js");
  const thresholds = { plain: 0, rollout: 2500, targeted: 5000 };
  const features = new Map(FEATURES.map(({ id, kind }) => [id, thresholds[kind]]));
  return {
    contextOf: (user) => user,
    read(id, user) {
      const threshold = features.get(id) as number;
      if (threshold === 5000 && !COUNTRIES.includes(user.country)) return false;
      return threshold === 0 || (murmur3(user.id, 1) >>> 0) % 10_000 < threshold;
    },
  };
}

export const CONTENDERS = {
  featuregate,
  "flagd-core": flagd,
  GrowthBook: growthbook,
  Unleash: unleash,
  floor,
};
