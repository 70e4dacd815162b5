// What a change means for those who follow one environment.

import { type ChangeScope, MAX_OVERRIDES_NAMED } from "./change-scope.js";
import type { Environment } from "./environment.js";
import type { OverrideKey } from "./keys.js";
import type { Model } from "./model.js";
import { dependentsOf } from "./server-prerequisites.js";

/** Some features by id, or all of them. */
export type Features = readonly string[] | "all";

export interface Notice {
  /** The features whose states changed in the ruleset. It is "all" if a segment changed. */
  readonly inRuleset: Features;
  /** The features whose own rules, overrides or definitions may now give other answers. */
  readonly reevaluated: Features;
  /** The features to tell a browser of. It is "all" if one must be dropped without being named. */
  readonly forBrowsers: Features;
  /** Set when these few overrides are all that changed. */
  readonly overrides?: readonly OverrideKey[] | undefined;
}

export const EVERYTHING: Notice = { inRuleset: "all", reevaluated: "all", forBrowsers: "all" };

export function mergeNotices(one: Notice, other: Notice): Notice {
  const union = (a: Features, b: Features): Features =>
    a === "all" || b === "all" ? "all" : [...new Set([...a, ...b])];
  const overrides = one.overrides && other.overrides && [...one.overrides, ...other.overrides];
  return {
    inRuleset: union(one.inRuleset, other.inRuleset),
    reevaluated: union(one.reevaluated, other.reevaluated),
    forBrowsers: union(one.forBrowsers, other.forBrowsers),
    overrides: overrides && overrides.length <= MAX_OVERRIDES_NAMED ? overrides : undefined,
  };
}

/** Without a scope, the whole model was read anew, and anything may have changed. */
export function changeNotice(
  model: Model,
  environment: Environment,
  scope?: ChangeScope,
): Notice | undefined {
  const touched = scope?.environments.get(environment.name);
  if (!scope || touched?.isCreatedOrDeleted) return EVERYTHING;
  const { definitions } = scope;
  if (!touched && definitions.size === 0) return undefined;
  const { states = [], segments = new Set<string>() } = touched ?? {};
  const reevaluated = [
    ...new Set([...states, ...definitions.keys(), ...environment.featuresUsing(segments)]),
  ];
  return {
    inRuleset: segments.size > 0 ? "all" : [...states],
    reevaluated,
    forBrowsers: featuresForBrowsers(model, reevaluated, definitions),
    overrides: definitions.size === 0 ? touched?.overrides : undefined,
  };
}

/** For features whose ramps took a step, which apps that hold the ruleset take by themselves. */
export function rampNotice(model: Model, features: readonly string[]): Notice {
  return {
    inRuleset: [],
    reevaluated: features,
    forBrowsers: featuresForBrowsers(model, features, new Map()),
  };
}

/** A browser applies prerequisites itself, except for server-only ones, of which it must not hear. */
function featuresForBrowsers(
  model: Model,
  ids: readonly string[],
  redefined: ChangeScope["definitions"],
): Features {
  const isVisible = (id: string): boolean => model.features.has(id) && !model.features.get(id)?.serverOnly;
  const wasVisible = (id: string): boolean => Boolean(redefined.get(id)) && !redefined.get(id)?.serverOnly;
  if (ids.some((id) => wasVisible(id) && !isVisible(id))) return "all";
  const sources = ids.filter((id) => redefined.has(id) || !isVisible(id));
  return [...new Set([...ids, ...dependentsOf(model.dependents, sources)])].filter(isVisible);
}
