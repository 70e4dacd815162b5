// Finds the folded values that go where they cannot be followed. Such a value may guard code that stays in the bundle.

import type { JSXOpeningElement, Node, SwitchStatement } from "@babel/types";
import type { Module } from "../code/module.js";
import { asCall, asMemberAccess, isHtmlTag, nameOf, withoutCasts } from "../code/nodes.js";
import { isExported } from "./names.js";
import type { Known, Values } from "./values.js";

const TESTS = /^(If|While|DoWhile|For)Statement$/;
const HOOK_WITH_DEPENDENCIES = /^use(\w*Effect|Memo|Callback|ImperativeHandle)$/;

/** How a warning says where the value went, by the type of the node that takes it. */
const DESTINATIONS: readonly (readonly [RegExp, string])[] = [
  [/^(ReturnStatement|ArrowFunctionExpression|YieldExpression)$/, "is returned"],
  [/^Export/, "is exported"],
  [/^((Optional)?Call|New)Expression$/, "is passed as an argument"],
  [/^JSX/, "is passed as a prop"],
  [/^(VariableDeclarator|Assignment\w+)$/, "is put in a variable that is not a plain constant"],
  [/Property$|^(ArrayExpression|SpreadElement)$/, "is put in an object or an array"],
  [/^(BinaryExpression|Switch\w+)$/, "is combined with a value that is not known at build time"],
];

export interface Escape {
  readonly node: Node;
  readonly feature: string;
  /** Such as "is returned". */
  readonly destination: string;
}

export function findEscapes(folded: ReadonlyMap<Node, Known>, module: Module, values: Values): Escape[] {
  return [...folded].flatMap(([node, known]) => {
    const destination = escapeOf(node, known, module, values);
    return destination ? { node, feature: known.feature as string, destination } : [];
  });
}

/** Where the value of `node` goes, unless that is a decision, a constant that is followed, or nowhere. */
function escapeOf(node: Node, known: Known, module: Module, values: Values): string | undefined {
  const parent = module.parentOf(node) as Node;
  if (isHarmless(node, parent, known, module, values)) return undefined;
  if (parent.type === "VariableDeclarator" && isExported(parent, module)) return "is exported";
  const isCompared =
    parent.type === "BinaryExpression" ? /[=<>]/.test(parent.operator) : parent.type.startsWith("Switch");
  if (known.isOutcome && !isCompared) return undefined;
  return (
    DESTINATIONS.find(([type]) => type.test(parent.type))?.[1] ?? "is used in a way that cannot be followed"
  );
}

function isHarmless(node: Node, parent: Node, known: Known, module: Module, values: Values): boolean {
  // If the parent is known as well, it is asked in its turn.
  if (values.of(parent) || TESTS.test(parent.type)) return true;
  const outer = module.parentOf(parent) as Node;
  // As one of two possible results, true or false rules out nothing that the other result allows.
  const isCondition = known.exact === undefined || typeof known.exact.value === "boolean";
  switch (parent.type) {
    case "ExpressionStatement":
    case "SequenceExpression":
      return true;
    case "UnaryExpression":
      return parent.operator === "void";
    case "ConditionalExpression":
      return parent.test === node || isCondition;
    case "LogicalExpression":
      return parent.left === node ? values.shortCircuits(parent) !== undefined : isCondition;
    case "SwitchStatement":
      return isDecided(parent, values);
    case "SwitchCase":
      return values.areEqual((outer as SwitchStatement).discriminant, node) !== undefined;
    case "VariableDeclarator":
      return (known.isOutcome || !isExported(parent, module)) && isFollowed(parent.id, known, values);
    case "JSXExpressionContainer":
      return outer.type !== "JSXAttribute" || isHtmlTag(module.parentOf(outer) as JSXOpeningElement);
    case "SpreadElement":
    case "JSXSpreadAttribute":
      return !known.isTruthy;
    case "ArrayExpression":
      return isDependencyList(parent, outer) || (!known.isTruthy && asMemberAccess(outer)?.name === "filter");
    default:
      // The status or the error of a hook.
      return known.isHook === true && /^[12]$/.test(asMemberAccess(parent)?.name ?? "");
  }
}

function isDecided({ discriminant, cases }: SwitchStatement, values: Values): boolean {
  return cases.every(({ test }) => !test || values.areEqual(discriminant, test) !== undefined);
}

/** Whether each name in the pattern is a constant whose value is known. */
function isFollowed(pattern: Node | null | undefined, known: Known, values: Values): boolean {
  if (!pattern) return true;
  if (pattern.type === "Identifier") return values.of(pattern) !== undefined;
  const parts =
    pattern.type === "ArrayPattern"
      ? pattern.elements.slice(0, known.isHook ? 1 : undefined)
      : pattern.type === "ObjectPattern"
        ? pattern.properties.map((one) => (one.type === "ObjectProperty" ? one.value : one))
        : undefined;
  return parts?.every((part) => isFollowed(part, { ...known, isHook: false }, values)) ?? false;
}

function isDependencyList(list: Node, outer: Node): boolean {
  const call = asCall(outer);
  if (!call?.arguments.slice(1).some((one) => one === list)) return false;
  const callee = withoutCasts(call.callee);
  return HOOK_WITH_DEPENDENCIES.test(asMemberAccess(callee)?.name ?? nameOf(callee) ?? "");
}
