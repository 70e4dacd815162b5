// Tells which expressions and declarations are pure: they have no side effects, so they can be left out.

import type { Node } from "@babel/types";
import type { Module } from "../code/module.js";
import { asCall, asMemberAccess, withoutCasts } from "../code/nodes.js";

const ALWAYS_PURE =
  /^(\w+Literal|Identifier|ThisExpression|(Arrow)?FunctionExpression|FunctionDeclaration|Class(Private)?Method|ObjectMethod|JSXText|JSXEmptyExpression)$/;

/** Functions that only wrap a component, its loader or a callback, by the package that exports them. */
const PURE_WRAPPERS: ReadonlyMap<string, readonly string[]> = new Map([
  ["react", ["lazy", "memo", "forwardRef", "useCallback"]],
  ["preact/compat", ["lazy", "memo", "forwardRef"]],
  ["solid-js", ["lazy"]],
  ["vue", ["defineAsyncComponent", "defineComponent"]],
  ["next/dynamic", ["default"]],
]);

/** A property read or a spread is not pure, since it may run a getter or an iterator. */
export function isPure(given: Node, module: Module): boolean {
  const node = withoutCasts(given);
  const arePure = (parts: readonly (Node | null | undefined)[]): boolean =>
    parts.every((part) => !part || isPure(part, module));
  if (("computed" in node && node.computed) || ("decorators" in node && node.decorators?.length))
    return false;
  switch (node.type) {
    case "TemplateLiteral":
      return node.expressions.length === 0;
    case "UnaryExpression":
      return node.operator === "-" && node.argument.type === "NumericLiteral";
    case "JSXElement":
      return arePure([...node.openingElement.attributes, ...node.children]);
    case "JSXFragment":
      return arePure(node.children);
    case "JSXAttribute":
      return arePure([node.value]);
    case "JSXExpressionContainer":
      return arePure([node.expression]);
    case "ArrayExpression":
      return arePure(node.elements);
    case "ObjectExpression":
      return arePure(node.properties);
    case "ObjectProperty":
      return arePure([node.value]);
    case "ClassDeclaration":
    case "ClassExpression":
      return arePure([node.superClass, ...node.body.body]);
    case "ClassProperty":
    case "ClassPrivateProperty":
      return !node.static;
  }
  const call = asCall(node);
  return call ? isPureWrapper(call.callee, module) && arePure(call.arguments) : ALWAYS_PURE.test(node.type);
}

function isPureWrapper(callee: Node, module: Module): boolean {
  const access = asMemberAccess(callee);
  const root = access?.object ?? callee;
  const imported = root.type === "Identifier" ? module.bindingOf(root)?.imported : undefined;
  return PURE_WRAPPERS.get(imported?.source ?? "")?.includes((access ?? imported)?.name ?? "") ?? false;
}
