// Bakes a bundle's target into the generated module, and finds the features that this fixes: those that are
// locked to one value wherever the bundle can run.

import { isFreeCondition } from "../../src/core/checks/condition-set.js";
import { distinctTargets } from "../../src/core/checks/distinct-targets.js";
import { isEverLocked } from "../../src/core/checks/locks.js";
import type { Behaviour, Choice } from "../../src/core/definition.js";
import { CHANNELS, SYSTEMS, valueOn } from "../../src/core/target.js";
import type { Compilation, CompiledFeature } from "../compile.js";
import { importStyleIn } from "../emit/import-style.js";
import { emitJavaScript, emitTypeScript } from "../emit/module.js";
import { requireOneOf } from "../usage-error.js";
import type { BakedTarget } from "./options.js";

export interface FixedFeature {
  readonly definition: Behaviour;
  readonly choice: Choice;
}

/** The features that are locked, to one value, on every target that the bundle can still run on. */
export function fixedFeatures(
  { features, settings }: Compilation,
  { channel, os, conditions }: BakedTarget,
): Map<string, FixedFeature> {
  requireOneOf("channel", channel, CHANNELS);
  requireOneOf("os", os, SYSTEMS);
  for (const condition of conditions ?? [])
    requireOneOf("condition", condition, [...settings.conditions].filter(isFreeCondition));
  const fixed = new Map<string, FixedFeature>();
  for (const { id, definition } of features) {
    const { locked, defaultValue } = definition;
    if (!isEverLocked(definition)) continue;
    const targets = distinctTargets([locked, defaultValue]).map((possible) => ({
      channel: channel ?? possible.channel,
      os: os ?? possible.os,
      conditions: conditions ?? possible.conditions,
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
 * It is TypeScript, an ES module or CommonJS, whichever `code` is: an earlier plugin may have stripped the types.
 */
export function bakedModule(
  code: string,
  { features, settings }: Compilation,
  { channel, os, conditions }: BakedTarget,
  fixed: ReadonlyMap<string, FixedFeature>,
  sharedAs: string | undefined,
): string {
  const narrowed = features.map((feature): CompiledFeature => {
    const choice = fixed.get(feature.id)?.choice;
    return choice === undefined
      ? feature
      : {
          ...feature,
          definition: {
            ...feature.definition,
            locked: { default: true },
            defaultValue: { default: choice },
            declaredDefault: feature.definition.defaultValue,
          },
        };
  });
  const options = os || conditions ? { os, conditions } : undefined;
  const style = { ...importStyleIn(code), sharedAs, sharedOptions: options };
  const input = { features: narrowed, channel, bugUrl: settings.bugUrl, ...style };
  const isCommonJs = /^exports\.FeatureGate/m.test(code);
  const content = /^export interface Features/m.test(code)
    ? emitTypeScript(input)
    : emitJavaScript(input, isCommonJs);
  const gates = isCommonJs ? "exports.FeatureGate" : "FeatureGate";
  return options && !sharedAs
    ? `${content}${gates}.configure(${JSON.stringify(options)});
`
    : content;
}
