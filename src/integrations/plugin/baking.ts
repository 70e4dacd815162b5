// What the target that a bundle is built for settles once and for all.

import type { Compilation, CompiledFeature } from "../../../codegen/compile.js";
import { outputsFor } from "../../../codegen/emit/outputs.js";
import { isFree } from "../../../codegen/targeting/condition-set.js";
import { distinctTargets } from "../../../codegen/targeting/distinct-targets.js";
import { requireOneOf } from "../../../codegen/usage-error.js";
import type { Behaviour, Choice } from "../../core/definition.js";
import { CHANNELS, type Channel, SYSTEMS, type System, valueOn } from "../../core/target.js";

/** A part that is left out can still be anything when the bundle runs. */
export interface BakedTarget {
  readonly channel?: Channel | undefined;
  readonly os?: System | undefined;
  /** The free conditions that are on. All others are then off. */
  readonly conditions?: readonly string[] | undefined;
}

export interface Fixed {
  readonly definition: Behaviour;
  readonly choice: Choice;
}

/** The features that are locked, to one value, on every target that the bundle can still run on. */
export function fixedFeatures(
  { features, settings }: Compilation,
  { channel, os, conditions }: BakedTarget,
): Map<string, Fixed> {
  requireOneOf("channel", channel, CHANNELS);
  requireOneOf("os", os, SYSTEMS);
  for (const condition of conditions ?? [])
    requireOneOf("condition", condition, [...settings.conditions].filter(isFree));
  const fixed = new Map<string, Fixed>();
  for (const { id, definition } of features) {
    const { locked, defaultValue } = definition;
    if (!Object.values(locked).includes(true)) continue;
    const targets = distinctTargets([locked, defaultValue]).map((open) => ({
      channel: channel ?? open.channel,
      os: os ?? open.os,
      conditions: conditions ?? open.conditions,
    }));
    const [choice, ...others] = new Set(
      targets.map((target) => (valueOn(locked, target) ? valueOn(defaultValue, target) : undefined)),
    );
    if (choice !== undefined && others.length === 0) fixed.set(id, { definition, choice });
  }
  return fixed;
}

/**
 * The generated module for this bundle. The one on disk stays the same for every target. Fixed features are
 * locked outright, so that a read which was not folded agrees with one that was, whatever is configured later.
 */
export function bakedModule(
  path: string,
  { features, settings }: Compilation,
  { channel, os, conditions }: BakedTarget,
  fixed: ReadonlyMap<string, Fixed>,
): string {
  const narrowed = features.map((feature): CompiledFeature => {
    const choice = fixed.get(feature.id)?.choice;
    return choice === undefined
      ? feature
      : {
          ...feature,
          definition: { ...feature.definition, locked: { default: true }, defaultValue: { default: choice } },
        };
  });
  const content =
    outputsFor(path, { features: narrowed, channel, bugUrl: settings.bugUrl })[0]?.content ?? "";
  const gates = /^exports\.FeatureGate/m.test(content) ? "exports.FeatureGate" : "FeatureGate";
  return os || conditions
    ? `${content}${gates}.configure(${JSON.stringify({ os, conditions })});\n`
    : content;
}
