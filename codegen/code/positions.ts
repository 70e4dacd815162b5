// What a node's position means: whether its value is used, which argument meets which parameter.

import type { JSXOpeningElement, Node } from "@babel/types";
import type { Parameter } from "./handles.js";
import type { Module, Spot } from "./module.js";
import {
  asCall,
  asMemberAccess,
  type Call,
  contains,
  dottedName,
  type FunctionNode,
  isCast,
  isClass,
  isFunction,
  lastMember,
  nameOf,
  withoutCasts,
} from "./nodes.js";

/** Whether the value is only tested, compared or thrown away. */
export function isTested(module: Module, node: Node): boolean {
  const parent = module.parentOf(node);
  switch (parent?.type) {
    case "ExpressionStatement":
    case "UnaryExpression":
    case "IfStatement":
    case "WhileStatement":
      return true;
    case "BinaryExpression":
      return /^([!=]==?|instanceof)$/.test(parent.operator);
    case "ConditionalExpression":
      return parent.test === node;
    case "LogicalExpression":
      return parent.operator === "&&" && parent.left === node;
    default:
      return false;
  }
}

/** Whether the object is only looked into, spread or printed, none of which changes it. */
export function isOnlyEnumerated({ module, node }: Spot): boolean {
  const parent = module.parentOf(node);
  const isLookup = asMemberAccess(node) !== undefined && asMemberAccess(node)?.name === undefined;
  if (isLookup || node.type === "RestElement") return true;
  const callee = parent && asCall(parent)?.callee;
  const lists = /^(Object\.(keys|values|entries|hasOwn)|JSON\.stringify|console\.\w+)$/;
  return callee
    ? lists.test(dottedName(callee) ?? "")
    : /^(SpreadElement|ForInStatement)$/.test(parent?.type ?? "");
}

/** Whether it is an enum, or an object that is frozen or written `as const`. */
export function isReadOnly(module: Module, table: Node): boolean {
  const parent = module.parentOf(table);
  if (table.type === "TSEnumDeclaration" || !parent) return true;
  const callee = asCall(parent)?.callee;
  if (callee) return dottedName(callee) === "Object.freeze";
  const type = parent.type === "TSAsExpression" ? parent.typeAnnotation : undefined;
  if (type?.type === "TSTypeReference" && dottedName(type.typeName) === "const") return true;
  if (parent.type !== "ObjectProperty") return isCast(parent) && isReadOnly(module, parent);
  // Only `as const` reaches into the objects inside.
  const outer = module.parentOf(parent) as Node;
  return !asCall(module.parentOf(outer) as Node) && isReadOnly(module, outer);
}

/**
 * The parameter of a function or constructor that receives `argument`. Undefined if a spread or `arguments` makes that
 * uncertain.
 */
export function parameterReceiving(
  { module, node }: Spot,
  given: readonly Node[],
  argument: Node,
): Node | undefined {
  const owner = isClass(node) ? constructorOf(node.body.body) : node;
  const index = given.indexOf(argument);
  if (!owner || !isFunction(owner) || given.slice(0, index).some(({ type }) => type === "SpreadElement"))
    return undefined;
  const usesArguments = module.identifiersNamed("arguments").some((name) => contains(owner, name));
  return usesArguments ? undefined : valueParametersOf(owner)[index];
}

/** The field, parameter or variable that is annotated with this type, alone or in a union. */
export function declaredWithType(module: Module, type: Node): Node | undefined {
  const annotation = module.parentOf(type) as Node;
  if (annotation.type === "TSUnionType") return declaredWithType(module, annotation);
  if (annotation.type !== "TSTypeAnnotation") return undefined;
  const typed = module.parentOf(annotation) as Node;
  const around = module.parentOf(typed) as Node;
  if (around.type === "TSParameterProperty") return around;
  if (typed.type === "Identifier") return module.bindingOf(typed)?.name === typed ? typed : undefined;
  if (typed.type === "ObjectPattern") return isFunction(around) ? typed : undefined;
  return /^Class\w*Property$/.test(typed.type) ? typed : undefined;
}

/** Without the `this` that TypeScript lets a function declare. */
export function valueParametersOf({ params }: FunctionNode): readonly Node[] {
  return params.filter((parameter) => parameter.type !== "Identifier" || parameter.name !== "this");
}

function constructorOf(members: readonly Node[]): Node | undefined {
  return members.find((member) => member.type === "ClassMethod" && member.kind === "constructor");
}

/**
 * The argument or JSX attribute that a call or an element passes for a parameter. Undefined if a spread may supply it.
 */
export function argumentFor(node: Node, { index, key }: Parameter): Node | undefined {
  if (node.type === "JSXOpeningElement") return index === 0 ? attributeOf(node, key) : undefined;
  const given = (node as Call).arguments.slice(0, index + 1);
  const argument = given.some(({ type }) => type === "SpreadElement") ? undefined : given[index];
  if (!argument || key === undefined) return argument;
  const object = withoutCasts(argument);
  const member = object.type === "ObjectExpression" ? lastMember(object.properties, key) : undefined;
  return member?.type === "ObjectProperty" ? member.value : undefined;
}

function attributeOf({ attributes }: JSXOpeningElement, name: string | undefined): Node | undefined {
  const last = attributes.findLast((one) => one.type !== "JSXAttribute" || nameOf(one.name) === name);
  const value = last?.type === "JSXAttribute" ? last.value : undefined;
  return value?.type === "JSXExpressionContainer" ? value.expression : (value ?? undefined);
}

export function isCalled({ module, node }: Spot): boolean {
  return asCall(module.parentOf(node) as Node)?.callee === node;
}
