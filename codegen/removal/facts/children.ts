// Whether a component can tell a child that shows nothing from no child at all.

import { ts } from "../../code/typescript.cjs";
import { isInComponent, isJsxChild } from "../editing/jsx.js";
import { declarationsOf } from "../syntax/lexical-scope.js";
import { isLogical } from "../syntax/operators.js";
import { accessedName, everyNode, isAccess, isWrapper, referencesTo } from "../syntax/tree.js";
import type { Facts } from "./facts.js";
import { importedName } from "./libraries.js";

const inspectionCache = new WeakMap<ts.Node, boolean>();

/**
 * Whether `child` is given to a component of the project that does more with `children` than render it or pass it
 * on, such as counting it or giving it a default.
 */
export function isInspectedByParent(child: ts.Node, { types }: Facts): boolean {
  const seen = new Set<ts.Node>();
  const inspects = (declaration: ts.Node): boolean => {
    if (seen.has(declaration) || types.isForeign(declaration)) return false;
    seen.add(declaration);
    return everyNode(declaration).some(
      (node) => looksAtChildren(node) || delegatesOf(node, declaration).some(leadsToInspection),
    );
  };
  const leadsToInspection = (name: ts.Expression): boolean => types.declarationsOf(name).some(inspects);

  const looksAtChildren = (node: ts.Node): boolean => {
    if (isAccess(node)) return accessedName(node) === "children" && !isOnlyRendered(node);
    if (!ts.isBindingElement(node) || (node.propertyName ?? node.name).getText() !== "children") return false;
    return (
      !!node.initializer || !ts.isIdentifier(node.name) || !referencesTo(node.name).every(isOnlyRendered)
    );
  };
  const isOnlyRendered = (use: ts.Node): boolean => {
    const { parent } = use;
    const isResult =
      isWrapper(parent) ||
      (isLogical(parent) && parent.right === use) ||
      (ts.isConditionalExpression(parent) && parent.condition !== use);
    if (isResult) return isOnlyRendered(parent);
    if (ts.isCallExpression(parent)) return importedName(parent.expression) === "react-dom.createPortal";
    if (!ts.isJsxExpression(parent)) return ts.isReturnStatement(parent) || ts.isArrowFunction(parent);
    if (isJsxChild(parent)) return !componentsAround(parent).some(leadsToInspection);
    const attribute = parent.parent as ts.JsxAttribute;
    return attribute.name.getText() === "children" && !tagOf(attribute.parent.parent).some(leadsToInspection);
  };

  return componentsAround(child)
    .flatMap((name) => types.declarationsOf(name))
    .some((declaration) => {
      if (!inspectionCache.has(declaration)) {
        seen.clear();
        inspectionCache.set(declaration, inspects(declaration));
      }
      return inspectionCache.get(declaration);
    });
}

/** What `node` may hand all the props to: `Inner` in `memo(Inner)`, `<Inner {...props} />` or `inner(props)`. */
function delegatesOf(node: ts.Node, declaration: ts.Node): ts.Expression[] {
  if (ts.isJsxSpreadAttribute(node)) return tagOf(node.parent.parent);
  if (ts.isCallExpression(node)) {
    if (node.expression.kind === ts.SyntaxKind.ImportKeyword) return node.arguments.slice(0, 1);
    return node.arguments.some(mayBeProps) ? [node.expression] : [];
  }
  if (!ts.isIdentifier(node)) return [];
  const isInFunction = ts.findAncestor(node, (one) => ts.isFunctionLike(one) || one === declaration);
  return isInFunction && ts.isFunctionLike(isInFunction) ? [] : [node];
}

function mayBeProps(node: ts.Expression): boolean {
  if (isAccess(node)) return accessedName(node) === "props";
  return (
    ts.isIdentifier(node) &&
    declarationsOf(node).some(
      (one) => ts.isParameter(one) || (ts.isBindingElement(one) && one.dotDotDotToken),
    )
  );
}

function componentsAround(child: ts.Node): ts.Expression[] {
  return isInComponent(child) ? tagOf((child.parent as ts.JsxElement).openingElement) : [];
}

function tagOf({ tagName }: ts.JsxOpeningLikeElement): ts.Expression[] {
  return ts.isJsxNamespacedName(tagName) ? [] : [tagName];
}
