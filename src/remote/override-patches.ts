// A change to a few overrides comes as just those, since the state that holds them may be megabytes.

import type { Choice } from "../core/definition.js";
import type { FeatureState, OverridePatch, Ruleset } from "../core/rules/ruleset.js";

export function withOverridePatches({
  overrides = [],
  ...ruleset
}: Ruleset & { overrides?: readonly OverridePatch[] }): Ruleset {
  const changed = new Map<string, { users: Map<string, Choice>; orgs: Map<string, Choice> }>();
  const stateOf = (feature: string): FeatureState =>
    (Object.hasOwn(ruleset.features, feature) && ruleset.features[feature]) || {};
  for (const [feature, kind, id, value] of overrides) {
    const { users = {}, orgs = [] } = stateOf(feature);
    const byKind = changed.get(feature) ?? {
      users: new Map(Object.entries(users)),
      orgs: new Map(orgs.map((org) => [`${org.id}`, org.value])),
    };
    changed.set(feature, byKind);
    byKind[`${kind}s`].delete(id);
    if (value !== null) byKind[`${kind}s`].set(id, value);
  }
  const states = [...changed].map(([feature, { users, orgs }]) => [
    feature,
    {
      ...stateOf(feature),
      users: Object.fromEntries(users),
      orgs: [...orgs].map(([id, value]) => ({ id, value })),
    },
  ]);
  return { ...ruleset, features: { ...ruleset.features, ...Object.fromEntries(states) } };
}
