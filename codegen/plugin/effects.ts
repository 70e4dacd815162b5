// Tells which expressions and declarations can go unevaluated without anyone noticing.

import type { Node } from "@babel/types";
import type { Module } from "../code/module.js";
import { asCall, asMemberAccess, withoutCasts } from "../code/nodes.js";

const INERT =
  /^(\w+Literal|Identifier|ThisExpression|(Arrow)?FunctionExpression|FunctionDeclaration|Class(Private)?Method|ObjectMethod|JSXText|JSXEmptyExpression)$/;

/** Functions that only wrap a component, its loader or a callback, by the package that exports them. */
const WRAPPERS: ReadonlyMap<string, readonly string[]> = new Map([
  ["react", ["lazy", "memo", "forwardRef", "useCallback"]],
  ["preact/compat", ["lazy", "memo", "forwardRef"]],
  ["solid-js", ["lazy"]],
  ["vue", ["defineAsyncComponent", "defineComponent"]],
  ["next/dynamic", ["default"]],
]);

/** Even reading a property, or a spread, may run a getter or an iterator. */
export function isInert(given: Node, module: Module): boolean {
  const node = withoutCasts(given);
  const areInert = (parts: readonly (Node | null | undefined)[]): boolean =>
    parts.every((part) => !part || isInert(part, module));
  if (("computed" in node && node.computed) || ("decorators" in node && node.decorators?.length))
    return false;
  switch (node.type) {
    case "TemplateLiteral":
      return node.expressions.length === 0;
    case "UnaryExpression":
      return node.operator === "-" && node.argument.type === "NumericLiteral";
    case "JSXElement":
      return areInert([...node.openingElement.attributes, ...node.children]);
    case "JSXFragment":
      return areInert(node.children);
    case "JSXAttribute":
      return areInert([node.value]);
    case "JSXExpressionContainer":
      return areInert([node.expression]);
    case "ArrayExpression":
      return areInert(node.elements);
    case "ObjectExpression":
      return areInert(node.properties);
    case "ObjectProperty":
      return areInert([node.value]);
    case "ClassDeclaration":
    case "ClassExpression":
      return areInert([node.superClass, ...node.body.body]);
    case "ClassProperty":
    case "ClassPrivateProperty":
      return !node.static;
  }
  const call = asCall(node);
  return call ? isWrapper(call.callee, module) && areInert(call.arguments) : INERT.test(node.type);
}

function isWrapper(callee: Node, module: Module): boolean {
  const access = asMemberAccess(callee);
  const root = access?.object ?? callee;
  const imported = root.type === "Identifier" ? module.bindingOf(root)?.imported : undefined;
  return WRAPPERS.get(imported?.source ?? "")?.includes((access ?? imported)?.name ?? "") ?? false;
}
