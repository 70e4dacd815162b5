import type { When } from "../../core/rules/ruleset.js";
import type { Model } from "./model.js";

const GEO_ATTRIBUTES = ["country", "region", "continent"];

/** The features still in use that have a rule on where a user is, in any environment. */
export function featuresWithGeoRules(model: Model): string[] {
  const isGeo = (when: When | undefined): boolean => GEO_ATTRIBUTES.some((attribute) => when?.[attribute]);
  const found = new Set<string>();
  for (const { states, segments } of model.environments.values()) {
    for (const [id, { rollout }] of states) {
      if (model.features.get(id)?.source === "left-manifest") continue;
      if (rollout?.rules?.some(({ when, segment = "" }) => isGeo(when) || isGeo(segments.get(segment))))
        found.add(id);
    }
  }
  return [...found].sort();
}
