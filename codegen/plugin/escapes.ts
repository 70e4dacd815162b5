// Finds the folded values that go where they cannot be followed. Such a value may guard code that stays in the bundle.

import type { JSXOpeningElement, Node, SwitchStatement } from "@babel/types";
import type { Module } from "../code/module.js";
import { asCall, asMemberAccess, isHtmlTag, nameOf, withoutCasts } from "../code/nodes.js";
import { isExported } from "./names.js";
import type { KnownValue, KnownValues } from "./values.js";

const STATEMENT_WITH_TEST = /^(If|While|DoWhile|For)Statement$/;
const HOOK_WITH_DEPENDENCIES = /^use(\w*Effect|Memo|Callback|ImperativeHandle)$/;

/** How a warning says where the value went, by the type of the node that takes it. */
const DESTINATIONS: readonly { readonly parentType: RegExp; readonly description: string }[] = [
  { parentType: /^(ReturnStatement|ArrowFunctionExpression|YieldExpression)$/, description: "is returned" },
  { parentType: /^Export/, description: "is exported" },
  { parentType: /^((Optional)?Call|New)Expression$/, description: "is passed as an argument" },
  { parentType: /^JSX/, description: "is passed as a prop" },
  {
    parentType: /^(VariableDeclarator|Assignment\w+)$/,
    description: "is put in a variable that is not a plain constant",
  },
  {
    parentType: /Property$|^(ArrayExpression|SpreadElement)$/,
    description: "is put in an object or an array",
  },
  {
    parentType: /^(BinaryExpression|Switch\w+)$/,
    description: "is combined with a value that is not known at build time",
  },
];

export interface Escape {
  readonly node: Node;
  readonly feature: string;
  /** Such as "is returned". */
  readonly destination: string;
}

export function findEscapes(
  folded: ReadonlyMap<Node, KnownValue>,
  module: Module,
  values: KnownValues,
): Escape[] {
  return [...folded].flatMap(([node, known]) => {
    const destination = destinationOf(node, known, module, values);
    return destination ? { node, feature: known.feature as string, destination } : [];
  });
}

/**
 * Where the value of `node` escapes to. It does not escape if it is only tested, kept in a known constant or
 * unused.
 */
function destinationOf(
  node: Node,
  known: KnownValue,
  module: Module,
  values: KnownValues,
): string | undefined {
  const parent = module.parentOf(node) as Node;
  if (isHarmless(node, parent, known, module, values)) return undefined;
  if (parent.type === "VariableDeclarator" && isExported(parent, module)) return "is exported";
  const isCompared =
    parent.type === "BinaryExpression" ? /[=<>]/.test(parent.operator) : parent.type.startsWith("Switch");
  if (known.isBranchResult && !isCompared) return undefined;
  return (
    DESTINATIONS.find(({ parentType }) => parentType.test(parent.type))?.description ??
    "is used in a way that cannot be followed"
  );
}

function isHarmless(
  node: Node,
  parent: Node,
  known: KnownValue,
  module: Module,
  values: KnownValues,
): boolean {
  // If the parent is known as well, it is checked in place of this node.
  if (values.of(parent) || STATEMENT_WITH_TEST.test(parent.type)) return true;
  const outer = module.parentOf(parent) as Node;
  // In `other ? on : false` or `other && on`, a boolean is one of two results. Code that tests the result depends
  // on `other` too, so it is not dead.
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
      return isEveryCaseKnown(parent, values);
    case "SwitchCase":
      return values.areEqual((outer as SwitchStatement).discriminant, node) !== undefined;
    case "VariableDeclarator":
      return (
        (known.isBranchResult || !isExported(parent, module)) &&
        bindsOnlyKnownConstants(parent.id, known, values)
      );
    case "JSXExpressionContainer":
      return outer.type !== "JSXAttribute" || isHtmlTag(module.parentOf(outer) as JSXOpeningElement);
    case "SpreadElement":
    case "JSXSpreadAttribute":
      return !known.isTruthy;
    case "ArrayExpression":
      return isDependencyList(parent, outer) || (!known.isTruthy && asMemberAccess(outer)?.name === "filter");
    default:
      // Items 1 and 2 of a hook's array are its status and its error, which do not give the value away.
      return known.isHook === true && /^[12]$/.test(asMemberAccess(parent)?.name ?? "");
  }
}

function isEveryCaseKnown({ discriminant, cases }: SwitchStatement, values: KnownValues): boolean {
  return cases.every(({ test }) => !test || values.areEqual(discriminant, test) !== undefined);
}

/** Whether each name in the pattern is a constant whose value is known. */
function bindsOnlyKnownConstants(
  pattern: Node | null | undefined,
  known: KnownValue,
  values: KnownValues,
): boolean {
  if (!pattern) return true;
  if (pattern.type === "Identifier") return values.of(pattern) !== undefined;
  const parts =
    pattern.type === "ArrayPattern"
      ? pattern.elements.slice(0, known.isHook ? 1 : undefined)
      : pattern.type === "ObjectPattern"
        ? pattern.properties.map((one) => (one.type === "ObjectProperty" ? one.value : one))
        : undefined;
  return parts?.every((part) => bindsOnlyKnownConstants(part, { ...known, isHook: false }, values)) ?? false;
}

function isDependencyList(list: Node, outer: Node): boolean {
  const call = asCall(outer);
  if (!call?.arguments.slice(1).some((one) => one === list)) return false;
  const callee = withoutCasts(call.callee);
  return HOOK_WITH_DEPENDENCIES.test(asMemberAccess(callee)?.name ?? nameOf(callee) ?? "");
}
