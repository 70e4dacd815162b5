// One step of simplifying the expression around a marker, which stands for the removed feature's value.

import { ts } from "../../code/typescript.cjs";
import type { Edit } from "../editing/edits.js";
import {
  replaceByOperand,
  replaceKeepingEffects,
  skipParentheses,
  statementStartingWith,
  withParentheses,
} from "../editing/expressions.js";
import { isJsxChild, replaceChild } from "../editing/jsx.js";
import { commentsBetween } from "../editing/layout.js";
import { isAwaitObservable } from "../facts/awaits.js";
import { evaluateCondition, sideEffectsOf } from "../facts/effects.js";
import type { Facts } from "../facts/facts.js";
import { kindsOf } from "../facts/kinds.js";
import { isGlobal } from "../facts/libraries.js";
import { areInterchangeable } from "../facts/truthiness.js";
import {
  constantOf,
  isObject,
  isPureMarker,
  type KnownValue,
  type Marker,
  markerText,
  markerValue,
  memberOf,
} from "../syntax/markers.js";
import { isComma, isDiscarded, isJsx, isLogical, isNot, isWritten } from "../syntax/operators.js";
import { accessedName, isAccess, isWrapper } from "../syntax/tree.js";
import { isTruthy, type Kind } from "../types/value-kinds.js";

const { SyntaxKind } = ts;
const EQUAL = [SyntaxKind.EqualsEqualsEqualsToken, SyntaxKind.EqualsEqualsToken];
const UNEQUAL = [SyntaxKind.ExclamationEqualsEqualsToken, SyntaxKind.ExclamationEqualsToken];

/** Simplifies the parent of `marker`, or of the comma expression that ends in it. */
export function simplifyAround(marker: Marker, facts: Facts): Edit | undefined {
  const known = markerValue(marker);
  const replaceWithValue = (node: ts.Expression, result: KnownValue, pause: readonly string[] = []): Edit => {
    const effects = sideEffectsOf(whole, facts);
    return replaceKeepingEffects(
      node,
      [...effects, ...pause],
      markerText(result),
      commentsBetween(node, effects),
    );
  };
  const whole = isPureMarker(marker) ? outermostWithSameValue(marker) : marker;
  if (!isPureMarker(marker)) return replaceWithValue(marker, known);
  const { parent } = whole;
  if (ts.isAwaitExpression(parent))
    return replaceWithValue(parent, known, isAwaitObservable(parent) ? ["await undefined"] : []);
  // A cast on anything but a boolean may be what lets the code around it compile.
  if (ts.isNonNullExpression(parent) || (isWrapper(parent) && typeof known.value === "boolean"))
    return replaceWithValue(parent, known);
  const result = evaluateParent(whole, known);
  if (result) return replaceWithValue(parent as ts.Expression, result);
  if (
    ts.isBinaryExpression(parent) &&
    parent.operatorToken.kind === SyntaxKind.QuestionQuestionToken &&
    parent.left === whole
  )
    return known.value === null
      ? keepOperand(parent, parent.right, [], sideEffectsOf(whole, facts))
      : keepOperand(parent, whole, [parent.right]);
  if (whole === withParentheses(marker))
    return whole !== marker && commentsBetween(whole, [marker]).length === 0
      ? replaceWithValue(whole, known)
      : undefined;
  return statementStartingWith(whole) ? replaceWithValue(whole, known) : undefined;
}

/** The outermost expression that has the value of `node`, through parentheses and the right sides of commas. */
export function outermostWithSameValue(node: ts.Expression): ts.Expression {
  const outer = withParentheses(node);
  return isComma(outer.parent) && outer.parent.right === outer ? outermostWithSameValue(outer.parent) : outer;
}

/** The value of the parent of `node`, if the value of `node` is enough to compute it. */
export function evaluateParent(node: ts.Expression, known: KnownValue): KnownValue | undefined {
  const { parent } = node;
  if (isNot(parent)) return { value: !known.value };
  if (ts.isCallExpression(parent) && isGlobal(parent.expression, "Boolean") && parent.arguments.length === 1)
    return { value: Boolean(known.value) };
  if (isAccess(parent))
    return parent.expression === node && !isWritten(parent)
      ? memberOf(known, accessedName(parent))
      : undefined;
  if (!ts.isBinaryExpression(parent)) return undefined;
  const { kind } = parent.operatorToken;
  const other = constantOf(parent.left === node ? parent.right : parent.left);
  if (!other || ![...EQUAL, ...UNEQUAL].includes(kind) || (isObject(known.value) && isObject(other.value)))
    return undefined;
  const isStrict =
    kind === SyntaxKind.EqualsEqualsEqualsToken || kind === SyntaxKind.ExclamationEqualsEqualsToken;
  const mayCoerce = typeof known.value !== typeof other.value && known.value !== null && other.value !== null;
  return !isStrict && mayCoerce
    ? undefined
    : { value: (known.value === other.value) === EQUAL.includes(kind) };
}

/** Simplifies a conditional, a comma, `&&` or `||` whose result a marker decides, however deep in it the marker is. */
export function simplifyOperator(node: ts.Node, facts: Facts): Edit | undefined {
  if (ts.isConditionalExpression(node)) {
    const condition = evaluateCondition(node.condition, facts);
    if (!condition) return undefined;
    const [live, dead] = condition.truth ? [node.whenTrue, node.whenFalse] : [node.whenFalse, node.whenTrue];
    return keepOperand(node, live, [dead], condition.effects);
  }
  if (isComma(node)) {
    const isKnownAndPure = (side: ts.Expression): boolean =>
      evaluateCondition(side, facts)?.effects.length === 0;
    if (isKnownAndPure(node.left)) return keepOperand(node, node.right, []);
    if (isDiscarded(node) && isKnownAndPure(node.right)) return keepOperand(node, node.left, []);
    const left = skipParentheses(node.left);
    const rest = node.right.getText();
    return isComma(left) && isKnownAndPure(left.right)
      ? replaceKeepingEffects(node, [left.left], rest, commentsBetween(node, [left.left, node.right]))
      : undefined;
  }
  if (!isLogical(node) || node.operatorToken.kind === SyntaxKind.QuestionQuestionToken) return undefined;
  const stopsAt = node.operatorToken.kind === SyntaxKind.BarBarToken;
  const left = evaluateCondition(node.left, facts);
  const right = evaluateCondition(node.right, facts);
  if (left?.truth === stopsAt) return keepOperand(node, node.left, [node.right]);
  if (left) return keepOperand(node, node.right, [], left.effects);
  if (!right || right.effects.length > 0) return undefined;

  // Only the right side is known. It can be folded unless the left side may give a different value of the same
  // truthiness, where that difference matters.
  const { truth } = right;
  const kinds = (): Kind[] =>
    [node.left, node.right]
      .flatMap((side) => kindsOf(side, facts))
      .filter((kind) => isTruthy(kind) === truth);
  if (!areInterchangeable(node, truth, facts, kinds) && kinds().some((kind) => kind !== `${truth}`))
    return undefined;
  if (truth !== stopsAt) return keepOperand(node, node.left, []);
  const effects = sideEffectsOf(node.left, facts);
  return effects.length === 0 || statementStartingWith(node)
    ? replaceKeepingEffects(node, effects, markerText({ value: stopsAt }), commentsBetween(node, effects))
    : undefined;
}

function keepOperand(
  node: ts.Expression,
  operand: ts.Expression,
  dropped: readonly ts.Expression[],
  effects: readonly ts.Expression[] = [],
): Edit {
  const { parent } = withParentheses(node);
  const inner = skipParentheses(operand);
  const isLeftOf = (kind: ts.SyntaxKind): boolean =>
    isLogical(parent) && parent.left === withParentheses(node) && parent.operatorToken.kind === kind;
  const comments = commentsBetween(node, [inner, ...dropped, ...effects]);
  const isUndefined = inner.getText() === "undefined" && isLeftOf(SyntaxKind.QuestionQuestionToken);
  const constant = isUndefined ? { value: null } : constantOf(inner);
  // A literal that the feature selected becomes a marker too, since it may decide further conditions.
  if (constant) {
    const others = dropped.flatMap((one) => {
      const other = constantOf(one);
      return other ? (other.possibleValues ?? [other.value]) : [];
    });
    const possibleValues = [...(constant.possibleValues ?? [constant.value]), ...others];
    return replaceKeepingEffects(node, effects, markerText({ ...constant, possibleValues }), comments);
  }
  if (
    createsObject(inner) &&
    (isLeftOf(SyntaxKind.BarBarToken) || isLeftOf(SyntaxKind.QuestionQuestionToken))
  )
    return keepOperand(
      parent as ts.Expression,
      operand,
      [...dropped, (parent as ts.BinaryExpression).right],
      effects,
    );
  if (effects.length > 0)
    return replaceKeepingEffects(
      node,
      effects,
      isComma(inner) ? `(${inner.getText()})` : inner.getText(),
      comments,
    );
  const isBareChild =
    ts.isJsxExpression(parent) &&
    isJsxChild(parent) &&
    commentsBetween(parent, [inner, ...dropped]).length === 0;
  return (
    (isBareChild && isJsx(inner) && replaceChild(parent, inner)) || replaceByOperand(node, operand, dropped)
  );
}

function createsObject(node: ts.Expression): boolean {
  return (
    isJsx(node) ||
    ts.isObjectLiteralExpression(node) ||
    ts.isArrayLiteralExpression(node) ||
    ts.isArrowFunction(node) ||
    ts.isFunctionExpression(node)
  );
}
