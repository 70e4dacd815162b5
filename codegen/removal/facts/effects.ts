// The side effects of evaluating an expression, and the conditions that a removed feature's value decides.

import { ts } from "../../code/typescript.cjs";
import { isMarker, isPureMarker, markerValue } from "../syntax/markers.js";
import { isAssignment, isJsx, isLogical, isNot, isUpdate } from "../syntax/operators.js";
import { descendants, isAccess, isWrapper } from "../syntax/tree.js";
import type { Facts } from "./facts.js";
import { isAlways } from "./kinds.js";
import { isCaught, mayThrow } from "./throwing.js";

const { SyntaxKind } = ts;

/** The parts that must still be evaluated, in order, when the value is not wanted. */
export function sideEffectsOf(node: ts.Expression, facts: Facts): ts.Expression[] {
  const effects = (parts: readonly (ts.Expression | undefined)[]): ts.Expression[] =>
    parts.flatMap((part) => (part ? sideEffectsOf(part, facts) : []));
  const whole = (...parts: (ts.Expression | undefined)[]): ts.Expression[] =>
    effects(parts).length > 0 ? [node] : [];

  if (isCaught(node) && mayThrow(node, facts)) return [node];
  if (
    ts.isIdentifier(node) ||
    ts.isLiteralExpression(node) ||
    ts.isFunctionExpression(node) ||
    ts.isArrowFunction(node) ||
    isKeyword(node)
  )
    return [];
  if (isMarker(node)) return effects(node.arguments);
  if (ts.isCallOrNewExpression(node)) {
    if (!facts.isPure(node)) return [node];
    // A callee that is known to be pure is not a getter.
    const receiver = isAccess(node.expression) ? node.expression.expression : undefined;
    const parts = [...(receiver ? [receiver] : []), ...(node.arguments ?? [])];
    return ts.isOptionalChain(node) || parts.some(ts.isSpreadElement) ? whole(...parts) : effects(parts);
  }
  // Spreading anything but an array may run its code.
  if (ts.isSpreadElement(node))
    return isAlways(node.expression, ["array"], facts) ? effects([node.expression]) : [node];
  if (isJsx(node)) {
    const parts = descendants(node, ts.isExpression, isMarkup).filter(
      (part) => part !== node && (ts.isJsxExpression(part.parent) || ts.isJsxSpreadAttribute(part.parent)),
    );
    const spreads = parts.some(({ parent }) => ts.isJsxSpreadAttribute(parent));
    return spreads && facts.isGetter(undefined) ? [node] : effects(parts);
  }
  if (isWrapper(node) || ts.isTypeOfExpression(node) || ts.isVoidExpression(node))
    return effects([node.expression]);
  if (ts.isPrefixUnaryExpression(node)) return isUpdate(node) ? [node] : effects([node.operand]);
  if (isAccess(node)) {
    if (facts.mayRunGetter(node)) return [node];
    const parts = [node.expression, ts.isElementAccessExpression(node) ? node.argumentExpression : undefined];
    return ts.isOptionalChain(node) ? whole(...parts) : effects(parts);
  }
  if (ts.isArrayLiteralExpression(node))
    return node.elements.some(ts.isSpreadElement) ? whole(...node.elements) : effects(node.elements);
  if (ts.isTemplateExpression(node)) return effects(node.templateSpans.map(({ expression }) => expression));
  if (ts.isConditionalExpression(node))
    return effects([node.whenTrue, node.whenFalse]).length > 0 ? [node] : effects([node.condition]);
  if (ts.isObjectLiteralExpression(node)) {
    if (node.properties.some(ts.isSpreadAssignment) && facts.isGetter(undefined)) return [node];
    return effects(node.properties.flatMap(partsOf));
  }
  if (!ts.isBinaryExpression(node)) return [node];
  if (isAssignment(node)) return [node];
  return isLogical(node) && effects([node.right]).length > 0 ? [node] : effects([node.left, node.right]);
}

export interface KnownCondition {
  readonly truth: boolean;
  readonly effects: readonly ts.Expression[];
}

/**
 * Whether the condition is truthy, if a marker decides that whatever the rest of it gives. The effects must still be
 * evaluated.
 */
export function evaluateCondition(node: ts.Expression, facts: Facts): KnownCondition | undefined {
  if (isPureMarker(node)) return { truth: Boolean(markerValue(node).value), effects: [] };
  if (ts.isParenthesizedExpression(node)) return evaluateCondition(node.expression, facts);
  if (isNot(node)) {
    const inner = evaluateCondition(node.operand, facts);
    return inner && { ...inner, truth: !inner.truth };
  }
  if (!ts.isBinaryExpression(node)) return undefined;
  const { kind } = node.operatorToken;
  if (
    kind !== SyntaxKind.CommaToken &&
    kind !== SyntaxKind.AmpersandAmpersandToken &&
    kind !== SyntaxKind.BarBarToken
  )
    return undefined;
  const left = evaluateCondition(node.left, facts);
  const right = evaluateCondition(node.right, facts);
  if (kind === SyntaxKind.CommaToken)
    return (
      right && {
        truth: right.truth,
        effects: [...(left?.effects ?? sideEffectsOf(node.left, facts)), ...right.effects],
      }
    );
  // `||` stops at a truthy left side, and `&&` at a falsy one.
  const stopsAt = kind === SyntaxKind.BarBarToken;
  if (left?.truth === stopsAt) return left;
  if (!right) return undefined;
  if (left) return { truth: right.truth, effects: [...left.effects, ...right.effects] };
  if (right.truth !== stopsAt) return undefined;
  return { truth: stopsAt, effects: right.effects.length > 0 ? [node] : sideEffectsOf(node.left, facts) };
}

/** Whether the node is JSX syntax, rather than an expression in its braces. */
function isMarkup({ kind, parent }: ts.Node): boolean {
  const isInBraces = ts.isJsxExpression(parent) || ts.isJsxSpreadAttribute(parent);
  return !isInBraces && kind >= SyntaxKind.JsxElement && kind <= SyntaxKind.JsxExpression;
}

function isKeyword({ kind }: ts.Node): boolean {
  return [
    SyntaxKind.TrueKeyword,
    SyntaxKind.FalseKeyword,
    SyntaxKind.NullKeyword,
    SyntaxKind.ThisKeyword,
    SyntaxKind.OmittedExpression,
    SyntaxKind.MetaProperty,
  ].includes(kind);
}

function partsOf(property: ts.ObjectLiteralElementLike): (ts.Expression | undefined)[] {
  if (ts.isSpreadAssignment(property)) return [property.expression];
  return [
    ts.isComputedPropertyName(property.name) ? property.name.expression : undefined,
    ts.isPropertyAssignment(property) ? property.initializer : undefined,
  ];
}
