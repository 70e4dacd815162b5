// The app's own functions around a read, such as `const isOn = (id) => FeatureGate.isEnabled(id)`.

import { parse } from "node:path";
import type { Node } from "@babel/types";
import type { Definitions } from "./definitions.js";
import { type Extras, isReadMethod, type Parameter, type Reader } from "./handles.js";
import type { Module, Spot } from "./module.js";
import {
  asCall,
  asMemberAccess,
  type Call,
  childrenOf,
  type FunctionNode,
  isCast,
  isFunction,
  keyOf,
  nameOf,
  soleReturnValue,
  withoutCasts,
} from "./nodes.js";
import { valueParametersOf } from "./positions.js";

/** Evaluating one of these does nothing but evaluate its parts. */
const PURE =
  /^(ThisExpression|\w+Literal|TemplateElement|(Object|Array|Logical|Conditional|Binary)Expression|ObjectProperty|(Object|Assignment)Pattern|RestElement)$/;

export const NO_EXTRAS: Extras = { hasSideEffects: false, properties: [] };

/** The parameter that the expression is, or is a property of, as with `id` and `props.id`. */
export function parameterIn({
  module,
  node,
}: Spot): (Parameter & { readonly owner: FunctionNode }) | undefined {
  const access = asMemberAccess(withoutCasts(node));
  const name = withoutCasts(access?.object ?? node);
  const binding = name.type === "Identifier" ? module.bindingOf(name) : undefined;
  if (!binding?.parameter || !module.isConstant(binding) || (access && access.name === undefined))
    return undefined;
  const { owner, index, path } = binding.parameter;
  const [key, ...deeper] = [...path, ...(access?.name === undefined ? [] : [access.name])];
  // `props.id` is sure to be what the caller passed only if `props` is never passed on or written to.
  const isOnlyRead = (use: Node): boolean => {
    const parent = module.parentOf(use) as Node;
    return asMemberAccess(parent)?.object === use && !module.isWritten(parent);
  };
  if (deeper.length > 0 || (access && !module.referencesTo(binding).every(isOnlyRead))) return undefined;
  return { owner, index: valueParametersOf(owner).indexOf(owner.params[index] as Node), key };
}

export interface OneLineWrapper {
  readonly owner: FunctionNode;
  readonly gives: Reader["gives"];
  /** The arguments of the calls in it. */
  readonly given: readonly Node[];
}

/** The function that does nothing but return the result of `call`, or the value of the gate or hook that it gives. */
export function oneLineWrapperOf(
  module: Module,
  call: Call,
  first: Reader["gives"],
): OneLineWrapper | undefined {
  const owner = module.ancestorOf(call, isFunction);
  const { result, isFirstItem = false } = (owner && resultOf(owner)) ?? {};
  if (!owner || !result) return undefined;
  const given: Node[] = [...call.arguments];
  let gives = first;
  for (let node: Node = call; node !== result; ) {
    node = module.parentOf(node) as Node;
    const name = asMemberAccess(node)?.name;
    const read: Call | undefined = asCall(module.parentOf(node) as Node);
    if (gives === "gate" && isReadMethod(name) && read?.callee === node) {
      [node, gives] = [read, name];
      given.push(...read.arguments);
    } else if (gives === "pair" && name === "0") gives = "getValue";
    else if (!isCast(node) && node.type !== "AwaitExpression") return undefined;
  }
  if (!isFirstItem) return { owner, gives, given };
  return gives === "pair" ? { owner, gives: "getValue", given } : undefined;
}

/**
 * What the function returns. It may store that in a variable first, as in `const [on] = useFeatureFlag(id); return
 * on;`.
 */
function resultOf(
  owner: FunctionNode,
): { readonly result: Node; readonly isFirstItem?: boolean } | undefined {
  const result = soleReturnValue(owner);
  if (result) return { result };
  const [first, second, ...rest] =
    owner.body.type === "BlockStatement" && !owner.generator ? owner.body.body : [];
  if (first?.type !== "VariableDeclaration" || second?.type !== "ReturnStatement" || rest.length > 0)
    return undefined;
  const [{ id, init } = {}, ...others] = first.declarations;
  const isFirstItem = id?.type === "ArrayPattern" && id.elements.length === 1;
  const name = isFirstItem ? id.elements[0] : id;
  const isReturned =
    name?.type === "Identifier" &&
    second.argument?.type === "Identifier" &&
    second.argument.name === name.name;
  return init && isReturned && others.length === 0 ? { result: init, isFirstItem } : undefined;
}

/** What a call of the wrapper evaluates, given the arguments of the read inside it. */
export function extrasOf(
  definitions: Definitions,
  { module, node: owner }: Spot & { readonly node: FunctionNode },
  given: readonly Node[],
  inner: Extras,
): Extras {
  const properties = [...inner.properties];
  const visited = new Set<Node>();

  function isPure(inModule: Module, expression: Node): boolean {
    const node = withoutCasts(expression);
    if (node.type === "Identifier" || node.type === "TSTypeAnnotation") return true;
    const access = asMemberAccess(node);
    const call = asCall(node);
    if (access?.name !== undefined) {
      properties.push(access.name);
      return isPure(inModule, access.object);
    }
    if (node.type === "ObjectPattern") properties.push(...node.properties.flatMap((one) => keyOf(one) ?? []));
    if (call)
      return call.arguments.every((one) => isPure(inModule, one)) && onlyReturns(inModule, call.callee);
    if (node.type === "SpreadElement" && isRestParameter(inModule, node.argument)) return true;
    return PURE.test(node.type) && childrenOf(node).every((child) => isPure(inModule, child));
  }

  function onlyReturns(inModule: Module, callee: Node): boolean {
    const found = definitions.of(inModule, callee);
    if (found?.kind !== "code" || !isFunction(found.node) || visited.has(found.node)) return false;
    visited.add(found.node);
    const result = soleReturnValue(found.node);
    return !!result && hasPureParameters(found.module, found.node) && isPure(found.module, result);
  }

  function hasPureParameters(inModule: Module, { params }: FunctionNode): boolean {
    return params.every((one) => isPure(inModule, one));
  }

  const isAllPure = hasPureParameters(module, owner) && given.every((one) => isPure(module, one));
  return { hasSideEffects: inner.hasSideEffects || !isAllPure, properties: [...new Set(properties)].sort() };
}

function isRestParameter(module: Module, node: Node): boolean {
  const declared = node.type === "Identifier" ? module.bindingOf(node)?.name : undefined;
  return declared !== undefined && module.parentOf(declared)?.type === "RestElement";
}

/** The name by which other code would call the function. An anonymous default export takes the name of its file. */
export function nameOfFunction(module: Module, owner: FunctionNode): string | undefined {
  const parent = module.parentOf(owner) as Node;
  const id = parent.type === "VariableDeclarator" ? parent.id : "id" in owner ? owner.id : undefined;
  const assigned = parent.type === "AssignmentExpression" ? asMemberAccess(parent.left)?.name : undefined;
  const name = keyOf(owner) ?? keyOf(parent) ?? assigned ?? (id && nameOf(id));
  return name ?? (parent.type === "ExportDefaultDeclaration" ? parse(module.path).name : undefined);
}
