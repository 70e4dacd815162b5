// Where `this` can stand for an object or a class.

import type { Node } from "@babel/types";
import type { Definitions } from "./definitions.js";
import { append } from "./lists.js";
import type { Module, Spot } from "./module.js";
import { isClass, isFunction } from "./nodes.js";

const usesByOwner = new WeakMap<Module, Map<Node | undefined, Node[]>>();

/** The class, object literal or plain function that `this` belongs to at `node`, which may be a member of it. */
export function ownerOfThis(
  module: Module,
  node: Node,
): { readonly owner: Node; readonly isStatic: boolean } | undefined {
  for (let inner: Node | undefined = node; inner; inner = module.parentOf(inner)) {
    const parent = module.parentOf(inner);
    if (parent?.type === "ClassBody") {
      const isStatic = inner.type === "StaticBlock" || ("static" in inner && inner.static === true);
      return { owner: module.parentOf(parent) as Node, isStatic };
    }
    if (!isFunction(inner) || inner.type === "ArrowFunctionExpression") continue;
    const around = parent?.type === "ObjectProperty" ? module.parentOf(parent) : parent;
    return { owner: around?.type === "ObjectExpression" ? around : inner, isStatic: false };
  }
  return undefined;
}

export function ownThisUses({ module, node: owner }: Spot, isStatic: boolean): Spot[] {
  let byOwner = usesByOwner.get(module);
  if (!byOwner) {
    byOwner = new Map();
    for (const node of module.nodes)
      if (node.type === "ThisExpression") append(byOwner, ownerOfThis(module, node)?.owner, node);
    usesByOwner.set(module, byOwner);
  }
  const uses = byOwner.get(owner) ?? [];
  return uses
    .filter((use) => ownerOfThis(module, use)?.isStatic === isStatic)
    .map((node) => ({ module, node }));
}

/**
 * The uses of `this` in the owner's base classes, in the objects that it spreads, and in the functions that it takes as
 * members.
 */
export function inheritedThisUses(definitions: Definitions, owner: Spot, isStatic: boolean): Spot[] {
  const owners = new Map([[owner.node, owner]]);
  for (const { module, node } of owners.values()) {
    for (const source of memberSourcesOf(node)) {
      const found = definitions.of(module, source);
      if (found?.kind === "code" && !owners.has(found.node)) owners.set(found.node, found);
    }
  }
  return [...owners.values()].slice(1).flatMap((other) => ownThisUses(other, isStatic));
}

function memberSourcesOf(node: Node): Node[] {
  if (isClass(node)) return node.superClass ? [node.superClass] : [];
  return (node.type === "ObjectExpression" ? node.properties : []).flatMap((member) => {
    if (member.type === "SpreadElement") return member.argument;
    return member.type === "ObjectProperty" && member.value.type === "Identifier" ? member.value : [];
  });
}
