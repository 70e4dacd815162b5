// Turns the analysis's reads of fixed features into the values that they give.

import type { Node } from "@babel/types";
import { valueFor } from "../../src/core/definition.js";
import type { Module } from "../code/module.js";
import { asCall, asMemberAccess, nameOf, withoutCasts } from "../code/nodes.js";
import type { Read, Site } from "../code/sites.js";
import type { FixedFeature } from "./baking.js";
import { isPure } from "./effects.js";
import type { FixedRead } from "./values.js";

export function isRead(site: Site): site is Read {
  return site.kind === "read" || site.kind === "hook" || site.kind === "component";
}

/** The key of a read is its call, or the opening tag of its `<Feature>`. */
export function fixedReads(
  sites: readonly Site[],
  fixed: ReadonlyMap<string, FixedFeature>,
): Map<Node, FixedRead> {
  const reads = new Map<Node, FixedRead>();
  for (const site of sites.filter(isRead)) {
    const { definition, choice } = fixed.get(site.id) ?? {};
    if (!definition || choice === undefined) continue;
    const method = site.kind === "read" ? site.method : "getValue";
    // The wrong method for this type of feature is left for the runtime to answer.
    if (method === (definition.variants ? "isEnabled" : "getVariant")) continue;
    const value =
      method === "getVariant" || site.kind === "component" ? choice : valueFor(definition, choice);
    reads.set(site.node, { feature: site.id, value, isHook: site.kind === "hook", mustRun: mustRun(site) });
  }
  return reads;
}

function mustRun(site: Read): boolean {
  if (site.kind !== "read") return true;
  const { module, node, context, extras } = site;
  const hasExtras = extras !== undefined && (extras.hasSideEffects || extras.properties.length > 0);
  return hasExtras || !isPureLookup(node.callee, module) || !context.every((one) => isPure(one, module));
}

/** Whether the expression only looks up a gate or its method, as `FeatureGate.fromId(FLAGS.EDITOR).isEnabled` does. */
function isPureLookup(given: Node, module: Module): boolean {
  const node = withoutCasts(given);
  const [access, call] = [asMemberAccess(node), asCall(node)];
  if (access) return isPureLookup(access.object, module) && isPure(access.property, module);
  if (!call) return isPure(node, module);
  return (
    nameOf(call.callee) !== "require" &&
    [call.callee, ...call.arguments].every((one) => isPureLookup(one, module))
  );
}
