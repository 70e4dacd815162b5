// Turns `<Feature>` into a conditional. It is renamed first, so that reads inside it can be edited meanwhile.

import { ts } from "../../code/typescript.cjs";
import { type Edit, indentAt } from "../editing/edits.js";
import { isJsxChild } from "../editing/jsx.js";
import { commentsBetween, followsUnterminated, rangeOf, withSemicolonGuard } from "../editing/layout.js";
import { isInspectedByParent } from "../facts/children.js";
import { sideEffectsOf } from "../facts/effects.js";
import type { Facts } from "../facts/facts.js";
import { markerOpening, markerText } from "../syntax/markers.js";
import { isJsx } from "../syntax/operators.js";

const ON = "__FeaturegateOn__";
const OFF = "__FeaturegateOff__";

/**
 * Returns undefined if it has attributes besides `id` and `fallback`, side effects whose order could not be kept, or a
 * parent that would notice a different child.
 */
export function markComponent(
  opening: ts.JsxOpeningLikeElement,
  isOn: boolean,
  facts: Facts,
): Edit[] | undefined {
  const names = opening.attributes.properties.map((one) => one.name?.getText());
  if (!/^(id|fallback,id)$/.test(names.sort().join())) return undefined;
  const child = childHolding(ts.isJsxOpeningElement(opening) ? opening.parent : opening);
  if (child && isInspectedByParent(child, facts)) return undefined;
  const fallback = fallbackOf(opening);
  if (
    !isOn &&
    fallback &&
    sideEffectsOf(fallback, facts).length > 0 &&
    effectsInChildren(opening, facts).length > 0
  )
    return undefined;
  const tags = ts.isJsxOpeningElement(opening) ? [opening, opening.parent.closingElement] : [opening];
  return tags.map(({ tagName }) => ({ ...rangeOf(tagName), text: isOn ? ON : OFF }));
}

/**
 * Rewrites a renamed component that has no other inside it. JSX evaluates both the children and the fallback, so the
 * side effects of the dropped one are kept.
 */
export function componentAsConditional(opening: ts.Node, facts: Facts): Edit | undefined {
  if (!ts.isJsxOpeningLikeElement(opening) || ![ON, OFF].includes(opening.tagName.getText()))
    return undefined;
  const element = ts.isJsxOpeningElement(opening) ? opening.parent : opening;
  if ([ON, OFF].some((mark) => element.getText().includes(`<${mark}`, 1))) return undefined;
  const isOn = opening.tagName.getText() === ON;
  const fallback = fallbackOf(opening);
  const effects = isOn ? (fallback ? sideEffectsOf(fallback, facts) : []) : effectsInChildren(opening, facts);
  const condition = [markerOpening({ value: true }), ...effects.map((effect) => effect.getText())].join(", ");
  const comments = commentsBetween(opening, [fallback]).map(
    (comment) => `${comment}${comment.startsWith("//") ? "\n" : " "}`,
  );
  const live =
    (isOn ? childrenText(element) : fallback && fallbackText(fallback)) ?? markerText({ value: null });
  const isInJsx = isJsxChild(element) || ts.isJsxAttribute(element.parent);
  const conditional = `${comments.join("")}${condition}) ? ${live} : ${markerText({ value: null })}`;
  const text = isInJsx ? `{${conditional}}` : `(${conditional})`;
  const { parent } = element;
  return {
    ...rangeOf(element),
    text: ts.isExpressionStatement(parent) ? withSemicolonGuard(text, followsUnterminated(parent)) : text,
  };
}

/**
 * The JSX child that is or contains the element. The search stops at a function child, since the parent cannot see what
 * that returns.
 */
function childHolding(element: ts.Node): ts.Node | undefined {
  return ts.findAncestor(element, (node) =>
    ts.isJsxAttribute(node) || (ts.isFunctionLike(node) && ts.isJsxExpression(node.parent))
      ? "quit"
      : !ts.isSourceFile(node) && isJsxChild(node),
  );
}

function fallbackOf({ attributes }: ts.JsxOpeningLikeElement): ts.Expression | undefined {
  const attribute = attributes.properties.find((one) => one.name?.getText() === "fallback");
  const given = (attribute as ts.JsxAttribute | undefined)?.initializer;
  return given && ts.isJsxExpression(given) ? given.expression : given;
}

function effectsInChildren(opening: ts.JsxOpeningLikeElement, facts: Facts): ts.Expression[] {
  return (ts.isJsxOpeningElement(opening) ? opening.parent.children : []).flatMap((child) => {
    const part = ts.isJsxExpression(child) ? child.expression : child;
    return part && !ts.isJsxText(part) ? sideEffectsOf(part, facts) : [];
  });
}

function childrenText(element: ts.JsxElement | ts.JsxSelfClosingElement): string | undefined {
  if (!ts.isJsxElement(element)) return undefined;
  const [only, ...others] = element.children.filter(
    (one) => !ts.isJsxText(one) || !one.containsOnlyTriviaWhiteSpaces,
  );
  if (!only) return undefined;
  return others.length === 0 && isJsx(only)
    ? onItsOwnLine(only)
    : `<>${element.getSourceFile().text.slice(element.children.pos, element.children.end)}</>`;
}

function fallbackText(fallback: ts.Expression): string {
  if (!ts.isStringLiteral(fallback) || !ts.isJsxAttribute(fallback.parent)) return onItsOwnLine(fallback);
  // An attribute's text is JSX text, with entities and without escapes.
  const inside = fallback.getText().slice(1, -1);
  return `<>${inside.replace(/[{}<>]/g, (sign) => `&#${sign.charCodeAt(0)};`)}</>`;
}

/** Keeps the node's original indentation, from which its other lines are later re-indented. */
function onItsOwnLine(node: ts.Node): string {
  return `\n${indentAt(node.getSourceFile().text, node.getStart())}${node.getText()}`;
}
